"""Sweeps that the two releases stored resume, and only for the problem that they were of.

The files in `stored` were written by those releases, for the problems below. Never regenerate them.
"""

import itertools
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj

STORED = Path(__file__).parent / "stored"
C = np.array([[0.1, -1 / 3, 0.7], [-1 / 3, 2.2, -1e-3 / 7], [0.7, -1e-3 / 7, 1.0]])
B = np.array([[1.1, 0.3, 0.6], [0.3, 1.7, 0.2], [0.6, 0.2, 1.3]])
INDICES = itertools.product(range(3), repeat=4)
TENSOR = np.array([sp.sqrt(1 + sum(k * k for k in index)) / 7 for index in INDICES])


def saved(folder, matrix, **keywords):
    np.savetxt(folder / "matrix.txt", matrix, **keywords)
    return sj.read_matrix(folder / "matrix.txt")


PROBLEMS = {
    "savetxt": lambda folder: (saved(folder, C), None),
    "two-formats": lambda folder: (saved(folder, C, fmt="%.17g"), saved(folder, B)),
    "irrational": lambda _: (TENSOR.reshape(3, 3, 3, 3), None),
}


def swept(problem, path, **options):
    return sj.compare(*problem, sj.Orthant(3), ["dp"], [0], output=path, **options)["dp", 0]


@pytest.mark.parametrize("release", ["first", "second"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_stored_sweep_resumes(name, release, tmp_path):
    kept = (STORED / f"{release}-{name}.jsonl").read_text()
    (path := tmp_path / "cells.jsonl").write_text(kept)
    assert swept(PROBLEMS[name](tmp_path), path, time_limit=0).status == "optimal"
    assert path.read_text() == kept


def test_a_sweep_of_a_file_that_was_averaged_resumes(tmp_path):
    (path := tmp_path / "cells.jsonl").write_text((STORED / "first-averaged.jsonl").read_text())
    with pytest.warns(UserWarning, match="average"):
        A = saved(tmp_path, [[2, 0.1 + 0.2, -0.7], [0.3, 1.1, 1e-17], [-0.7, -3e-17, 3]])
    assert swept((A, None), path, time_limit=0).status == "optimal"
    A[0, 0] = 3
    with pytest.raises(sj.InputError, match="another problem"):
        swept((A, None), path)


def test_old_and_new_lines_share_a_file(tmp_path):
    (path := tmp_path / "cells.jsonl").write_text((STORED / "first-savetxt.jsonl").read_text())
    problem = saved(tmp_path, C), None, sj.Orthant(3), ["dp"], [0, 1]
    sj.compare(*problem, output=path)
    assert [cell.status for cell in sj.compare(*problem, output=path, time_limit=0)] == [
        "optimal"
    ] * 2


@pytest.mark.parametrize("release", ["first", "second"])
def test_a_change_in_the_last_bit_makes_another_problem(release, tmp_path):
    (path := tmp_path / "cells.jsonl").write_text((STORED / f"{release}-savetxt.jsonl").read_text())
    other = C.copy()
    other[1, 1] = np.nextafter(other[1, 1], 3)
    with pytest.raises(sj.InputError, match="another problem"):
        swept((saved(tmp_path, other), None), path)


def test_a_format_that_loses_an_entry_makes_another_problem(tmp_path):
    swept((np.diag([1, 1, 0]), None), path := tmp_path / "cells.jsonl")
    with pytest.raises(sj.InputError, match="another problem"):
        swept((np.diag([1, 1, 1e-40]), None), path)
