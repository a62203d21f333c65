"""DIMACS graphs are their adjacency matrices, and never tables of their edges."""

import re

import pytest
import sympy as sp

from tests.reading.files.support import read, refusal

PATH = sp.Matrix([[0, 0, 1], [0, 0, 1], [1, 1, 0]])


@pytest.mark.parametrize(
    "content",
    [
        "p edge 3 2\ne 3 1\ne 2 3",
        "c [1 2; 2 1]\nc\n\np col 3 2\r\ne\t1 3\nc-- e 1 2\n e 3 2 \n",
        "p edge 3 4\ne 1 3\ne 3 1\ne 2 3\ne 3 2",
        "p edge 3 2\ne 1 3\ne 3 1\ne 2 3\ne 3 2",
    ],
)
def test_a_graph_is_its_adjacency_matrix(content):
    assert read(content) == PATH


def test_isolated_vertices_are_kept():
    assert read("p edge 5 2\ne 3 1\ne 2 3") == sp.diag(PATH, 0, 0)
    assert read("p edge 2 0") == sp.zeros(2)


def test_a_table_may_have_rows_called_p_and_e():
    assert read("c 1 0 0\np 0 1 0\ne 0 0 1") == sp.eye(3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("e 1 2\ne 2 3", "line 1.*p edge N M"),
        ("p cnf 2 2\n1 2\n2 1", "Only graphs"),
        ("p edge 3 2\ne 3 1", "declares 2 edges, but the file lists 1"),
        ("p edge 3 1\ne 3 1\ne 2 1", "declares 1 edge, but the file lists 2"),
        ("p edge 3 1\ne 0 1", "line 2.*from 1 to 3"),
        ("p edge 3 1\ne 4 1", "line 2.*from 1 to 3"),
        ("p edge 3 1\ne 2 2", "line 2 is a loop"),
        ("p edge 3 1\ne 1 2 7", "line 2.*weights"),
        ("p edge 3 1\nn 1 5\ne 1 2", "line 2.*weights"),
        ("p edge 2 0\np edge 3 0", "line 2"),
        ("p edge 0 0", "empty"),
    ],
)
def test_a_faulty_graph_is_refused(content, message):
    assert re.search(message, refusal(content))
