"""The second-order (Lorentz) cone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.cones.algebra import Structure
from sosjordan.cones.orthant import Orthant
from sosjordan.cones.symmetric import SymmetricCone
from sosjordan.runtime.capacity import limits, whole_number


@dataclass(frozen=True)
class SecondOrder(SymmetricCone):
    """The second-order (Lorentz) cone {x : x1 ≥ ‖(x2, ..., xn)‖} in R^n.

    `n` counts all the coordinates, x1 included, and is at least 2. With x̄ = (x2, ..., xn), the
    Jordan product is x∘y = (x·y, x1 ȳ + y1 x̄). The rank is 2, and the eigenvalues are x1 ± ‖x̄‖.
    See `SymmetricCone` for the methods.

    >>> SecondOrder(3).contains([5, 3, 4]), SecondOrder(3).contains([4, 3, 4])
    (True, False)
    """

    n: int

    def __post_init__(self) -> None:
        n = whole_number(self.n, "The dimension of a second-order cone", 2)
        object.__setattr__(self, "n", n)
        limits.check("dimension", n, "The cone")

    def __str__(self) -> str:
        return f"soc:{self.n}"

    @property
    def dim(self) -> int:
        return self.n

    @property
    def rank(self) -> int:
        return 2

    @property
    def identity(self) -> Array:
        return np.eye(1, self.n).ravel()

    @cached_property
    def structure(self) -> Structure:
        each, head = np.arange(self.n), np.zeros(self.n, dtype=int)
        i, j, k = np.hstack(
            [[each, each, head], [head[1:], each[1:], each[1:]], [each[1:], head[1:], each[1:]]]
        )
        return Structure(i, j, k, exact_array(np.ones(len(k))), self.n)

    def decompose(self, u: Array) -> tuple[Array, Array]:
        size = np.abs(u[1:]).max()  # Dividing by it first keeps the norm from overflowing.
        v = u[1:] / size if size else np.eye(1, self.n - 1).ravel()
        length = np.linalg.norm(v)
        frame = np.array([[1, *-v / length], [1, *v / length]]) / 2
        return u[0] + size * length * np.array([-1, 1]), frame

    def project(self, points: Array) -> Array:
        head, length = points[:, :1], np.linalg.norm(points[:, 1:], axis=1, keepdims=True)
        high, low = np.maximum(head + length, 0), np.maximum(head - length, 0)
        direction = points[:, 1:] / np.where(length > 0, length, 1)
        return np.asarray(np.hstack([high + low, (high - low) * direction]) / 2)

    def subcone(self, used: Array) -> tuple[SymmetricCone, Array]:
        kept = np.append(0, 1 + np.flatnonzero(used[1:]))
        return (SecondOrder(len(kept)) if len(kept) > 1 else Orthant(1)), kept
