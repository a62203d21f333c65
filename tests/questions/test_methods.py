"""Every question gets every method, records its tries, and keeps its best at the deadline."""

import itertools
import math

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.settings import Settings
from sosjordan.gram.proofs.verdicts import Answer, BestVerdict
from tests.support import HORN, MOTZKIN, near, x, y


def test_minimize_gets_the_multipliers_that_is_nonnegative_gets():
    where = [x >= 0, x**2 >= 1]
    assert sj.is_nonnegative(x - 1, where=where).proved
    ends = sj.minimize(x, where=where)
    assert (ends.lower, ends.upper, ends.closed) == (near(1), near(1), True)


def test_each_try_is_recorded():
    tried = [trial.method for trial in sj.is_copositive(HORN, max_level=1).attempts]
    assert tried[:2] == ["local descent", "ZVP level 0"]
    assert tried[-1] == "rounding in ZVP level 1"
    assert "functional" in sj.is_sos(MOTZKIN).attempts[-1].outcome
    assert all(trial.seconds > 0 for trial in sj.bracket(HORN).attempts)
    assert sj.Yildirim(sj.Orthant(5), 1).contains(HORN).attempts


def test_a_later_failure_does_not_displace_an_answer():
    best = BestVerdict()
    for answer in (None, True, None):
        best.offer(Answer(Verdict(answer, "")))
    assert best.answer.verdict.answer is True


@pytest.fixture
def deadline_after(monkeypatch):
    """A clock that runs out after so many looks at it."""

    def set_clock(looks):
        count = itertools.count()
        monkeypatch.setattr(Settings, "expired", property(lambda _: next(count) >= looks))

    return set_clock


def test_more_time_never_gives_a_wider_interval(deadline_after):
    C = np.eye(5) + (1 - HORN) // 2  # The value is 1/2, and the first level gives 1/√5.
    lower, upper = -math.inf, math.inf
    for looks in (0, *(2**k for k in range(10))):
        deadline_after(looks)
        ends = sj.bracket(C)
        assert lower <= ends.lower + 1e-9 and ends.upper <= upper + 1e-9
        lower, upper = ends.lower, ends.upper
        assert lower <= 0.5 + 1e-6 and 0.5 - 1e-12 <= upper < math.inf
    assert ends.closed


@pytest.mark.parametrize("looks", [0, 3, 30, 100, 300])
def test_every_search_stops_at_the_deadline_with_a_true_interval(deadline_after, looks):
    deadline_after(looks)
    ends = sj.minimize(x + y, where=[sp.Eq(x**2 + y**2, 3), x * y <= 1])
    assert ends.lower <= -sp.sqrt(5) <= ends.upper
    deadline_after(looks)
    assert sj.is_nonnegative((y - x**2) ** 2 - x / 1000 + 1).answer is not True


def test_starts_follow_the_moments_covariance():
    v = sp.symbols("v:16")  # An even cycle has a cut through every edge.
    ends = sj.minimize(sum(v[i - 1] * v[i] for i in range(16)), where=[sp.Eq(a**2, 1) for a in v])
    assert (ends.lower, ends.upper) == (near(-16), near(-16))
