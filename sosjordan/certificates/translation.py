"""The certificates about one polynomial, restated with statements and proof trees for export."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from flint import fmpq, fmpq_poly

from sosjordan.algebra.arithmetic.fields import ROOT_TWO, AlgebraicNumber, RealField
from sosjordan.algebra.arithmetic.floats import is_rational
from sosjordan.algebra.arithmetic.numbers import Array, Exact
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates.claim import Claim, Relaxation
from sosjordan.certificates.conversion import field_for, to_sparse
from sosjordan.certificates.integrality import from_integers, integer_hypotheses
from sosjordan.cones import SymmetricCone
from sosjordan.derivations import (
    absurd,
    after,
    identity,
    multiples_for,
    off_the_origin,
    term,
    termwise,
)
from sosjordan.kernel.elements import Element, leading, power, total, variables_of, widened
from sosjordan.kernel.fields import coordinates
from sosjordan.kernel.goals import Definition, Fact, Goal, cases_of
from sosjordan.kernel.leaves import Multiple, Square
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Denominator, Image, Powers, Substitution
from sosjordan.kernel.sparse import FieldRing
from sosjordan.kernel.terms import Statement, Term, added, multiplied, number, raised, variable
from sosjordan.runtime.deadline import check_time
from sosjordan.runtime.errors import InputError

_ZERO = number(0)
T = TypeVar("T")
_FIRST_BITS = 8  # Of the rationals around θ.


class IdentitySquares(NamedTuple):
    """The weighted squares of an `IdentityCertificate`, with its fields of the same names."""

    generators: Polynomial
    weights: Array
    coefficients: Array
    roots: Polynomial


@dataclass(frozen=True)
class _Terms:
    """Writes numbers and polynomials as `Term`s, in the θ of a field that lies between two ends."""

    field: RealField
    low: fmpq
    high: fmpq

    @staticmethod
    def over(field: RealField | None, positive: Iterable[Exact] = ()) -> _Terms:
        """With ends so near to θ that the `positive` numbers have positive Bernstein weights."""
        field, bits = field or ROOT_TWO.field, _FIRST_BITS
        irrational = [c for c in positive if isinstance(c, AlgebraicNumber)]
        while True:
            midpoint, radius = field.theta.enclosure(2 * bits)
            low = fmpq(((midpoint - radius) * 2**bits).floor(), 2**bits)
            high = fmpq(((midpoint + radius) * 2**bits).ceil(), 2**bits)
            terms = _Terms(field, max(low, field.low), min(high, field.high))
            if all(b >= 0 for c in irrational for b in terms.bernstein_weights(c)):
                return terms
            bits *= 2

    @property
    def radicand(self) -> fmpq | None:
        """The rational of which θ is the positive root, if it is such a radical."""
        constant, *middle, top = self.field.coefficients
        return None if any(middle) or self.field.theta < 0 else fmpq(-constant, top)

    @property
    def theta(self) -> Term:
        if self.radicand is None:
            return Term("algebraic", value=(self.field.coefficients, self.low, self.high))
        return Term("root", (number(self.radicand),), self.field.degree)

    def bernstein_weights(self, value: Exact) -> list[fmpq]:
        """The b₀, ..., bₘ with value = Σ bₖ (θ - low)^k (high - θ)^(m - k)."""
        parts = coordinates(value, self.field) or [fmpq(0)]
        m, s = len(parts) - 1, fmpq_poly([0, 1])
        ends = self.low + self.high * s
        weights = sum((c * ends**j * (1 + s) ** (m - j) for j, c in enumerate(parts)), fmpq_poly())
        return [weights[k] / (self.high - self.low) ** m for k in range(m + 1)]

    def constant(self, value: Exact) -> Term:
        return added(
            multiplied([number(c), raised(self.theta, k)]) if k else number(c)
            for k, c in enumerate(coordinates(value, self.field))
            if c
        )

    def entries(self, vector: Polynomial) -> list[Term]:
        """Each entry of the vector, with its highest terms first."""
        entries: list[list[Term]] = [[] for _ in range(len(vector))]
        for k in np.argsort(-mono.degrees(vector.monomials), kind="stable"):
            check_time()
            row = [i for i in vector.monomials[k].tolist() if i != mono.ONE]
            powers = (raised(variable(i), row.count(i)) for i in dict.fromkeys(row))
            coefficient = self.constant(vector.coefficients[k])
            entries[vector.entries[k]].append(multiplied([coefficient, *powers]))
        return [*map(added, entries)]

    def inequalities(self, vector: Polynomial, strict: Sequence[bool] = ()) -> list[Term]:
        pairs = zip(self.entries(vector), strict or [False] * len(vector), strict=True)
        return [Term(">" if is_strict else ">=", (g, _ZERO)) for g, is_strict in pairs]

    def equations(self, vector: Polynomial) -> list[Term]:
        return [Term("==", (h, _ZERO)) for h in self.entries(vector)]

    def relations(self, domain: Domain) -> list[Term]:
        """The relations that define the domain, with each matrix stated by its minors."""
        domain = domain.without_matrices()
        inequalities = self.inequalities(domain.inequalities, domain.strict)
        return inequalities + self.equations(domain.equations)


def as_statement(claim: Claim) -> Statement:
    """The statement that the claim's polynomial is nonnegative on its domain."""
    terms = _Terms.over(field_for(claim))
    (relation,) = terms.inequalities(claim.polynomial)
    return Statement(tuple(map(str, claim.symbols)), tuple(terms.relations(claim.domain)), relation)


