"""Bounds that an independent, literal model of the paper's definitions gave."""

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from sosjordan.cones import parse_cone
from tests.support import HIERARCHIES, cases, near, paper_problem


def cells(name):
    return [
        pytest.param(case, hierarchy, int(level), float(value), id=f"{k}-{hierarchy}-{level}")
        for k, case in enumerate(cases(name))
        for hierarchy, bounds in case["bounds"].items()
        for level, value in bounds.items()
    ]


def solve_small(case, hierarchy, level, **options):
    cone = parse_cone(case["cone"])
    B = np.ones((cone.dim, cone.dim)) if case["B"] == "ones" else np.eye(cone.dim)
    return HIERARCHIES[hierarchy](cone, level).bound(case["C"], B, **options)


@pytest.mark.parametrize(("case", "hierarchy", "level", "value"), cells("hierarchies-small"))
def test_small(case, hierarchy, level, value):
    assert solve_small(case, hierarchy, level).value == near(value)
    for solver in ("scs", "clarabel"):
        named = solve_small(case, hierarchy, level, solver=solver)
        assert named.value == near(value)


@pytest.mark.parametrize(("case", "hierarchy", "level", "value"), cells("hierarchies-forms"))
def test_forms(case, hierarchy, level, value):
    cone = parse_cone(case["cone"])
    assert HIERARCHIES[hierarchy](cone, level).bound(sp.sympify(case["form"])).value == near(value)


@pytest.mark.parametrize(
    ("shape", "hierarchy", "level"),
    [
        ((5, 20), "dp", 3),
        ((5, 20), "dp", 16),
        ((5, 20), "yildirim", 13),
        ((5, 20), "lasserre", 2),
        ((5, 25), "zvp", 1),
        ((20, 5), "nn", 0),
    ],
)
def test_paper_size(shape, hierarchy, level):
    (case,) = (c for c in cases("hierarchies-paper-size") if c["C"] == "C-{}-{}.csv".format(*shape))
    C, B, cone = paper_problem(*shape)
    expected = case["bounds"][hierarchy][str(level)]
    assert HIERARCHIES[hierarchy](cone, level).bound(C, B).value == near(expected)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
@pytest.mark.parametrize("hierarchy", ["dp", "zvp", "nn", "yildirim", "lasserre"])
def test_scaling_the_data_scales_the_bound(hierarchy, factor):
    case = cases("hierarchies-small")[0]
    for level, value in case["bounds"][hierarchy].items():
        scaled = {**case, "C": factor * np.array(case["C"])}
        assert solve_small(scaled, hierarchy, int(level)).value / factor == near(value)


@pytest.mark.parametrize("hierarchy", ["dp", "zvp", "nn", "yildirim", "lasserre"])
def test_factors_come_in_any_order(hierarchy):
    case = cases("hierarchies-small")[0]
    level, value = max(case["bounds"][hierarchy].items())
    order = [0, 2, 3, 4, 1]
    cone = sj.Orthant(1) * sj.SecondOrder(3) * sj.Orthant(1)
    C = np.array(case["C"])[np.ix_(order, order)]
    assert HIERARCHIES[hierarchy](cone, int(level)).bound(C, np.ones((5, 5))).value == near(value)


@pytest.mark.parametrize("case", cases("copositive"), ids=lambda case: case["name"])
def test_copositive(case):
    cone, A = parse_cone(case["cone"]), sp.sympify(case["A"])
    verdict = sj.is_copositive(A, cone=cone)
    assert verdict.answer is case["answer"]
    assert verdict.proved
    if not case["answer"]:
        assert cone.polynomial(A).subs(verdict.point) < 0
        assert cone.contains(verdict.point)
    for hierarchy, answers in case.get("levels", {}).items():
        for level, answer in answers.items():
            member = HIERARCHIES[hierarchy](cone, int(level)).contains(A)
            assert member.answer is answer
            assert member.proved or hierarchy == "dp"
            if not answer:
                assert np.sum(member.separator * cone.tensor(A).astype(float)) < 0
