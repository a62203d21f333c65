"""The commands, as a user types them."""

import io
import itertools
import json
import shlex

import numpy as np
import pytest

import sosjordan as sj
from sosjordan.cli import main
from sosjordan.runtime import deadline
from tests.certificates.test_sizes import SLOW
from tests.support import HORN, near


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sj.limits, "gram_side", sj.limits.gram_side)
    np.savetxt("horn.csv", HORN, delimiter=",")
    np.savetxt("negative.txt", HORN - np.eye(5) / 8)

    def run(line):
        status = main(shlex.split(line))
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in line and out else out, err

    return run


@pytest.mark.parametrize(
    ("line", "status", "shown"),
    [
        ("check horn.csv", 0, "Yes: the matrix is copositive over orthant:5.\nProved"),
        ("check negative.txt", 1, "No: the matrix is not copositive"),
        ("check horn.csv --max-level 0", 3, "Undecided"),
        ("check 'x1 (x2 - x3)' --cone orthant:1,soc:3", 0, "level 0 of NN over the subcone"),
        ("check x1^2 --cone orthant:2 --time-limit 0", 3, "all but 'x1' at zero"),
        ("compare x1^4+x2^4 --against x1^2*x2^2 --levels 0 --hierarchies nn", 0, "least 2.00000"),
        ("check -x1*x2", 1, "orthant:2"),
        ("sos '2*x^4 + 2*x^3*y - x^2*y^2 + 5*y^4'", 0, "**2\n  + "),
        ("sos -x²", 1, "No: the polynomial is not a sum of squares.\nProved"),
        ("sos 'x^2 + pi x + 3'", 4, "Verified by exact or ball arithmetic"),
        ("minimize 'x + y' --where 'x^2 + y^2 <= 1'", 0, "-1.41421"),
        ("minimize -x --where -1<=x --where x<=1/3 --exact", 0, "x = 1/3"),
        ("maximize 'x/(x^2 + 4)' --exact", 0, "1/4"),
        ("prove 'x/y + y/x >= 2' --where 'x, y > 0'", 0, "(x - y)^2/(x y)"),
        ("prove 'x/y + y/x >= 2' --where x>0 --where y>0 --latex", 0, r"\frac{(x - y)^2}"),
        ("prove 'x/y + y/x >= 2'", 1, "which is false"),
        ("prove 'x^4 + 1 >= x' --time-limit 0", 3, "time limit"),
        ("minimize x^3", 0, "unbounded below"),
        ("minimize x^2 --time-limit 0", 3, "time limit"),
        ("compare horn.csv --hierarchies dp,zvp --levels 0-1", 0, "The largest y"),
    ],
)
def test_exit_statuses(run, line, status, shown):
    exit_status, out, err = run(line)
    assert (exit_status, err) == (status, "")
    assert shown in out
    assert run(f"{line} --json")[0] == status


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("compare", "--random"),
        ("compare --random 1", "--cone"),
        ("compare horn.csv --cone soc:4", "dimension 4"),
        ("compare horn.csv --cone ball:5", "not a cone"),
        ("compare horn.csv --levels -1", "start at 0"),
        ("compare horn.csv --jobs 0", "at least 1"),
        ("compare horn.csv --plot picture.doc", ".png"),
        ("compare --random 1 --cone psd:3 --hierarchies dp", "NN and ZVP"),
        ("check missing.csv", "missing.csv"),
        ("check horn.csv --certificate horn.csv", "overwrite"),
        ("check horn.csv --certificate nowhere/proof.json", "directory"),
        ("check horn.csv --max-level 1 --limit gram_side=2", "gram_side"),
        ("check horn.csv --limit size=2", "no limit"),
        ("sos 'sin(x)'", "sin"),
        ("compare horn.csv --output a.png --plot a.png", "overwrite"),
        ("check x1^2+y^2", "the symbol y"),
        ("check data/x1_missing", "no such file"),
        ("sos 9^9^9^9", "digits"),
        ("sos x --tolerance big", "--tolerance"),
        ("verify horn.csv", "not a certificate"),
        ("disprove", "invalid choice"),
    ],
)
def test_bad_input_is_one_line(run, line, shown):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert shown in err


