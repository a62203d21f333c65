"""What every format is read into, and the checks that all of them share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import sympy as sp
from flint import fmpq
from sympy.polys.matrices import DomainMatrix

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.reading.asymmetry import asymmetric_pair
from sosjordan.reading.constants import from_constant
from sosjordan.reading.numbers import to_sympy
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError, shown

_LISTED_NAMES = 200  # Characters of a file's variable names that a message shows.
_FLOAT_RANGE = 10**300  # An entry within this factor of 1 can be printed as a float.


Value: TypeAlias = fmpq | sp.Expr  # A sympy expression only if it is not rational.


@dataclass(frozen=True)
class Entries:
    """A square matrix whose entry (i, j) is values[codes[i, j]]. Equal entries share a value."""

    values: Sequence[Value]
    codes: Array
    are_floats: Array  # For each value, whether it was stored as a float or written as a decimal.
    lines: Array | None = None  # Where each entry stands in a text file, or 0.

    def place(self, row: int, column: int) -> str:
        return place(row, column, 0 if self.lines is None else self.lines[row, column])

    def symmetric_matrix(self) -> sp.Matrix:
        """The sympy matrix, in which mirrored floats that differ by rounding are averaged."""
        values, codes = list(self.values), self.codes.copy()
        if (differ := np.triu(codes != codes.T)).any():
            self._require_symmetric()
        for i, j in zip(*np.nonzero(differ), strict=True):
            values.append(_mean(values[codes[i, j]], values[codes[j, i]]))
            codes[i, j] = codes[j, i] = len(values) - 1
        # sympy's own constructor would inspect and convert every entry twice.
        if all(isinstance(value, fmpq) for value in values):
            domain, elements = sp.QQ, [sp.QQ(int(value.p), int(value.q)) for value in values]
        else:
            domain, elements = sp.EXRAW, list(map(_as_sympy, values))
        rows = {
            i: nonzero
            for i, row in enumerate(codes)
            if (nonzero := {j: elements[k] for j, k in enumerate(row.tolist()) if elements[k]})
        }
        matrix = DomainMatrix(rows, codes.shape, domain).to_Matrix()
        if differ.any():  # Sweep files of the first release hash the entries before averaging.
            matrix.before_averaging = np.array(self.values, dtype=object)[self.codes]
        return matrix

    def _require_symmetric(self) -> None:
        numbers = [v if isinstance(v, fmpq) else from_constant(v) for v in self.values]
        entries = Polynomial.constants(np.array(numbers, dtype=object)[self.codes.ravel()])
        if pair := asymmetric_pair(
            entries, self.codes.shape, lambda: self.are_floats[self.codes], "The matrix"
        ):
            raise self._asymmetry(*pair[0])

    def _asymmetry(self, i: int, j: int) -> InputError:
        """The refusal for a matrix whose entries (i, j) and (j, i) differ."""
        here, there = (_printed(self.values[k]) for k in (self.codes[i, j], self.codes[j, i]))
        pair = f"{self.place(i, j)} is {here}, and {self.place(j, i)} is {there}"
        nonzero = np.array([bool(value) for value in self.values])[self.codes]
        for side, other in (("upper", np.tril(nonzero, -1)), ("lower", np.triu(nonzero, 1))):
            if not other.any():
                return InputError(
                    f"the matrix is {side} triangular, not symmetric: {pair}. Write both triangles."
                )
        return InputError(
            f"the matrix is not symmetric: {pair}. Correct it, or save (A + A')/2, which has the "
            "same quadratic form."
        )


def place(row: int, column: int, line: int = 0) -> str:
    """A place in the matrix, from indices that count from 0."""
    return f"row {row + 1}, column {column + 1}" + (f" (line {line})" if line else "")


def counted(number: int, noun: str, plural: str = "") -> str:
    """A number with its noun, such as "1 row" or "2 rows"."""
    return f"{number} {noun if number == 1 else plural or noun + 's'}"


def require_square(shape: Sequence[int], where: str = "", fix: str = "") -> int:
    """The side of a matrix of this shape, which must be square and within the limit.

    In a refusal, `where` follows "the matrix", and `fix` replaces the usual advice.
    """
    if len(shape) != 2:
        raise InputError(
            f"the array has shape {shown(tuple(shape))}, so it is not a matrix. Save one with "
            "rows and columns."
        )
    rows, columns = map(int, shape)
    limits.check("dimension", max(rows, columns), "the matrix")
    if min(rows, columns) < 1:
        raise InputError(f"the matrix{where} is empty. Give it at least one entry.")
    if rows != columns:
        raise InputError(
            f"the matrix{where} is not square: it has {counted(rows, 'row')} and "
            f"{counted(columns, 'column')}. {fix or 'Give it as many rows as columns.'}"
        )
    return rows


def choose_matrix(
    shapes: Mapping[str, Sequence[int]], key: str | None, noun: str = "variable"
) -> str:
    """The name `key`, or else that of the only matrix. Scalars and vectors do not compete.

    `shapes` has the shape of everything that a file holds under a name, and `noun` is what the
    format calls those things.
    """
    if not shapes:
        raise InputError(
            "it holds no matrix of numbers; cells, structs and strings are not read. Save the "
            f"matrix as a {noun} of its own."
        )
    if key is not None:
        if key in shapes:
            return key
        raise InputError(
            f"it holds no matrix called {shown(key)}. Give --key (in Python, key=) one of "
            f"{shown(', '.join(shapes), _LISTED_NAMES)}."
        )
    names = [name for name, shape in shapes.items() if sum(side > 1 for side in shape) > 1]
    names = names or list(shapes)
    if len(names) > 1:
        raise InputError(
            f"it holds several {noun}s: {shown(', '.join(names), _LISTED_NAMES)}. Choose one "
            "with --key (in Python, key=)."
        )
    return names[0]


def refuse_key(key: str | None) -> None:
    """Refuse a `key` for a file without names. To ignore it could give the wrong matrix."""
    if key is not None:
        raise InputError(f"it holds no named variables, so none is {shown(key)}. Leave out --key.")


def _as_sympy(value: Value) -> sp.Expr:
    return to_sympy(value) if isinstance(value, fmpq) else value


def _mean(a: Value, b: Value) -> Value:
    if isinstance(a, fmpq) and isinstance(b, fmpq):
        return (a + b) / 2
    return (_as_sympy(a) + _as_sympy(b)) / 2


def _printed(value: Value) -> str:
    """An entry for a message. A decimal is shown as one, and not as a fraction."""
    if isinstance(value, fmpq):
        is_decimal = value.q > 1 and pow(10, int(value.q).bit_length(), int(value.q)) == 0
        if is_decimal and fmpq(1, _FLOAT_RANGE) < abs(value) < _FLOAT_RANGE:
            return repr(int(value.p) / int(value.q))
    return shown(value, 40)
