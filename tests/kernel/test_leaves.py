"""The kernel's own arithmetic, against sympy and against the cones that the searches use."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import sosjordan as sj
from sosjordan.certificates import Claim
from sosjordan.certificates.conversion import from_scalar, from_sparse, to_claim
from sosjordan.cones import parse_cone
from sosjordan.kernel import polya
from sosjordan.kernel.density import DensityEvidence
from sosjordan.kernel.fields import ROOT_TWO, SVEC_FIELD, NumberField, coordinates, sign
from sosjordan.kernel.jordan import ConeProduct
from sosjordan.kernel.semidefinite import is_semidefinite
from sosjordan.kernel.sparse import FieldRing, collected
from sosjordan.reading import expand
from sosjordan.reading.numbers import to_sympy
from tests.support import CASES, random_polynomial, seeds

CONES = ["orthant:2,soc:3", "soc:2,psd:1", "psd:3", "complex:3", "quaternion:3", "octonion:3"]


def claim_on(cone, form):
    return to_claim(Claim.on_cone(expand([form], cone.symbols), cone), None)


def test_the_kernel_checks_a_file_with_flint_alone():
    script = """
import sys
from pathlib import Path
from sosjordan.kernel import files
paths = sorted(Path(sys.argv[1]).rglob("*.json"))
assert len(paths) > 20 and all(files.is_proof(files.read(p.read_bytes(), "")) for p in paths)
ours = {name.split(".")[1] for name in sys.modules if name.startswith("sosjordan.")}
assert ours == {"kernel"} and not {"numpy", "sympy"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script, CASES.parent / "certificates"], check=True)


@given(seeds)
def test_arithmetic_in_a_cubic_field(seed):
    field, theta = NumberField((-2, 0, 0, 1), fmpq(1), fmpq(2)), 2 ** (1 / 3)
    rows = np.random.default_rng(seed).integers(1, 9, (2, 3)) * [1, -1, 1]
    (a, b), (u, v) = (field.number(row.tolist()) for row in rows), rows @ theta ** np.arange(3)
    for exact, expected in ((a + b, u + v), (a * b - 1, u * v - 1), (a / b, u / v), (1 - a, 1 - u)):
        value = sum(float(c) * theta**k for k, c in enumerate(coordinates(exact, field)))
        assert value == pytest.approx(expected) and sign(exact) == np.sign(expected)


def test_the_sign_of_a_number_very_near_zero():
    assert [sign((1 - ROOT_TWO) * np.prod([ROOT_TWO - 1] * k)) for k in (300, 301)] == [-1, -1]


@pytest.mark.parametrize("text", CONES)
def test_squares_and_generators_are_those_of_the_cone(text):
    cone, ours = parse_cone(text), ConeProduct.read(text)
    ring = FieldRing(cone.dim, SVEC_FIELD)
    x, root_two = ring.variables, ring.constant(ROOT_TWO)
    assert from_sparse([*map(ring.sparse, ours.square(x, root_two))]) == cone.squares()
    invariants = from_sparse([*map(ring.sparse, ours.invariants(x, root_two, 3))])
    assert invariants == cone.symmetric_functions(expand(cone.symbols, cone.symbols), 3)


@pytest.mark.parametrize("text", CONES)
def test_a_point_is_in_the_cone_if_no_eigenvalue_is_negative(text):
    cone, ours, generator = parse_cone(text), ConeProduct.read(text), np.random.default_rng(0)
    u = generator.integers(-3, 4, cone.dim)
    least = fmpq(round(cone.spectral(u)[0][0] * 1000), 1000)
    for shift, expected in ((fmpq(1, 500), True), (-fmpq(1, 500), False)):
        point = [int(a) + (shift - least) * e for a, e in zip(u, ours.identity, strict=True)]
        assert ours.contains(point, ROOT_TWO) is expected


