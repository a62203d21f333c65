"""The base of dP and Yildirim: a test for the orthant, applied on every Jordan frame."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.certificates.polya import BlockCertificate
from sosjordan.cones.frames import Weights, lorentz_coordinates, orthants_first
from sosjordan.hierarchies.scan.family import Family, ScannedHierarchy
from sosjordan.hierarchies.scan.grids import Grid
from sosjordan.hierarchies.scan.proofs import failing_block
from sosjordan.hierarchies.scan.rows import LinearRows
from sosjordan.hierarchies.scan.sphere import SphereBlocks
from sosjordan.hierarchies.size import Size
from sosjordan.reading import forms
from sosjordan.reading.coefficients import read_symbolic_form, symbolic_tensor
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError

_OTHERS = "NN and ZVP (inner) and Lasserre and SampledFrames (outer) apply to every"


@dataclass(frozen=True)
class SpectralHierarchy(ScannedHierarchy):
    """A hierarchy over orthants and at most one second-order cone, whose frames form a sphere."""

    _shift: ClassVar[int]  # 1 for dP's falling factorials α (α - 1), and 0 for Yildirim's powers.
    _: KW_ONLY
    concise: bool = True

    @abstractmethod
    def _grid(self, degree: int) -> Grid: ...

    def _require_cone(self) -> None:
        super()._require_cone()
        if lorentz_coordinates(self.cone) is None:
            raise InputError(
                f"{type(self).__name__} applies to orthants with at most one second-order cone, "
                f"and not to {self.cone}. {_OTHERS} symmetric cone."
            )

    def _require_degree(self, degree: int) -> None:
        if degree != 2:
            raise InputError(
                f"The blocks of {self} are for quadratic forms, and this one has degree {degree}. "
                f"{_OTHERS} degree."
            )

    @cached_property
    def _lorentz(self) -> Array:
        """The coordinates of the second-order cone, if there is one."""
        coordinates = lorentz_coordinates(self.cone)
        assert coordinates is not None
        return coordinates

    @property
    def _order(self) -> Array:
        return orthants_first(self.cone.dim, self._lorentz)

    def _family(self, form: Form) -> Family:
        grid = self._grid(form.degree)
        if not len(self._lorentz):
            return LinearRows(form, grid, self._shift)
        limits.check("terms", len(form.polynomial) * form.dim**2 // 20, "The form's matrices")
        return SphereBlocks(form, self._order, grid, self._shift, self.concise)

    def _exclusion(self, form: Form) -> BlockCertificate | None:
        claim = self._claim(form.polynomial)
        return failing_block(claim, self._family(form), self.name, self.level)

    @property
    def _excludes_all(self) -> bool:
        return not len(self._lorentz)

    def _size(self, degree: int) -> Size:
        grid, side = self._grid(degree), len(self._lorentz)
        if not side:
            return Size(linear=grid.count(grid.rank))
        self._require_degree(degree)
        if not self.concise:
            return Size.of([(side, grid.count(grid.rank))])
        # Indices are counted by σ = α21 + α22: those with α21 ≤ α22, those with α21 = α22, and for
        # dP those whose lower right block M22 is zero.
        n1 = grid.rank - 2
        halved = grid.count(n1, lambda sigma: sigma // 2 + 1)
        equal = grid.count(n1, lambda sigma: 1 - sigma % 2)
        if not self._shift:
            return Size.of([(side, halved - equal), (1, equal)])
        linear = grid.count(n1)
        flat = grid.count(n1, lambda sigma: int(sigma > 0 and math.isqrt(sigma) ** 2 == sigma))
        return Size.of(
            [(side, halved - equal - flat), (side - 1, equal - linear), (1, linear)], flat
        )

    def _block(self, A: Any, alpha: Any) -> sp.Matrix:
        form, coefficients = read_symbolic_form(A, self.cone.symbols, "A")
        self._require_degree(form.degree)
        row = forms.expressions(forms.as_array(alpha, "The index")).ravel()
        if len(row) != self.cone.rank:
            raise InputError(
                f"The index has {len(row)} entries, and the cone has rank {self.cone.rank}. Give "
                "those of the orthants first, and then two for the second-order cone."
            )
        matrix = symbolic_tensor(form, coefficients)[self._order[:, None], self._order]
        if not len(self._lorentz):  # As if it had a second-order cone that A does not use.
            matrix, row = np.pad(matrix, (0, 1)), np.append(row, [0, 0])
        return sp.Matrix(Weights.of(row[None], self._shift).matrices(matrix)[0]).expand()
