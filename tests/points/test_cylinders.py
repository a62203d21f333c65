"""One rational point in every open cell."""

import math

import pytest
from flint import fmpq, fmpq_poly
from hypothesis import given
from hypothesis import strategies as st

from sosjordan.conic.settings import Settings
from sosjordan.kernel.elements import ring
from sosjordan.points.cylinders import BitBudget, Unfinished, between_roots, sample_points

NUMBERS = st.builds(
    lambda whole, part, power: whole + part * fmpq(10) ** power,
    st.integers(-3, 3),
    st.integers(-9, 9),
    st.integers(-60, 60),
)


@given(st.lists(NUMBERS, max_size=8), st.lists(NUMBERS, max_size=2))
def test_each_gap_between_real_roots_gets_one_point(roots, near_misses):
    t = fmpq_poly([0, 1])
    factors = [
        *(t - root for root in roots),
        *((t - a) ** 2 + fmpq(1, 10**50) for a in near_misses),
    ]
    points = between_roots(math.prod(factors, start=fmpq_poly(1)), BitBudget(Settings()))
    distinct = set(roots)
    assert not distinct.intersection(points)
    gaps = sorted(sum(root < point for root in distinct) for point in points)
    assert gaps == list(range(len(distinct) + 1))


def test_every_region_between_three_spheres_gets_a_point():
    x, y, z = ring(3).gens()
    spheres = [(x - a) ** 2 + (y - b) ** 2 + z**2 - 4 for a, b in ((0, 0), (2, 0), (1, 2))]
    points = sample_points(spheres, 3, Settings())
    assert len({tuple(f(*point) > 0 for f in spheres) for point in points}) == 8


def test_a_speck_far_away_gets_a_point():
    x, y = ring(2).gens()
    speck = (y - x**3) ** 2 + (x**2 - 2 * 10**12) ** 2 - fmpq(1, 10**30)
    assert sum(speck(*point) < 0 for point in sample_points([speck], 2, Settings())) >= 2


def test_a_decomposition_that_is_cut_short_says_so():
    x, y = ring(2).gens()
    with pytest.raises(Unfinished):
        list(sample_points([x**2 + y**2 - 1], 2, Settings(deadline=0)))
    with pytest.raises(Unfinished):
        list(sample_points([x**90 + y**90 + x * y - 1], 2, Settings()))
