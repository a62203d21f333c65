"""Polynomials, monomials and their combinatorics, against sympy and against brute force."""

import itertools
import math

import numpy as np
import pytest
import sympy as sp
from flint import fmpq

from sosjordan import reading
from sosjordan.algebra.arithmetic.numbers import exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials import products
from sosjordan.algebra.polynomials.forms import Form, dual_coordinates
from sosjordan.algebra.polynomials.functionals import applied
from sosjordan.algebra.polynomials.newton import half_box, in_half_polytope
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.algebra.polynomials.signs import sign_classes
from sosjordan.reading.expressions import as_expressions
from sosjordan.reading.relations import domain_of, read_relations
from tests.support import MOTZKIN, random_polynomial, x, y, z

XYZ = x, y, z


def ours(*expressions):
    return reading.expand([*map(sp.sympify, expressions)], XYZ)


def theirs(vector):
    return as_expressions(vector, XYZ)


def listed(rows):
    return theirs(Polynomial.of_monomials(rows))


@pytest.mark.parametrize("seed", range(3))
def test_arithmetic_and_calculus_agree_with_sympy(seed):
    generator = np.random.default_rng(seed)
    f, g = (random_polynomial(generator, XYZ, range(3)) for _ in range(2))
    p, q = ours(f), ours(g)
    pairs = [
        (p * q - p / 3, [f * g - f / 3]),
        (p**3, [f**3]),
        (ours(f, g) @ np.array([[1, 0], [2, -1]]), [f + 2 * g, -g]),
        (p(ours(g, x, 2)), [f.subs({x: g, y: x, z: 2}, simultaneous=True)]),
        (p.translated(exact_array([1, 0, -2])), [f.subs({x: x + 1, z: z - 2})]),
        (p.rescaled(exact_array([2, 1, 3])), [f.subs({x: 2 * x, z: 3 * z})]),
        (p.renamed(np.array([2, 2, 0])), [f.subs({x: z, y: z, z: x}, simultaneous=True)]),
        (ours(f, g).jacobian(3), [h.diff(v) for h in (f, g) for v in XYZ]),
    ]
    for vector, expected in pairs:
        assert theirs(vector) == [*map(sp.expand, expected)]
    assert p.at(exact_array([2, -1, 3]))[0] == int(f.subs({x: 2, y: -1, z: 3}))


def test_a_float_makes_the_vector_floating_and_rounding_leaves_no_term():
    p = variables(1) * 0.1 + variables(1) * 0.2 - variables(1) * 0.3
    assert (p.is_floating, p.is_exact, p.is_zero) == (True, False, True)


def test_monomials_are_counted_listed_and_found():
    rows = mono.up_to_degree(3, 4)
    assert set(listed(rows)) == set(sp.itermonomials(XYZ, 4))
    assert len(rows) == mono.count(4, 4) == math.comb(7, 3)
    assert listed(rows[:6]) == [1, x, y, z, x**2, x * y]
    assert mono.lookup(rows, mono.from_tuples([(1, 0), (0,) * 5])).tolist() == [5, -1]
    quartics = mono.of_degree(3, 4)
    assert mono.multinomials(quartics) @ np.array(listed(quartics)) == sp.expand((x + y + z) ** 4)


def test_compositions_come_in_chunks():
    chunks = list(mono.compositions(3, 5, chunk=4))
    expected = [a for a in itertools.product(range(6), repeat=3) if sum(a) == 5]
    assert sorted(map(tuple, np.vstack(chunks).tolist())) == expected
    assert max(map(len, chunks)) == 4


def test_half_the_newton_polytope_of_motzkins_polynomial():
    box = half_box(support := ours(MOTZKIN).monomials)
    assert set(listed(box[in_half_polytope(support, box)])) == {1, x * y, x**2 * y, x * y**2}


def test_sign_classes_are_those_of_the_flips_that_fix_the_polynomial():
    f, rows = x**2 * y * z + x**4 + y * z, mono.up_to_degree(3, 3)
    flips = [
        dict(zip(XYZ, s * np.array(XYZ), strict=True)) for s in itertools.product([1, -1], repeat=3)
    ]
    signs = [[m.xreplace(g) / m for g in flips if f.xreplace(g) == f] for m in listed(rows)]
    labels = sign_classes(ours(f).monomials, rows)
    assert np.equal.outer(labels, labels).tolist() == [[a == b for a in signs] for b in signs]


def test_products_of_generators():
    degrees = np.array([1, 1, 2])
    assert products.count_distinct(degrees, 4) == [1, 2, 2, 2, 1]  # (1 + t)² (1 + t²).
    assert products.count_ordered(degrees, 4) == [1, 2, 5, 12, 29]  # Pell's numbers.
    assert len(products.distinct_products(degrees, 3)) == 1 + 2 + 2 + 2
    assert len(products.ordered_products(degrees, 3)) == 1 + 2 + 5 + 12


def test_a_form_and_its_symmetric_tensor():
    form = Form(ours(x**2 + 6 * x * y - z**2), 3, 2)
    assert form.tensors()[0].tolist() == [[1, 3, 0], [3, 0, 0], [0, 0, -1]]
    assert theirs(dual_coordinates(form)) == [x**2 + 3 * x * y - z**2]


def test_the_functional_of_the_uniform_distribution():
    moments = np.array([fmpq(1, k + 1) for k in range(4)])
    values = applied(mono.up_to_degree(1, 3), moments, ours(x * (1 - x), (x + 1) ** 3))
    assert values.tolist() == [fmpq(1, 6), fmpq(15, 4)]


def test_a_domain_has_no_tolerance():
    domain = domain_of(read_relations([x > 0, y >= 0, sp.Eq(x + y, 1)]), (x, y))
    points = [(1, 0), (0, 1), (1, fmpq(1, 10**30))]
    assert [domain.contains(exact_array(point)) for point in points] == [True, False, False]
