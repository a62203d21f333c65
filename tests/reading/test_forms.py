"""Large matrices are read in pieces, between which the time limit is watched."""

import itertools
import time
from fractions import Fraction

import numpy as np
import pytest

import sosjordan as sj
from sosjordan.reading import forms
from sosjordan.runtime.deadline import OutOfTime, until

N = 40
HILBERT = [[Fraction(1, i + j + 1) for j in range(N)] for i in range(N)]
G = np.random.default_rng(0).standard_normal((N, N))


@pytest.mark.parametrize("A", [G + G.T, (G + G.T).tolist()], ids=["array", "lists"])
def test_reading_stops_at_the_deadline(A, monkeypatch):
    """On this clock each converted entry takes one second."""
    converted, rational = [], forms.rational
    monkeypatch.setattr(forms, "rational", lambda x: converted.append(x) or rational(x))
    monkeypatch.setattr(time, "monotonic", lambda: len(converted))
    monkeypatch.setattr(time, "perf_counter", lambda: len(converted))
    with pytest.raises(OutOfTime), until(50):
        forms.read_form(A, sj.Orthant(N).symbols, "A")
    assert 50 < len(converted) < 100


def test_pieces_join_up_to_the_whole_matrix(monkeypatch):
    monkeypatch.setattr(time, "perf_counter", itertools.count().__next__)  # The smallest pieces.
    tensor = forms.read_form(HILBERT, sj.Orthant(N).symbols, "A").tensors()[0]
    assert [[Fraction(int(x.p), int(x.q)) for x in row] for row in tensor] == HILBERT


def test_lists_of_floats_are_read_as_their_shortest_decimals():
    symbols = sj.Orthant(2).symbols
    mixed = forms.read_form([[0.1, 10**20 + 1], [10**20 + 1, Fraction(1, 3)]], symbols, "A")
    text = "x1^2/10 + 200000000000000000002 x1 x2 + x2^2/3"
    assert mixed == forms.read_form(text, symbols, "A")
    with pytest.raises(sj.InputError, match=r"A at \(1, 1\).*finite"):
        forms.read_form([[0.1, 1], [1, float("nan")]], symbols, "A")
