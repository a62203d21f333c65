"""Graphs in the DIMACS format for cliques and colourings, as their adjacency matrices.

    c A path on three vertices.
    p edge 3 2
    e 1 2
    e 3 2

A file that is meant for this format but breaks it is recognised too, and refused. It would
otherwise pass for a table whose rows are labelled e.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
from flint import fmpq

from sosjordan.reading.files.entries import Entries, counted, require_square
from sosjordan.runtime.errors import InputError, shown

_GAP = r"[ \t,;]++"
_COUNT = "([0-9]{1,18})"
_PROBLEM = re.compile(rf"p{_GAP}(?:edges?|col|clq){_GAP}{_COUNT}{_GAP}{_COUNT}", re.IGNORECASE)
_EDGE = re.compile(rf"e{_GAP}{_COUNT}{_GAP}{_COUNT}", re.IGNORECASE)
_COMMENT = re.compile(r"c(?![^\W_])", re.IGNORECASE)
# The problem line of any DIMACS format, or two edges in a row. A table labels only one row e.
_SIGN = re.compile(
    rf"^[ \t]*+(?:p{_GAP}(?:edges?|col|clq|cnf|wcnf|sp|min|max|asn|mat|tw|td){_GAP}[0-9]"
    rf"|e{_GAP}[0-9]++{_GAP}[0-9].*+\s++e{_GAP}[0-9])",
    re.IGNORECASE | re.MULTILINE,
)


def recognises(text: str) -> bool:
    return _SIGN.search(text) is not None


def read(text: str) -> Entries:
    """The matrix with 1 where two vertices are joined, and 0 elsewhere.

    An edge may be listed more than once: many published graphs give both of its directions. The
    declared number of edges may then count the lines or the distinct edges.
    """
    lines = _lines(text)
    first, line = next(lines, (1, ""))
    if not (problem := _PROBLEM.fullmatch(line)):
        raise InputError(
            f"this looks like a DIMACS file, but line {first} is {shown(line)}. Only graphs are "
            "read: begin with 'p edge N M', for N vertices and M edges, and comments with 'c '."
        )
    n, declared = map(int, problem.groups())
    require_square((n, n), f" declared on line {first}")
    adjacency, listed = np.zeros((n, n), dtype=np.int64), 0
    for number, line in lines:
        i, j = _edge(line, number, n)
        adjacency[i, j] = adjacency[j, i] = 1
        listed += 1
    if declared not in (listed, adjacency.sum() // 2):
        raise InputError(
            f"line {first} declares {counted(declared, 'edge')}, but the file lists {listed}. "
            "Complete it, or correct the count."
        )
    return Entries([fmpq(0), fmpq(1)], adjacency, np.zeros(2, dtype=bool))


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are neither blank nor comments, with their numbers."""
    for number, match in enumerate(re.finditer("^.*", text, re.MULTILINE), 1):
        if (line := match[0].strip(" \t,;")) and not _COMMENT.match(line):
            yield number, line


def _edge(line: str, number: int, n: int) -> tuple[int, int]:
    """The ends of the edge on a line, counted from 0."""
    if not (edge := _EDGE.fullmatch(line)):
        raise InputError(
            f"line {number} is {shown(line)}. Give one edge a line, as 'e 1 2'. An adjacency "
            "matrix has no place for weights: save a weighted graph as Matrix Market."
        )
    i, j = map(int, edge.groups())
    if min(i, j) < 1 or max(i, j) > n:
        raise InputError(f"line {number} is {shown(line)}. Count the vertices from 1 to {n}.")
    if i == j:
        raise InputError(
            f"line {number} is a loop at vertex {i}, which is ambiguous: programs put 0, 1 or 2 on "
            "the diagonal for it. Remove it and correct the count, or save the matrix itself."
        )
    return i - 1, j - 1
