"""The checker and the file format."""

import copy
import json
from pathlib import Path

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import sosjordan as sj
from tests.support import HORN, MOTZKIN, x, y

KEPT = Path(__file__).parent
FILES = {path.stem: json.loads(path.read_text()) for path in sorted(KEPT.glob("*.json"))}
fractions = st.fractions(-9, 9, max_denominator=10**20).filter(bool)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("certificates") / "proof.json"

    def load(contents):
        path.write_bytes(contents if isinstance(contents, bytes) else json.dumps(contents).encode())
        return sj.load_certificate(path)

    return load


def plain(polynomial, squares, relaxation=None, generators=(), **domain):
    claim = {"variables": ["x"], "polynomial": polynomial, "inequalities": [], "equations": []}
    return {
        **FILES["v1-identity"],
        "claim": {**claim, **domain},
        "relaxation": relaxation or {"method": "sos", "level": 0, "constant": "1"},
        "generators": list(generators),
        "squares": [{"weight": w, "coefficient": c, "root": root} for w, c, root in squares],
        "multipliers": [[["-1", []]]] * len(domain.get("equations", [])),
    }


@pytest.mark.parametrize("name", FILES)
def test_files_of_every_released_format_still_open(name, tmp_path):
    certificate = sj.load_certificate(KEPT / f"{name}.json")
    assert certificate.verify() is True
    certificate.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == FILES[name]
    assert [path.name for path in tmp_path.iterdir()] == ["again.json"]


def test_one_file_of_each_kind_is_kept():
    assert {fields["kind"] for fields in FILES.values()} == {"identity", "point", "functional"}


@given(st.data(), fractions)
def test_a_broken_identity_fails(load, data, change):
    fields = copy.deepcopy(FILES["v1-identity"])
    square = data.draw(st.sampled_from(fields["squares"]))
    square["coefficient"] = str(sp.Rational(square["coefficient"]) + sp.Rational(change))
    assert load(fields).verify() is False


@given(st.data(), fractions)
def test_a_claim_changed_to_a_false_one_fails(load, data, change):
    fields = copy.deepcopy(FILES["v1-identity"])  # Horn's form: lowering any term ruins it.
    term = data.draw(st.sampled_from([t for t in fields["claim"]["polynomial"] if t[0] != "2"]))
    term[0] = str(sp.Rational(term[0]) - abs(sp.Rational(change)))
    assert load(fields).verify() is False


@given(st.sampled_from(["soc:5", "orthant:2,soc:3", "psd:2,orthant:2", "soc:2,orthant:3"]))
def test_a_changed_cone_fails(load, cone):
    fields = copy.deepcopy(FILES["v1-identity"])
    fields["claim"]["cone"] = cone
    assert load(fields).verify() is False


def test_unsound_identities_fail_though_they_are_identities(load):
    one, minus_one, linear, square = [["1", []]], [["-1", []]], [["1", [0]]], [["1", [0, 0]]]
    assert load(plain(square, [([], "1", linear)])).verify() is True
    negative_coefficient = plain(minus_one, [([], "-1", one)])
    foreign_weight = plain(linear, [([0], "1", one)], generators=[linear])
    vanishing = {"method": "sos", "level": 1, "constant": "0"}
    vanishing_multiplier = plain(minus_one, [], vanishing, equations=[square])
    indefinite = {"method": "sos", "level": 1, "constant": "-1"}
    indefinite_multiplier = plain(square + minus_one, [([], "1", square + minus_one)], indefinite)
    no_variables = plain(minus_one, [], vanishing, variables=[])
    no_cone = plain(one, [([], "1", one)], {"method": "nn", "level": 0, "subcone": False})
    for fields in (
        negative_coefficient,
        foreign_weight,
        vanishing_multiplier,
        indefinite_multiplier,
        no_variables,
        no_cone,
    ):
        assert load(fields).verify() is False


def test_a_point_must_lie_in_the_cone_and_have_its_value(load):
    fields = FILES["v1-point"]
    outside = [f"-{a}".replace("--", "") for a in fields["point"]]
    assert load({**fields, "point": outside}).verify() is False
    assert load({**fields, "value": "-1000"}).verify() is False


def test_a_functional_does_not_separate_a_sum_of_squares(load):
    fields = copy.deepcopy(FILES["v1-functional"])
    fields["claim"]["polynomial"] += [
        ["1000", [0, 0]],
        ["1000", [1, 1]],
        ["1000", [0] * 4 + [1] * 4],
    ]
    assert sj.is_sos(MOTZKIN + 1000 * (x**2 + y**2 + x**4 * y**4)).answer is True
    assert load(fields).verify() is False
    indefinite = {**FILES["v1-functional"], "values": [["-1", []]]}
    assert load(indefinite).verify() is False


