"""Files that releases 288b9f9 and d595936 wrote open whole. They are never regenerated."""

import hashlib
import json
from dataclasses import asdict

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from sosjordan.cli import main
from tests.support import CASES, MOTZKIN, cases, x, y

KEPT = CASES.parent / "certificates"
DIGESTS = {
    "certificates/v1-functional.json": "a83e42e9fccc4e1a",
    "certificates/v1-identity-domain.json": "9c41b988bdfc3993",
    "certificates/v1-identity-root-two.json": "7fca5a6bb22cfabe",
    "certificates/v1-identity.json": "29b5b0dffdda25a7",
    "certificates/v1-point.json": "82e1b591c81453a9",
    "cases/v1-sweep.jsonl": "2c22fd175084078e",
    "certificates/v2-cones/block.json": "dbe90cfecbf494fd",
    "certificates/v2-cones/branches.json": "78c362254d55877e",
    "certificates/v2-cones/density.json": "32bf1bbcd9098e5e",
    "certificates/v2-cones/factors.json": "7f05ccefce95cdec",
    "certificates/v2-cones/polya.json": "8b20043b4758e416",
    "certificates/v2-cones/separator.json": "a447507d5dda20d5",
    "certificates/v2-cones/supports.json": "fd9d15a65dfd9273",
    "certificates/v2/constants.json": "29ad9f3270c3465e",
    "certificates/v2/counterexample.json": "8dd7933f4d57ce83",
    "certificates/v2/holder.json": "3da3d0d42bd596ae",
    "certificates/v2/integers.json": "edc17c2ebf813aab",
    "certificates/v2/means.json": "584bfb870bf5e9f7",
    "certificates/v2/nesbitt.json": "f75cf84883bb9c8f",
    "certificates/v2/pieces.json": "c40bcaf65b89f1b6",
    "certificates/v2/radicals.json": "c6209312c85a021e",
    "certificates/v2/schur.json": "ff4f763d030edf53",
    "certificates/v2/weighted.json": "21c6ae2099afee36",
}


@pytest.mark.parametrize("name", DIGESTS)
def test_the_files_are_those_of_the_release(name):
    data = (CASES.parent / name).read_bytes().replace(b"\r\n", b"\n")
    assert hashlib.sha256(data).hexdigest()[:16] == DIGESTS[name]


@pytest.mark.parametrize("name", [name for name in DIGESTS if name.startswith("certificates/")])
def test_a_certificate_opens_and_verifies(name):
    path = CASES.parent / name
    certificate = sj.load_certificate(path)
    assert certificate.kind == json.loads(path.read_text())["kind"]
    assert certificate.verify() is True
    assert main(["verify", str(path)]) == 0


def test_certificates_keep_their_contents():
    identity = sj.load_certificate(KEPT / "v1-identity-domain.json")
    half = sp.Rational(1, 2)
    assert (identity.lhs, identity.terms) == (1 + x, ((1, half, 1 + x), (1, half, y)))
    assert identity.multiples == ((x**2 + y**2 - 1, -half),)
    point = sj.load_certificate(KEPT / "v1-point.json")
    assert list(point.point.values()) == sp.sympify(["43/60", "-1", "43/60"])
    assert point.value == sp.Rational(43, 60) ** 2 - 1
    functional = sj.load_certificate(KEPT / "v1-functional.json")
    assert dict(functional.functional) == {x**2 * y**2: half}
    assert str(MOTZKIN) in functional.statement


def test_a_sweep_opens_whole_and_stays_unchanged(tmp_path):
    kept = (CASES / "v1-sweep.jsonl").read_text()
    (path := tmp_path / "cells.jsonl").write_text(kept)
    C, cone = cases("hierarchies-small")[0]["C"], sj.Orthant(2) * sj.SecondOrder(3)
    table = sj.compare(C, np.ones((5, 5)), cone, levels=[0], output=path, time_limit=0)
    for record in map(json.loads, kept.splitlines()):
        cell = asdict(table[record["hierarchy"], record["level"]])
        assert cell.pop("value") == float(record["value"])
        assert all(cell[key] == record[key] for key in cell.keys() & record.keys())
    assert path.read_text() == kept
