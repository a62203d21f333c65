"""Forged twins of the proofs about copositive and completely positive matrices.

Each starts from a true file that is short enough to check by hand, and changes one thing.
"""

import json

import pytest

import sosjordan as sj
from sosjordan.cones import parse_cone
from sosjordan.kernel import files
from sosjordan.kernel.branches import branches
from sosjordan.kernel.claims import PolynomialClaim
from sosjordan.kernel.fields import SVEC_FIELD

LINE, PLANE, SPACE, ROUND = "orthant:1", "orthant:2", "orthant:3", "soc:3"
MIXED = str(sj.Orthant(1) * sj.SecondOrder(2))
TINY = f"{10**30 + 1}/{10**30}"  # Floats take it for 1.


def claim(terms, cone):
    """`terms` maps the indices of a monomial, as in "01" for x1 x2, to its coefficient."""
    polynomial = [[c if isinstance(c, list) else str(c), [*map(int, m)]] for m, c in terms.items()]
    names = [*map(str, parse_cone(cone).symbols)]
    return {"variables": names, "polynomial": polynomial, "cone": cone}


def pair(b, cone=PLANE):
    return claim({"00": 1, "01": b, "11": 1}, cone)


def tree(indices, *cases):
    return {"indices": indices, "cases": list(cases)}


def whole(closure):
    return tree([0, 1], [[], closure])


def vector(u):
    return tree([0, 1], [[0], "colouring"], [[1], "colouring"], [[], u])


def identity(of, *squares):
    return {
        "claim": of,
        "relaxation": {"method": "sos", "level": 0, "constant": "1"},
        "generators": [],
        "squares": [{"weight": [], "coefficient": c, "root": root} for c, root in squares],
        "multipliers": [],
    }


def factors(*pairs):
    return [{"weight": str(w), "vector": [*map(str, v)]} for w, v in pairs]


def on_region(terms):
    """The claims that are left of a form on the mixed cone, as they stand in a file."""
    form = files._read_fields(PolynomialClaim, claim(terms, MIXED), files._Scope(3))
    return [files._write_fields(PolynomialClaim, branch, SVEC_FIELD) for branch in branches(form)]


SQUARE, FALSE = pair(-2), claim({"00": 1, "01": -2, "11": f"{10**30 - 1}/{10**30}"}, PLANE)
LORENTZ = claim({"00": 1, "11": -1, "22": -1}, ROUND)
SUM = {"00": 1, "11": 1, "22": 1}
NORM = [identity(branch, ("1", [["1", [0]]]), ("1", [["1", [1]]])) for branch in on_region(SUM)]
SUPPORTS = {"claim": SQUARE, "scaling": ["1", "1"], "trees": [whole("semidefinite")]}
TAIL = {"hierarchy": "yildirim", "level": 0, "index": [0, 2], "direction": ["3/5", "4/5"]}
TRUE = {
    "supports": SUPPORTS,
    "branches": {"claim": claim(SUM, MIXED), "identities": NORM},
    "polya": {"claim": pair(-1), "level": 1, "multipliers": []},
    "polya round": {
        "claim": LORENTZ,
        "level": 0,
        "multipliers": [[[0, 2], ["2"]], [[1, 1], ["0"]]],
    },
    "block": {"claim": pair(-1), "hierarchy": "dp", "level": 0, "index": [1, 1], "direction": []},
    "block round": {"claim": claim({"00": 1, "22": -2}, ROUND), **TAIL},
    "density": {"claim": pair(-5), "level": 0, "root": [["1", []]]},
    "factors": {"claim": pair(2), "factors": factors((1, [1, 1]))},
    "separator": {"claim": pair(3), "copositivity": {"kind": "supports", **SUPPORTS}},
}
NO_CONE = {k: v for k, v in pair(-5).items() if k != "cone"} | {"inequalities": [], "equations": []}
FORGED = [
    ("supports", {"claim": FALSE}),
    ("supports", {"claim": pair(["0", "-3/2"])}),
    ("supports", {"claim": pair(-2, "soc:2")}),
    ("supports", {"claim": claim({"001": -1}, PLANE)}),
    ("supports", {"claim": claim({"00": -1}, PLANE), "trees": []}),
    ("supports", {"claim": FALSE, "scaling": ["1", "0"]}),
    ("supports", {"claim": FALSE, "scaling": ["1", "-1"], "trees": []}),
    *(
        ("supports", {"claim": FALSE, "trees": trees})
        for trees in (
            [],
            [tree([0, 1])],
            [tree([0], [[], "colouring"]), tree([1], [[], "colouring"])],
            [tree([0, 1, 1], [[], "colouring"])],
            [tree([0, 1], [[0, 1], "colouring"])],
            [tree([0, 1], [[0, 0], "colouring"], [[], "colouring"], [[], "colouring"])],
            [tree([0, 1], [[0, 1], "semidefinite"], [[], "semidefinite"], [[], "colouring"])],
            [whole("colouring")],
            [whole([])],
            *([vector(u)] for u in (["0", "0"], ["1", "1"], ["-1", "-1"], ["1", "-1"], ["1"])),
        )
    ),
    ("branches", {"identities": []}),
    ("branches", {"identities": NORM[:1]}),
    ("branches", {"identities": NORM * 2}),
    ("branches", {"claim": claim({**SUM, "01": -3}, MIXED)}),
    ("branches", {"claim": claim({**SUM, "00": -1}, MIXED), "identities": NORM[:1]}),
    ("branches", {"claim": claim(SUM, SPACE)}),
    ("polya", {"level": 0}),
    ("polya", {"claim": pair(f"-{TINY}")}),
    ("polya", {"claim": claim({"": -1}, PLANE)}),
    ("polya", {"claim": claim({"00": 1, "0": -1}, PLANE)}),
    ("polya", {"claim": claim({"11": 1}, "psd:2")}),
    ("polya round", {"multipliers": []}),
    ("polya round", {"multipliers": [[[0, 2], ["2"]]]}),
    ("polya round", {"claim": claim({"00": 1, "11": -1, "22": f"-{TINY}"}, ROUND)}),
    ("polya round", {"claim": claim({"000": 1}, ROUND)}),
    ("block", {"level": 1}),
    ("block", {"hierarchy": "yildirim"}),
    ("block", {"index": []}),
    ("block", {"index": [2, 0]}),
    ("block", {"claim": claim({}, PLANE)}),
    ("block round", {"direction": ["0", "1"], "index": [0, 3]}),
    ("block round", {"direction": ["0", "2"], "claim": LORENTZ}),
    ("block round", {"direction": ["1"]}),
    ("density", {"claim": pair(-4)}),
    ("density", {"root": []}),
    ("density", {"root": [["1", [0]], ["1", [1]]]}),
    ("density", {"claim": claim({}, PLANE)}),
    ("density", {"claim": NO_CONE}),
    ("factors", {"factors": []}),
    ("factors", {"factors": factors((TINY, [1, 1]))}),
    ("factors", {"claim": SQUARE, "factors": factors((1, [1, -1]))}),
    ("factors", {"claim": claim({"00": -1}, LINE), "factors": factors((-1, [1]))}),
    ("factors", {"claim": claim({"0": 1}, LINE), "factors": []}),
    ("separator", {"claim": pair(2)}),
    ("separator", {"claim": pair(3, "soc:2")}),
    ("separator", {"claim": claim({"001": 1, "011": 1, "000": 1}, PLANE)}),
    ("separator", {"copositivity": {"kind": "supports", **SUPPORTS, "claim": FALSE}}),
]