def as_example(
    claim: Claim, denominator: Polynomial, point: Array, value: Exact
) -> tuple[list[str], list[Term], list[Term]]:
    """The names of the variables, the formulas that hold at the point, and its coordinates."""
    terms = _Terms.over(field_for(claim, point, denominator.coefficients))
    if terms.radicand is None:
        raise _beyond_radicals("A point")
    f, g = terms.entries(Polynomial.stack([claim.polynomial, denominator]))
    formulas = [*integer_hypotheses(claim.symbols), *terms.relations(claim.domain)]
    if claim.cone is not None:
        formulas += terms.inequalities(claim.cone.generators())
    if denominator.degree:
        formulas.append(Term(">", (g, _ZERO)))
    formulas.append(Term("==", (f, multiplied([terms.constant(value), g]))))
    if value < 0:
        formulas.append(Term("<", (f, _ZERO)))
    return [*map(str, claim.symbols)], formulas, [*map(terms.constant, point)]


def as_tree(
    claim: Claim,
    relaxation: Relaxation,
    squares: IdentitySquares,
    multipliers: Polynomial,
    field: RealField | None,
) -> tuple[Statement, list[Proof]]:
    """An identity of squares as a statement and its proof tree, which `coq` can export.

    A cone is stated by its generators, or for NN beyond the orthant as its set of squares.
    """
    terms, cone, domain = _Terms.over(field, squares.coefficients), claim.cone, claim.domain
    kept, generators = np.arange(len(claim.symbols)), domain.inequalities
    if cone is not None:
        cone, kept = relaxation.effective_cone(cone, claim.polynomial)
        generators = cone.generators(max(squares.generators.degree, 2))
    n, places = len(kept), np.searchsorted(kept, np.arange(len(claim.symbols)))
    names, root_names = [str(claim.symbols[i]) for i in kept], [f"u{i + 1}" for i in kept]
    where = terms.inequalities(generators, domain.strict) + terms.equations(domain.equations)
    is_nn = relaxation.method == "nn"
    if is_nn and cone is not None and max(cone.ranks) > 1:
        images = terms.entries(cone.squares().renamed(np.arange(n, 2 * n)))
        names += root_names
        where = [Term("==", (variable(i), image)) for i, image in enumerate(images)]
    (relation,) = terms.inequalities(claim.polynomial.renamed(places))
    statement = Statement(tuple(names), tuple(where), relation)
    goal = cases_of(statement)[0].goal(statement.names)

    # The identity's variables start at `first`. They and θ are defined, unless they are stated.
    first, theta_index, definitions = n if is_nn else 0, len(names), []
    if is_nn and len(names) == n:
        first = len(goal.names)
        pairs = zip(goal.variables, root_names, strict=False)
        definitions = [Definition("root", (x,), 2, name) for x, name in pairs]
    if not goal.constants:
        if terms.radicand is None:
            raise _beyond_radicals("An identity for a rational polynomial")
        theta_index = len(goal.names) + len(definitions)
        definitions.append(Definition("root", (terms.radicand * goal.one,), terms.field.degree))
    count = len(goal.names) + len(definitions)
    defining = Substitution(
        tuple(replace(d, arguments=(widened(d.arguments[0], count),)) for d in definitions)
    )
    *conditions, goal = defining.subgoals(goal)
    x, theta, ring = (
        goal.variables[first : first + n],
        goal.variables[theta_index],
        FieldRing(n, terms.field),
    )

    def elements(vector: Polynomial) -> list[Element]:
        return [ring.element(entry).compose(*x, theta) for entry in to_sparse(vector)]

    replacing = Substitution()
    if is_nn and cone is not None:
        replacing = Substitution(images=tuple(map(Image, range(n), elements(cone.squares()))))
    *equations, goal = replacing.subgoals(goal)
    (base,) = elements(relaxation.factors(claim)[0].renamed(places))
    multiplier = power(base, relaxation.level)
    scaled = Denominator(multiplier, goal.one, multiplier * goal.conclusion.polynomial)
    positivity, _, main = scaled.subgoals(goal)

    invariants = elements(generators) if relaxation.method == "zvp" else []
    used = elements(squares.generators.renamed(places))
    summands, lemmas = _rational_squares(
        main, squares, used, elements(squares.roots.renamed(places)), theta, terms
    )
    linear = [term(goal.one, g) for g in invariants if g.total_degree() == 1]
    lemmas += [(Fact(trace), identity(*linear)) for trace in used if not main.knows(Fact(trace))]
    multiples = [*map(Multiple, elements(domain.equations), elements(multipliers))]
    proof = after(lemmas, _modulo_definitions(main, summands, multiples))

    if relaxation.level:
        is_positive = Fact(base, ">")
        if invariants and cone is not None:
            reason = _trace_is_positive(positivity, base, cone, invariants)
        else:
            subgoal = positivity.showing(is_positive)
            reason = termwise(subgoal) or off_the_origin(subgoal, x)
        raising = identity(term(goal.one, *[base] * relaxation.level))
        side = after([(is_positive, _required(reason))], raising)
        proof = Proof(scaled, (side, identity(term(goal.one)), proof))
    proof = Proof(replacing, (*(_modulo_definitions(g, [], []) for g in equations), proof))
    proof = Proof(defining, (*(_required(termwise(g)) for g in conditions), proof))
    stated = claim.stated
    unrounded = terms.inequalities(stated.inequalities, stated.strict) if stated else []
    statement, proof = from_integers(statement, proof, claim.symbols, unrounded)
    return statement, [proof]


