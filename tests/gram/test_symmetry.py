"""Symmetry changes the blocks, and never the answer."""

import itertools

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from sosjordan.reading.expressions import expand

x, y, z, w, t = sp.symbols("x y z w t")
ROBINSON = x**6 + y**6 - x**4 * y**2 - x**2 * y**4 - x**4 - y**4 - x**2 - y**2 + 3 * x**2 * y**2 + 1
SWAP, FLIP, CYCLE = {x: y, y: x}, {x: -x}, {x: y, y: z, z: x}
THIRD = {x: -y, y: x - y}  # A third of a turn, in the coordinates of the hexagonal lattice.
NORM, CUBIC = x**2 - x * y + y**2, (x + y) * (2 * x - y) * (x - 2 * y)


def bound(p, where=None, exact=False, tolerance=None, **options):
    constraint = sj.SOS(p - t * (sp.eye(p.rows) if p.is_Matrix else 1), where, **options)
    return sj.solve(constraint, [t], maximize=t, exact=exact, tolerance=tolerance)


def sides(solution):
    return sorted((len(block.basis) for block in solution.decomposition().blocks), reverse=True)


def symmetric(n, degree):
    """A polynomial in power sums, and generators of all the permutations."""
    v = sp.symbols(f"v:{n}")
    p = [sum(t**k for t in v) for k in range(degree + 1)]
    polynomial = p[degree] + p[1] ** degree / n**4 - p[1] * p[2] / n + p[3] + p[1]
    return polynomial, [{v[0]: v[1], v[1]: v[0]}, dict(zip(v, v[1:] + v[:1], strict=True))]


@pytest.mark.parametrize("symmetry", [[SWAP, FLIP], "auto", [{x: -y, y: x}, SWAP]])
def test_robinsons_polynomial_under_the_dihedral_group(symmetry):
    solution = bound(ROBINSON, symmetry=symmetry, exact=True)
    assert sides(solution) == [3, 2, 1, 1]
    assert -1e-6 < solution.value + sp.Rational(3825, 4096) <= 0
    assert solution.certificate().verify()


@pytest.mark.parametrize("is_detected", [False, True])
def test_the_symmetric_octic(is_detected):
    p, generators = symmetric(4, 8)
    solution = bound(p, symmetry="auto" if is_detected else generators)
    assert sides(solution) == [13, 12, 5, 3] and len(solution.problem.parts[0].model.table) == 53
    assert solution.verified and solution.value == pytest.approx(
        bound(p, symmetry=None).value, 1e-5
    )


def test_a_group_of_half_a_billion_elements():
    # The multiplicities of the partitions (n), (n - 1, 1), (n - 2, 2), (n - 2, 1, 1), (n - 3, 3).
    p, generators = symmetric(12, 6)
    assert sides(bound(p, symmetry=generators)) == [7, 7, 3, 1, 1]


def test_a_large_problem_is_reduced_unasked_and_shows_its_whole_gram_matrix():
    p, _ = symmetric(6, 6)
    solution = bound(p)
    assert solution.problem.parts[0].model.sides.max() == 7
    assert sides(solution) == [84] and solution.decomposition().residual < 1e-6
    assert solution.value == pytest.approx(bound(p, symmetry=None).value, 1e-5)


