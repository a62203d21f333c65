"""Exact work that may take long: it is right, and a deadline stops it."""

import itertools
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from flint import fmpq, fmpq_mat, fmpq_mpoly

import sosjordan as sj
from sosjordan.algebra.arithmetic import linear
from sosjordan.algebra.arithmetic.linear import echelon_form, from_flint, product, to_flint
from sosjordan.algebra.arithmetic.numbers import exact_array
from sosjordan.algebra.arithmetic.stoppable import stoppable
from sosjordan.algebra.arithmetic.sums import sparse_image
from sosjordan.algebra.polynomials.polynomial import variables
from sosjordan.certificates.translation import as_statement
from sosjordan.gram.model import WeightedSquares
from sosjordan.gram.reductions.sparsity import correlative_cliques
from sosjordan.kernel import files
from sosjordan.kernel.elements import ring
from sosjordan.runtime.deadline import OutOfTime, in_pieces, in_time, until

AN_HOUR = 3600.0
FIRST_PRIME = 2**62 + 135  # The one that `echelon_form` tries first.


def fractions(generator, *shape):
    return exact_array(generator.integers(-9, 10, shape)) / generator.integers(1, 7, shape)


def assert_is_echelon_form(matrix):
    reduced, rank = to_flint(matrix).rref()
    pivots, rows = echelon_form(matrix)
    assert np.array_equal(rows, from_flint(reduced)[:rank])
    assert np.array_equal(rows[:, pivots], np.eye(rank, dtype=int))


@pytest.mark.parametrize(("height", "rank", "width"), [(40, 17, 32), (32, 32, 40), (32, 32, 32)])
def test_lifting_gives_flints_echelon_form(height, rank, width):
    generator = np.random.default_rng(rank)
    matrix = product(fractions(generator, height, rank), fractions(generator, rank, width))
    assert_is_echelon_form(matrix)
    matrix[:, 0], matrix[:, 3], matrix[5] = fmpq(0), matrix[:, 2], fmpq(0)
    assert_is_echelon_form(matrix)
    assert_is_echelon_form(matrix * 0)


def test_a_prime_that_hides_a_pivot_is_not_trusted():
    matrix = exact_array(np.eye(32, 33, dtype=int))
    matrix[0, 0], matrix[0, 32] = fmpq(FIRST_PRIME), fmpq(1)  # The rank is kept, and a pivot moves.
    assert_is_echelon_form(matrix)
    matrix = exact_array(np.ones((32, 32), dtype=int))
    matrix[3, 3] += FIRST_PRIME  # The rank falls.
    assert_is_echelon_form(matrix)


def test_long_fractions_with_one_denominator_are_multiplied_exactly():
    generator = np.random.default_rng(0)
    matrix, vector = fractions(generator, 9, 8), fractions(generator, 8) / 7**900
    rows, columns = np.nonzero(matrix)
    image = sparse_image(rows, columns, matrix[rows, columns], vector, 9)
    assert np.array_equal(image, matrix @ vector)


def test_high_powers_have_exact_values_and_derivatives():
    x, a, b = variables(2), fmpq(-3, 7), fmpq(5, 2)
    p, point = x[0] ** 40 * x[1] ** 3 - x[1] + 2, np.array([a, b])
    assert p.at(point)[0] == a**40 * b**3 - b + 2
    assert p.jacobian(2).at(point).tolist() == [40 * a**39 * b**3, 3 * a**40 * b**2 - 1]


def test_slow_pieces_are_stopped_and_quick_ones_are_not(monkeypatch):
    with until(time.monotonic() - 1):
        monkeypatch.setattr(time, "perf_counter", lambda: 0.0)
        assert [k for piece in in_pieces(999) for k in range(999)[piece]] == [*range(999)]
        monkeypatch.setattr(time, "perf_counter", itertools.count().__next__)
        with pytest.raises(OutOfTime):
            list(in_pieces(999))


def test_a_call_in_another_process_returns_and_raises_as_usual():
    x, y = ring(2).gens()
    with until(time.monotonic() + 100):
        factors = stoppable(AN_HOUR, fmpq_mpoly.factor, (x + y) ** 2 * x / 3)
        assert factors == ((x + y) ** 2 * x / 3).factor()
        with pytest.raises(ZeroDivisionError):
            stoppable(AN_HOUR, fmpq_mat.inv, fmpq_mat([[1, 1], [1, 1]]))


def test_the_deadline_stops_such_a_call_in_any_thread():
    def wait():
        return in_time(time.monotonic(), lambda: [stoppable(AN_HOUR, time.sleep, AN_HOUR)])

    with ThreadPoolExecutor() as pool:
        assert pool.submit(wait).result() is None


def test_a_call_that_is_sure_to_end_in_time_starts_no_process(monkeypatch):
    monkeypatch.delattr(subprocess, "run")
    assert stoppable(AN_HOUR, abs, -1) == 1
    with until(time.monotonic() + 2 * AN_HOUR):
        assert stoppable(AN_HOUR, abs, -1) == 1


def test_a_large_pivoted_qr_runs_where_it_can_be_stopped(monkeypatch):
    monkeypatch.setattr(linear, "_SLOW_FLOAT_STEP", AN_HOUR)
    calls, run = [], subprocess.run
    monkeypatch.setattr(subprocess, "run", lambda *a, **k: calls.append(a) or run(*a, **k))
    with until(time.monotonic() + 100):
        order, rank = linear.pivot_order(np.array([[1.0, 0, 3], [0, 2, 0]]))
    assert (order.tolist(), rank, len(calls)) == ([2, 1, 0], 2, 1)


def test_the_steps_on_long_polynomials_and_factorisations_look_at_the_clock():
    verdict = sj.is_completely_positive([[2, 1], [1, 2]])
    claim, evidence = verdict.certificate.claim, verdict.certificate._evidence()
    identity = WeightedSquares(claim.polynomial)
    steps = [
        lambda: claim.polynomial.jacobian(2),
        lambda: correlative_cliques(identity, 2),
        lambda: as_statement(claim),
        lambda: files.write(evidence),
    ]
    for step in steps:
        with until(time.monotonic() - 1), pytest.raises(OutOfTime):
            step()
