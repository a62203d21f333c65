"""A linear program over squares that a person would try, such as (a - b)² and (a² - bc)².

Each is multiplied by monomials and by hypotheses. A vertex uses few of them, so this gives the
shortest proofs. With symmetry, one square of each orbit and one equation of each orbit are enough.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.elements import permuted
from sosjordan.algebra.polynomials.rings import exponents_of
from sosjordan.kernel.elements import Element, degree, product, ring, total
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.leaves import Multiple, Square
from sosjordan.kernel.proofs import Proof
from sosjordan.points.samples import FloatPolynomial
from sosjordan.runtime.deadline import check_time
from sosjordan.tactics.rewriting import multipliers, times
from sosjordan.tactics.search import STEP_SECONDS, Search, Try
from sosjordan.tactics.squares import checked_identity, exact_weights, few_columns
from sosjordan.tactics.view import View

_MOST_ROOT_DEGREE = 4
_MOST_MONOMIALS = 60  # Binomials are formed only in degrees with at most this many monomials.
_MOST_PRODUCTS = 300  # The number of products of hypotheses that are used as weights.
_LINEAR_PATTERNS = (1, 1, -1), (1, 1, -2), (1, 1, -1, -1), (1, 1, 1, -3), (1, 1, 1, -1)
_SECONDS_A_MONOMIAL = 1e-4  # The forecast for each row of a small program.


def linear_programs(view: View, search: Search) -> Iterator[Try]:
    """A linear program for the conclusion, and one for its product with the first multiplier."""
    has_irrationals = view.goal.constants or view.defined("inverse", "root", "value")
    if view.relation == "==" or has_irrationals or not view.variables:
        return
    top = max(degree(view.p), *(degree(f.polynomial) for f in view.inequalities), 0)
    for k, multiplier in enumerate(multipliers(view)[:2]):
        height, n = top + degree(multiplier), len(view.variables)
        rows = mono.count(n + (not view.is_homogeneous), height)
        size = rows * (1 + len(view.inequalities)) ** 1.5
        if (height + 2) ** n < np.iinfo(np.int64).max:  # A monomial is stored as one integer.
            forecast = STEP_SECONDS * (2 + 4 * k) + _SECONDS_A_MONOMIAL * size * (1 + size / 100)
            run = partial(times, view, multiplier, partial(_solved, view, height))
            yield Try(run, forecast=forecast, is_leaf=True)


class _Column(NamedTuple):
    """A term that the program may use, times any monomial that fits.

    Its `value` is the product of the `factors` and the square of the `root`. A multiple of an
    equation has no root.
    """

    factors: tuple[Element, ...]
    root: Element | None
    value: Element


def _solved(view: View, height: int, goal: Goal) -> Proof | None:
    """An identity of degree `height` for the goal, from a vertex of the linear program, or None."""
    from scipy import sparse

    used, p = list(view.variables), goal.conclusion.polynomial
    is_graded = view.is_homogeneous and not view.defined("abs", "min", "max")
    height = degree(p) if is_graded else height
    group = np.argsort(np.array([[used.index(g[i]) for i in used] for g in view.group]), axis=1)
    base = (height + 1) ** np.arange(len(used))  # A monomial's exponents are the digits of its key.
    is_signed = np.isin(used, view.nonnegative)
    # Without hypotheses, no term needs a higher power of a variable than the conclusion has.
    may_cancel = view.constraints or goal.definitions
    box = height if may_cancel else exponents_of(p)[:, used].max(axis=0, initial=0)

    @cache
    def monomials(room: int, are_any: bool) -> Array:
        rows = mono.exponents(
            mono.up_to_degree(len(used), room, room if is_graded else 0), len(used)
        )
        return rows if are_any else rows[~(rows % 2 * ~is_signed).any(axis=1)]

    columns = list[_Column]()
    keys, values, owners, shifts = [], [], [], []
    for column in _columns(view, height, is_graded, group):
        check_time()
        powers = exponents_of(column.value)[:, used]
        rows = monomials(height - degree(column.value), column.root is None)
        if len(rows := rows[(rows + powers.max(axis=0) <= box).all(axis=1)]):
            keys.append(((rows @ base)[:, None] + powers @ base).ravel())
            values.append(
                np.tile(nearest_floats(np.array(column.value.coeffs(), dtype=object)), len(rows))
            )
            owners.append(np.repeat(len(columns) + np.arange(len(rows)), len(powers)))
            columns += [column] * len(rows)
            shifts.append(rows)
    if not columns:
        return None
    # The program has one row for each orbit of monomials, so it matches only their averages.
    table, places = np.unique(
        np.concatenate([exponents_of(p)[:, used] @ base, *keys]), return_inverse=True
    )
    exponents = table[:, None] // base % (height + 1)
    orbits = np.unique((exponents @ base[group].T).max(axis=1), return_inverse=True)[1]
    given, rows = np.split(orbits[places], [len(p)])
    matrix = sparse.csc_array(
        (np.concatenate(values), (rows, np.concatenate(owners))), (orbits.max() + 1, len(columns))
    )
    target = np.full(matrix.shape[0], fmpq(0))
    np.add.at(target, given, np.array(p.coeffs(), dtype=object))

    sizes = np.bincount(np.concatenate(owners), np.abs(np.concatenate(values)))
    lengths = np.array(
        [len(c.value) if c.root is None else len(c.root) + len(c.factors) for c in columns]
    )
    if (chosen := few_columns(matrix, nearest_floats(target), sizes, lengths)) is None:
        return None
    # The chosen columns are solved for again in exact arithmetic.
    shift, exact = np.vstack(shifts), np.full((len(target), len(chosen)), fmpq(0))
    for k, j in enumerate(chosen):
        value = columns[j].value
        places = np.searchsorted(table, (exponents_of(value)[:, used] + shift[j]) @ base)
        np.add.at(exact[:, k], orbits[places], np.array(value.coeffs(), dtype=object))
    if (weights := exact_weights(exact, target)) is None:
        return None
    terms = zip((columns[j] for j in chosen), shift[chosen].tolist(), weights, strict=True)
    return _averaged(view, goal, terms)


def _averaged(
    view: View, goal: Goal, terms: Iterable[tuple[_Column, list[int], fmpq]]
) -> Proof | None:
    """The identity that is the mean over the group of Σ column × monomial × coefficient."""
    squares, multiples = [], []
    for (factors, root, value), exponents, coefficient in terms:
        share = coefficient / len(view.group)
        powers = [(i, goal.variables[i], k) for i, k in zip(view.variables, exponents, strict=True)]
        if root is None:
            cofactor = product(share * goal.one, *(v**k for _, v, k in powers))
            multiples += [Multiple(permuted(value, g), permuted(cofactor, g)) for g in view.group]
        elif share:
            weights = [
                *factors,
                *(v for i, v, k in powers if i in view.nonnegative for _ in range(k)),
            ]
            root = product(
                root, *(v ** (k // 2) for i, v, k in powers if i not in view.nonnegative)
            )
            squares += [
                Square(share, tuple(permuted(w, g) for w in weights), permuted(root, g))
                for g in view.group
            ]
    return checked_identity(goal, squares, multiples)


def _columns(view: View, height: int, is_graded: bool, group: Array) -> Iterator[_Column]:
    """Each root's square times each product of inequalities that fits, and then the equations."""
    goal, one = view.goal, view.goal.one
    signs = [goal.variables[i] for i in view.nonnegative]
    inequalities = [
        f.polynomial
        for f in goal.facts
        if f.relation != "==" and f.polynomial not in signs and not f.polynomial.is_constant()
    ]
    products: list[tuple[tuple[Element, ...], Element]] = [((), one)]
    for factors, value in products:
        check_time()
        later = inequalities[inequalities.index(factors[-1]) :] if factors else inequalities
        if len(products) < _MOST_PRODUCTS:
            products += [
                ((*factors, f), product(value, f))
                for f in later
                if degree(value) + degree(f) <= height
            ]
    has_signs = len(signs) == len(view.variables)
    roots = _roots(
        len(view.variables),
        min(height // 2, _MOST_ROOT_DEGREE),
        is_graded,
        has_signs,
        group.tobytes(),
    )
    x = [goal.variables[i] for i in view.variables]
    for root in (pattern.compose(*x) for pattern in roots):
        square = root**2
        yield from (
            _Column(factors, root, value * square)
            for factors, value in products
            if degree(value) + degree(square) <= height
        )
    for h in view.equations:
        if degree(h) <= height:
            yield from (_Column((), None, side * h) for side in (1, -1))


@cache
def _roots(count: int, top: int, is_graded: bool, has_signs: bool, group: bytes) -> list[Element]:
    """The polynomials to square, up to degree `top`, with one from each orbit of the group.

    They vanish where all the variables are 1, or on a face where some are.
    """
    context = ring(count)
    one = context.constant(1)
    x = [*context.gens()] if is_graded else [*context.gens(), one]
    roots = [one]
    for k in range(1, top + 1):
        if mono.count(len(x), k) <= _MOST_MONOMIALS:
            monomials = [
                product(*chosen) for chosen in itertools.combinations_with_replacement(x, k)
            ]
            pairs = [
                (a, b)
                for a, b in itertools.combinations(monomials, 2)
                if a.gcd(b) == 1 and max(degree(a), degree(b)) == k
            ]
            roots += [a - b for a, b in pairs] + [a + b for a, b in pairs if not has_signs]
    differences = [a - b for a, b in itertools.combinations(x, 2)]
    if top and len(x) <= 5:
        patterns = (
            zip(pattern, chosen, strict=True)
            for pattern in _LINEAR_PATTERNS
            for chosen in itertools.permutations(x, len(pattern))
        )
        forms = (total((c * v for c, v in terms), one) for terms in patterns)
        linear = [*{Fact(form, "==").key: form for form in forms}.values()]
        roots += linear if has_signs else [*linear, total(x, one)]
        if top > 1:
            roots += [a * b for a in differences for b in (*differences, *linear)]
        if top > 2:
            roots += [product(*three) for three in itertools.combinations(differences, 3)]
    # The roots of one orbit have the same sum of squares over the orbit of a random point.
    point = np.random.default_rng(0).uniform(0.5, 1.5, count)
    points = point[np.frombuffer(group, dtype=int).reshape(-1, count)]
    marks = {f"{(FloatPolynomial(root)(points) ** 2).sum():.10e}": root for root in reversed(roots)}
    return list(marks.values())[::-1]
