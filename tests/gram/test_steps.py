"""What solves a model after its steps solves the user's identity once it is carried back."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from sosjordan.algebra.arithmetic.numbers import exact_array
from sosjordan.algebra.polynomials.coordinates import Coordinates
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Claim
from sosjordan.gram.model import coefficient_matrix
from sosjordan.gram.proofs.rounding import factored
from sosjordan.gram.putinar import Putinar
from sosjordan.gram.reductions.step import ChangeOfBasis
from sosjordan.modelling.decomposition import Decomposition
from sosjordan.reading.expressions import expand
from sosjordan.reading.relations import domain_of, read_relations
from tests.support import monomials, x, y

TERMS = [m for degree in range(5) for m in monomials((x, y), degree)]
POINT = np.array([2, 1])  # It lies in both domains.
DOMAINS = [[x >= y], [x >= y, sp.Eq(x**2 + x * y, 5 + y)]]


def random_face(model, random):
    i, j = model.pairs
    values = exact_array(np.where(i == j, 1, random.integers(1, 3, len(i))))
    return ChangeOfBasis.of(model, i, j, values, model.blocks)


@pytest.mark.parametrize("on_face", [False, True])
@pytest.mark.parametrize("where", DOMAINS, ids=["inequality", "equation"])
@pytest.mark.parametrize("squares", ["sos", "sdsos", "dsos"])
@pytest.mark.parametrize("centre", [(0, 0), (3, -2)])
def test_the_way_back(centre, squares, where, on_face):
    random, centre = np.random.default_rng(1), exact_array(centre)
    # Every coefficient is an unknown, so any Gram matrices solve the identity for some of them.
    parts = expand([sp.S.Zero, *TERMS], (x, y))
    claim = Claim(parts, (x, y), domain_of(list(read_relations(where)), (x, y)))
    posed = Putinar(4, squares=squares).compile(claim, 0, Coordinates(centre, np.ones(2)))
    if on_face:
        face = random_face(posed.model, random)
        posed = replace(posed, model=face.model, steps=(*posed.steps, face))
    model = posed.model
    values = exact_array(
        (20 * model.diagonal + random.integers(-1, 2, len(model.units))).astype(int)
    )
    p = (model.columns(exact=True) @ values).translated(-centre)
    if len(claim.domain.equations):
        p += claim.domain.equations * expand([x * y - 2], (x, y))
    unknowns = coefficient_matrix(p, parts.monomials).array()[:, 0]

    assert posed.certificate(factored([model], unknowns, [values]).identities[0]).verify()

    solution = posed.gram_solution(unknowns.astype(float), values.astype(float))
    shown = Decomposition(solution, (x, y))
    difference = expand([shown.expression], (x, y)) - p
    assert difference.norm < 1e-9 * p.norm
    assert all(np.linalg.eigvalsh(block.matrix)[0] > -1e-9 for block in shown.blocks)

    dirac = Polynomial.of_monomials(model.table).at(POINT - centre).astype(float)
    moments = posed.moments(dirac)
    assert [moments[m] for m in TERMS] == pytest.approx([m.subs({x: 2, y: 1}) for m in TERMS])
    assert np.allclose(next(posed.starting_points([dirac], 0)), POINT)
    assert np.array_equal(posed.origin, centre.astype(float))


def test_a_far_origin_shows_in_the_basis():
    p = (x - 1000) ** 4 + (x - 1000) ** 2 + 1
    blocks = sj.solve(sj.SOS(sp.expand(p))).decomposition().blocks
    assert (x - 1000) ** 2 in {b for block in blocks for b in block.basis}
