"""Every flag, exit status and JSON key of the commands of releases 288b9f9 and d595936."""

import json
import shlex

import numpy as np
import pytest

from sosjordan.cli import main
from tests.support import HORN, near

OPTIONS = "--solver clarabel --tolerance 1e-6 --time-limit 60 --limit nesting=100"
VERDICT = {"answer", "proved", "reason", "point"}
CELL = {"hierarchy", "level", "side", "status", "value", "seconds", "size", "reason"}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("both.npz", C=[[2, -1], [-1, 2]], B=np.eye(2), horn=HORN)

    def run(line):
        status = main([*shlex.split(line), "--json"])
        return status, json.loads(capsys.readouterr().out or "null")

    return run


def test_compare(run, tmp_path):
    status, data = run(
        "compare both.npz --key C --against both.npz --against-key B --cone orthant:2 --levels 0-1 "
        f"--hierarchies zvp,dp --plot bounds.png --output cells.jsonl --jobs 1 {OPTIONS}"
    )
    assert (status, data["cone"], data["lower"], data["upper"]) == (0, "orthant:2", near(1), "inf")
    assert len(data["cells"]) == 4 and all(cell.keys() >= CELL for cell in data["cells"])
    assert (tmp_path / "bounds.png").stat().st_size
    line = json.loads((tmp_path / "cells.jsonl").read_text().splitlines()[0])
    assert line.keys() >= CELL | {"format", "version", "problem", "tolerance"}
    assert line["format"] == "sosjordan-sweep"


@pytest.mark.parametrize("against", ["ones", "identity", "'(x1 + x2)^2'"])
def test_compare_draws_the_same_random_matrix(run, against):
    G = np.random.default_rng(1).standard_normal((2, 2))
    C = np.round(G.T @ G + 2 * np.eye(2), 6)
    share = np.linspace(0, 1, 100_001)
    points = np.array([share, 1 - share])
    below = (points**2).sum(axis=0) if against == "identity" else 1
    line = f"compare --random 1 --cone orthant:2 --against {against} --hierarchies nn --levels 0,1"
    assert run(line)[1]["lower"] == near(((points * (C @ points)).sum(axis=0) / below).min())


def test_check_and_verify(run, tmp_path):
    status, data = run(f"check both.npz --key horn --max-level 1 --certificate p.json {OPTIONS}")
    assert data.keys() >= VERDICT
    assert (status, data["answer"], data["proved"], data["point"]) == (0, True, True, None)
    status, data = run("verify p.json --limit nesting=100")
    assert (status, data["verified"]) == (0, True)
    assert data.keys() >= {"verified", "kind", "claim"}


def test_sos(run):
    status, data = run(f"sos 'x^2 - 1' --certificate p.json {OPTIONS}")
    assert data.keys() >= VERDICT
    assert (status, data["answer"], data["point"]) == (1, False, {"x": "0"})
    assert run("verify p.json")[1]["kind"] == "point"


def test_minimize(run):
    status, data = run(
        f"minimize x --where 'x >= 1/3' --where 'x <= 1' --degree 2 --exact {OPTIONS}"
    )
    assert (status, data["lower"], data["upper"], data["closed"]) == (0, "1/3", "1/3", True)
    assert data["points"] == [{"x": "1/3"}] and "reason" in data
    assert run("minimize x^3")[1]["lower"] == "-inf"


SECOND_OPTIONS = "--solver interior --precision 53 --tolerance 1e-6 --time-limit 60"


@pytest.mark.parametrize("line", ["check both.npz --key C", "sos x^2", "minimize x^2"])
def test_answers_say_whether_they_are_verified(run, line):
    assert run(f"{line} {SECOND_OPTIONS}")[1]["verified"] is True


def test_cells_say_whether_they_are_verified(run, tmp_path):
    _, data = run(f"compare x1^2 --hierarchies nn --levels 0 --output s.jsonl {SECOND_OPTIONS}")
    assert data["cells"][0]["verified"] is True
    assert json.loads((tmp_path / "s.jsonl").read_text())["verified"] is True


def test_prove_and_export(run, tmp_path):
    line = "prove 'x/y + y/x >= 2' --where 'x > 0' --where 'y > 0' --certificate p.json --latex"
    status, data = run(f"{line} --limit nesting=100 {SECOND_OPTIONS}")
    assert data.keys() >= VERDICT | {"verified", "claim", "proof"}
    assert (status, data["answer"], data["proved"]) == (0, True, True)
    assert r"\frac" in data["proof"]
    status, data = run("verify p.json --coq Proof.v")
    assert (status, data["verified"], data["kind"]) == (0, True, "tree")
    assert "Theorem claim" in (tmp_path / "Proof.v").read_text(encoding="utf-8")
    status, data = run("prove 'x^2 > 0'")
    assert (status, data["answer"], data["point"]) == (1, False, {"x": "0"})


def test_maximize(run):
    line = f"maximize x --where 'x >= 1/3' --where 'x <= 1' --degree 2 --exact {SECOND_OPTIONS}"
    status, data = run(line)
    assert (status, data["lower"], data["upper"], data["closed"]) == (0, "1", "1", True)
    assert data["points"] == [{"x": "1"}] and data.keys() >= {"reason", "verified"}


def test_factor(run):
    line = f"factor both.npz --cone orthant:2 --certificate p.json {SECOND_OPTIONS}"
    status, data = run(f"{line} --key B")
    assert data.keys() >= VERDICT | {"verified", "factors", "separator"}
    assert (status, data["separator"], run("verify p.json")[1]["kind"]) == (0, None, "factors")
    assert all(factor.keys() >= {"weight", "vector"} for factor in data["factors"])
    status, data = run(f"{line} --key C")
    assert (status, data["factors"], run("verify p.json")[1]["kind"]) == (1, None, "separator")
    assert np.shape(data["separator"]) == (2, 2)


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("sos x^2", 0),
        ("check -x1*x2 --cone orthant:2", 1),
        ("sos x^", 2),
        ("compare x1^2 --scheduler nowhere --jobs 1", 2),
        ("minimize x^2 --time-limit 0", 3),
        ("compare x1^2 --time-limit 0", 3),
        ("prove x^2", 2),
        ("maximize -x^2 --time-limit 0", 3),
        # Scheiderer's quartic is a sum of squares over the reals, and not over the rationals.
        ("sos 'x^4 + x y^3 + y^4 - 3 x^2 y z - 4 x y^2 z + 2 x^2 z^2 + x z^3 + y z^3 + z^4'", 4),
    ],
)
def test_exit_statuses(run, line, status):
    assert run(line)[0] == status


def test_the_flag_for_a_cluster(capsys):
    with pytest.raises(SystemExit):
        main(["compare", "--help"])
    assert "--scheduler ADDRESS" in capsys.readouterr().out
