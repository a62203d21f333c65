"""Arguments that are files, polynomials, or both."""

import bz2
import gzip
import io
import json
import lzma
import shlex
from pathlib import Path

import pytest

from sosjordan.cli import main

YES, NO, REFUSED = 0, 1, 2


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    files = {
        **dict.fromkeys(["square", "x", "1.txt", "data/p"], "# A square.\nx^2 - 2x\n  + 1\n"),
        "claim": "x^2 + 1 >= 2x",
        "form.txt": "x1^2 - 3 x1 x2 + x2^2",
        "typo.txt": "x1^2 - 3 x1 x2 +",
        "table.txt": "x1 x2\n-1 +1\n+1 -1\n-1 +1",
        **dict.fromkeys(["x1", "identity"], "-1"),
        "rows.txt": "1 -2\n-2 -1",
        "modulo.txt": "x^2 % 2",
    }
    for name, text in files.items():
        Path(name).write_text(text)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("sos ./square", YES),
        ("sos (square)", NO),
        ("sos 1.txt", YES),
        ("sos data/p", YES),
        ("sos y", NO),
        ("sos 2.5*x^2", YES),
        ("prove claim", YES),
        ("minimize cost --where cost>=1", YES),
        ("maximize a/b --where 1<=a<=2 --where 1<=b<=2 --time-limit 0", 3),
        ("check form.txt", NO),
        ("check ./x1", NO),
        ("check (x1)", YES),
        ("check pi/sqrt(4)*x1^2 --time-limit 0", 3),
    ],
)
def test_an_argument_with_one_meaning(run, line, status):
    assert run(line)[::2] == (status, "")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sos square", "'./square' for the file, or '(square)'"),
        ("minimize x --where x>=0", "ambiguous"),
        ("maximize square", "ambiguous"),
        ("sos poly.txt", "no such file"),
        ("sos 2.txt", "no such file"),
        ("sos ./y", "no such file"),
        ("minimize data/q", "no such file"),
        ("maximize results/q", "'(results/q)' for the quotient"),
        ("prove theorem", "no such file"),
        ("sos rows.txt", "rows of numbers"),
        ("sos modulo.txt", "Cannot read"),
        ("check typo.txt", "typo.txt: Cannot read"),
        ("check table.txt", "not square"),
        ("check form.txt --key A", "--key"),
        ("sos ./square --certificate square", "overwrite"),
    ],
)
def test_a_doubt_is_refused(run, line, message):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (REFUSED, "", 1)
    assert message in err


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("sos alpha", NO, "no file 'alpha'"),
        ("check x1", NO, "'x1' is read as a file"),
        ("compare x1^2 --against identity --hierarchies nn --levels 0", YES, "./identity"),
    ],
)
def test_a_settled_doubt_is_named(run, line, status, message):
    exit_status, _, err = run(line)
    assert exit_status == status and message in err


def test_the_least_value_of_a_polynomial_in_a_file(run):
    report = json.loads(run("minimize ./square --exact --json")[1])
    assert (report["lower"], report["points"]) == ("0", [{"x": "1"}])


SQUARE = "x² - 2·x + 1\r\n"


@pytest.mark.parametrize(
    "data",
    [
        *(SQUARE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(module.compress(SQUARE.encode("latin-1")) for module in (gzip, bz2, lzma)),
        "# Größe\n(x – 1)²".encode("cp1252"),
        "x² - 2x + 1".encode("cp437"),
    ],
    ids=range(10),
)
def test_encodings(run, monkeypatch, data):
    Path("p.txt").write_bytes(data)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert run("sos p.txt") == run("sos -") == run("sos 'x^2 - 2x + 1'")


def test_a_sign_of_another_code_page_does_not_become_a_variable(run):
    Path("p.txt").write_bytes("x · x".encode("cp437"))
    assert "UTF-8" in run("sos p.txt")[2]
