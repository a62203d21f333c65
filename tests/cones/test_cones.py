"""One battery of laws for every Euclidean Jordan algebra, and forms on them."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings

import sosjordan as sj
from sosjordan.algebra.polynomials.polynomial import variables
from sosjordan.cones import parse_cone
from tests.support import random_form, seeds

NAMES = [
    "orthant:3",
    "soc:2",
    "soc:5",
    "psd:1",
    "psd:4",
    "complex:3",
    "quaternion:3",
    "octonion:2",
    "octonion:3",
    "soc:3,orthant:2,complex:2",
]
every_cone = pytest.mark.parametrize("K", [parse_cone(name) for name in NAMES], ids=str)
few = settings(max_examples=6)


def points(K, seed, count):
    return np.random.default_rng(seed).standard_normal((count, K.dim))


def assert_frame(K, frame):
    assert frame.shape == (K.rank, K.dim)
    assert np.allclose(frame.sum(axis=0), K.identity)
    for i, c in enumerate(frame):
        assert np.isclose(K.trace(c), 1)
        assert all(np.allclose(K.product(c, d), c * (i == j)) for j, d in enumerate(frame))


@every_cone
@few
@given(seed=seeds)
def test_laws_of_the_product(K, seed):
    u, v, w = points(K, seed, 3)
    assert np.allclose(K.product(u, v), K.product(v, u))
    assert np.allclose(K.product(K.identity, u), u)
    assert np.allclose(
        K.product(K.square(u), K.product(u, v)), K.product(u, K.product(K.square(u), v))
    )
    assert np.isclose(K.product(u, v) @ w, u @ K.product(v, w))
    assert K.contains(K.square(u))
    assert not K.contains(-K.square(u))
    assert np.allclose(K.pack(K.unpack(u)), u)


@every_cone
@few
@given(seed=seeds)
def test_the_spectrum_with_repeated_eigenvalues(K, seed):
    assert_frame(K, frame := K.random_frame(seed))
    generator = np.random.default_rng(seed)
    for chosen in (generator.standard_normal(K.rank), generator.integers(-1, 2, K.rank)):
        eigenvalues, computed = K.spectral(u := chosen @ frame)
        assert_frame(K, computed)
        assert np.allclose(eigenvalues, np.sort(chosen))
        assert np.allclose(eigenvalues @ computed, u)
        assert np.isclose(K.trace(u), chosen.sum())
        assert np.isclose(K.det(u), chosen.prod())


@every_cone
def test_generators_are_nonnegative_exactly_on_the_cone(K):
    generators = sp.lambdify([K.symbols], sj.ZVP(K, 0).generators())
    generator = np.random.default_rng(0)
    for _ in range(40):
        eigenvalues = generator.uniform(0.1, 2, K.rank) * generator.choice([1, 1, 1, -1], K.rank)
        values = generators(eigenvalues @ K.random_frame(generator))
        assert (min(values) >= 0) == (eigenvalues.min() >= 0)


@every_cone
def test_symbols_and_numbers_agree(K):
    u = np.random.default_rng(1).integers(-3, 4, K.dim)
    at = dict(zip(K.symbols, map(sp.Integer, u), strict=True))
    for operation in (K.square, K.trace, K.det):
        symbolic = [float(entry.xreplace(at)) for entry in np.ravel(operation(K.symbols))]
        assert np.allclose(symbolic, operation(u))


@pytest.mark.parametrize("field", ["real", "complex"])
def test_the_matrix_product(field):
    K = sj.PSD(3, field=field)
    u, v = points(K, 0, 2)
    U, V = K.unpack(u), K.unpack(v)
    assert np.allclose(K.unpack(K.product(u, v)), (U @ V + V @ U) / 2)
    assert np.isclose(K.det(u), np.linalg.det(U))


def test_svec_is_in_the_papers_order():
    r = np.sqrt(2)
    assert np.allclose(
        sj.PSD(3).pack([[1, 2, 4], [2, 3, 5], [4, 5, 6]]), [1, 2 * r, 3, 4 * r, 5 * r, 6]
    )


def test_tensors_and_polynomials_correspond():
    K = sj.Orthant(1) * sj.SecondOrder(3)
    form, x = random_form(0, K, 3), np.array(K.symbols)
    tensor = K.tensor(form)
    assert sp.expand(tensor @ x @ x @ x - form) == 0
    assert sp.expand(K.polynomial(tensor) - form) == 0
    skew = np.random.default_rng(0).standard_normal((4, 4, 4))
    u = points(K, 0, 1)[0]
    assert np.isclose(sj.symmetrize(skew) @ u @ u @ u, skew @ u @ u @ u)


def test_the_restriction_to_a_frame():
    K = sj.PSD(3)
    tensor, frame = (
        sj.symmetrize(np.random.default_rng(0).standard_normal((6, 6, 6))),
        K.random_frame(0),
    )
    expected = np.einsum("abc,ia,jb,kc->ijk", tensor, frame, frame, frame)
    assert np.allclose(K.restrict(tensor, frame), expected)


def test_a_high_degree_needs_no_dense_tensor():
    K = sj.Orthant(3)
    form = sum(x**40 for x in K.symbols)
    assert sj.Yildirim(K, 1).bound(form).value == pytest.approx(3.0**-39, rel=1e-5)


def outer_product_map():
    """(a, b) → svec(a bᵀ) on R^2, whose sums of squares are PSD(2)."""
    constants = np.zeros((2, 2, 3), dtype=object)
    constants[0, 0, 0] = constants[1, 1, 2] = 1
    constants[0, 1, 1] = constants[1, 0, 1] = 1 / sp.sqrt(2)
    return sj.SumOfSquaresCone(constants)


def test_a_sum_of_squares_cone_takes_several_copies():
    level = sj.NN(K := outer_product_map(), 0)
    a, b, c = K.symbols
    assert level.contains(a * c - b**2 / 2).proved
    assert level.contains(b**2 / 2 - a * c).answer is False
    assert level.bound(a**2 + b**2 + c**2, (a + c) ** 2).value == pytest.approx(0.5)
    assert level.dual.contains(-np.eye(3)).answer is False
    with pytest.raises(sj.InputError, match="Give B"):
        level.bound(a**2)


def test_a_map_that_is_not_formally_real_is_refused():
    complex_product = [[[1, 0], [0, 1]], [[0, 1], [-1, 0]]]
    with pytest.raises(sj.InputError, match="not formally real"):
        sj.NN(sj.SumOfSquaresCone(complex_product), 0)


@pytest.mark.parametrize("cone", [sj.PSD(30), sj.Orthant(1) * sj.PSD(14, "complex")], ids=str)
def test_moments_that_are_too_large_are_refused_before_any_is_computed(cone, monkeypatch):
    monkeypatch.delattr(sj.PSD, "structure")  # Every computation in the algebra starts from it.
    with pytest.raises(sj.TooLargeError, match="moments of degree 4"):
        sj.Lasserre(cone, 1).bound(np.eye(cone.dim), time_limit=1)


@pytest.mark.parametrize("degree", [2, 3, 4])
@pytest.mark.parametrize("cone", [sj.PSD(5), sj.PSD(4, "complex"), sj.PSD(3, "octonion")], ids=str)
def test_the_predicted_size_of_moments_is_a_close_lower_bound(cone, degree, monkeypatch):
    x = power = variables(cone.dim)
    for _ in range(min(degree, cone.rank) - 2):
        power = cone.structure.of_polynomials(x, power)
    terms = int(power.term_counts[cone.structure.j].sum())
    monkeypatch.setattr(sj.limits, "terms", terms)
    cone.require_moments(degree)
    monkeypatch.setattr(sj.limits, "terms", terms // 2)
    with pytest.raises(sj.TooLargeError):
        cone.require_moments(degree)


@pytest.mark.parametrize(
    "cone",
    [sj.Orthant(2) * sj.SecondOrder(4), sj.PSD(3), sj.PSD(3, "complex"), sj.PSD(3, "octonion")],
    ids=str,
)
def test_a_projection_is_moreaus_decomposition(cone):
    x = np.random.default_rng(0).standard_normal((3, cone.dim))
    plus, minus = cone.project(x), cone.project(-x)
    assert np.allclose(plus - minus, x) and np.allclose((plus * minus).sum(axis=1), 0)
    assert all(cone.spectral(point)[0][0] > -1e-12 for point in (*plus, *minus))


def test_a_point_given_as_a_mapping_is_read_by_its_keys():
    K = sj.SecondOrder(2)
    x1, x2 = K.symbols
    assert K.contains({x2: 1, x1: 2})
    assert not K.contains({"x2": 2, "x1": 1})
    assert K.trace({x2: 1, x1: 2}) == 4


def test_an_integer_beyond_the_floats_is_a_coordinate():
    assert sj.SecondOrder(2).contains([10**400, 10**400])
    assert not sj.SecondOrder(2).contains([10**400, 10**400 + 1])


def test_complex_entries_are_packed_however_they_are_written():
    K, x = sj.PSD(2, "complex"), sp.Symbol("x")
    for entry, conjugate, parts in [
        (sp.exp(sp.I), sp.exp(-sp.I), [sp.cos(1), sp.sin(1)]),
        (1 / (x + sp.I), 1 / (x - sp.I), [x / (x**2 + 1), -1 / (x**2 + 1)]),
        (sp.root(-1, 3), 1 / sp.root(-1, 3), [sp.S.Half, sp.sqrt(3) / 2]),
    ]:
        packed = K.pack([[1, entry], [conjugate, 1]])
        assert [sp.simplify(c / sp.sqrt(2)) for c in packed[1:3]] == parts
        with pytest.raises(sj.InputError, match="not Hermitian"):
            K.pack([[1, entry], [entry, 1]])


ROOT = sp.sqrt(3)


@pytest.mark.parametrize(
    ("K", "point", "answer"),
    [
        (sj.Orthant(2), [10**12, -1], False),
        (sj.Orthant(2), np.array([10**12, -1]), False),
        (sj.Orthant(2), [1e12, -1], False),
        (sj.Orthant(3), [10**12, -1.0, 0.5], False),
        (sj.Orthant(3), [7, 1.0, -1e-12], True),
        (sj.Orthant(2), [sp.pi * 10**12, -1], False),
        (sj.Orthant(2), [1e308, -1e308], False),
        (sj.SecondOrder(2), [10**17, 10**17 + 1], False),
        (sj.SecondOrder(3), [10**12, 10**12 + 1, 0.0], False),
        (sj.SecondOrder(3), [1, 0.6, 0.8 + 1e-12], True),
        (sj.SecondOrder(3), [2, 1, ROOT], True),
        (sj.SecondOrder(3), [2, 1, ROOT + sp.Rational(1, 10**50)], False),
        (sj.SecondOrder(3), [1, sp.cos(1), sp.sin(1)], True),
        (sj.PSD(2), [10**12, 0, -1], False),
        (sj.PSD(2), [1, sp.sqrt(6), 3], True),
        (sj.PSD(2), [10**20, 2 * 10**10, 2], True),
        (sj.PSD(2), [10**20 - 1, 2 * 10**10, 2], False),
        (sj.PSD(2, "complex"), [10**20, 2 * 10**10, 2 * 10**10, 4], True),
        (sj.PSD(2, "complex"), [10**20 - 1, 2 * 10**10, 2 * 10**10, 4], False),
        (sj.PSD(60), np.eye(1, 1830, dtype=int), True),
        (sj.Orthant(1) * sj.SecondOrder(2), [1e20, 1, 2], False),
    ],
)
def test_only_floats_get_an_allowance(K, point, answer):
    assert K.contains(point) is answer


@pytest.mark.parametrize("large", [10**12, 1e12])
@pytest.mark.parametrize("entry", [500, 500.0])
def test_a_large_entry_excuses_no_asymmetry_elsewhere(large, entry):
    with pytest.raises(sj.InputError, match="not Hermitian"):
        sj.PSD(3).pack([[large, 0, 0], [0, 1, -entry], [0, entry, 1]])


def test_only_floats_may_be_nearly_hermitian():
    assert sj.PSD(2).pack([[1e12, 1.0], [1 + 1e-9, 1]])[0] == 1e12
    with pytest.raises(sj.InputError, match="not Hermitian"):
        sj.PSD(2).pack([[10**12, 10**12], [10**12 + 1, 10**12]])


def test_no_spectrum_is_given_past_the_doubles():
    with pytest.raises(sj.InputError, match="beyond 1e308"):
        sj.SecondOrder(2).spectral([10**400, 1])