@given(st.sampled_from(list(FILES)), st.floats(0, 0.999))
def test_a_truncated_file_is_bad_input(load, name, share):
    data = json.dumps(FILES[name]).encode()
    with pytest.raises(sj.InputError, match="not a certificate"):
        load(data[: int(share * len(data))])


@pytest.mark.parametrize(
    "data", [b"[]", b"{}", b"\x89PNG", b"[" * 10**5, b'{"format": 1, "format": 2}'], ids=len
)
def test_a_foreign_file_is_bad_input(load, data):
    with pytest.raises(sj.InputError, match="not a certificate"):
        load(data)


def test_a_newer_version_asks_for_an_upgrade(load):
    with pytest.raises(sj.InputError, match="upgrade"):
        load({**FILES["v1-point"], "version": 4})


@pytest.mark.parametrize("level", [10**9, 400])
def test_a_huge_level_is_refused(load, level):
    relaxation = {"method": "zvp", "level": level, "subcone": False}
    with pytest.raises(sj.TooLargeError):
        load({**FILES["v1-identity"], "relaxation": relaxation}).verify()


scalars = (
    st.none()
    | st.booleans()
    | st.integers(-1, 6)
    | st.floats()
    | st.sampled_from(["0", "1/0", "-3/4", "nn", "zvp", "sos", "psd:2", "x1", "__import__('os')"])
)
values = st.recursive(scalars, st.lists, max_leaves=5)


@settings(max_examples=300)
@given(st.sampled_from(list(FILES)), st.data(), values)
def test_any_damage_gives_a_result_or_our_error(load, name, data, value):
    node = fields = copy.deepcopy(FILES[name])
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 4))):
            break
        node = node[key]
    node[key] = value
    try:
        certificate = load(fields)
        assert isinstance(certificate.verify(), bool)
        assert certificate.statement
    except sj.Error as error:
        assert str(error)


def test_a_small_identity_is_latex_and_a_large_one_a_summary():
    assert sj.is_sos((x - 2 * y) ** 2).certificate.latex().endswith(r"\right)^{2}")
    horn = sj.is_copositive(HORN, max_level=1).certificate
    assert r"\left(x_{1} + x_{2} + x_{3}" in horn.latex()
    many = sp.symbols("x1:40")
    large = sj.is_sos(sum(many) ** 2 + sum(v**2 for v in many)).certificate.latex()
    assert large.startswith(r"\text{a polynomial of degree 2 with 780 terms")


def test_names_stay_text(tmp_path):
    name = sp.Symbol(r"<b>\input{x}$")
    proof, refutation = sj.is_sos(name**2 + 1), sj.is_sos(name)
    assert r"\input" not in proof.certificate.latex() + refutation.certificate.latex()
    assert "<b>" not in refutation._repr_html_() + sj.minimize(name**2)._repr_html_()
    proof.certificate.save(tmp_path / "proof.json")
    assert sj.load_certificate(tmp_path / "proof.json").lhs == name**2 + 1


def test_a_name_cannot_pass_for_an_expression(load):
    fields = plain([["1", [0, 0]]], [([], "1", [["1", [0]]])], variables=["-1 - x"])
    assert load(fields).statement.startswith("'-1 - x'**2 is nonnegative")


def test_distinct_names_look_distinct():
    a, b, c = sp.symbols("x1 x_1 cabs")
    source = sj.is_sos(a**2 + b**2 + c**2).certificate.latex()
    assert all(rf"\text{{{name}}}" in source for name in ("x1", r"x\_1", "cabs"))


def test_a_large_singular_functional_is_accepted(load):
    at_one = [["1", [0] * k] for k in range(101)]
    fields = {
        **plain([["1", [0] * k] for k in range(1, 101)] + [["-200", []]], []),
        "kind": "functional",
    }
    assert load({**fields, "values": at_one}).verify() is True


def test_long_powers_of_long_numbers_are_refused(load):
    long, one = "7" * 3999, [["1", []]]
    multiplier = plain(one, [], {"method": "sos", "level": 250, "constant": long})
    generator = [["1", [0]], [long, []]]
    domain = [{"polynomial": generator, "strict": False}]
    weight = plain(one, [([0] * 500, "1", one)], generators=[generator], inequalities=domain)
    for fields in (multiplier, weight):
        with pytest.raises(sj.TooLargeError, match="digits"):
            load(fields).verify()
