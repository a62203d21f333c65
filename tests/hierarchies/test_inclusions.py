"""The inclusions between the hierarchies, on random cones, forms and levels."""

import math

import numpy as np
import sympy as sp
from hypothesis import strategies as st

import sosjordan as sj
from sosjordan.cones import parse_cone
from tests.support import (
    HIERARCHIES,
    at_most,
    decided_property,
    near,
    random_form,
    random_matrix,
    seeds,
    t,
)


def cones(*names):
    return st.sampled_from([parse_cone(name) for name in names])


orthants = cones("orthant:2", "orthant:3", "orthant:4", "orthant:5")
spectral = cones("orthant:3", "soc:2", "soc:4", "orthant:2,soc:3", "soc:3,orthant:1")
general = spectral | cones("psd:2", "complex:2", "soc:2,soc:3", "orthant:1,psd:2", "psd:3")
levels, degrees = st.integers(0, 1), st.integers(1, 3)


def applicable(cone, degree):
    is_orthant, has_one_sphere = "soc" not in str(cone), str(cone).count("soc") == 1
    is_plain = all(type(factor) is not sj.PSD for factor in cone.factors)
    is_spectral = is_plain and (is_orthant or (has_one_sphere and degree == 2))
    return [h for name, h in HIERARCHIES.items() if is_spectral or name not in ("dp", "yildirim")]


def sampled_minimum(form, cone):
    """Of the form on e·x = 1, from above."""
    f = sp.lambdify([cone.symbols], form)
    squares = [cone.square(u) for u in np.random.default_rng(0).standard_normal((300, cone.dim))]
    return min(f(x / (cone.identity @ x)) for x in squares)


@decided_property(40, cone=general, degree=degrees, level=levels, seed=seeds)
def test_levels_are_nested_around_the_copositive_cone(cone, degree, level, seed):
    form, level = random_form(seed, cone, degree), min(level, int(cone.dim + degree < 7))
    kinds = applicable(cone, degree)
    bounds = {h: [h(cone, r).bound(form).value for r in (level, level + 1)] for h in kinds}
    yield [value for pair in bounds.values() for value in pair]
    inner = [pair for h, pair in bounds.items() if h.is_inner]
    outer = [pair for h, pair in bounds.items() if not h.is_inner]
    assert all(at_most(first, second) for first, second in inner)
    assert all(at_most(second, first) for first, second in outer)
    least = min(sampled_minimum(form, cone), *(second for _, second in outer))
    assert all(at_most(second, least) for _, second in inner)
    assert all(map(at_most, bounds[sj.ZVP], bounds[sj.NN]))


@decided_property(25, cone=orthants, degree=degrees, level=levels, seed=seeds)
def test_on_the_orthant_dp_lies_in_zvp_which_is_nn(cone, degree, level, seed):
    form = random_form(seed, cone, degree)
    dp, zvp, nn = (HIERARCHIES[h](cone, level).bound(form).value for h in ("dp", "zvp", "nn"))
    yield dp, zvp, nn
    assert at_most(dp, zvp)
    assert zvp == near(nn)


@decided_property(25, cone=cones("soc:2", "soc:3", "soc:5", "orthant:3", "orthant:4"), seed=seeds)
def test_level_zero_is_the_copositive_cone_where_the_literature_says_so(cone, seed):
    A = random_matrix(np.random.default_rng(seed), cone.dim)
    zvp, nn = sj.ZVP(cone, 0).bound(A).value, sj.NN(cone, 0).bound(A).value
    yield zvp, nn
    point = np.array(list(sj.bracket(A, cone=cone).points[0].values()))
    assert cone.contains(point)
    assert zvp == near(point @ A @ point / (cone.identity @ point) ** 2)
    assert nn == near(zvp)


