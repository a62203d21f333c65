"""Results can be printed where the console has a legacy code page."""

import io
import sys

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from tests.support import HORN, MOTZKIN, t, x

RESULTS = {
    "a minimum": lambda: sj.minimize("x^4 - 2x^2"),
    "unbounded": lambda: sj.maximize("x^3"),
    "a program": lambda: sj.solve(sj.SOS(x**4 + x - t), [t], maximize=t),
    "a multiplier": lambda: sj.is_nonnegative(MOTZKIN),
    "a constant": lambda: sj.is_sos(sp.pi * x**2),
    "a level": lambda: sj.NN(sj.Orthant(2), 0).contains(np.eye(2)),
    "a density": lambda: sj.Lasserre(sj.Orthant(2), 0).contains(-np.eye(2)),
    "a separator": lambda: sj.is_completely_positive(HORN),
    "a table": lambda: sj.compare(np.eye(2), levels=[0]),
}
WITH_GREEK = {
    "a cyclic sum": lambda: sj.prove("a/(b+c) + b/(c+a) + c/(a+b) >= 3/2", "a, b, c > 0"),
    "a root": lambda: sj.prove("cos(pi/7) α > 1", "α > 1"),
    "a variable": lambda: sj.is_sos("α^2 + 1"),
}


def texts(result):
    proof = getattr(result, "certificate", None)
    shown = [proof, repr(proof), proof.text(), proof.statement] if hasattr(proof, "text") else []
    return [result, repr(result), getattr(result, "reason", ""), *shown]


@pytest.mark.parametrize("name", RESULTS)
def test_results_are_plain_ascii(name):
    assert all(str(text).isascii() for text in texts(RESULTS[name]()))


@pytest.mark.parametrize("name", WITH_GREEK)
def test_what_the_console_lacks_is_spelled_out(name, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    print(*texts(WITH_GREEK[name]()))
    assert b"Sum_cyc" in sys.stdout.buffer.getvalue() or b"alpha" in sys.stdout.buffer.getvalue()


def test_an_error_can_be_printed_too(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    with pytest.raises(sj.InputError) as caught:
        sj.is_sos("α ≥")
    print(caught.value)
    assert "alpha" in str(caught.value)
