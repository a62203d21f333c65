"""The symmetric cones: their Jordan squares, and the polynomials that cut them out.

A point is a list of coordinates, which are numbers or polynomials. `root_two` is √2 of the same
type. The coordinates are those of docs/cones.md.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, TypeAlias

from flint import fmpq_mpoly

from sosjordan.kernel.elements import product, total
from sosjordan.kernel.watch import require_form, watch

Point: TypeAlias = Sequence[Any]
_UNITS = {"psd": 1, "complex": 2, "quaternion": 4, "octonion": 8}  # Real components of an entry.


@dataclass(frozen=True)
class HalfLine:
    """The nonnegative numbers. An orthant is a product of these."""

    dim = rank = 1
    identity = (1,)

    def square(self, u: Point, root_two: Any) -> Point:
        return [u[0] * u[0]]

    def invariants(self, u: Point, root_two: Any, degree: int) -> Point:
        return u

    def subcone(self, used: Sequence[int]) -> tuple[SimpleCone, list[int]]:
        return self, [0]


@dataclass(frozen=True)
class Lorentz:
    """The second-order cone, whose eigenvalues are u₀ ± ‖(u₁, u₂, ...)‖."""

    dim: int
    rank = 2

    @property
    def identity(self) -> list[int]:
        return [1] + [0] * (self.dim - 1)

    def square(self, u: Point, root_two: Any) -> Point:
        return [_dot(u, u), *(2 * u[0] * x for x in u[1:])]

    def invariants(self, u: Point, root_two: Any, degree: int) -> Point:
        return [2 * u[0], u[0] * u[0] - _dot(u[1:], u[1:])][:degree]

    def subcone(self, used: Sequence[int]) -> tuple[SimpleCone, list[int]]:
        kept = sorted({0, *used})
        return Lorentz(len(kept)) if len(kept) > 1 else HalfLine(), kept


@dataclass(frozen=True)
class Hermitian:
    """The semidefinite matrices of order `rank`, whose entries have `units` real components."""

    rank: int
    units: int

    @property
    def dim(self) -> int:
        return self.rank + self.units * self.rank * (self.rank - 1) // 2

    @cached_property
    def _places(self) -> list[tuple[int, int, int]]:
        """The row, the column and the component that each coordinate stands for."""
        pairs = ((i, j) for j in range(self.rank) for i in range(j + 1))
        return [(i, j, c) for i, j in pairs for c in range(self.units if i < j else 1)]

    @property
    def identity(self) -> list[int]:
        return [int(i == j) for i, j, _ in self._places]

    def square(self, u: Point, root_two: Any) -> Point:
        return self._product(u, u, root_two)

    def invariants(self, u: Point, root_two: Any, degree: int) -> Point:
        """They follow from the traces of the powers of u, by Newton's identities."""
        traces, power = [_dot(self.identity, u)], u
        for k in range(2, min(degree, self.rank) + 1):
            power = self._product(u, power, root_two) if k > 2 else u
            traces.append(_dot(u, power))
        functions: list[Any] = []
        for k, trace in enumerate(traces):
            signed = [(-1) ** i * traces[i] for i in range(k)]
            functions.append(_dot([*reversed(functions), (-1) ** k], [*signed, trace]) / (k + 1))
        return functions

    def subcone(self, used: Sequence[int]) -> tuple[SimpleCone, list[int]]:
        rows = {index for k in used for index in self._places[k][:2]}
        kept = [k for k, (i, j, _) in enumerate(self._places) if i in rows and j in rows]
        return _matrix_cone(len(rows), self.units), kept

    def _product(self, u: Point, v: Point, root_two: Any) -> Point:
        """The coordinates of (XY + YX) / 2."""
        X, Y = self._matrix(u, root_two), self._matrix(v, root_two)
        result, held = [], 0
        for i, j, c in self._places:
            # The product of the units a and b is plus or minus the unit a xor b.
            pairs = [
                (_unit_sign(a, a ^ c, self.units) * A[i, k, a], B[k, j, a ^ c])
                for A, B in ((X, Y), (Y, X))
                for k, a in itertools.product(range(self.rank), range(self.units))
                if (i, k, a) in A and (k, j, a ^ c) in B
            ]
            entry = _dot(*zip(*pairs, strict=True)) / 2
            result.append(entry if i == j else entry * root_two)
            held += len(entry) if isinstance(entry, fmpq_mpoly) else 1
            watch.size("terms", held, "A Jordan power in the certificate")
        return result

    def _matrix(self, u: Point, root_two: Any) -> dict[tuple[int, int, int], Any]:
        """Each real component of each entry. The imaginary ones on the diagonal are left out."""
        entries = {}
        for (i, j, c), x in zip(self._places, u, strict=True):
            entries[i, j, c] = x if i == j else x * root_two / 2
            entries[j, i, c] = -entries[i, j, c] if c else entries[i, j, c]
        return entries


SimpleCone: TypeAlias = HalfLine | Lorentz | Hermitian