@pytest.fixture
def load(tmp_path):
    def load(name, **changes):
        head = {"format": "sosjordan-certificate", "version": 2, "kind": name.split()[0]}
        (tmp_path / "proof.json").write_text(json.dumps({**head, **TRUE.get(name, {}), **changes}))
        return sj.load_certificate(tmp_path / "proof.json")

    return load


@pytest.mark.parametrize("name", TRUE)
def test_the_true_twins_verify(load, name):
    assert load(name).verify() is True


@pytest.mark.parametrize(("name", "changes"), FORGED)
def test_a_forged_twin_fails_and_can_still_be_shown(load, name, changes):
    forged = load(name, **changes)
    assert forged.verify() is False
    assert forged.statement and forged.text() and forged.latex()
    with pytest.raises(sj.InputError):
        forged.coq()


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("supports", {"scaling": ["1"]}),
        ("supports", {"trees": [tree([0, -1])]}),
        ("supports", {"trees": [whole("obvious")]}),
        ("polya", {"level": -1}),
        ("block", {"index": [2**63, 2**63 + 2]}),
        ("block", {"hierarchy": "nn"}),
        ("factors", {"factors": factors((1, [1]))}),
        ("separator", {"copositivity": {"kind": "density", **TRUE["density"]}}),
    ],
)
def test_a_malformed_file_is_refused(load, name, changes):
    with pytest.raises(sj.InputError):
        load(name, **changes)


def test_a_case_with_no_index_left_is_semidefinite(load):
    cases = [[0, 1], "semidefinite"], [[], "semidefinite"], [[], "semidefinite"]
    assert load("supports", trees=[tree([0, 1], *cases)]).verify() is True


@pytest.mark.parametrize(
    ("name", "changes", "attribute"),
    [
        ("density", {"claim": NO_CONE}, "value"),
        ("separator", {"claim": claim(SUM, SPACE)}, "value"),
        ("separator", {"claim": claim({"0": 1}, PLANE)}, "separator"),
    ],
)
def test_a_claim_of_the_wrong_shape_has_no_value(load, name, changes, attribute):
    with pytest.raises(sj.InputError, match="does not verify"):
        getattr(load(name, **changes), attribute)


def test_a_short_file_cannot_ask_for_endless_work(load, monkeypatch):
    with pytest.raises(sj.TooLargeError):
        load("polya", claim=claim(SUM, SPACE), level=100_000).verify()
    monkeypatch.setattr(sj.limits, "terms", 1000)
    pairs = [f"{i}{j}" for j in range(10) for i in range(j + 1)]
    long = claim({m: f"1/{10**200 + k}" for k, m in enumerate(pairs)}, "orthant:10")
    with pytest.raises(sj.TooLargeError, match="one denominator"):
        load("supports", claim=long, scaling=["1"] * 10, trees=[whole("semidefinite")]).verify()


def test_branches_end_once_the_identities_are_seen_to_be_too_few(load):
    """There are 2^40 supports."""
    names = [f"x{k + 1}" for k in range(42)]
    form = {"variables": names, "polynomial": [["1", [k, k]] for k in range(42)]}
    forged = load("branches", claim={**form, "cone": "orthant:40,soc:2"}, identities=NORM)
    assert not forged.verify()


def test_a_point_that_is_no_counterexample_says_so(load):
    statement = {"variables": ["x"], "where": [], "relation": [">=", ["inverse", 0], "0"]}
    assert load("counterexample", claim=statement, point=["-2"]).value * 2 == -1
    for point in ("1", "0"):
        forged = load("counterexample", claim=statement, point=[point])
        assert forged.verify() is False
        assert forged.text() == "The counterexample is not valid."
        with pytest.raises(sj.InputError, match="does not verify"):
            _ = forged.value
