"""The tree search when a tactic fails, or time runs out."""

import itertools
import time

import numpy as np
import pytest

import sosjordan as sj
from sosjordan.kernel.elements import ring
from sosjordan.points.samples import FloatPolynomial
from sosjordan.runtime.deadline import OutOfTime, until
from sosjordan.runtime.strategy import MethodFailedWarning
from sosjordan.tactics import methods
from sosjordan.tactics.methods.holder import _small_rows
from sosjordan.tactics.search import Try


def failing_tactic(error, is_early):
    def fail():
        raise error

    def tactic(view, search):
        if is_early:
            fail()
        yield Try(fail)

    return tactic


@pytest.mark.parametrize(
    ("kind", "is_early"), [("SIMPLIFICATIONS", True), ("METHODS", True), ("METHODS", False)]
)
def test_the_search_outlives_a_tactic(kind, is_early, monkeypatch):
    usual = getattr(methods, kind)
    monkeypatch.setattr(methods, kind, (failing_tactic(sj.TooLargeError(), is_early), *usual))
    assert sj.prove("x + 1/x >= 2 - x^2", "x > 0").answer is True
    monkeypatch.setattr(methods, kind, (failing_tactic(IndexError(), is_early), *usual))
    with pytest.warns(MethodFailedWarning, match="IndexError"):
        assert sj.prove("x + 1/x >= 2 - x^2", "x > 0").answer is True


def test_a_long_evaluation_looks_at_the_clock(monkeypatch):
    p = FloatPolynomial((sum(ring(4).gens()) + 1) ** 12)
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
    with until(1), pytest.raises(OutOfTime):
        p(np.ones((4000, 4)))


def test_a_pass_over_many_terms_is_not_begun_without_time_for_it(monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: 0.0)
    with until(0.1), pytest.raises(OutOfTime):
        FloatPolynomial((sum(ring(4).gens()) + 1) ** 30)


def test_the_first_weights_in_many_variables_come_without_the_rest():
    rows = list(itertools.islice(_small_rows(60, 1), 61))
    assert [sum(row) for row in rows] == [1] * 60 + [2]
    assert list(_small_rows(2, 2)) == [[0, 1], [1, 0], [1, 1], [1, 2], [2, 1]]