@dataclass(frozen=True)
class ConeProduct:
    """A product of simple cones, which stand on consecutive runs of the `coordinates`.

    These are 0, 1, 2, ... unless it is a subcone. A point is always one of the whole space.
    """

    factors: tuple[SimpleCone, ...]
    coordinates: tuple[int, ...]

    @staticmethod
    def read(text: str) -> ConeProduct:
        """The cone in a text such as "orthant:5,soc:20"."""
        factors: list[SimpleCone] = []
        dim = 0
        for word in text.split(","):
            simple, count = _read_factor(word)
            dim += simple.dim * count
            watch.size("dimension", dim, "The cone")
            factors += [simple] * count
        return ConeProduct(tuple(factors), tuple(range(dim)))

    def placed(self) -> Iterator[tuple[SimpleCone, tuple[int, ...]]]:
        """Each factor with its coordinates."""
        start = 0
        for factor in self.factors:
            yield factor, self.coordinates[start : start + factor.dim]
            start += factor.dim

    @property
    def identity(self) -> list[int]:
        """The entries of e, one for each of the `coordinates`."""
        return [entry for factor in self.factors for entry in factor.identity]

    @property
    def has_matrices(self) -> bool:
        return any(isinstance(factor, Hermitian) for factor in self.factors)

    def square(self, u: Point, root_two: Any) -> Point:
        """The entries of u∘u, one for each of the `coordinates`."""
        parts = (factor.square([u[k] for k in at], root_two) for factor, at in self.placed())
        return [entry for part in parts for entry in part]

    def invariants(self, u: Point, root_two: Any, degree: int) -> Iterator[Any]:
        """The elementary symmetric functions of each factor's eigenvalues, up to a degree.

        Real numbers are all nonnegative exactly when these functions of them are.
        """
        for factor, at in self.placed():
            yield from factor.invariants([u[k] for k in at], root_two, degree)

    def contains(self, u: Point, root_two: Any) -> bool:
        if len(self.factors) == len(self.coordinates):  # An orthant, which is the common case.
            return all(u[k] >= 0 for k in self.coordinates)
        return all(value >= 0 for value in self.invariants(u, root_two, len(u)))

    def subcone(self, used: set[int]) -> ConeProduct:
        """A smaller cone that has the `used` coordinates, or this one if there are none.

        It is both the projection of this cone and its section, so a form in those coordinates is
        nonnegative on one exactly when it is on the other.
        """
        factors, coordinates = [], []
        for factor, at in self.placed():
            if places := [k for k, coordinate in enumerate(at) if coordinate in used]:
                smaller, kept = factor.subcone(places)
                factors.append(smaller)
                coordinates += [at[k] for k in kept]
        return ConeProduct(tuple(factors), tuple(coordinates)) if used else self

    def orthant_and_lorentz(self) -> tuple[list[int], list[int]] | None:
        """The coordinates of the half lines and of the second-order cone, which may be absent.

        It is None for any other product.
        """
        flat = [at[0] for factor, at in self.placed() if factor.rank == 1]
        curved = [(factor, at) for factor, at in self.placed() if factor.rank > 1]
        if len(curved) > 1 or self.has_matrices:
            return None
        return flat, [k for _, at in curved for k in at]


def _read_factor(word: str) -> tuple[SimpleCone, int]:
    """A simple cone, and how many copies of it the word names."""
    match = re.fullmatch(r"\s*([a-z]+)\s*:\s*([0-9]{1,30})\s*", word.lower())
    kind, n = (match[1], int(match[2])) if match else ("", 0)
    is_known = kind in ("orthant", "soc", *_UNITS) and n >= (2 if kind == "soc" else 1)
    require_form(is_known and (kind != "octonion" or n <= 3), f"{word[:40]!r} is not a cone")
    if kind == "orthant":
        return HalfLine(), n
    return Lorentz(n) if kind == "soc" else _matrix_cone(n, _UNITS[kind]), 1


def _matrix_cone(order: int, units: int) -> SimpleCone:
    return Hermitian(order, units) if order > 1 else HalfLine()


@cache
def _unit_sign(a: int, b: int, units: int) -> int:
    """The sign of the product of two units, by the doubling (p, q)(r, s) = (pr - s̄q, sp + qr̄)."""
    if units == 1:
        return 1
    half = units // 2
    low_a, low_b = a % half, b % half
    conjugate = -1 if low_b else 1
    if b < half:
        return _unit_sign(low_a, low_b, half) * (1 if a < half else conjugate)
    return _unit_sign(low_b, low_a, half) * (1 if a < half else -conjugate)


def _dot(u: Point, v: Point) -> Any:
    """Σ uᵢvᵢ. The entries of v say whether it is a number or a polynomial."""
    watch.time()
    pairs = zip(u, v, strict=True)
    if not isinstance(v[0], fmpq_mpoly):
        return sum(a * b for a, b in pairs)
    return total((product(b, a) if isinstance(a, fmpq_mpoly) else a * b for a, b in pairs), v[0])
