"""Input is read once and as it is written, and the questions agree about it."""

import io
import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import sosjordan as sj
from sosjordan.cli import main
from tests.support import near, seeds, t, x, y

R, HUGE = sp.Rational, 2**53
POINTS = [-2, -1, 0, 1, 2]
# Each text comes with its value at an integer, which raises where it is undefined.
PIECES = {
    "x": Fraction,
    "x^2": lambda v: Fraction(v) ** 2,
    "x^3/x": lambda v: Fraction(v**3, v),
    "(x - 1)/(x - 1)": lambda v: Fraction(v - 1, v - 1),
    "(1/(x + 1) - 1/(x + 1))": lambda v: Fraction(0, v + 1),
    "0/(x - 2)": lambda v: Fraction(0, v - 2),
    "x x^-1": lambda v: Fraction(v, v),
    "sqrt(x + 1)^2": lambda v: Fraction(v + 1, v >= -1),
    "sqrt(x^2)": lambda v: Fraction(abs(v)),
    "abs(-2)": lambda v: Fraction(2),
    "max(x, 1)": lambda v: Fraction(max(v, 1)),
}


@settings(max_examples=10)
@given(seeds)
def test_the_questions_agree_on_the_same_text(seed):
    generator = np.random.default_rng(seed)
    pieces = generator.choice(list(PIECES), 2)
    weights = [int(k) for k in generator.integers(-3, 4, 2)]
    text = " + ".join(f"({k})*({piece})" for k, piece in zip(weights, pieces, strict=True))
    where = "x (x^2 - 1)(x^2 - 4) = 0"
    values = {}
    for v in POINTS:
        try:
            values[v] = sum(k * PIECES[p](v) for k, p in zip(weights, pieces, strict=True))
        except ZeroDivisionError:
            continue
    least, greatest = min(values.values()), max(values.values())

    low, high = sj.minimize(text, where), sj.maximize(text, where)
    assert low.verified and low.lower <= least <= low.upper and low.closed
    assert high.verified and high.lower <= greatest <= high.upper and high.closed
    for shift, holds in ((least - Fraction(1, 2), True), (least + Fraction(1, 2), False)):
        shifted = f"{text} - ({shift})"
        for verdict in (sj.is_nonnegative(shifted, where), sj.prove(f"{shifted} >= 0", where)):
            assert verdict.proved and verdict.answer is holds
            assert holds or values[verdict.point[x]] < shift


@pytest.mark.parametrize(
    ("p", "where", "least"),
    [
        ("x^3/x", "x (x - 2) = 0", 4),
        ("x^2", "x + 1/x >= 1/x, x (x - 3) = 0", 9),
        (x**2, [x + 1 / x >= 1 / x, sp.Eq(x * (x - 3), 0)], 9),
        (sp.Add(x, 1 / x, -1 / x, evaluate=False), [sp.Eq(x * (x - 3), 0)], 3),
        (x, [sp.Matrix([[1, sp.sqrt(x)], [sp.sqrt(x), 1]])], 0),
        (x, [0.3 * x >= 0.1 * x + 0.2], 1),
        ("x^2 + abs(1)", None, 1),
        ("x + y", "x, y >= 1/2", 1),
        ("cbrt x", "x >= 8", 2),
    ],
    ids=range(9),
)
def test_nothing_is_cancelled_or_rounded(p, where, least):
    ends = sj.minimize(p, where, exact=True)
    assert ends.lower == ends.upper == least


def test_a_maximum_is_read_as_the_minimum_is():
    p = sp.Add(-x, 1 / x, -1 / x, evaluate=False)
    assert sj.maximize(p, [sp.Eq(x * (x - 3), 0)], exact=True).upper == -3


def test_a_generator_of_relations_is_not_used_up_by_a_first_reading():
    assert sj.minimize("x + 1/x", [(relation for relation in [x > 0])]).lower == near(2)


@pytest.mark.parametrize("ask", [sj.is_sos, sj.SOS, lambda p: sj.SOS(x, where=f"{p} >= 1")])
def test_where_only_a_polynomial_will_do_a_quotient_is_refused(ask):
    with pytest.raises(sj.InputError, match="not a polynomial"):
        ask("x^3/x")


@pytest.mark.parametrize("ask", [sj.minimize, sj.is_nonnegative])
def test_letters_side_by_side_are_not_taken_for_a_new_variable(ask):
    with pytest.raises(sj.InputError, match=r"a\*b"):
        ask("ab", "a >= 0, b >= 0")


def test_pi_as_other_programs_spell_it():
    assert sj.prove("Pi*x^2 >= 3*x^2").answer is True


@pytest.mark.parametrize(
    "text",
    [
        "x^2 + 1 >= 1\n-x^2 <= 0",
        "x^2 + 1 >= 1\r+x^2 >= 0",
        "(x^2 + 1 >= 1\n-x^2 <= 0)",
        "x^2 + 1 >= 1\n- x^2\n<= 0",
    ],
)
def test_two_claims_on_two_lines_do_not_merge(text):
    with pytest.raises(sj.InputError, match="is this line a new relation"):
        sj.prove(text)


