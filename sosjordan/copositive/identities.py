"""Identities of squares that prove a form copositive: as methods, and beside other proofs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sosjordan.algebra.arithmetic.numbers import (
    Array,
    Exact,
    approximation,
    exact_array,
    simplest_near,
)
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.algebra.polynomials.magnitudes import log_size
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Certificate, Claim, IdentityCertificate, loading
from sosjordan.certificates.nonnegativity import NonnegativityCertificate
from sosjordan.cones import SymmetricCone
from sosjordan.conic.settings import Settings
from sosjordan.copositive import orthant
from sosjordan.gram.proofs.verdicts import (
    SOLVE_COST,
    Answer,
    BestVerdict,
    Identity,
    sufficient_conditions,
)
from sosjordan.hierarchies.ladder import inner_levels
from sosjordan.points.descent import FLOAT_BITS
from sosjordan.runtime.deadline import TIME_LIMIT
from sosjordan.runtime.storage import PathLike
from sosjordan.runtime.strategy import Step

_DELAY = 1.5 * SOLVE_COST  # The usual multiplier is simpler, so it goes first.
_WEIGHT_ERROR = 1e-12  # A weight is the simplest fraction this near, so exact units are recovered.


class Copositivity(NamedTuple):
    """What each method of `is_copositive` is given."""

    form: Form
    cone: SymmetricCone
    max_level: int | None
    exact: bool
    best: BestVerdict
    settings: Settings

    @property
    def may_branch(self) -> bool:
        """Whether methods beyond the levels are wanted. A `max_level` asks what the levels show."""
        return self.max_level is None and not self.settings.expired

    def on_used_coordinates(self) -> tuple[Copositivity, Array]:
        """The same question on a subcone, and its coordinates.

        An unused variable is a line of zeros, which can keep a form out of every level.
        """
        form, used = self.form, np.zeros(self.cone.dim, dtype=bool)
        used[form.polynomial.used_variables] = True
        if used.all() or not used.any():
            return self, np.arange(len(used))
        cone, coordinates = self.cone.subcone(used)
        polynomial = form.polynomial.renamed(np.searchsorted(coordinates, np.arange(len(used))))
        return self._replace(form=Form(polynomial, cone.dim, form.degree), cone=cone), coordinates


def inner_hierarchies(question: Copositivity) -> Iterator[Step[Answer]]:
    """The levels of ZVP and NN, each of which holds only copositive forms."""
    form, cone, max_level, exact, best, settings = question
    identities = (
        Identity(
            name,
            cost,
            partial(level.feasibility, form, settings.quiet()),
            partial(level.refutation, form, seed=k + 1),
        )
        for k, (name, cost, level) in enumerate(inner_levels(cone, form.degree, max_level))
    )
    steps = sufficient_conditions(identities, exact, best)
    if max_level is None and orthant.applies_to(cone, form.polynomial):  # It can do without them.
        return (replace(step, is_essential=False) for step in steps)
    return steps


def natural_multipliers(question: Copositivity) -> Iterator[Step[Answer]]:
    """The same levels, with a multiplier that does not depend on the units of the cone's factors.

    No level above 0 is closed under diagonal scalings (Dickinson, Dür, Gijben, Hildebrand, 2013).
    """
    form, cone, max_level, exact, best, settings = question

    def steps(weights: tuple[Exact, ...]) -> Iterator[Step[Answer]]:
        identities = (
            Identity(
                f"{type(level).__name__} with a weighted multiplier of power {level.level}",
                cost,
                partial(level.feasibility, form, settings.quiet(), weights),
                lambda _: None,
            )
            for _, cost, level in inner_levels(cone, form.degree, max_level)
            if level.level and weights
        )
        for step in sufficient_conditions(identities, exact, best):
            yield replace(step, cost=step.cost + _DELAY, is_essential=False)

    # The loop takes a method's next step only after this one, so most claims never pay for them.
    yield Step("the natural units", _DELAY, tuple)
    yield from steps(_natural_weights(form, cone))


def _natural_weights(form: Form, cone: SymmetricCone) -> tuple[Exact, ...]:
    """For each coordinate, the root of the form at its factor's identity. Empty if all agree."""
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


def with_identity(certificate: Certificate, max_level: int | None = None) -> Certificate:
    """The same certificate. If it is no identity, it will look for one when its terms are read."""
    if not isinstance(certificate, NonnegativityCertificate):
        return certificate
    return replace(certificate, find_identity=partial(_identity, max_level))


def load_certificate(path: PathLike) -> Certificate:
    """Read a file that `Certificate.save` wrote. Call `verify` on the result before trusting it."""
    return with_identity(loading.load_certificate(path))


def _identity(max_level: int | None, claim: Claim) -> IdentityCertificate | None:
    if claim.cone is None or not claim.is_form_on_cone:
        return None
    form = Form(claim.polynomial, claim.cone.dim, claim.polynomial.degree or 2)
    settings = Settings.read({}, TIME_LIMIT)
    whole = Copositivity(form, claim.cone, max_level, True, BestVerdict(True), settings)
    question, coordinates = whole.on_used_coordinates()
    methods = inner_hierarchies(question), natural_multipliers(question)
    if not isinstance(
        proof := whole.best.after(methods, settings).certificate, IdentityCertificate
    ):
        return None
    proof = proof if len(coordinates) == form.dim else proof.on_whole_cone(claim, coordinates)
    return proof if proof.verify() else None
