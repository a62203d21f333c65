"""Programs from the literature, with no solver, scaling or precision named."""

import json
from pathlib import Path

import pytest
import sympy as sp

from tests import programs

CASES = json.loads((Path(__file__).parents[1] / "cases" / "programs.json").read_text())
QUICK = [case for case in CASES if case["equations"] <= 100 and "reference_bits" not in case]
REFERENCE_ERROR = 1e-11  # The references have 12 digits.
CLOSED_FORMS = {
    "extremal(16, 0, 16)": -(2**15),  # Chebyshev's leading coefficient.
    "extremal(1, 1, 12)": -(12**2),  # Markov's inequality.
    "extremal(0, 2, 10)": -sp.chebyshevt(10, 2),
    "kissing(8, 6)": 240,
    "kissing(24, 10)": 196560,
    'lorenz("z**2", 4)': 27**2,  # Attained at the equilibria.
    'lower_bound("x", ["x**2 <= 2"], 2)': sp.sqrt(2),
    # Stengle's example, whose bounds converge slowly: 1 / (r (r - 2)) at degree 2r.
    'lower_bound("1 - x**2", ["(1 - x**2)**3 >= 0"], 14)': sp.Rational(1, 35),
}


@pytest.mark.parametrize("case", QUICK, ids=lambda case: case["call"])
def test_default_options_give_a_verified_value(case):
    solution, reference = programs.build(case["call"]).solve(), case["value"]
    assert solution.status == "optimal" and solution.verified
    assert programs.is_right(solution.value, reference)
    low, high = solution.enclosure
    doubt = REFERENCE_ERROR * abs(reference)
    assert low - doubt <= reference <= high + doubt
    assert programs.is_right(low, reference) and programs.is_right(high, reference)


@pytest.mark.parametrize(("call", "value"), CLOSED_FORMS.items(), ids=CLOSED_FORMS)
def test_closed_forms_to_25_digits(call, value):
    solution = programs.build(call).solve(tolerance=1e-25)
    assert solution.status == "optimal" and solution.verified
    low, high = solution.enclosure
    assert low <= value <= high
    for number in (low, high, sp.Rational(solution.value)):
        assert abs(number - value) <= sp.Rational(1, 10**25) * abs(value)
    assert solution.attempts[-1].precision > 53


def test_time_averages_fall_with_the_degree():
    first, second, third = (programs.lorenz("y**2", d).solve().enclosure for d in (4, 6, 8))
    assert first[0] > second[1] and second[0] > third[1]
    assert third[0] > 72  # The value at the equilibria.
