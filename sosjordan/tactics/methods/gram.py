"""Identities of weighted squares, from the Gram compiler that every other question uses.

This file chooses the degrees, the multipliers and the weights. `Putinar` then moves the origin and
reduces by sparsity, symmetry and equations, and `gram.proofs` solves and rounds.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.coordinates import Coordinates
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.elements import homogeneous_parts
from sosjordan.algebra.polynomials.groups import Group
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.algebra.polynomials.products import distinct_products, product_degrees
from sosjordan.algebra.polynomials.rings import exponents_of, to_ring
from sosjordan.certificates.claim import Claim
from sosjordan.conic.settings import Settings
from sosjordan.derivations import root_equations
from sosjordan.gram.bases import Truncation, full_model
from sosjordan.gram.model import GramModel, WeightedSquares
from sosjordan.gram.proofs.decision import Feasibility
from sosjordan.gram.proofs.rounding import exact_solution
from sosjordan.gram.proofs.verdicts import SOLVE_COST
from sosjordan.gram.putinar import Putinar
from sosjordan.gram.reductions.monomials import split_by_signs, without_vanishing_diagonals
from sosjordan.gram.solutions import ExactSquares
from sosjordan.kernel.elements import Element, degree
from sosjordan.kernel.goals import Goal
from sosjordan.kernel.leaves import Multiple, Square
from sosjordan.kernel.proofs import Proof
from sosjordan.tactics.claims import in_variables
from sosjordan.tactics.rewriting import multipliers, times
from sosjordan.tactics.search import STEP_SECONDS, Search, Try
from sosjordan.tactics.shortening import fewer_squares
from sosjordan.tactics.squares import checked_identity
from sosjordan.tactics.view import View

_SECONDS_A_CUBE = 1.5e-6  # A solve takes this long for each cube of the side of a block.
_SECONDS_A_ROW = 1e-4  # And this long for each coefficient that is matched.
_PRECISE_SOLVES = 8  # Facial reduction in high precision takes as long as this many solves.
_MOST_WEIGHTS = 70  # Weights get more factors for as long as there are no more than this.
_MOST_LISTED = 2000  # A larger basis is not listed for the sake of a forecast.
_EXTRA_DEGREES = 0, 1, 2, 3, 4, 6  # Above the least degree, for identities on a domain.


def gram_matrices(view: View, search: Search) -> Iterator[Try]:
    """A semidefinite program for each degree and multiplier, in doubles and in high precision."""
    are_algebraic = view.goal.constants.keys() <= root_equations(view.goal).keys()
    if view.relation == "==" or not (view.is_polynomial and view.p and are_algebraic):
        return
    tries = []
    for k, program in enumerate(_programs(view, search.settings)):
        forecast = SOLVE_COST * (1 + k / 2) + program.forecast
        for is_precise, solves in ((False, 1), (True, _PRECISE_SOLVES)):
            run = partial(times, view, program.multiplier, partial(program.proof, is_precise))
            tries.append(Try(run, forecast=solves * forecast, is_leaf=True))
    yield from sorted(tries, key=lambda attempt: attempt.forecast)


def _programs(view: View, settings: Settings) -> Iterator[_GramProgram]:
    """The programs to try, by rising degree."""
    least = _free_degree(view, view.p)
    if view.constraints and not view.is_homogeneous:
        # On a domain, a higher degree helps even without a multiplier (Putinar, 1993).
        least = max(least, *(_free_degree(view, f.polynomial) for f in view.constraints))
        levels = [
            (multiplier, least + extra)
            for extra in _EXTRA_DEGREES
            for multiplier in multipliers(view)
            if degree(multiplier) in (0, extra)
        ]
    else:
        levels = [(multiplier, least + degree(multiplier)) for multiplier in multipliers(view)]
    if not view.goal.constants and 2 * (clique := _typical_clique(view)) < len(view.free):
        yield _GramProgram(view, settings, view.goal.one, least + least % 2, clique)
    for multiplier, height in levels:
        yield _GramProgram(view, settings, multiplier, height)


def _free_degree(view: View, p: Element) -> int:
    """The degree of p in the variables that are not constants."""
    return max(homogeneous_parts(p, view.goal.constants), default=0)


def _typical_clique(view: View) -> int:
    """The median size of the set of variables that share a term or a constraint with a variable."""
    constraints = [fact.polynomial.degrees() for fact in view.constraints]
    together = np.vstack([exponents_of(view.p), *constraints])[:, view.free] > 0
    return int(np.median((together.T @ together).sum(axis=1))) if view.free else 0


@dataclass(eq=False)
class _GramProgram:
    """The identity of one degree for the conclusion times a multiplier. It is solved only once.

    With the size of a typical `clique`, the identity uses correlative sparsity.
    """

    view: View
    settings: Settings
    multiplier: Element
    degree: int
    clique: int = 0

    @cached_property
    def generators(self) -> list[Element]:
        """The nonnegative polynomials whose products are the weights."""
        view, goal = self.view, self.view.goal
        signs = [goal.variables[i] for i in view.free if i in view.nonnegative]
        of_constants = [f for f in goal.facts if f.relation != "==" and f not in view.hypotheses]
        return [*signs, *(fact.polynomial for fact in (*view.inequalities, *of_constants))]

    @cached_property
    def equations(self) -> list[Element]:
        return [*self.view.equations, *root_equations(self.view.goal).values()]

    @cached_property
    def factors(self) -> int:
        """The most generators in one weight."""
        count = len(self.generators)
        totals = itertools.accumulate(math.comb(count, k) for k in range(count + 1))
        return 1 if self.clique else max(1, sum(n <= _MOST_WEIGHTS for n in totals) - 1)

    @cached_property
    def field_degrees(self) -> list[int]:
        """The degree of each algebraic constant."""
        return [int(h.degrees()[k]) for k, h in root_equations(self.view.goal).items()]

    @property
    def forecast(self) -> float:
        """The seconds that one solve takes beyond those of the smallest program."""
        view = self.view
        count = (self.clique or len(view.free)) + (not view.is_homogeneous)
        copies = len(view.free) if self.clique else 1
        degrees = np.array([_free_degree(view, g) for g in self.generators], dtype=int)
        weights = distinct_products(degrees, self.degree, self.factors)
        rooms = (self.degree - product_degrees(weights, degrees)).tolist()
        cubes = sum(
            self._side(count, weight, room // 2) ** 3
            for weight, room in zip(weights, rooms, strict=True)
            if not (view.is_homogeneous and room % 2)
        )
        return STEP_SECONDS * len(weights) + copies * (
            _SECONDS_A_CUBE * cubes / math.sqrt(len(view.group))
            + _SECONDS_A_ROW * mono.count(count, self.degree) / len(view.group)
        )

    def _side(self, count: int, weight: Array, half: int) -> int:
        """The side of a weight's Gram matrix, for roots of degree `half` in `count` variables.

        A form in several groups of variables, such as a biquadratic one, has a smaller side.
        """
        view, side = self.view, math.prod(self.field_degrees) * mono.count(count, half)
        is_plain_form = view.is_homogeneous and not (view.goal.constants or self.clique)
        is_slow = _SECONDS_A_CUBE * side**3 > SOLVE_COST / 4
        if not (is_plain_form and self.multiplier == 1 and is_slow and side < _MOST_LISTED):
            return side
        grade = exponents_of(view.p)[0] - sum(
            exponents_of(self.generators[i])[0] for i in weight if i != mono.ONE
        )
        basis = mono.exponents(mono.of_degree(count, half), count)
        gradings = self._gradings
        return int((2 * basis @ gradings[view.free] == grade @ gradings).all(axis=1).sum())

    @cached_property
    def _gradings(self) -> Array:
        return self.view.gradings(self.view.p)

    @cached_property
    def variables(self) -> list[int]:
        """The goal's variables in the compiler's order, in which the constants come last."""
        return [*self.view.free, *root_equations(self.view.goal)]

    @cached_property
    def feasibility(self) -> Feasibility:
        view = self.view
        p, g, h = (
            in_variables(polynomials, self.variables)
            for polynomials in ([self.multiplier * view.p], self.generators, self.equations)
        )
        symbols = tuple(sp.Dummy() for _ in self.variables)
        claim = Claim(p, symbols, Domain(g, h, (False,) * len(g)))
        options = Putinar(self.degree, self.factors, may_scale_unknowns=True)
        if self.clique:
            posed = replace(options, sparsity="correlative").compile(claim)
        elif self.field_degrees:
            field = _OverNumberField.of(
                self.degree, self.factors, self.field_degrees, view.is_homogeneous
            )
            posed = field.compile(claim, 0, Coordinates.unmoved(np.ones(len(symbols))))
        elif len(view.group) > 1:  # Even a small group makes the proof shorter to print.
            posed = replace(options, symmetry="auto").compile(claim)
        else:
            posed = options.compile(claim)
        return Feasibility(posed, self.settings.with_extra_digits())

    def proof(self, is_precise: bool, goal: Goal) -> Proof | None:
        """A proof of the goal, whose conclusion has been multiplied by the multiplier."""
        margin = self.feasibility.margin
        solution = exact_solution(margin, self.settings, rough=not is_precise, precise=is_precise)
        if solution is None:
            return None
        (squares,) = solution.identities
        shorter = fewer_squares(margin.models[0], squares)
        return (shorter and self._as_proof(goal, shorter)) or self._as_proof(goal, squares)

    def _as_proof(self, goal: Goal, squares: ExactSquares) -> Proof | None:
        """The proof of the goal by these squares, carried back to its variables, if it checks."""
        posed, x = self.feasibility.posed, [goal.variables[i] for i in self.variables]
        squares = posed.exact_squares(squares)
        roots, cofactors = (
            [p.compose(*x) for p in to_ring(vector, len(x))]
            for vector in (squares.roots, squares.multipliers)
        )
        weights = (
            tuple(self.generators[i] for i in row if i != mono.ONE)
            for row in posed.model.identity.products[squares.owners]
        )
        terms = map(Square, squares.coefficients, weights, roots)
        return checked_identity(goal, terms, map(Multiple, self.equations, cofactors))


@dataclass(frozen=True)
class _OverNumberField(Putinar):
    """Putinar's identity when the last variables are algebraic constants.

    Their minimal polynomials are among the equations, so the identity has rational coefficients and
    holds in the whole number field. The constants do not count towards `free_degree`.
    """

    field_degrees: Sequence[int] = ()
    free_degree: int = 0
    is_form: bool = False

    @staticmethod
    def of(degree: int, products: int, field_degrees: Sequence[int], is_form: bool) -> Putinar:
        return _OverNumberField(
            # A term holds powers of the constants from its weight, and twice from its root.
            degree + 3 * sum(d - 1 for d in field_degrees),
            products,
            symmetry=None,  # Blocks that a symmetry has split are harder to round in a field.
            may_scale_unknowns=True,
            field_degrees=field_degrees,
            free_degree=degree,
            is_form=is_form,
        )

    def _with_bases(
        self, identity: WeightedSquares, degree: int, scales: Array, group: Group | None
    ) -> GramModel:
        count = len(scales) - len(self.field_degrees)

        def free_degrees(vector: Polynomial) -> Array:
            degrees = np.zeros(len(vector), dtype=int)
            is_free = np.isin(vector.monomials, np.arange(count))
            np.maximum.at(degrees, vector.entries, is_free.sum(axis=1))
            return degrees

        def fits(degrees: Array) -> Array:
            return degrees == self.free_degree if self.is_form else degrees <= self.free_degree

        model = full_model(identity, Truncation(degree, [np.arange(len(scales))]), scales)
        powers = mono.exponents(model.basis.monomials, len(scales))[:, count:]
        squares = free_degrees(identity.weights)[model.owners] + 2 * free_degrees(model.basis)
        model = model.keeping(fits(squares) & (powers < self.field_degrees).all(axis=1))
        equations = free_degrees(identity.equations)[model.multiplied]
        model = model.with_multipliers(fits(equations + free_degrees(model.multipliers)))
        return without_vanishing_diagonals(split_by_signs(model))
