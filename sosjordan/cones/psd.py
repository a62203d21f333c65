"""Positive semidefinite matrices over the reals, complex numbers, quaternions and octonions."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import Ball
from sosjordan.algebra.arithmetic.elimination import eliminated
from sosjordan.algebra.arithmetic.numbers import ROOT_TWO, Array, exact_array, float_array
from sosjordan.cones import algebra
from sosjordan.cones.algebra import Structure
from sosjordan.cones.symmetric import SymmetricCone
from sosjordan.reading.asymmetry import ROUNDING
from sosjordan.reading.forms import as_array, numbers_or_expressions
from sosjordan.reading.numbers import sympy_array
from sosjordan.runtime.capacity import limits, whole_number
from sosjordan.runtime.errors import InputError, shown

UNITS = {"real": 1, "complex": 2, "quaternion": 4, "octonion": 8}  # Real components of an entry.
# The eigenvalues of a unit vector lie in [-1, 1], so this lifts one above all the others.
_LIFT = 4


@dataclass(frozen=True)
class PSD(SymmetricCone):
    """The positive semidefinite matrices of order `n`, with the product X∘Y = (XY + YX) / 2.

    `field` is "real" for symmetric matrices, or "complex", "quaternion" or "octonion" for Hermitian
    ones. Over the octonions n is at most 3. The rank is n.

    A point is a vector of coordinates, and `pack` and `unpack` convert between it and a matrix.
    Coordinates run through the upper triangle by columns. An entry above the diagonal gives √2
    times each of its real components, so the dot product of two points is the trace of their
    product. For real matrices this is the usual svec. See `SymmetricCone` for the other methods.

    >>> PSD(2).pack(sp.Matrix([[1, 2], [2, 5]])).tolist()
    [1, 2*sqrt(2), 5]
    """

    n: int
    field: str = "real"

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", whole_number(self.n, "The order of a matrix cone", 1))
        if not isinstance(self.field, str) or self.field not in UNITS:
            raise InputError(f"field must be one of {', '.join(UNITS)}, not {shown(self.field)}.")
        if self.field == "octonion" and self.n > 3:
            raise InputError(
                f"Octonion matrices of order {self.n} do not form a Jordan algebra. "
                "Use an order of at most 3."
            )
        limits.check("dimension", self.dim, "The cone")

    def __str__(self) -> str:
        return f"{'psd' if self.field == 'real' else self.field}:{self.n}"

    @property
    def dim(self) -> int:
        return self.n + UNITS[self.field] * self.n * (self.n - 1) // 2

    @property
    def rank(self) -> int:
        return self.n

    @cached_property
    def _places(self) -> tuple[Array, Array, Array]:
        """The row, the column and the component that each coordinate stands for."""
        j, i, c = np.indices((self.n, self.n, UNITS[self.field])).reshape(3, -1)
        stored = (i < j) | ((i == j) & (c == 0))
        return i[stored], j[stored], c[stored]

    @cached_property
    def _entries(self) -> tuple[Array, Array]:
        """For each real component of the matrix, its coordinate and its sign (0 if it has none)."""
        i, j, c = self._places
        coordinates, signs = np.zeros((2, self.n, self.n, UNITS[self.field]), dtype=int)
        coordinates[i, j, c] = coordinates[j, i, c] = np.arange(self.dim)
        signs[j, i, c], signs[i, j, c] = np.where(c == 0, 1, -1), 1
        return coordinates, signs

    @property
    def identity(self) -> Array:
        return np.asarray(self._places[0] == self._places[1], dtype=float)

    @cached_property
    def entry_scales(self) -> Array:
        return np.where(self.identity == 1, np.array(fmpq(1)), np.array(ROOT_TWO))

    @cached_property
    def structure(self) -> Structure:
        units, (coordinates, signs) = UNITS[self.field], self._entries
        k, middle, a = np.indices((self.dim, self.n, units)).reshape(3, -1)
        row, column, c = (place[k] for place in self._places)
        b = a ^ c  # The product of units a and b is plus or minus unit a xor b.
        sign = signs[row, middle, a] * signs[middle, column, b] * _unit_signs(units)[a, b]
        i, j = coordinates[row, middle, a][sign != 0], coordinates[middle, column, b][sign != 0]
        k, sign = k[sign != 0], sign[sign != 0]
        off = 1 - self.identity.astype(int)
        halves = np.array([fmpq(1, 2), ROOT_TWO / 4, fmpq(1, 4)])[off[i] + off[j] - off[k]]
        values = np.tile(halves * sign.astype(object), 2)
        return Structure(np.append(i, j), np.append(j, i), np.tile(k, 2), values, self.dim)

    def decompose(self, u: Array) -> tuple[Array, Array]:
        if UNITS[self.field] > 2:
            return self._decompose_by_deflation(u)
        eigenvalues, vectors = np.linalg.eigh(self.unpack(u))
        i, j, c = self._places
        entries = (vectors[i] * vectors[j].conj()).T
        frame = np.where(c == 0, entries.real, entries.imag) * float_array(self.entry_scales)
        return eigenvalues, frame

    def project(self, points: Array) -> Array:
        if UNITS[self.field] > 2:
            return super().project(points)
        (coordinates, signs), (i, j, c) = self._entries, self._places
        scales, units = float_array(self.entry_scales), np.array([1, 1j][: UNITS[self.field]])
        values, vectors = np.linalg.eigh((points / scales)[:, coordinates] * signs @ units)
        entries = (vectors[:, i] * vectors[:, j].conj() * np.maximum(values, 0)[:, None]).sum(
            axis=2
        )
        return np.asarray(np.where(c == 0, entries.real, entries.imag) * scales)

    def _decompose_by_deflation(self, u: Array) -> tuple[Array, Array]:
        """The spectral decomposition over the quaternions and octonions, which LAPACK lacks.

        It finds one idempotent at a time, with nothing but the Jordan product. The lowest
        eigenvector w of L(u) lives on the lowest eigenvalue of u. The quadratic representation P(w)
        = 2 L(w)² - L(w²) keeps rank one, so it takes a diagonal unit to a primitive idempotent
        there, however often that eigenvalue is repeated.
        """
        size = np.abs(u).max() or 1  # Dividing by it first keeps the norm from overflowing.
        rest, frame = u / (np.linalg.norm(u / size) * size or 1), []
        for _ in range(self.n):
            w = np.linalg.eigh(self.structure.operator(rest))[1][:, 0]
            L, w_squared = self.structure.operator(w), self.structure.of_numbers(w, w)
            unit = np.argmax(w_squared * self.identity)
            c = 2 * L @ L[:, unit] - self.structure.operator(w_squared)[:, unit]
            frame.append(c / (c @ self.identity))
            rest = rest + _LIFT * frame[-1]
        eigenvalues = np.array(frame) @ u
        order = np.argsort(eigenvalues)
        return eigenvalues[order], np.array(frame)[order]

    def contains_exactly(self, point: Array) -> bool:
        """Whether an exact point is in the cone. Over R and C, fast elimination decides."""
        if UNITS[self.field] > 2 or any(isinstance(value, Ball) for value in point):
            return super().contains_exactly(point)
        coordinates, signs = self._entries
        components = (exact_array(point) / self.entry_scales)[coordinates] * signs.astype(object)
        A, B = components[..., 0], components[..., -1]
        return not eliminated(A if self.field == "real" else np.block([[A, -B], [B, A]])).rest.any()

    def require_moments(self, degree: int) -> None:
        """Refuse moments whose expansion of X∘X^m, for a matrix X of variables, is too large.

        The terms are bounded from below. An entry of X^m off the diagonal has one for each path of
        p edges between its row and its column, with m - p loops at the vertices on the way.
        """
        n, units, m = self.n, UNITS[self.field], min(degree, self.n) - 1
        paths = (math.perm(n - 2, p - 1) * units ** (p - 1) for p in range(1, m + 1))
        terms = sum(count * math.comb(m, p) for p, count in enumerate(paths, 1))
        uses = (self.dim - n) * 2 * ((n - 2) * units + 2)  # Of such entries, in a Jordan product.
        limits.check(
            "terms", uses * terms, f"The expansion for moments of degree {degree} on {self}"
        )

    def subcone(self, used: Array) -> tuple[SymmetricCone, Array]:
        i, j, _ = self._places
        rows = np.union1d(i[used], j[used])
        return PSD(len(rows), self.field), np.flatnonzero(np.isin(i, rows) & np.isin(j, rows))

    def unpack(self, u: Any) -> Any:
        """The n × n matrix with the coordinates `u`. `pack` is the inverse.

        It is a numpy array for floats, and otherwise a sympy matrix. Over the quaternions and
        octonions it is an array whose third axis holds the 4 or 8 real components of each entry.
        """
        u, (coordinates, signs) = algebra.read_element(u, self.dim), self._entries
        components = (u / self._scales_like(u))[coordinates] * signs
        if UNITS[self.field] > 2:
            return components
        unit = 1j if u.dtype == float else sp.I
        matrix = components @ np.array([1, unit][: UNITS[self.field]])
        return matrix if u.dtype == float else sp.Matrix(matrix)

    def pack(self, X: Any) -> Array:
        """The vector of the coordinates of the Hermitian matrix `X`: the inverse of `unpack`.

        Over the quaternions and octonions, `X` has a third axis for the real components of each
        entry. Symbols count as real. A matrix that is not Hermitian raises `InputError`.
        """
        units, (coordinates, signs) = UNITS[self.field], self._entries
        array = as_array(X, "The matrix")
        shape = (self.n, self.n, units) if units > 2 else (self.n, self.n)
        if array.shape != shape:
            raise InputError(f"The matrix has shape {array.shape}, and {self!r} needs {shape}.")
        is_float = algebra.are_floats(array).reshape(self.n, self.n, -1).any(axis=-1)
        if units <= 2:
            array = np.stack(np.frompyfunc(_real_and_imaginary, 1, 2)(array), axis=-1)
        components = numbers_or_expressions(array, "The matrix")
        entries = components[self._places]
        expected = np.zeros_like(components)
        expected[..., :units] = entries[coordinates] * signs
        if components.dtype == float:
            # Only floats may differ, and a large entry in another row excuses nothing.
            rows = np.sqrt(np.abs(components).max(axis=(1, 2)))
            allowed = ROUNDING * np.outer(rows, rows) * (is_float | is_float.T)
            wrong = np.abs(components - expected) > allowed[..., None]
        else:
            wrong = np.frompyfunc(sp.expand, 1, 1)(components - expected) != 0
        if wrong.any():
            raise InputError(
                f"The matrix is not Hermitian over the field '{self.field}': see entry "
                f"{tuple(np.argwhere(wrong)[0, :2].tolist())}. Pack its Hermitian part."
            )
        return np.asarray(entries * self._scales_like(entries))

    def _scales_like(self, u: Array) -> Array:
        """`entry_scales` as floats or as sympy numbers, whichever u holds."""
        return (float_array if u.dtype == float else sympy_array)(self.entry_scales)


def _unit_signs(units: int) -> Array:
    """The signs of the products of units, by Cayley-Dickson doubling.

    (a, b)(c, d) = (ac - d̄b, da + bc̄), which gives Hamilton's ij = k.
    """
    signs = np.ones((1, 1), dtype=int)
    while len(signs) < units:
        conjugate = np.where(np.arange(len(signs)) == 0, 1, -1)
        signs = np.block([[signs, signs.T], [signs * conjugate, -signs.T * conjugate]])
    return signs


def _real_and_imaginary(entry: Any) -> tuple[Any, Any]:
    """The two parts of a number or an expression. Symbols count as real."""
    if isinstance(entry, sp.Expr):
        expanded = sp.expand(entry)
        a, b = (expanded.coeff(sp.I, power) for power in (0, 1))
        is_split = not any(part.has(sp.I) or part.is_real is False for part in (a, b))
        if is_split and sp.expand(a + sp.I * b) == expanded:
            return a, b
        # The imaginary unit is no plain factor, as in exp(I) or 1/(x + I).
        reals = {x: sp.Dummy(real=True) for x in entry.free_symbols if not x.is_real}
        a, b = entry.xreplace(reals).as_real_imag()
        given = {real: x for x, real in reals.items()}
        return a.xreplace(given), b.xreplace(given)
    if not hasattr(entry, "imag"):
        raise InputError(f"The matrix holds {shown(entry)}, which is not a number.")
    return entry.real, entry.imag
