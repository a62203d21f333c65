"""The inner approximations that a question tries: Putinar's identities, or ZVP and NN on a cone.

Each level can say whether it holds the subject, and how large a multiple of 1, or of the
denominator, can be taken away. So the same levels serve a decision and an optimisation.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.numbers import (
    Array,
    Exact,
    approximation,
    exact_array,
    simplest_near,
)
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.coordinates import Coordinates
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.algebra.polynomials.magnitudes import log_size
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Certificate, Claim
from sosjordan.certificates.base import PolynomialCertificate
from sosjordan.certificates.verdict import Verdict
from sosjordan.cones import SymmetricCone
from sosjordan.conic.program import Status
from sosjordan.engine.subject import Subject
from sosjordan.gram.proofs.decision import Feasibility
from sosjordan.gram.putinar import Putinar
from sosjordan.hierarchies import Size
from sosjordan.hierarchies.gram import GramHierarchy
from sosjordan.hierarchies.ladder import LATER_LEVELS, inner_levels, solve_cost
from sosjordan.hierarchies.level import trace_power
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solution import Solution
from sosjordan.points.counterexamples import counterexample
from sosjordan.points.exploration import Explorer
from sosjordan.points.maps import FLOAT_BITS

_LARGEST_SIDE = 220  # Of a Gram matrix. Beyond it, a solve takes minutes.
_CLIQUE = 4  # A guess at the variables that share a block of a sparse identity.
_FEW_INEQUALITIES = 8  # Their 28 products in pairs are still cheap weights.
_CUT_STARTS = 4  # Descents that choose the integer cuts.
_STARTS = 12  # Local descents after a level, near its moments.
_WEIGHT_ERROR = 1e-12  # A weight is the simplest fraction this near, so exact units are recovered.


@dataclass(frozen=True)
class PutinarLevel:
    """Putinar's identity for (1 + x·x)^multiplier × f, on the domain of `claim`.

    cost: a forecast of the seconds for one solve.
    claim: the subject's own, or the same in other words. `variant` then says which, for names.
    is_in_users_units: if not, its variables are those of the local search. A certificate cannot
        name that multiplier, so its answers are only verified.
    centre: a point to which the origin is moved while solving.
    """

    subject: Subject
    claim: Claim
    putinar: Putinar
    multiplier: int
    cost: float
    variant: str = ""
    is_in_users_units: bool = True
    centre: Array | None = None

    @property
    def name(self) -> str:
        return f"the identity of {self.source}"

    @property
    def source(self) -> str:
        """The words for a bound that comes from it."""
        multiplier = " with a multiplier" if self.multiplier else ""
        return f"degree {self.putinar.degree}{multiplier}{self.variant}"

    def feasibility(self) -> Feasibility:
        """The question whether the identity exists."""
        posed = self.putinar.compile(self.claim, self.multiplier)
        return Feasibility(posed, self.subject.settings.without_progress())

    def refutation(self, test: Feasibility, seed: int) -> Verdict | None:
        """A counterexample, by descent from the moments of the solved `feasibility`."""
        if not self.is_in_users_units:
            return None
        explorer = self.subject.explorer
        return counterexample(explorer.claim, explorer, test.starting_points(_STARTS))

    def bounding_problem(self) -> Problem:
        """The largest t for which f - t has the identity."""
        claim, centre = self.claim, self.centre
        parts = Polynomial.stack([claim.polynomial, Polynomial.constants(-1)])
        coordinates = None if centre is None else Coordinates.about(centre, parts, claim.domain)
        posed = self.putinar.compile(replace(claim, polynomial=parts), self.multiplier, coordinates)
        return Problem.maximum(CompiledSquares.of(posed, (sp.Dummy("t"),)))

    def starting_points(self, solution: Solution, random: int) -> Iterator[Array]:
        """The atoms of the solved `bounding_problem`, and then `random` points near them."""
        compiled = solution.problem.parts[0]
        assert isinstance(compiled, CompiledSquares)
        multipliers = () if solution.status is Status.infeasible else solution.outcome.multipliers
        points = compiled.posed.starting_points(multipliers, random)
        if self.is_in_users_units:
            return points
        return map(self.subject.explorer.witnesses.local.from_local, points)


@dataclass(frozen=True)
class ConeLevel:
    """A level of ZVP or NN, perhaps with a weight for each coordinate in its multiplier."""

    subject: Subject
    hierarchy: GramHierarchy
    name: str
    cost: float
    weights: tuple[Exact, ...] = ()
    is_in_users_units = True  # A certificate can name the weights.

    @property
    def source(self) -> str:
        return self.name

    def feasibility(self) -> Feasibility:
        """The question whether the form lies in the level."""
        form, _ = self.subject.form_and_cone
        return self.hierarchy.feasibility(
            form, self.subject.settings.without_progress(), self.weights
        )

    def refutation(self, test: Feasibility, seed: int) -> Verdict | None:
        """A counterexample, by descent from the moments of the solved `feasibility`."""
        form, _ = self.subject.form_and_cone
        return None if self.weights else self.hierarchy.refutation(form, test, seed=seed)

    def bounding_problem(self) -> Problem:
        """The largest y with f - yB in the level, where B is (e·x)^m if the subject has none."""
        form, cone = self.subject.form_and_cone
        B = self.subject.denominator or trace_power(cone, form.degree)
        return self.hierarchy.bounding_problem(form, B)

    def starting_points(self, solution: Solution, random: int) -> Iterator[Array]:
        """Points near the atoms of the solved `bounding_problem`."""
        (form, _), compiled = self.subject.form_and_cone, solution.problem.parts[0]
        assert isinstance(compiled, CompiledSquares)
        functional = compiled.model.functional(solution.outcome.multipliers)
        return self.hierarchy.starting_points(functional, form.degree)


Approximation: TypeAlias = PutinarLevel | ConeLevel


def rising_levels(subject: Subject) -> Iterator[Approximation]:
    """The subject's levels, from the cheapest. It has none unless it is a polynomial."""
    if subject.form is not None:
        form, cone = subject.form_and_cone
        levels = inner_levels(cone, form.degree, subject.max_level)
        return (ConeLevel(subject, level, name, cost) for name, cost, level in levels)
    if subject.claim is None:
        return iter(())
    return _putinar_levels(subject, subject.claim, subject.putinar)


