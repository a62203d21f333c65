"""Unknown polynomials, and symmetric matrices of them."""

from typing import Any

import numpy as np
import sympy as sp

from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.modelling.constraint import read_unknowns
from sosjordan.reading.expressions import as_expressions
from sosjordan.runtime.capacity import limits, whole_number
from sosjordan.runtime.errors import InputError, shown

_SYMPY_TERM = 20  # A term in sympy, with a symbol of its own, weighs as this many of ours.

# The name of the ansatz that each coefficient came from. The coefficients are plain symbols, equal
# to any others of their names, so they cannot carry that themselves.
ORIGINS: dict[sp.Symbol, str] = {}


def ansatz(
    name: str, symbols: Any, degree: int, *, min_degree: int = 0
) -> tuple[sp.Expr, list[sp.Symbol]]:
    """An unknown polynomial, such as a Lyapunov function that is sought.

    It returns the polynomial, and the list of its coefficients, which are the unknowns for `solve`.

    name: the coefficients are called name_0, name_1, and so on. Give each ansatz its own.
    symbols: its variables.
    degree, min_degree: it has every monomial whose degree lies between these two.

    >>> ansatz("v", sp.symbols("x y"), degree=1)
    (v_0 + v_1*x + v_2*y, [v_0, v_1, v_2])
    """
    (polynomial,), coefficients = _polynomials(name, [""], symbols, degree, min_degree)
    return polynomial, coefficients


def matrix_ansatz(
    name: str, order: int, symbols: Any = (), degree: int = 0, *, min_degree: int = 0
) -> tuple[sp.ImmutableMatrix, list[sp.Symbol]]:
    """An unknown symmetric matrix, whose entries are numbers or polynomials as from `ansatz`.

    It returns the matrix, and the list of its coefficients. `solution[matrix]` reads it back as a
    sympy matrix.

    name: the start of the coefficients' names.
    order: its number of rows.
    symbols: the variables of its entries. Without any, the entries are numbers.
    degree, min_degree: each entry has every monomial whose degree lies between these two.

    >>> matrix_ansatz("P", 2)[0].tolist()
    [[P_0_0, P_0_1], [P_0_1, P_1_1]]
    """
    order = whole_number(order, "order", 1)
    limits.check("terms", _SYMPY_TERM * order**2, "The matrix, in sympy,")
    i, j = np.triu_indices(order)
    labels = [f"_{a}_{b}" for a, b in zip(i, j, strict=True)]
    entries, coefficients = _polynomials(name, labels, symbols, degree, min_degree)
    matrix = np.empty((order, order), dtype=object)
    matrix[i, j] = matrix[j, i] = entries
    return sp.ImmutableMatrix(matrix), coefficients


def _polynomials(
    name: str, labels: list[str], symbols: Any, degree: int, min_degree: int
) -> tuple[list[sp.Expr], list[sp.Symbol]]:
    """An unknown polynomial for each label, and all the coefficients, named by the labels."""
    if not isinstance(name, str) or not name:
        raise InputError(f"The name of an ansatz must be text such as 'v', not {shown(name)}.")
    symbols = read_unknowns(symbols)
    degree, least = whole_number(degree, "degree"), whole_number(min_degree, "min_degree")
    limits.check("degree", degree, "The ansatz")
    terms = len(labels) * mono.count(len(symbols) + 1, degree)
    limits.check("terms", _SYMPY_TERM * terms, "The ansatz, in sympy,")
    rows = mono.up_to_degree(len(symbols), degree, least)
    powers = as_expressions(Polynomial.of_monomials(rows), symbols)
    numbers = [""] if labels[0] and powers == [1] else [f"_{k}" for k in range(len(rows))]
    groups = [[sp.Symbol(name + label + number) for number in numbers] for label in labels]
    coefficients = [c for group in groups for c in group]
    if taken := set(map(str, coefficients)) & set(map(str, symbols)):
        raise InputError(f"The coefficient {min(taken)} is also a variable. Choose another name.")
    ORIGINS.update(dict.fromkeys(coefficients, name))
    return [sp.Add(*map(sp.Mul, group, powers)) for group in groups], coefficients