def _modulo_definitions(goal: Goal, squares: list[Square], multiples: list[Multiple]) -> Proof:
    """The identity with these terms, and with multiples of the goal's equations for the rest."""
    given = total([*(square.value for square in squares), *(h * q for h, q in multiples)], goal.one)
    rest = _required(multiples_for(goal, goal.conclusion.polynomial - given))
    return identity(*squares, multiples=[*multiples, *rest])


def _rational_squares(
    goal: Goal,
    squares: IdentitySquares,
    generators: list[Element],
    roots: list[Element],
    theta: Element,
    terms: _Terms,
) -> tuple[list[Square], list[tuple[Fact, Proof]]]:
    """The squares with rational coefficients, and the lemmas that their weights need.

    An irrational coefficient is a positive combination of products of θ - low and high - θ.
    """
    one, summands = goal.one, []
    above, below = theta - terms.low, terms.high - theta
    for row, c, root in zip(squares.weights.tolist(), squares.coefficients, roots, strict=True):
        weights = [generators[i] for i in row if i != mono.ONE]
        parts = terms.bernstein_weights(c)
        for k, b in enumerate(parts):
            gaps = [above] * k + [below] * (len(parts) - 1 - k)
            summands.append(Square(b, (*weights, *gaps), root))
    if terms.radicand is None or is_rational(squares.coefficients):
        return summands, []  # The ends of an algebraic term are facts of the goal.
    order, lemmas = terms.field.degree, []
    for larger, smaller in ((theta, terms.low * one), (terms.high * one, theta)):
        gap = (larger**order - smaller**order) % (theta**order - terms.radicand)
        powers = Powers(larger, order)
        sign, comparison = powers.subgoals(goal.showing(Fact(larger - smaller)))
        compared = _modulo_definitions(comparison, [term(one, coefficient=leading(gap))], [])
        lemmas.append(
            (Fact(larger - smaller), Proof(powers, (_required(termwise(sign)), compared)))
        )
    return summands, lemmas


def _trace_is_positive(
    goal: Goal, trace: Element, cone: SymmetricCone, invariants: Sequence[Element]
) -> Proof | None:
    """The proof that e·x > 0 where the form is negative, so that x is not 0.

    On each factor of the cone, t² = α x·x + β g for its first two generators t and g.
    """
    one, x, norm, terms, traces = goal.one, goal.variables, 0 * goal.one, [], []
    starts = [k for k, g in enumerate(invariants) if g.total_degree() == 1]
    groups = np.split(np.arange(cone.dim), np.cumsum(cone.even_groups))
    for start, rank, group in zip(starts, cone.ranks, groups, strict=False):
        t, square = invariants[start], total((x[i] ** 2 for i in group.tolist()), one)
        weight = leading(trace.derivative(variables_of(t)[0]))
        norm += (weight * t) ** 2
        if rank > 1:
            g = invariants[start + 1]
            beta = next(b for b in (fmpq(2), fmpq(1, 2)) if not (t**2 - b * g) % square)
            terms.append(term(one, g, coefficient=beta * weight**2))
            norm -= beta * weight**2 * g
        traces.append(weight * t)
    terms += [term(one, s, t, coefficient=2) for k, s in enumerate(traces) for t in traces[:k]]
    nonzero = off_the_origin(goal.showing(Fact(norm, ">")), x[: cone.dim])
    return nonzero and after(
        [(Fact(norm, ">"), nonzero)],
        absurd(term(one, norm), *terms, *(term(one, t, -trace) for t in traces)),
    )


def _required(step: T | None) -> T:
    if step is None:
        raise InputError("An identity with this multiplier has no export to Coq yet.")
    return step


def _beyond_radicals(subject: str) -> InputError:
    return InputError(
        f"{subject} whose numbers need more than one radical, or another algebraic number, has no "
        "export to Coq yet. Check the file with `sosjordan verify`, or state the claim to `prove`."
    )
