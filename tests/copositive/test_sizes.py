"""Questions about cones take entries beyond the range of doubles, or refuse them plainly."""

import pytest
import sympy as sp

import sosjordan as sj

CONE = sj.Orthant(1) * sj.SecondOrder(3)
INSIDE = sp.Matrix([[2, -1, 1, 0], [-1, 3, 0, 1], [1, 0, 2, -1], [0, 1, -1, 4]])  # Definite.
OUTSIDE = sp.Matrix([[1, 0, -3, 2], [0, 1, 2, 1], [-3, 2, 1, 0], [2, 1, 0, 1]])
PAIR = sp.Matrix([[2, -1], [-1, 2]])  # Its least value on the simplex is 1/2.
UNITS = pytest.mark.parametrize(
    "unit", [sp.Integer(10) ** k for k in (-400, 400)], ids=["tiny", "huge"]
)


@UNITS
@pytest.mark.parametrize("kind", [sj.Yildirim, sj.Lasserre, sj.SampledFrames])
def test_an_outer_level_answers(kind, unit):
    inside, outside = (kind(CONE, 0).contains(A * unit) for A in (INSIDE, -INSIDE))
    assert (inside.answer, inside.verified) == (True, True)
    assert (outside.answer, outside.proved) == (False, True)


@UNITS
def test_an_inner_level_proves_both_answers(unit):
    level = sj.DeKlerkPasechnik(CONE, 1)
    inside, outside = (level.contains(A * unit) for A in (sp.diag(1, 2, -1, -1), OUTSIDE))
    assert (inside.answer, inside.proved) == (True, True)
    assert (outside.answer, outside.proved) == (False, True)


@UNITS
@pytest.mark.parametrize(("kind", "value"), [(sj.DeKlerkPasechnik, 0), (sj.Yildirim, sp.S.Half)])
def test_a_level_bounds(kind, value, unit):
    solution = kind(sj.Orthant(2), 1).bound((PAIR + sp.ones(2)) * unit)
    low, high = solution.enclosure
    assert solution.verified
    assert low <= (value + 1) * unit <= high < low + unit / 10**5
    assert low <= solution.value <= high


@UNITS
def test_a_bracket_closes(unit):
    ends = sj.bracket(PAIR * unit, exact=True)
    assert ends.closed
    assert ends.lower <= unit / 2 <= ends.upper < ends.lower + unit / 10**5


@UNITS
def test_what_works_in_floats_says_so(unit):
    with pytest.raises(sj.InputError, match="range of floating point"):
        sj.Copositive(CONE).bound(INSIDE * unit)
    with pytest.raises(sj.InputError, match="range of floating point"):
        sj.compare(PAIR * unit)


def test_a_cell_does_not_show_a_finite_value_as_infinite():
    (cell,) = sj.compare(PAIR * 10**200, sp.ones(2) / 10**200, None, ["zvp"], [0])
    assert cell.status == "failed"
    assert "range of floating point" in cell.reason
