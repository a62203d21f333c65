"""Results as people read them: the answer, how sure it is, and what to try next."""

import math
import os
import pickle
import re
from fractions import Fraction

import pytest
import sympy as sp

import sosjordan as sj
from sosjordan.cli import commands, main
from sosjordan.writing.words import bounds, estimate
from tests.support import HORN

x, y, t, r = sp.symbols("x y t r")
K, DISC = sj.Orthant(5), [x**2 + y**2 <= 1]
KEPT = sj.Program([sj.SOS(2 - x, where=[x**2 <= r])], parameters=[r])
PROVED, VERIFIED, NUMERICAL, LATE = "Proved", "Verified", "Only numerical", "The time limit"
CASES = {
    "Yes: the matrix is copositive over orthant:5.": (PROVED, lambda: sj.is_copositive(HORN)),
    "Yes: the polynomial is a sum of squares.": (VERIFIED, lambda: sj.is_sos(x**2 + sp.pi)),
    "No: the polynomial takes a negative value.": (PROVED, lambda: sj.is_nonnegative(x)),
    "Yes: the claim holds.": (PROVED, lambda: sj.prove("x + 1/x >= 2", "x > 0")),
    "No: the matrix is not completely positive over orthant:2.": (
        PROVED,
        lambda: sj.is_completely_positive([[1, -1], [-1, 2]]),
    ),
    "Yes: the matrix is in the dual of ZVP level 0 over orthant:2.": (
        NUMERICAL,
        lambda: sj.ZVP(sj.Orthant(2), 0).dual.contains([[2, 1], [1, 2]]),
    ),
    "The largest y with C - yB in ZVP level 0 over orthant:5 is about -0.105573.": (
        VERIFIED,
        lambda: sj.ZVP(K, 0).bound(HORN),
    ),
    "There is no minimum: the program is unbounded below.": (
        VERIFIED,
        lambda: sj.solve(sj.SOS(x**2 - t), minimize=t),
    ),
    "The program is undecided.": (
        LATE,
        lambda: sj.solve(sj.SOS(x**4 - x - t), maximize=t, time_limit=0),
    ),
    "The largest feasible r in the interval is about 2.00000, its end.": (
        VERIFIED,
        lambda: KEPT.bisect(maximize=r, between=(1, 2)),
    ),
    "The maximum is about 1.41421, at x ~ 0.707107, y ~ 0.707107.": (
        VERIFIED,
        lambda: sj.maximize(x + y, DISC),
    ),
    "The minimum is -1, at x = 1.": (PROVED, lambda: sj.minimize(x**2 - 2 * x, exact=True)),
    "There is no maximum: it is unbounded above.": (VERIFIED, lambda: sj.maximize(x**3)),
    "There is no minimum: the domain is empty.": (VERIFIED, lambda: sj.minimize(x, [x**2 <= -1])),
}


@pytest.mark.parametrize("answer", CASES)
def test_the_first_line_answers_and_the_second_says_how_surely(answer):
    trust, ask = CASES[answer]
    first, second, *_ = (text := repr(result := ask())).splitlines()
    assert (first, second[: len(trust)]) == (answer, trust)
    assert not re.search("iteration|interior-point|Clarabel|SCS|eigenvalue", text)
    assert ("within the tolerance" in text) == (trust == NUMERICAL)
    assert result._repr_html_().startswith(f"<p><strong>{answer}</strong>")
    assert str(pickle.loads(pickle.dumps(result))) == text


def test_an_undecided_verdict_ends_with_advice_and_keeps_its_margin_in_the_attempts():
    verdict = sj.is_copositive(HORN, max_level=0)
    first, _, last = str(verdict).splitlines()
    assert first == "Undecided whether the matrix is copositive over orthant:5."
    assert last == "Try leaving max_level out, or raising it."
    assert "eigenvalue" in str(verdict.attempts) and "eigenvalue" not in str(verdict)


def test_a_claim_about_integers_is_not_printed_as_one_about_all_reals():
    n = sp.Symbol("n", integer=True)
    assert "are integers" in str(sj.is_nonnegative(n**2 - n)).splitlines()[0]


def test_ends_that_only_a_solver_joined_are_not_called_exact():
    text = str(sj.Bracket(1.0, 1.0, (), "", closed=True, verified=False))
    assert "is about 1.00000" in text and "at most 1" in text and "exactly" not in text


def test_the_reason_of_a_maximum_has_its_own_signs():
    assert "No upper bound could be proved; numerically it is -3.14159" in (
        sj.maximize(-(x**2) - sp.pi, exact=True).reason
    )


@pytest.mark.parametrize("low", [1 / 3, -math.pi * 1e200, 2.5e-200, 0.9999999])
@pytest.mark.parametrize("width", [0, 1e-15, 1e-7, 0.5])
def test_a_printed_interval_holds_the_true_one(low, width):
    high = low + abs(low) * width
    below, above = re.fullmatch(r"lies in \[(.*), (.*)\]", bounds(low, high)).groups()
    assert Fraction(below) <= low and high <= Fraction(above)


def test_only_a_known_number_goes_without_about():
    third = sp.Rational(1, 3)
    assert estimate(third, 1e-6, (third, third)) == "1/3"
    assert estimate(third, 1e-6, (third, 0.34)) == "about 1/3"
    assert estimate(1 / 3, 1e-9) == "about 0.333333333"
    assert estimate(-1e-12, 1e-6, (-2e-12, 1e-12)) == "about 0"


def test_a_solver_that_writes_to_the_descriptor_does_not_spoil_json(capfd, monkeypatch):
    def noisy(arguments):
        os.write(1, b"noise\n")
        return commands.Report(0, "", {"answer": True})

    monkeypatch.setattr(commands, "run", noisy)
    assert main(["sos", "x^2", "--json"]) == 0
    assert tuple(capfd.readouterr()) == ('{"answer": true}\n', "noise\n")
