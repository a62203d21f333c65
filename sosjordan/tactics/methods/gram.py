"""Weighted sums of squares by semidefinite programming, with products of the hypotheses as weights.

Three things keep the program small. Only one weight and one equation of each orbit are used. Roots
vanish at the simple zeros that are known. And an algebraic constant is a variable whose powers are
reduced by its equation, so that the identity is rational and holds in its whole number field.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sosjordan.algebra.arithmetic.linear import echelon_form
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials import products
from sosjordan.algebra.polynomials.coordinates import natural_scales
from sosjordan.algebra.polynomials.elements import homogeneous_parts, permuted
from sosjordan.algebra.polynomials.magnitudes import log_sizes
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.algebra.polynomials.rings import exponents_of, from_ring, to_ring
from sosjordan.conic.settings import Settings
from sosjordan.derivations import normal_form, root_equations
from sosjordan.gram.bases import empty_model
from sosjordan.gram.model import GramModel, WeightedSquares
from sosjordan.gram.proofs.faces import on_spans
from sosjordan.gram.proofs.margin import Margin
from sosjordan.gram.proofs.rounding import exact_solution
from sosjordan.gram.proofs.verdicts import SOLVE_COST
from sosjordan.gram.reductions.monomials import (
    split_by_signs,
    within_newton_polytope,
    without_vanishing_diagonals,
)
from sosjordan.gram.remainder import Remainder
from sosjordan.gram.solutions import ExactSquares
from sosjordan.kernel.elements import Element, degree, ray, ring
from sosjordan.kernel.goals import Goal
from sosjordan.kernel.leaves import Multiple, Square
from sosjordan.kernel.proofs import Proof
from sosjordan.tactics.methods.dictionary import multipliers
from sosjordan.tactics.rewriting import times
from sosjordan.tactics.samples import NOISE, FloatPolynomial
from sosjordan.tactics.search import AT_ONCE, Search, Try
from sosjordan.tactics.shortening import fewer_squares
from sosjordan.tactics.squares import averaged
from sosjordan.tactics.units import FLOAT_DECADES
from sosjordan.tactics.view import View

_SECONDS_A_CUBE, _SECONDS_A_ROW = 1.5e-6, 1e-4  # Of the sides, and for each equation.
_DIGGING = 8  # Faces in high precision cost this many solves.
_MOST_WEIGHTS = 70
_SMALL_SIDE, _HOPELESS_SIDE = 15, 2000  # Between them, a closer count changes the forecast.
_EXTRA_DEGREES = 0, 1, 2, 3, 4, 6
_GRID, _MOST_GRID_POINTS = (1, 0, 2, -1), 1100  # Where zeros are looked for.


class _Shape(NamedTuple):
    """The weights of an identity of some degree, with the degree of the roots of each."""

    generators: list[Element]
    rows: Array
    halves: list[int]
    degree: int


def gram_matrices(view: View, search: Search) -> Iterator[Try]:
    """A semidefinite program for each degree and multiplier, in doubles and in high precision."""
    goal = view.goal
    if (
        view.relation == "=="
        or not (view.is_polynomial and view.p)
        or goal.constants.keys() - root_equations(goal).keys()
    ):
        return
    if (
        view.walls or view.equations
    ) and not view.is_homogeneous:  # A higher degree helps by itself (Putinar, 1993).
        top = max(
            _degree(view, f)
            for f in (view.p, *view.equations, *(fact.polynomial for fact in view.walls))
        )
        levels = [
            (m, top + extra)
            for extra in _EXTRA_DEGREES
            for m in multipliers(view)[: 1 + extra]
            if degree(m) in (0, extra)
        ]
    else:
        levels = [(m, _degree(view, view.p) + degree(m)) for m in multipliers(view)]
    field = math.prod(int(h.degrees()[k]) for k, h in root_equations(goal).items())
    count = len(view.free) + (not view.is_homogeneous)
    tries = []
    for k, (multiplier, height) in enumerate(levels):
        shape = _shape(view, height)
        sides = [field * mono.count(count, half) for half in shape.halves if half >= 0]
        cubes = sum(
            side**3 for side in (_graded_sides(view, shape, sides) if multiplier == 1 else sides)
        )
        cost = (
            SOLVE_COST * (1 + k / 2)
            + AT_ONCE * len(shape.rows)
            + _SECONDS_A_CUBE * cubes / math.sqrt(len(view.group))
            + _SECONDS_A_ROW * mono.count(count, height) / len(view.group)
        )
        for digs in (False, True):
            run = partial(
                times,
                view,
                search,
                multiplier,
                partial(_solved, view, search.settings, shape, digs),
            )
            tries.append(
                Try(
                    f"Gram matrices {k}{' in high precision' * digs}",
                    cost * _DIGGING**digs,
                    run,
                    is_leaf=True,
                )
            )
    yield from sorted(tries, key=lambda own: own.cost)


def _graded_sides(view: View, shape: _Shape, sides: list[int]) -> list[int]:
    """A form in several groups of variables, such as a biquadratic one, has smaller blocks."""
    is_worthwhile = view.is_homogeneous and _SMALL_SIDE < max(sides, default=0) < _HOPELESS_SIDE
    if not is_worthwhile or view.goal.constants or (weights := view.gradings(view.p)).shape[1] < 2:
        return sides
    grades = [exponents_of(f)[0] @ weights for f in (view.p, *shape.generators)]
    found, n = [], len(view.free)
    for row, half in zip(shape.rows.tolist(), shape.halves, strict=True):
        if half >= 0:
            own = mono.exponents(mono.up_to_degree(n, half, half), n) @ weights[view.free]
            room = grades[0] - sum(grades[1 + i] for i in row if i != mono.ONE)
            found.append(int((2 * own == room).all(axis=1).sum()))
    return found


def _degree(view: View, p: Element) -> int:
    return max(homogeneous_parts(p, view.goal.constants), default=0)


def _shape(view: View, height: int) -> _Shape:
    goal = view.goal
    signs = [goal.variables[i] for i in view.free if i in view.nonnegative]
    about_constants = [
        f.polynomial for f in goal.facts if f.relation != "==" and f not in view.hypotheses
    ]
    generators = [*signs, *(fact.polynomial for fact in view.walls), *about_constants]
    degrees = np.array([_degree(view, g) for g in generators], dtype=int)
    most = max(
        k
        for k in range(len(generators) + 1)
        if k < 2 or sum(math.comb(len(generators), j) for j in range(k + 1)) <= _MOST_WEIGHTS
    )
    rows = products.distinct_products(degrees, height, most)
    rooms = height - products.product_degrees(rows, degrees)
    return _Shape(
        generators,
        rows,
        [-1 if view.is_homogeneous and room % 2 else room // 2 for room in rooms.tolist()],
        height,
    )


def _solved(view: View, settings: Settings, shape: _Shape, digs: bool, goal: Goal) -> Proof | None:
    key = "margin", shape.degree, str(goal.conclusion.polynomial)
    if key not in view.memory:
        model = _model(view, shape, goal.conclusion.polynomial)
        view.memory[key] = None if model is None else Margin.of([model], settings.sharp())
    if (margin := view.memory[key]) is None:
        return None
    if (solution := exact_solution(margin, settings, rough=not digs, digs=digs)) is None:
        return None
    x = [goal.variables[i] for i in view.variables]

    def proof(found: ExactSquares) -> Proof | None:
        roots, cofactors = (
            [p.compose(*x) for p in to_ring(vector, len(x))]
            for vector in (found.roots, found.multipliers)
        )
        weights = (
            tuple(shape.generators[i] for i in shape.rows[k] if i != mono.ONE) for k in found.owners
        )
        return averaged(
            goal,
            view.group,
            map(Square, found.coefficients, weights, roots),
            map(Multiple, view.equations, cofactors),
        )

    shorter = fewer_squares(margin.models[0], solution.identities[0])
    return (shorter and proof(shorter)) or proof(solution.identities[0])


def _model(view: View, shape: _Shape, p: Element) -> GramModel | None:
    """The identity of this shape, or None if its numbers would pass the range of floats."""
    goal, used = view.goal, list(view.variables)
    context = ring(len(used))
    inward = [
        context.gen(used.index(i)) if i in used else context.constant(0)
        for i in range(len(goal.names))
    ]

    def vector(elements: Sequence[Element]) -> Polynomial:
        return from_ring([element.compose(*inward) for element in elements])

    def monomials(top: int) -> Array:
        rows = np.append([used.index(i) for i in view.free], mono.ONE).astype(np.int32)[
            mono.up_to_degree(len(view.free), top, top if view.is_homogeneous else 0)
        ]
        for k, h in root_equations(goal).items():
            powers = mono.from_tuples([[used.index(k)] * j for j in range(int(h.degrees()[k]))])
            rows = mono.multiply(
                np.repeat(rows, len(powers), axis=0), np.tile(powers, (len(rows), 1))
            )
        return rows

    def listed(tops: Sequence[int]) -> tuple[Polynomial, Array]:
        tables = [monomials(top) if top >= 0 else np.zeros((0, 0), dtype=np.int32) for top in tops]
        return Polynomial.of_monomials(mono.concatenate(tables)), np.repeat(
            np.arange(len(tables)), [*map(len, tables)]
        ).astype(int)

    identity = WeightedSquares(
        vector([p]), vector(shape.generators), shape.rows, vector(view.equations)
    )
    scales = (
        natural_scales(identity.polynomial, len(used))
        if len(view.group) == 1 and not goal.constants
        else np.ones(len(used))
    )
    data = Polynomial.stack([identity.polynomial, identity.weights, identity.equations])
    bits = np.abs(log_sizes(data.coefficients)).max() + shape.degree * np.abs(np.log2(scales)).max(
        initial=0
    )
    if bits * math.log10(2) > FLOAT_DECADES:
        return None
    cofactors, multiplied = listed([shape.degree - _degree(view, h) for h in view.equations])
    model = replace(
        empty_model(identity, scales), multipliers=cofactors, multiplied=multiplied
    ).regrouped(*listed(shape.halves))
    if goal.constants:
        model = _reduced(
            model,
            lambda rows: vector(
                [
                    normal_form(goal, m.compose(*(goal.variables[i] for i in used)))[0]
                    for m in to_ring(rows, len(used))
                ]
            ),
        )
    else:
        model = split_by_signs(within_newton_polytope(model) if identity.is_plain else model)
    model = without_vanishing_diagonals(model)
    model = model.keeping(np.isin(model.owners, _first_of_each_orbit(view, shape)))
    model = _vanishing(model, [z[used] for z in _zeros(view)] if not goal.constants else [])
    if len(view.group) == 1:
        return model
    group = np.array(
        [[*(used.index(g[i]) for i in used), mono.ONE] for g in view.group], dtype=np.int32
    )
    field = model.remainder
    return _reduced(
        replace(model, remainder=None),
        lambda rows: _least_images(rows if field is None else field(rows), group),
    )


def _reduced(model: GramModel, normal_forms: Callable[[Polynomial], Polynomial]) -> GramModel:
    """With each monomial that the identity can hold replaced by its normal form."""
    remainder = Remainder(model.table, normal_forms(Polynomial.of_monomials(model.table)))
    return replace(model.with_polynomial(remainder(model.identity.polynomial)), remainder=remainder)


def _least_images(vector: Polynomial, group: Array) -> Polynomial:
    """With each monomial replaced by the least of its images under the listed permutations.

    `gram.symmetry.average.Average` gives such a normal form for any group. It first has to find the
    orbits, which takes far longer for the small groups that are listed here.
    """
    images = np.sort(group[:, vector.monomials], axis=2)
    keys = mono.keys(np.concatenate(images)).reshape(images.shape[:2])
    return Polynomial.collect(
        images[keys.argmin(axis=0), np.arange(images.shape[1])],
        vector.entries,
        vector.coefficients,
        len(vector),
    )


def _first_of_each_orbit(view: View, shape: _Shape) -> list[int]:
    places = {ray(g): k for k, g in enumerate(shape.generators)}
    moved = [
        [places.get(ray(permuted(f, g)), k) for k, f in enumerate(shape.generators)]
        for g in view.group
    ]
    orbits = (
        min(tuple(sorted(own[i] for i in row if i != mono.ONE)) for own in moved)
        for row in shape.rows.tolist()
    )
    return list({orbit: k for k, orbit in reversed([*enumerate(orbits)])}.values())


def _zeros(view: View) -> list[Array]:
    """The points of a small grid at which the conclusion is zero and no hypothesis is negative."""
    values = _GRID[: 3 if set(view.nonnegative) >= set(view.free) else 4]
    while len(values) ** len(view.free) > _MOST_GRID_POINTS:
        values = values[:-1]
    points = np.zeros((len(values) ** len(view.free), len(view.goal.names)))
    points[:, view.free] = [*itertools.product(values, repeat=len(view.free))]
    near = points[np.abs(FloatPolynomial(view.p).relative(points)) < NOISE].astype(int).tolist()
    facts = view.goal.facts
    return [
        exact_array(z)
        for z in near
        if not view.p(*z)
        and all(
            f.polynomial(*z) == 0 if f.relation == "==" else f.polynomial(*z) >= 0 for f in facts
        )
    ]


def _vanishing(model: GramModel, zeros: list[Array]) -> GramModel:
    """With the roots that vanish at each zero where their weight does not."""
    if not (zeros and len(model.basis)):
        return model
    values = np.array(
        [
            model.basis.at(z) * model.identity.weights.at(z).astype(bool).astype(int)[model.owners]
            for z in zeros
        ]
    )
    spans: list[tuple[Array, Array | None]] = []
    for places in np.split(np.arange(len(model.basis)), np.cumsum(model.sides)[:-1]):
        pivots, rows = echelon_form(exact_array(values[:, places]))
        kernel = exact_array(np.eye(len(places), dtype=int))
        kernel[:, pivots] -= rows.T
        spans.append((places, np.delete(kernel, pivots, axis=0) if len(pivots) else None))
    return on_spans(model, spans).model
