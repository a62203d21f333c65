"""Certificates of format 3, whose claims name a number field, and their forged twins.

The files in `v3` are fixtures of that format. Never regenerate them.
"""

import json
from pathlib import Path

import pytest
import sympy as sp

import sosjordan as sj
from sosjordan.kernel import files
from tests.support import x, y

KEPT = Path(__file__).parent / "v3"
ROOT_THREE = {"polynomial": ["-3", "0", "1"], "interval": ["1", "2"]}
CONJUGATE = {**ROOT_THREE, "interval": ["-2", "-1"]}
FOURTH_ROOT_OF_TWO = {"polynomial": ["-2", "0", "0", "0", "1"], "interval": ["1", "2"]}


@pytest.fixture
def load(tmp_path):
    def loaded(fields):
        (tmp_path / "proof.json").write_text(json.dumps(fields))
        return sj.load_certificate(tmp_path / "proof.json")

    return loaded


def kept(name):
    return json.loads((KEPT / f"{name}.json").read_text())


def constant_is_nonnegative(number, field):
    """The identity c = c × 1², which holds for every c, and is a proof if c ≥ 0."""
    claim = {"variables": [], "polynomial": [[number, []]], "inequalities": [], "equations": []}
    return {
        "format": "sosjordan-certificate",
        "version": 3,
        "kind": "identity",
        "claim": {**claim, "field": field},
        "relaxation": {"method": "sos", "level": 0, "constant": "1"},
        "generators": [],
        "squares": [{"weight": [], "coefficient": number, "root": [["1", []]]}],
        "multipliers": [],
    }


def matrix_is_semidefinite(off_diagonal, root_two):
    """That (1, off_diagonal, 1) is a point of psd:2, as it is up to √2."""
    claim = {"variables": ["x1", "x2", "x3"], "polynomial": [], "cone": "psd:2"}
    return {
        "format": "sosjordan-certificate",
        "version": 3,
        "kind": "point",
        "claim": {**claim, "field": FOURTH_ROOT_OF_TWO, **root_two},
        "point": ["1", off_diagonal, "1"],
        "value": "0",
        "denominator": [["1", []]],
    }


@pytest.mark.parametrize("path", sorted(KEPT.iterdir()), ids=lambda path: path.stem)
def test_a_stored_file_verifies_and_is_saved_as_it_was(path, tmp_path):
    certificate = sj.load_certificate(path)
    assert certificate.verify() is True and "AlgebraicNumber" not in certificate.text()
    certificate.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == kept(path.stem)


def test_a_loaded_identity_shows_its_radicals():
    certificate = sj.load_certificate(KEPT / "identity.json")
    squares = sum(w * c * root**2 for w, c, root in certificate.terms)
    assert sp.expand(squares - (x - sp.sqrt(3) * y) ** 2 - y**4) == 0
    assert r"\sqrt{3}" in certificate.latex()
    assert "sqrt(3)" in sj.load_certificate(KEPT / "matrix-cone.json").statement


def test_a_sign_is_that_of_the_stated_root_and_not_of_a_conjugate(load):
    assert load(constant_is_nonnegative(["-1", "1"], ROOT_THREE)).verify() is True
    assert load(constant_is_nonnegative(["-1", "1"], CONJUGATE)).verify() is False
    assert load(constant_is_nonnegative(["1", "-1"], ROOT_THREE)).verify() is False


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"polynomial": ["15", "-3", "-5", "1"]}, "reducible"),  # (θ² - 3)(θ - 5).
        ({"polynomial": ["9", "0", "-6", "0", "1"]}, "reducible"),  # (θ² - 3)².
        ({"polynomial": ["3", "0", "1"]}, "one root"),
        ({"polynomial": ["-3/2", "0", "1"]}, "integer polynomial"),
        ({"polynomial": ["-3", "2", "0"]}, "integer polynomial"),
        ({"polynomial": ["-3", "2"]}, "degree from 2"),
        ({"polynomial": ["-2", *["0"] * 32, "1"]}, "degree from 2"),
        ({"interval": ["2", "3"]}, "one root"),
        ({"interval": ["-2", "2"]}, "one root"),
        ({"interval": ["2", "1"]}, "one root"),
        ({"interval": None}, "list"),
    ],
)
def test_what_is_no_field_is_refused(load, change, fault):
    with pytest.raises(sj.InputError, match=fault):
        load(constant_is_nonnegative("1", {**ROOT_THREE, **change}))


def test_a_number_needs_all_its_coordinates(load):
    with pytest.raises(sj.InputError, match="length 4"):
        load(constant_is_nonnegative(["1", "1"], FOURTH_ROOT_OF_TWO))


def test_an_older_version_cannot_name_a_field(load):
    with pytest.raises(sj.InputError, match="version 3"):
        load({**kept("identity"), "version": 2})


def test_a_matrix_cone_needs_the_true_root_of_two(load):
    true = {"root_two": ["0", "0", "1", "0"]}
    assert load(matrix_is_semidefinite(["0", "1", "0", "0"], true)).verify() is True
    assert load(matrix_is_semidefinite(["0", "0", "0", "1"], true)).verify() is False
    for false in ({}, *({"root_two": r} for r in ("1", ["0", "0", "-1", "0"], list("0100")))):
        with pytest.raises(sj.InputError, match="root_two"):
            load(matrix_is_semidefinite(["0", "1", "0", "0"], false))


def test_a_separator_and_its_matrix_share_their_field():
    forged = kept("separator")
    forged["claim"]["field"] = CONJUGATE
    evidence = files.read(json.dumps(forged), "The file")
    assert files.is_proof(evidence) is False
