"""The outer hierarchy of Yildirim's type (the paper's Section 4.2)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import sympy as sp

from sosjordan.hierarchies.scan.grids import Farey
from sosjordan.hierarchies.spectral import SpectralHierarchy


@dataclass(frozen=True)
class Yildirim(SpectralHierarchy):
    """Forms with f(Σ x_i c_i) ≥ 0 for every frame c and every x on a grid of the simplex.

    The grid has all the denominators from 2 to level + 2. On the orthant this is a linear program
    for any degree. `concise=False` gives the solver the paper's full blocks.
    """

    name: ClassVar[str] = "yildirim"
    is_inner: ClassVar[bool] = False
    _shift: ClassVar[int] = 0

    def block(self, A: Any, x: Any) -> sp.Matrix:
        """The paper's N(x, A), for x = (x1, x21, x22). A and x may hold any symbols."""
        return self._block(A, x)

    def _grid(self, degree: int) -> Farey:
        return Farey(self.cone.rank, self.level + 2)
