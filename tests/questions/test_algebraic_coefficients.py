"""Every question gives a certificate for coefficients that are real algebraic numbers."""

import json

import pytest
import sympy as sp

import sosjordan as sj
from tests.certificates.test_coq import assert_accepted, needs_coq
from tests.support import near, t, x, y

CONSTANTS = [  # Each is above 1 and below 4.
    sp.sqrt(2) + sp.sqrt(3),
    sp.cbrt(2),
    2 * sp.cos(sp.pi / 7),
    sp.CRootOf(x**5 - x - 1, 0),
    sp.GoldenRatio,
]
# All but the last two lie on the boundary, where no rational neighbour of c would do.
QUESTIONS = {
    "squares": (True, lambda c: sj.is_sos((x**2 - c * y) ** 2 + (x * y - 1) ** 2)),
    "domain": (True, lambda c: sj.is_nonnegative(x**3 - c * x**2 + y**2, where=[x >= c])),
    "orthant": (True, lambda c: sj.is_copositive(sp.Matrix([[1, -c], [-c, c**2]]))),
    "determinant": (
        True,
        lambda c: sj.is_copositive(sp.Matrix([[0, 0, c], [0, -c, 0], [c, 0, 0]]), sj.PSD(2)),
    ),
    "factors": (True, lambda c: sj.is_completely_positive(sp.Matrix([[1, c], [c, c**2]]))),
    "level": (True, lambda c: sj.ZVP(sj.SecondOrder(3), 0).contains(sp.diag(c, -c, -1))),
    "point": (False, lambda c: sj.is_nonnegative((x - c) ** 2 - sp.Rational(1, 10**6))),
    "separator": (False, lambda c: sj.is_completely_positive(sp.Matrix([[1, c], [c, 1]]))),
}


def version_of(certificate, folder):
    certificate.save(folder / "proof.json")
    assert sj.load_certificate(folder / "proof.json").verify()
    return json.loads((folder / "proof.json").read_text())["version"]


@pytest.mark.parametrize("c", CONSTANTS, ids=str)
@pytest.mark.parametrize("name", QUESTIONS)
def test_an_answer_is_proved(name, c, tmp_path):
    answer, ask = QUESTIONS[name]
    verdict = ask(c)
    assert verdict.answer is answer and version_of(verdict.certificate, tmp_path) == 3


@pytest.mark.parametrize("c", CONSTANTS, ids=str)
def test_a_bound_is_proved(c):
    least = -(c**2) / 4
    ends = sj.minimize(x**2 - c * x, exact=True)
    solution = sj.solve(sj.SOS(x**4 - c * x**2 - t), t, maximize=t, exact=True)
    assert ends.lower_certificate.verify() and solution.certificate().verify()
    assert ends.closed and ends.lower <= least <= ends.upper
    assert float(solution.value) == near(float(least))


def test_the_terms_hold_the_user_s_radicals():
    p = (x - sp.sqrt(2) * y) ** 2 + (sp.sqrt(3) * x * y - sp.cbrt(2)) ** 2
    assert sp.expand(sum(w * c * q**2 for w, c, q in sj.is_sos(p).certificate.terms) - p) == 0


def test_surds_keep_the_first_format_however_they_are_written(tmp_path):
    verdict = sj.is_sos((x - sp.sqrt(3 + 2 * sp.sqrt(2)) * y) ** 2)
    assert version_of(verdict.certificate, tmp_path) == 1


def test_a_sweep_names_a_nested_surd_by_its_floats_too(tmp_path):
    C = sp.diag(1, 1 / (1 + sp.sqrt(2)))
    binary = C.applyfunc(lambda entry: sp.Rational(float(entry)))
    options = {"hierarchies": ["dp"], "levels": [0], "output": tmp_path / "cells.jsonl"}
    sj.compare(binary, **options)
    assert sj.compare(C, **options, time_limit=0).cells[0].status == "optimal"


@needs_coq
def test_coq_accepts_identities_over_a_field(tmp_path):
    verdicts = [QUESTIONS["domain"][1](c) for c in CONSTANTS[1:3]]
    verdicts += [QUESTIONS[name][1](sp.sqrt(3)) for name in ("squares", "determinant", "point")]
    assert_accepted([verdict.certificate for verdict in verdicts], tmp_path)


def test_a_point_beyond_one_radical_is_refused_by_name():
    with pytest.raises(sj.InputError, match="more than one radical"):
        QUESTIONS["point"][1](CONSTANTS[0]).certificate.coq()


@pytest.mark.filterwarnings("error")  # A method that fails gives a warning.
def test_data_past_the_greatest_degree_is_bounded_without_a_proof():
    a, b = 2 ** sp.Rational(1, 7), 3 ** sp.Rational(1, 11)
    C, B = sp.diag(1, a), sp.diag(b, 1)
    ends = sj.bracket(C, B)
    assert ends.closed and ends.lower <= 1 / b <= ends.upper
    assert sj.bracket(C, B, exact=True).lower_certificate is None


def test_a_bound_whose_constant_is_written_in_the_same_variable():
    x = sp.Symbol("x")
    c = sp.pi * sp.CRootOf(x**3 - 3 * x + 1, 2)  # 2π cos(2π/9) = 4.813...
    assert sj.is_nonnegative(x - 4, [x >= c]).answer is True
    assert sj.is_nonnegative(x - 5, [x >= c]).answer is False