@pytest.mark.parametrize(
    "text", ["x^2\n- 2x\n>= -1", "x^2 >= 2x\n- 1", "x^2 + 2\n>= 1 +\n0\n>= (1\n- x^2)\n>= -x^2"]
)
def test_one_claim_may_span_lines(text):
    assert sj.prove(text).answer is True


@pytest.mark.parametrize(
    "ask",
    [
        lambda where: sj.prove(x >= 0, where),
        lambda where: sj.minimize(x, where),
        lambda where: sj.is_nonnegative(x, where),
        lambda where: sj.SOS(x, where),
        lambda where: sj.solve(where, [x], minimize=x),
    ],
    ids=range(5),
)
def test_a_relation_that_python_decided_draws_a_warning(ask):
    with pytest.warns(UserWarning, match=r"sympy\.Ne") as caught:
        ask([x != 0, x >= 0])
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "constant",
    ["1/log(1)", "cot(0)", "log(-1)^2", "tan(pi/2)", "tan(asin(1))", "asin(2)", "1/sin(pi)"],
)
def test_an_undefined_constant_is_refused_by_every_question(constant):
    for ask in (sj.minimize, sj.is_nonnegative, lambda p: sj.prove(f"{p} >= 0")):
        with pytest.raises(sj.InputError, match="not a real number"):
            ask(f"x^2 + 0*{constant}")


@pytest.mark.parametrize(
    "claim", ["sin(pi/6) = 1/2", "asin(1) = pi/2", "8 cos(pi/7) cos(2pi/7) cos(3pi/7) = 1"]
)
def test_functions_with_algebraic_values(claim):
    assert sj.prove(claim).answer is True


@pytest.mark.parametrize("index", [0, 1, 2])
def test_an_algebraic_number_is_told_from_a_root_very_near_it(index, tmp_path):
    """Mignotte's polynomial is negative only between two roots within 1e-50 of 1e-12."""
    root, middle = sp.CRootOf(x**7 - 2 * (10**12 * x - 1) ** 2, index), R(1, 10**12)
    verdict = sj.prove(sp.Gt(root, middle, evaluate=False))
    assert verdict.answer is (index > 0)
    verdict.certificate.save(tmp_path / "proof.json")
    assert sj.load_certificate(tmp_path / "proof.json").verify()


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame([[HUGE + 1, -HUGE - 1, 0.0], [-HUGE - 1, HUGE, 0.0], [0, 0, 1.0]]),
        pd.DataFrame(
            {
                "a": np.array([HUGE + 1, -HUGE - 1, 0]),
                "b": pd.array([-HUGE - 1, HUGE, 0], dtype="Int64"),
                "c": np.array([0, 0, 1], dtype=np.uint64),
            }
        ),
    ],
    ids=["floats", "unsigned"],
)
def test_columns_of_mixed_types_keep_their_integers(frame):
    verdict = sj.is_copositive(frame)
    assert verdict.answer is False and verdict.proved


def test_symmetrize_keeps_large_integers():
    assert sj.symmetrize([[1, HUGE + 1], [HUGE + 2, 1]])[0, 1] == HUGE + R(3, 2)


def skewed(corner, entry, mirrored):
    return [[corner, 0, 0], [0, 1, entry], [0, mirrored, 1]]


def as_text(rows):
    return io.StringIO("\n".join(" ".join(map(str, row)) for row in rows))


ASYMMETRIC = [
    skewed(10**12, -500, 500),
    skewed(1e30, -500.0, 500.0),
    skewed(10**400, -500, 500),
    skewed(1, 10**15, 10**15 + 1),
    skewed(1.0, R(1, 3), R(1, 3) + R(1, 10**20)),
    skewed(1, R(1, 10**400), 0),
    [[0.0, 1e12, 1e12], [1e12, 1.0, -500.0], [1e12, 500.0, 1.0]],
]


@pytest.mark.parametrize("rows", ASYMMETRIC, ids=range(len(ASYMMETRIC)))
def test_asymmetry_that_is_no_rounding_is_refused(rows):
    asks = (sj.is_completely_positive, sj.is_copositive, sj.is_sos, sj.Orthant(3).polynomial)
    for ask in (*asks, lambda A: sj.SOS(x, [sp.Matrix(A)]), lambda A: sj.read_matrix(as_text(A))):
        with pytest.raises(sj.InputError, match="not symmetric"):
            ask(rows)


def test_an_integer_tensor_must_be_symmetric_too():
    T = np.zeros((2, 2, 2), dtype=int)
    T[0, 0, 0], T[0, 1, 1] = 10**12, 1
    with pytest.raises(sj.InputError, match="not symmetric"):
        sj.is_copositive(T)