@decided_property(
    40, cone=general, degree=st.integers(1, 2), kind=st.integers(0, 5), level=levels, seed=seeds
)
def test_a_bound_equals_its_duals(cone, degree, kind, level, seed):
    kinds, form = applicable(cone, degree), random_form(seed, cone, degree)
    level = kinds[kind % len(kinds)](cone, min(level, int(cone.dim < 5)))
    C, B = cone.tensor(form), cone.tensor((cone.identity.astype(int) @ cone.symbols) ** degree)
    X = np.empty(C.shape, dtype=object)
    for index in np.ndindex(X.shape):
        X[index] = sp.Symbol("X" + "_".join(map(str, sorted(index))))
    constraints = [level.dual.member(X), sp.Eq(np.sum(B * X), 1)]
    dual = sj.solve(constraints, set(X.flat), minimize=np.sum(C * X))
    primal = sj.solve([level.member(C - t * B)], [t], maximize=t)
    yield dual.value, primal.value
    assert dual.value == near(primal.value)
    if primal.status != "optimal":  # An inner level need not hold any C - yB.
        return
    optimal = primal.dual(level.member(C - t * B))
    assert np.sum(optimal * B.astype(float)) == near(1)
    assert np.sum(optimal * C.astype(float)) == near(primal.value)
    assert level.dual.contains(optimal, tolerance=1e-5).answer is True


@decided_property(
    20, name=st.sampled_from(["zvp", "nn", "lasserre"]), degree=degrees, level=levels, seed=seeds
)
def test_psd_2_is_the_second_order_cone_of_dimension_3(name, degree, level, seed):
    lorentz, matrices = sj.SecondOrder(3), sj.PSD(2)
    a, b, c = matrices.symbols
    image = dict(zip(lorentz.symbols, [(a + c) / 2, (a - c) / 2, b / sp.sqrt(2)], strict=True))
    C, B = random_form(seed, lorentz, degree), lorentz.symbols[0] ** degree
    first = HIERARCHIES[name](lorentz, level).bound(C, B).value
    second = HIERARCHIES[name](matrices, level).bound(C.xreplace(image), B.xreplace(image)).value
    yield first, second
    assert first == near(second)


@decided_property(15, n=st.integers(2, 4), seed=seeds)
def test_dp_holds_a_strictly_copositive_matrix_from_the_quoted_level(n, seed):
    generator, cone = np.random.default_rng(seed), sj.Orthant(n)
    A = random_matrix(generator, n)
    least = generator.uniform(0.2, 1)
    A += least - sj.ZVP(cone, 0).bound(A).value  # Level 0 is exact up to n = 4.
    level = max(math.floor(np.abs(A).max() / least - 2) + 1, 0)
    margin = sj.DeKlerkPasechnik(cone, level).bound(A).value
    yield (margin,)
    assert at_most(0, margin)


@decided_property(
    15, cone=cones("soc:4", "psd:2", "psd:3", "complex:2", "orthant:2,soc:3"), seed=seeds
)
def test_nn_is_unchanged_by_an_orthogonal_automorphism(cone, seed):
    generator = np.random.default_rng(seed)
    # The quadratic representation of w, where w∘w = e, is an automorphism of the algebra.
    w = np.resize([1, -1], cone.rank) @ cone.random_frame(generator)
    Q = np.array([2 * cone.product(w, cone.product(w, e)) - e for e in np.eye(cone.dim)])
    A = random_matrix(generator, cone.dim)
    first, second = (sj.NN(cone, 0).bound(M).value for M in (A, Q @ A @ Q.T))
    yield first, second
    assert np.allclose(Q @ Q.T, np.eye(cone.dim))
    assert first == near(second)


@decided_property(20, cone=general, degree=degrees, level=levels, seed=seeds)
def test_reduced_zvp_is_the_literal_recursion(cone, degree, level, seed):
    form = random_form(seed, cone, degree)
    reduced, literal = (sj.ZVP(cone, level, concise=c).bound(form).value for c in (True, False))
    yield reduced, literal
    assert reduced == near(literal)