def test_a_certificate_goes_through_a_file(run, tmp_path):
    assert run("check horn.csv --certificate proof.json")[0] == 0
    status, out, _ = run("verify proof.json")
    assert status == 0
    assert "x1**2 - 2*x1*x2" in out
    assert "is nonnegative on the cone orthant:5" in out
    path = tmp_path / "proof.json"
    path.write_text(path.read_text().replace("orthant:5", "soc:5"))
    status, report, _ = run("verify proof.json --json")
    assert (status, report["verified"]) == (1, False)


def test_standard_input(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"1 -2\n-2 1\n")))
    assert run("check - --json")[1]["point"] == {"x1": "1", "x2": "1"}


def test_random_matrices_are_as_documented(run, tmp_path):
    G = np.random.default_rng(7).standard_normal((3, 3))
    least = np.linalg.eigvalsh(G.T @ G)[0] + 3
    line = "compare --random 7 --cone soc:3 --against identity --json --plot bounds.png"
    _, report, _ = run(line)
    assert {cell["hierarchy"] for cell in report["cells"]} == {
        "dp",
        "zvp",
        "nn",
        "yildirim",
        "lasserre",
    }
    assert least - 1e-5 <= report["lower"] == near(report["upper"], 1e-2)
    assert (tmp_path / "bounds.png").read_bytes().startswith(b"\x89PNG")


def test_from_a_claim_to_a_coq_file(run, tmp_path):
    status, data, _ = run("prove 'x + 1/x >= 2' --where x>0 --certificate proof.json --json")
    assert status == 0 and data["claim"].startswith("x + 1/x >= 2") and "^2" in data["proof"]
    assert run("verify proof.json --coq Proof.v")[0] == 0
    assert "Theorem claim : forall x : R" in (tmp_path / "Proof.v").read_text(encoding="utf-8")

    proof = tmp_path / "proof.json"
    proof.write_text(proof.read_text(encoding="utf-8").replace('"2"', '"3"', 1), encoding="utf-8")
    assert run("verify proof.json --coq Forged.v")[0] == 1 and not (tmp_path / "Forged.v").exists()


def test_a_kind_without_an_export_is_refused_by_name(run, tmp_path):
    assert run("sos 'x^4 y^2 + x^2 y^4 - 3 x^2 y^2 + 1' --certificate proof.json")[0] == 1
    status, _, error = run("verify proof.json --coq Proof.v")
    assert status == 2 and "'functional'" in error and not (tmp_path / "Proof.v").exists()


def test_a_check_that_runs_out_of_time_is_undecided(run, tmp_path, monkeypatch):
    (tmp_path / "slow.json").write_text(json.dumps(SLOW))
    monkeypatch.setattr(deadline.time, "monotonic", itertools.count().__next__)
    status, data, _ = run("verify slow.json --time-limit 200 --json")
    assert (status, data["verified"], data["kind"]) == (3, None, "polya")
    status, out, error = run("verify slow.json --time-limit 0 --coq Proof.v")
    assert status == 3 and out.startswith("Undecided") and "Proof.v was not written" in error
    assert run("verify slow.json --time-limit -1")[0] == 2


def test_a_check_shows_a_bar_only_on_a_terminal(run, monkeypatch):
    run("sos x^2+1 --certificate proof.json")
    assert run("verify proof.json --time-limit 600")[::2] == (0, "")
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert "squares/s" in run("verify proof.json")[2]


@pytest.mark.parametrize(
    ("name", "better"), [("my-proof.v", "my_proof.v"), ("1.v", "Proof_1.v"), ("proof", "proof.v")]
)
def test_a_name_that_coqc_refuses_gets_a_note(run, tmp_path, name, better):
    run("sos x^2 --certificate proof.json")
    status, _, note = run(f"verify proof.json --coq {name}")
    assert status == 0 and (tmp_path / name).exists() and f"coqc {better}" in note
    assert run(f"verify proof.json --coq {better}")[::2] == (0, "")
