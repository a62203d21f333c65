"""The certificates about one polynomial, restated with statements and proof trees for export."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array, Exact, Surd, parts
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates.claim import Claim, Relaxation
from sosjordan.certificates.conversion import to_sparse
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
from sosjordan.kernel.fields import SVEC_FIELD
from sosjordan.kernel.goals import Definition, Fact, Goal, cases_of
from sosjordan.kernel.leaves import Multiple, Square
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Denominator, Image, Powers, Substitution
from sosjordan.kernel.sparse import FieldRing
from sosjordan.kernel.terms import Statement, Term, added, multiplied, number, raised, variable
from sosjordan.runtime.errors import InputError

_ROOT_TWO, _ZERO = Term("root", (number(2),), 2), number(0)
T = TypeVar("T")
_FIRST_BITS = 8  # Of the rationals around √2.


class Squares(NamedTuple):
    """The weighted squares of an `IdentityCertificate`, with its fields of the same names."""

    generators: Polynomial
    weights: Array
    coefficients: Array
    roots: Polynomial


def as_statement(claim: Claim) -> Statement:
    """That the polynomial is nonnegative on its domain."""
    domain = claim.domain.without_matrices()
    where = _relations(domain.inequalities, domain.strict, domain.equations)
    return Statement(
        tuple(map(str, claim.symbols)),
        tuple(where),
        Term(">=", (_terms(claim.polynomial)[0], _ZERO)),
    )


def as_example(
    claim: Claim, denominator: Polynomial, point: Array, value: Exact
) -> tuple[list[str], list[Term], list[Term]]:
    """The names, the formulas that hold at the point, and its coordinates."""
    f, g = _terms(Polynomial.stack([claim.polynomial, denominator]))
    domain = claim.domain.without_matrices()
    formulas = [*integer_hypotheses(claim.symbols)]
    formulas += _relations(domain.inequalities, domain.strict, domain.equations)
    if claim.cone is not None:
        formulas += _relations(claim.cone.generators())
    if denominator.degree:
        formulas.append(Term(">", (g, _ZERO)))
    formulas += [
        Term("==", (f, multiplied([_constant(value), g]))),
        *[Term("<", (f, _ZERO))] * bool(value < 0),
    ]
    return [*map(str, claim.symbols)], formulas, [*map(_constant, point)]


def as_tree(
    claim: Claim, relaxation: Relaxation, squares: Squares, multipliers: Polynomial
) -> tuple[Statement, list[Proof]]:
    """An identity of squares as a statement and its proof tree, which `coq` can export.

    A cone is stated by its generators, or for NN beyond the orthant as its set of squares.
    """
    n, cone, domain = len(claim.symbols), claim.cone, claim.domain
    kept = np.arange(n)
    if cone is not None:
        cone, kept = relaxation.effective_cone(cone, claim.polynomial)
    names, places = [str(claim.symbols[i]) for i in kept], np.searchsorted(kept, np.arange(n))
    base, f = relaxation.factors(claim)[0].renamed(places), claim.polynomial.renamed(places)
    n, generators = (
        len(kept),
        domain.inequalities if cone is None else cone.generators(max(squares.generators.degree, 2)),
    )
    where = _relations(generators, domain.strict, domain.equations)
    is_nn, is_squared = (
        relaxation.method == "nn",
        relaxation.method == "nn" and cone is not None and max(cone.ranks) > 1,
    )
    roots_of_x = [f"u{i + 1}" for i in kept]
    if is_squared:
        assert cone is not None
        images = _terms(cone.squares().renamed(np.arange(n, 2 * n)))
        names, where = (
            names + roots_of_x,
            [Term("==", (variable(i), image)) for i, image in enumerate(images)],
        )
    statement = Statement(tuple(names), tuple(where), Term(">=", (_terms(f)[0], _ZERO)))
    goal = cases_of(statement)[0].goal(statement.names)

    # The variables of the identity, and one for √2.
    definitions = [
        Definition("root", (x,), 2, u)
        for x, u in zip(goal.variables, roots_of_x, strict=False)
        if is_nn and not is_squared
    ]
    first = n if is_squared else len(goal.names) * is_nn
    root_two = len(names) if goal.constants else len(goal.names) + len(definitions)
    definitions += [Definition("root", (2 * goal.one,), 2)] * (not goal.constants)
    count = len(goal.names) + len(definitions)
    defining = Substitution(
        tuple(replace(d, arguments=(widened(d.arguments[0], count),)) for d in definitions)
    )
    *conditions, goal = defining.subgoals(goal)
    x = goal.variables

    def elements(vector: Polynomial) -> list[Element]:
        return [
            p.compose(*x[first : first + n], x[root_two])
            for p in map(FieldRing(n, SVEC_FIELD).element, to_sparse(vector))
        ]

    replacing = Substitution(
        images=tuple(map(Image, range(n), elements(cone.squares()))) if is_nn and cone else ()
    )
    *equations, goal = replacing.subgoals(goal)
    (base,), p = elements(base), goal.conclusion.polynomial
    scaled = Denominator(power(base, relaxation.level), goal.one, power(base, relaxation.level) * p)
    positive, _, main = scaled.subgoals(goal)
    walls = elements(generators) if relaxation.method == "zvp" else []
    proof = _identity(
        main,
        elements(squares.generators.renamed(places)),
        squares,
        elements(squares.roots.renamed(places)),
        x[root_two],
        [*map(Multiple, elements(domain.equations), elements(multipliers))],
        walls,
    )
    if relaxation.level:
        own = (
            _trace_is_positive(positive, base, cone, walls)
            if walls and cone
            else termwise(positive.showing(Fact(base, ">")))
            or off_the_origin(positive.showing(Fact(base, ">")), x[first : first + n])
        )
        side = after(
            [(Fact(base, ">"), _required(own))],
            identity(term(goal.one, *[base] * relaxation.level)),
        )
        proof = Proof(scaled, (side, identity(term(goal.one)), proof))
    proof = Proof(
        replacing,
        (
            *(
                identity(multiples=_required(multiples_for(g, g.conclusion.polynomial)))
                for g in equations
            ),
            proof,
        ),
    )
    proof = Proof(defining, (*(_required(termwise(g)) for g in conditions), proof))
    stated = _relations(claim.stated.inequalities, claim.stated.strict) if claim.stated else []
    statement, proof = from_integers(statement, proof, claim.symbols, stated)
    return statement, [proof]


def _identity(
    goal: Goal,
    generators: list[Element],
    squares: Squares,
    roots: list[Element],
    r: Element,
    multiples: list[Multiple],
    walls: list[Element],
) -> Proof:
    """A coefficient a + b√2 is split as a + b s + b (√2 - s), with s rational and close to √2."""
    one, bits = goal.one, _FIRST_BITS
    surds = [c for c in squares.coefficients if isinstance(c, Surd)]
    while any(c.a + c.b * _around_root_two(bits)[c.b < 0] < 0 for c in surds):
        bits *= 2
    ends, terms = _around_root_two(bits), list[Square]()
    for row, c, root in zip(squares.weights.tolist(), squares.coefficients, roots, strict=True):
        (a, b), weights = parts(c), tuple(generators[i] for i in row if i != mono.ONE)
        terms.append(Square(a + b * ends[b < 0], weights, root))
        terms += [
            Square(abs(b), (*weights, (r - ends[0]) if b > 0 else (ends[1] - r)), root)
        ] * bool(b)
    lemmas = []
    for larger, smaller in ((r, ends[0] * one), (ends[1] * one, r)) if surds else ():
        side = 1 if larger == r else -1
        gap = identity(
            term(one, coefficient=leading(larger**2 - smaller**2 - side * (r**2 - 2))),
            multiples=[Multiple(r**2 - 2, side * one)],
        )
        lemmas.append(
            (
                Fact(larger - smaller),
                Proof(Powers(larger, 2), (_required(termwise(goal.showing(Fact(larger)))), gap)),
            )
        )
    for trace in (g for g in generators if not goal.knows(Fact(g))):
        lemmas.append(
            (Fact(trace), identity(*(term(one, g) for g in walls if g.total_degree() == 1)))
        )
    rest = goal.conclusion.polynomial - total(
        [*(s.value for s in terms), *(h * q for h, q in multiples)], one
    )
    return after(
        lemmas, identity(*terms, multiples=[*multiples, *_required(multiples_for(goal, rest))])
    )


def _trace_is_positive(
    goal: Goal, trace: Element, cone: SymmetricCone, walls: Sequence[Element]
) -> Proof | None:
    """Where the form is negative, x is not 0. And on each factor t² = α x·x + β g for its first
    two generators t and g."""
    one, x, norm, terms, traces = goal.one, goal.variables, 0 * goal.one, [], []
    starts = [k for k, wall in enumerate(walls) if wall.total_degree() == 1]
    for start, rank, own in zip(
        starts, cone.ranks, np.split(np.arange(cone.dim), np.cumsum(cone.even_groups)), strict=False
    ):
        t, square = walls[start], total((x[i] ** 2 for i in own.tolist()), one)
        weight = leading(trace.derivative(variables_of(t)[0]))
        beta = (
            fmpq(0)
            if rank == 1
            else next(
                b for b in (fmpq(2), fmpq(1, 2)) if not (t**2 - b * walls[start + 1]) % square
            )
        )
        terms += [term(one, walls[start + 1], coefficient=beta * weight**2)] if beta else []
        norm += weight**2 * (t**2 - (beta * walls[start + 1] if beta else 0))
        traces.append(weight * t)
    terms += [term(one, s, t, coefficient=2) for k, s in enumerate(traces) for t in traces[:k]]
    nonzero = off_the_origin(goal.showing(Fact(norm, ">")), x[: cone.dim])
    return nonzero and after(
        [(Fact(norm, ">"), nonzero)],
        absurd(term(one, norm), *terms, *(term(one, t, -trace) for t in traces)),
    )


def _required(found: T | None) -> T:
    if found is None:
        raise InputError("An identity with this multiplier has no export to Coq yet.")
    return found


def _around_root_two(bits: int) -> tuple[fmpq, fmpq]:
    low = fmpq(math.isqrt(2 << 2 * bits), 1 << bits)
    return low, low + fmpq(1, 1 << bits)


def _relations(
    inequalities: Polynomial, strict: Sequence[bool] = (), equations: Polynomial | None = None
) -> list[Term]:
    signs = [">" if is_strict else ">=" for is_strict in strict or [False] * len(inequalities)]
    zeros = [] if equations is None else _terms(equations)
    return [
        Term(sign, (g, _ZERO))
        for sign, g in zip(
            [*signs, *["=="] * len(zeros)], [*_terms(inequalities), *zeros], strict=True
        )
    ]


def _constant(value: Exact) -> Term:
    a, b = parts(value)
    return added([*[number(a)] * bool(a), *[multiplied([number(b), _ROOT_TWO])] * bool(b)])


def _terms(vector: Polynomial) -> list[Term]:
    """Each entry, with its highest terms first."""
    entries: list[list[Term]] = [[] for _ in range(len(vector))]
    for k in np.argsort(-mono.degrees(vector.monomials), kind="stable"):
        row = [i for i in vector.monomials[k].tolist() if i != mono.ONE]
        powers = (raised(variable(i), row.count(i)) for i in dict.fromkeys(row))
        entries[vector.entries[k]].append(multiplied([_constant(vector.coefficients[k]), *powers]))
    return [*map(added, entries)]