@given(seeds, st.integers(-100, 100))
def test_the_rounding_of_a_computed_matrix_is_allowed_in_any_units(seed, exponent):
    generator = np.random.default_rng(seed)
    Q, units = np.linalg.qr(generator.normal(size=(4, 4)))[0], 10.0 ** generator.integers(-9, 9, 4)
    A = units[:, None] * ((Q * 3) @ Q.T) * units * 10.0**exponent  # Diagonal, but for rounding.
    verdict = sj.is_copositive(A)
    assert verdict.answer is True
    assert ("average" in str(verdict)) == (not np.array_equal(A, A.T))


NEARLY = [[2.0, 0.1 + 0.2], [0.3, 2.0]]
INTEGRAL = sp.Integral(sp.exp(-(y**2)), (y, 0, 1))
TWO = sj.Orthant(2)
CALLS = {
    "is_sos": sj.is_sos,
    "is_nonnegative": sj.is_nonnegative,
    "is_copositive": sj.is_copositive,
    "is_completely_positive": sj.is_completely_positive,
    "bracket": sj.bracket,
    "minimize": lambda A: sj.minimize(x**2, [sp.Matrix(A) * x]),
    "maximize": lambda A: sj.maximize(-(x**2), [sp.Matrix(A) * x]),
    "contains": sj.ZVP(TWO, 0).contains,
    "the dual": sj.ZVP(TWO, 0).dual.contains,
    "bound": sj.DeKlerkPasechnik(TWO, 1).bound,
    "Copositive": sj.Copositive(TWO).bound,
    "SOS": lambda A: sj.solve(sj.SOS(sp.Matrix(A) - t * sp.eye(2)), [t], maximize=t),
    "member": lambda A: sj.solve(
        sj.NN(TWO, 0).member(sp.Matrix(A) - t * sp.eye(2)), [t], maximize=t
    ),
    "Program": lambda A: sj.Program(sj.SOS(sp.Matrix(A) - t * sp.eye(2)), [t], maximize=t).solve(),
    "bisect": lambda A: sj.Program(sj.SOS(sp.Matrix(A) - t * sp.eye(2)), parameters=[t]).bisect(
        between=(0, 4), maximize=t, tolerance=0.1
    ),
    "compare": lambda A: sj.compare(A, levels={"zvp": [0]}),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_result_says_that_its_matrix_was_averaged(name):
    assert str(CALLS[name](NEARLY)).count("its average was taken") == 1
    assert "average" not in str(CALLS[name]([[2.0, 0.3], [0.3, 2.0]]))


def test_without_a_result_the_average_draws_a_warning():
    with pytest.warns(UserWarning, match="its average was taken"):
        assert sj.read_matrix(as_text(NEARLY)).is_symmetric()


@pytest.mark.parametrize("name", CALLS)
def test_a_constant_with_no_enclosure_gives_no_verified_answer(name):
    result = CALLS[name](sp.Matrix([[2, INTEGRAL], [INTEGRAL, 2]]))
    assert "was taken as 0.746824" in str(result)
    assert not any(word in str(result) for word in ("Verified", "Proved", "certainly"))
    for part in result.cells if name == "compare" else [result]:
        assert part.verified is False and getattr(part, "enclosure", None) is None


def test_an_estimate_is_marked_each_time_and_binds_its_variable():
    for _ in range(2):
        ends = sj.minimize(x**2 + INTEGRAL)
        assert (
            not ends.verified and ends.upper == near(0.7468241328) and list(ends.points[0]) == [x]
        )


def test_a_parameter_or_an_objective_may_be_the_estimate():
    program = sj.Program(sj.SOS(x**2 + y - t), [t], parameters=[y], maximize=t)
    assert [program.solve({y: value}).verified for value in (INTEGRAL, 1)] == [False, True]
    assert not sj.solve(sj.SOS(x**2 - t), [t], maximize=t + INTEGRAL).verified


def test_a_command_says_that_its_file_was_averaged(tmp_path, capsys):
    np.save(path := tmp_path / "A.npy", NEARLY)
    assert main(["check", str(path), "--json"]) == 0
    assert "its average was taken" in json.loads(capsys.readouterr().out)["reason"]


def test_a_sweep_file_does_not_call_an_estimate_verified(tmp_path):
    sj.compare([[2, INTEGRAL], [INTEGRAL, 2]], levels={"zvp": [0]}, output=tmp_path / "cells")
    assert json.loads((tmp_path / "cells").read_text())["verified"] is False


@pytest.mark.parametrize(
    ("p", "least"),
    [("x + 10^400/x", 2 * 10**200), ("10^400 x + 1/x", 2 * 10**200), ("abs(x - 10^400) + 1", 1)],
    ids=range(3),
)
def test_a_quotient_with_numbers_past_the_doubles(p, least):
    ends = sj.minimize(p, "x > 0", exact=True)
    assert ends.closed and ends.lower <= least <= ends.upper