BOX = [1 - x**2 >= 0, 2 - 2 * y**2 >= 0, z**2 <= 1]
SIMPLEX = [x >= 0, y >= 0, z >= 0, sp.Eq(x + y + z, 1)]
CYCLIC = x**2 * y + y**2 * z + z**2 * x
RING = sp.symbols("u:6")
NEIGHBOURS = [*zip(RING, RING[1:] + RING[:1], strict=True)]
CHAIN = sum(a**4 - a * b + a for a, b in NEIGHBOURS)
ELLIPTOPE = sp.Matrix([[1, x, y], [x, 1, z], [y, z, 1]])
ON_A_LINE = "an odd equation", "equations that are combined"  # No rows are left to merge.
CASES = {
    "cyclic": (x**4 + y**4 + z**4 + CYCLIC - x - y - z, None, [CYCLE], {}),
    "weights that are exchanged": (CYCLIC + x * y * z, BOX, [CYCLE], {}),
    "products of weights": (-CYCLIC, SIMPLEX, [CYCLE], {"products": 2}),
    "a weight that is repeated": (x + y, [x >= 1, 2 * x >= 2, y >= 1], [SWAP], {}),
    "sphere": (x * y * z + x + y + z, [sp.Eq(x**2 + y**2 + z**2, 1)], [CYCLE, SWAP], {}),
    "equations that are exchanged": (
        x * y + y * z + z * x,
        [sp.Eq(v**2, 1) for v in (x, y, z)],
        [CYCLE, SWAP],
        {"degree": 4},
    ),
    "equations that are combined": (
        x**4 + y**4 + z**4 + CYCLIC,
        [sp.Eq(x, y), sp.Eq(y, z), sp.Eq(2 * x, y + z)],
        [CYCLE],
        {},
    ),
    "an odd equation": (x**4 + y**4 - x * y, [sp.Eq(x, 2 * y)], [{x: -x, y: -y}], {}),
    "signed": (x**4 + y**4 + x**3 * y - x * y**3 - x**2 - y**2, None, [{x: -y, y: x}], {}),
    "linear": (NORM**2 + CUBIC / 3 - NORM, None, [THIRD, SWAP], {}),
    "linear, on a triangle": (
        CUBIC,
        [x + y <= 1, x - 2 * y <= 1, y - 2 * x <= 1],
        [THIRD],
        {"products": 2},
    ),
    "linear, on a conic": (CUBIC, [sp.Eq(NORM, 1)], [THIRD], {}),
    "other units": (
        x**4 + (y / 1000) ** 4 - x * y / 1000 + x + y / 1000,
        None,
        [{x: y / 1000, y: 1000 * x}],
        {},
    ),
    "far away": (x * y, [(x - 1000) ** 2 + (y - 1000) ** 2 <= 1], [SWAP], {}),
    "term sparsity": (CHAIN, None, [dict(NEIGHBOURS)], {"sparsity": "term"}),
    "correlative sparsity": (
        sum(a**4 + b**4 - a * b + a + b for a, b in NEIGHBOURS[:-1]),
        None,
        [dict(zip(RING, RING[::-1], strict=True))],
        {"sparsity": "correlative"},
    ),
    "sdsos": (x**4 + y**4 - x * y, None, [SWAP], {"squares": "sdsos"}),
    "dsos": (x**4 + y**4 - x * y, None, [SWAP], {"squares": "dsos"}),
    "own basis": (x**2 + y**2 + x + y, None, [SWAP], {"basis": [1, x + y, x - y]}),
    "matrix": (sp.Matrix([[x, x * y], [x * y, y]]), [x**2 + y**2 <= 1], [SWAP], {}),
    "matrix in the domain": (x + y + z, [ELLIPTOPE], [CYCLE, SWAP], {}),
    "root of two": (x**4 + y**4 - sp.sqrt(2) * (x + y), None, [SWAP], {}),
}


@pytest.mark.parametrize("is_detected", [False, True], ids=["given", "auto"])
@pytest.mark.parametrize("name", CASES)
def test_the_value_the_identity_and_the_proof_are_as_without(name, is_detected):
    p, where, generators, options = CASES[name]
    plain = bound(p, where, symmetry=None, **options)
    symmetry = "auto" if is_detected else generators
    solution = bound(p, where, symmetry=symmetry, **options)
    assert solution.status == plain.status == "optimal"
    assert solution.value == pytest.approx(plain.value, rel=1e-5, abs=1e-6)
    parts = solution.decomposition()
    difference = parts.lhs - parts.expression
    size = expand([parts.lhs], symbols := sorted(parts.expression.free_symbols, key=str)).norm
    assert expand([difference], symbols).norm < 1e-6 * size
    proved = bound(p, where, True, symmetry=symmetry, **options)
    assert proved.proved and proved.certificate().verify()
    assert float(proved.value) == pytest.approx(plain.value, rel=1e-5, abs=1e-6)
    if not (is_detected and name.startswith(("linear", "other"))) and name not in ON_A_LINE:
        assert len(solution.problem.parts[0].model.table) < len(plain.problem.parts[0].model.table)


@pytest.mark.parametrize("seed", range(6))
def test_random_groups_lose_nothing(seed):
    """The polynomial is the sum over a listed group, and has a change of coordinates."""
    random, v = np.random.default_rng(seed), sp.Matrix([x, y, z])
    matrices = [
        np.eye(3, dtype=int)[random.permutation(3)] * random.choice([-1, 1], 3) for _ in "ab"
    ]
    group = {np.eye(3, dtype=int).tobytes(): np.eye(3, dtype=int)}
    for _ in range(12):
        group |= {(g @ h).tobytes(): g @ h for g in group.values() for h in matrices}
    T = sp.Matrix([[1, seed % 2, 0], [0, 1, 2 * (seed % 2)], [0, 0, 1]])
    a, b = (sp.Matrix([random.integers(-2, 3, 3)]) for _ in "ab")
    forms = [[(row * sp.Matrix(g) * T * v)[0] for row in (a, b)] for g in group.values()]
    p = sum(e**4 for e in T * v) + sum(f * g * (f + 1) + f for f, g in forms) / len(forms)
    generators = [dict(zip(v, T.inv() * sp.Matrix(g) * T * v, strict=True)) for g in matrices]
    solution = bound(p, symmetry=generators, exact=True)
    assert solution.proved
    assert float(solution.value) == pytest.approx(bound(p, symmetry=None).value, rel=1e-5, abs=1e-6)


