"""Numbers a + b√2, their approximations, and exact subspaces from inexact ones."""

import math
import operator

import numpy as np
import pytest
import sympy as sp
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

import sosjordan as sj
from sosjordan.algebra.arithmetic import kernels
from sosjordan.algebra.arithmetic.numbers import (
    ROOT_TWO,
    enclosure,
    exact_array,
    float_array,
    rounded,
    simplest_near,
)
from sosjordan.reading.numbers import sympy_array, to_sympy

rationals = st.builds(fmpq, st.integers(-99, 99), st.integers(1, 20))
numbers = st.builds(lambda a, b: a + b * ROOT_TWO, rationals, rationals).filter(bool)


@given(numbers, numbers)
def test_surds_agree_with_sympy(a, b):
    for operation in (operator.add, operator.sub, operator.mul):
        assert to_sympy(operation(a, b)) == sp.expand(operation(to_sympy(a), to_sympy(b)))
    assert a / b * b == a
    assert (a < b) == bool(to_sympy(a) < to_sympy(b))
    midpoint, radius = enclosure(a, 80)
    assert midpoint - radius <= a <= midpoint + radius
    assert radius < fmpq(1, 2**70)


def test_a_surd_that_nearly_cancels_has_the_right_sign_and_float():
    small = math.prod([1 - ROOT_TWO] * 101)
    assert small < 0
    assert float(small) == pytest.approx(float((1 - sp.sqrt(2)) ** 101), rel=1e-15, abs=0)


def test_conversions_of_arrays():
    assert exact_array([0.1])[0] == fmpq(3602879701896397, 2**55)
    assert rounded(np.array([0.3, -0.7]), 4).tolist() == [fmpq(1, 4), fmpq(-3, 4)]
    for outside in (fmpq(10**400), fmpq(1, 10**400)):
        with pytest.raises(sj.InputError, match="range of floating point"):
            float_array(np.array([outside]))


def test_the_convergents_of_pi_and_root_two():
    found = [simplest_near(math.pi, distance) for distance in (0.5, 1e-2, 1e-4, 1e-6)]
    assert found == [3, fmpq(22, 7), fmpq(333, 106), fmpq(355, 113)]
    assert simplest_near(ROOT_TWO, 1e-4) == fmpq(99, 70)


def test_a_rational_span_is_recovered_from_a_noisy_basis():
    span = np.array([[3.0, 0, 1, 2], [0, 7, -2, 1]])
    generator = np.random.default_rng(0)
    noisy = generator.standard_normal((2, 2)) @ span + 1e-10 * generator.standard_normal((2, 4))
    found = sp.Matrix(sympy_array(kernels.echelon(noisy, np.ones(4), 1e-7)))
    assert found.rref() == sp.Matrix(span.astype(int)).rref()


@pytest.mark.parametrize(("third", "field"), [(2, None), (sp.sqrt(2), ROOT_TWO.field)])
def test_the_one_integer_relation_of_a_vector_is_found(third, field):
    vector = [1, sp.pi, third + 3 * sp.pi]
    precise = np.array([[fmpq(int(v * 2**400), 2**400)] for v in vector])
    for found in (
        kernels.likely_relations(precise.astype(float), 45, field),
        kernels.sure_relations(precise, 300, field),
    ):
        (relation,) = sympy_array(found)
        assert relation.any()
        assert sp.expand(relation @ vector) == 0