@given(seeds, st.sampled_from(CONES))
def test_subcones_are_those_of_the_cone(seed, text):
    cone = parse_cone(text)
    used = np.random.default_rng(seed).choice(cone.dim, 2)
    smaller, kept = cone.subcone(np.isin(np.arange(cone.dim), used))
    ours = ConeProduct.read(text).subcone(set(used.tolist()))
    assert (ours.factors, ours.coordinates) == (ConeProduct.read(str(smaller)).factors, (*kept,))


@given(seeds, st.integers(1, 16), st.integers(0, 3), st.sampled_from([-1, 0, 1]))
def test_semidefiniteness_is_decided_at_any_distance_from_the_boundary(seed, rank, nullity, side):
    B = np.random.default_rng(seed).integers(-9, 10, (rank + nullity + 1, rank))
    shift = fmpq(side, 10**60)
    A = [[int(a) + shift * (i == j) for j, a in enumerate(row)] for i, row in enumerate(B @ B.T)]
    assert is_semidefinite(A) is (side >= 0)


def test_a_large_definite_matrix_needs_no_exact_elimination(monkeypatch):
    monkeypatch.setattr(sj.limits, "terms", 1000)
    B = np.random.default_rng(0).integers(-9, 10, (70, 70))
    assert is_semidefinite([[fmpq(int(a)) for a in row] for row in B @ B.T])


@pytest.mark.parametrize("chunk", [1, 10, 10**6])
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_negative_terms_are_those_of_the_expansion(monkeypatch, chunk, degree):
    monkeypatch.setattr(polya, "_CHUNK", chunk)
    cone = sj.Orthant(3)
    form = random_polynomial(np.random.default_rng(degree), cone.symbols, [degree])
    form += sp.sqrt(2) * cone.symbols[1] ** degree - 9 * cone.symbols[2] ** degree
    terms = sp.Poly(sum(cone.symbols) ** 4 * form, *cone.symbols).terms()
    negative = polya.negative_terms(claim_on(cone, form).polynomial, 3, 4, SVEC_FIELD)
    assert sorted(negative) == sorted(alpha for alpha, c in terms if c < 0)


@settings(max_examples=10)
@given(seeds, st.sampled_from([(0, 0), (0, 1), (1, 3), (0, 3), (1, 1)]))
def test_the_blocks_of_dp_are_the_paper_s(seed, tail):
    cone, generator = sj.Orthant(2) * sj.SecondOrder(3), np.random.default_rng(seed)
    G = generator.integers(-3, 4, (5, 5))
    A, t, size = sp.Matrix(G + G.T + 4 * np.eye(5, dtype=int)), int(generator.integers(10, 90)), 5
    blocks = polya.LorentzBlocks(claim_on(cone, cone.polynomial(A)))
    level, failing = sj.DeKlerkPasechnik(cone, size + sum(tail) - 2), []
    for head in ((k, size - k) for k in range(size + 1)):
        M = np.array(level.block(A, [*head, *tail]), dtype=float) - t * np.diag([1, -1, -1])
        holds = np.linalg.eigvalsh(M)[0] > -1e-9
        assert blocks.holds([*head, *tail], fmpq(t)) == holds
        failing += [] if holds else [head]
    assert set(failing) <= set(blocks.suspects(tail, size, fmpq(t)))


@pytest.mark.parametrize("text", ["orthant:1,soc:3", "psd:2", "complex:2", "psd:3"])
def test_means_are_those_of_lasserre_s_moments(text):
    cone = parse_cone(text)
    level, x = sj.Lasserre(cone, 1), cone.symbols
    form = sum((i - 2 * j + 1) * x[i] * x[j] for i, j in itertools.combinations(range(len(x)), 2))
    root = collected([((), fmpq(1)), ((0,), fmpq(3)), ((1,), fmpq(-2))])
    terms = sp.Poly(form * (1 + 3 * x[0] - 2 * x[1]) ** 2, *x).terms()
    expected = sum(c * level.moment(alpha) for alpha, c in terms) / level.moment([0] * len(x))
    mean = DensityEvidence(claim_on(cone, form), 1, root).mean
    assert sp.simplify(to_sympy(from_scalar(mean)) - expected) == 0