def test_the_automorphisms_of_the_petersen_graph_are_found():
    pairs = [*itertools.combinations(range(5), 2)]
    v = sp.symbols("v:10")
    edges = [(v[i], v[j]) for i in range(10) for j in range(i) if not {*pairs[i]} & {*pairs[j]}]
    p = sum(a * b for a, b in edges)
    solution = bound(p, [sp.Eq(t**2, 1) for t in v], symmetry="auto")
    # The least eigenvalue is -2, and each of the three eigenspaces is irreducible.
    assert solution.value == pytest.approx(-10) and set(sides(solution)) == {1}


def test_many_digits_and_moments():
    solution = bound(x + y + z, [x**2 + y**2 + z**2 <= 1], symmetry="auto", tolerance=1e-25)
    low, high = solution.enclosure
    assert low <= -sp.sqrt(3) <= high < low + sp.Rational(1, 10**24)
    moments = solution.moments()
    assert [moments[m] for m in (1, x, z, y * z)] == pytest.approx(
        [1, -(3**-0.5), -(3**-0.5), 1 / 3]
    )


def test_a_constant_that_is_only_enclosed():
    solution = bound(x**2 + y**2 - 2 * sp.pi * (x + y), symmetry=[SWAP])
    assert solution.enclosure[0] <= -2 * sp.pi**2 <= solution.enclosure[1]
    with pytest.raises(sj.InputError, match="no symmetry"):
        bound(x + y, [x >= sp.pi, y >= sp.pi + sp.Rational(1, 10**30)], symmetry=[SWAP])


def test_minimize_takes_it():
    ends = sj.minimize(NORM**2 - NORM, symmetry=[THIRD], exact=True)
    assert ends.lower == sp.Rational(-1, 4) and ends.closed


@pytest.mark.parametrize(
    ("symmetry", "where", "message"),
    [
        (
            [FLIP, {x: -y, y: -x}, {y: -y}],
            [y >= 0],
            r"\{x: -y, y: -x\} is no symmetry: it takes an inequality",
        ),
        ([SWAP], [sp.Eq(x, 1)], "takes an equation"),
        ([THIRD], None, r"\{x: -y, y: x - y\} is no symmetry: it changes the polynomial"),
        ([{x: y}], None, "no finite group"),
        ([{x: 2 * x, y: y / 2}], None, "no finite group"),
        ([{x: 1 - x}], None, "not linear"),
        ([{x: 1 / x}], None, "not linear"),
        ([{x: z, z: x}], None, "brings in z"),
        ([{t: -t}], None, "moves the unknown t"),
        ([{x**2: y}], None, "keys must be variables"),
        ("all", None, "Give 'auto', None"),
        ([(1, 0)], None, "list of dicts"),
    ],
)
def test_refusals(symmetry, where, message):
    with pytest.raises(sj.InputError, match=message):
        bound(ROBINSON, where, symmetry=symmetry)


def test_reflections_that_generate_an_infinite_group_are_refused():
    mirror = {x: (3 * x + 4 * y) / 5, y: (4 * x - 3 * y) / 5}
    with pytest.raises(sj.InputError, match="infinite"):
        bound(x**2 + y**2, symmetry=[FLIP, mirror])


def test_a_small_group_on_a_large_problem_is_verified_and_not_used_unasked():
    v = sp.symbols("v:11")
    p = (
        sum(t**2 for t in v) ** 2
        + sum(a * b * (a + b) + a for a, b in itertools.pairwise(v))
        + v[-1]
    )
    solution, plain = bound(p, symmetry="auto"), bound(p)
    assert (sides(solution), plain.problem.parts[0].model.sides.tolist()) == ([43, 35], [78])
    assert solution.verified and solution.enclosure[0] <= plain.enclosure[1]
    assert plain.enclosure[0] <= solution.enclosure[1]


@pytest.mark.parametrize("c", [sp.pi, sp.sqrt(3) + sp.E / 3, sp.sqrt(2) + sp.log(2)], ids=str)
def test_constants_cancel_under_a_rotation(c):
    form, rotation = x**2 - x * y + y**2, [{x: x - y, y: x}]
    low, high = bound(c * form**2 - 2 * c * form, symmetry=rotation).enclosure
    assert low <= -c <= high < low + 1e-5
    ends = sj.minimize(-form, [c * form <= 1], symmetry=rotation)
    assert ends.verified and ends.lower <= -1 / c <= ends.upper < ends.lower + 1e-5


def test_an_inequality_with_constants_may_go_to_a_multiple_of_another():
    where = [x >= sp.pi, 3 * y >= 3 * sp.pi]
    low, high = bound(x + y, where, symmetry=[SWAP]).enclosure
    assert low <= 2 * sp.pi <= high < low + 1e-5


@pytest.mark.parametrize("tiny", [sp.Rational(1, 10**500), sp.exp(-1200)], ids=["rational", "exp"])
def test_constants_with_the_same_digits_are_not_the_same(tiny):
    with pytest.raises(sj.InputError, match="no symmetry"):
        bound(sp.pi * x**2 + (sp.pi + tiny) * y**2, symmetry=[SWAP])
    with pytest.raises(sj.InputError, match="no symmetry"):
        bound(x + y, [x >= sp.pi, y >= sp.pi + tiny], symmetry=[SWAP])