def restated_levels(subject: Subject) -> Iterator[Approximation]:
    """The levels for the domain with square-free equations and integer cuts, if that differs."""
    if subject.is_on_domain and (claim := _restated(subject.explorer)):
        for level in _putinar_levels(subject, claim, subject.putinar.for_other_data()):
            yield replace(level, variant=", on the restated domain")


def natural_levels(subject: Subject) -> Iterator[Approximation]:
    """The levels with a multiplier, but with one that does not depend on the user's units.

    No one multiplier serves all scalings of a polynomial (Reznick, 2005), and no level above 0 is
    closed under diagonal scalings (Dickinson, Dür, Gijben and Hildebrand, 2013).
    """
    if subject.form is not None:
        form, cone = subject.form_and_cone
        if weights := _natural_weights(form, cone):
            for name, cost, level in inner_levels(cone, form.degree, subject.max_level):
                if level.level:
                    yield ConeLevel(subject, level, f"{name} in natural units", cost, weights)
    elif claim := _in_natural_units(subject.explorer):
        for identity in _putinar_levels(subject, claim, subject.putinar.for_other_data()):
            if identity.multiplier:
                yield replace(identity, variant=" in natural units", is_in_users_units=False)


def _putinar_levels(subject: Subject, claim: Claim, putinar: Putinar) -> Iterator[PutinarLevel]:
    """The identities of `putinar.degree`, or if that is None, of rising degree.

    On a compact domain a higher degree helps by itself (Putinar, 1993). In R^n only a multiplier
    does (Reznick, 1995), and an unbounded domain may need one (Putinar and Vasilescu, 1999).
    """
    n, domain, is_rising = len(claim.symbols), claim.domain, putinar.degree is None
    first = replace(putinar, products=1).least_degree(claim.polynomial.degree, domain)
    last = putinar.least_degree(claim.polynomial.degree, domain) + 2 * LATER_LEVELS
    degree_in_x = claim.polynomial.degree - (2 if putinar.order else 0)
    for degree in _rising_degrees(first, last, n) if putinar.degree is None else [putinar.degree]:
        highest = max(degree - degree_in_x, 0) // 2
        if putinar.sparsity == "correlative" and (is_rising or not domain.is_everything):
            highest = 0  # A multiplier would join every variable to every other.
            if domain.is_everything and degree > first:
                return
        together = min(n, _CLIQUE) if putinar.sparsity else n
        size = Size.of([(min(mono.count(together + 1, degree // 2), _LARGEST_SIDE), 1)])
        shape = replace(putinar, degree=degree, may_scale_unknowns=True)
        for multiplier in sorted({highest} if domain.is_everything else {0, highest}):
            yield PutinarLevel(subject, claim, shape, multiplier, solve_cost(size))


def _rising_degrees(first: int, last: int, variables: int) -> Iterator[int]:
    """The first degree, and then those whose Gram matrices are still of moderate size."""
    later = range(first + 2, last + 1, 2)
    yield first
    yield from itertools.takewhile(
        lambda degree: mono.count(variables + 1, degree // 2) <= _LARGEST_SIDE, later
    )


def default_products(domain: Domain) -> int:
    """How many inequalities a weight may multiply, unless the caller says."""
    return 2 if len(domain.inequalities) <= _FEW_INEQUALITIES else 1


def _natural_weights(form: Form, cone: SymmetricCone) -> tuple[Exact, ...]:
    """The weight of each coordinate: the m-th root of the form at its factor's identity.

    It is empty if all the factors agree.
    """
    factors, f = cone.factor_numbers, form.polynomial
    owners = factors[f.monomials.reshape(-1, form.degree)]
    is_pure = owners[:, 0] == owners[:, -1]
    pure = f.terms(is_pure)
    parts = Polynomial.collect(
        pure.monomials, owners[is_pure, 0], pure.coefficients, factors[-1] + 1
    )
    values = [*map(approximation, parts.at(exact_array(cone.identity)))]
    first = next((value for value in values if value > 0), None)
    logs = np.array([log_size(v / first) / form.degree if v > 0 else 0.0 for v in values])
    roots = np.exp2(np.clip(logs, -FLOAT_BITS / 2, FLOAT_BITS / 2))
    weights = [simplest_near(root, _WEIGHT_ERROR * root) for root in roots.tolist()]
    return tuple(weights[k] for k in factors) if len(set(weights)) > 1 else ()


def _restated(explorer: Explorer) -> Claim | None:
    """The claim with a description of the same points that suits identities better, or None.

    Its equations have no repeated factors. Its new inequalities hold at all integers, and cut off
    the points between them at which descent ends.
    """
    claim, assumptions = explorer.claim, explorer.witnesses.assumptions
    cuts: list[Polynomial] = []
    starts = explorer.random_points(_CUT_STARTS if len(assumptions.integers) else 0)
    for point, _ in explorer.descents(starts):
        at_point = assumptions.cuts(point)
        cuts += [at_point[k] for k in range(len(at_point)) if at_point[k] not in cuts]
    tight = assumptions.tightened(claim.domain) if len(assumptions.integers) else claim.domain
    domain = Domain(
        Polynomial.stack([tight.inequalities, *cuts]),
        explorer.witnesses.local.domain.equations,
        (*tight.strict, *[False] * len(cuts)),
    )
    return None if domain == claim.domain else replace(claim, domain=domain, stated=claim.domain)


def restatement_note(claim: Claim, certificate: Certificate | None) -> str:
    """A sentence for a reason, if the certificate is about a restated domain."""
    if (
        not isinstance(certificate, PolynomialCertificate)
        or certificate.claim.domain == claim.domain
    ):
        return ""
    return " The certificate describes the domain by other relations, which its points satisfy."


def _in_natural_units(explorer: Explorer) -> Claim | None:
    """The claim in the variables of the local search, or None if those are the user's."""
    claim, local = explorer.claim, explorer.witnesses.local
    if not (local.coordinates.centre.any() or np.any(local.coordinates.scales != 1)):
        return None
    p, g, h = (
        local.coordinates.local(vector).rescaled(local.units)
        for vector in (claim.polynomial, claim.domain.inequalities, claim.domain.equations)
    )
    return replace(claim, polynomial=p, domain=Domain(g, h, claim.domain.strict))
