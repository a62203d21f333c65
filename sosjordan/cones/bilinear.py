"""The sum-of-squares cone of a bilinear map (Papp and Alizadeh, 2013)."""

from typing import Any

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array, float_array
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.cones.algebra import Structure
from sosjordan.cones.cone import Cone
from sosjordan.reading.forms import as_array, read_entries
from sosjordan.runtime.errors import InputError


class SumOfSquaresCone(Cone):
    """The cone of the sums of squares a ⋄ a, for any bilinear map ⋄ from R^l × R^l to R^n.

    Use it for a cone that is not symmetric, such as the nonnegative polynomials in one variable,
    where ⋄ multiplies two polynomials (Papp and Alizadeh, 2013). Of the hierarchies, only `NN`
    applies to it.

    `constants` is an array of numbers of shape (l, l, n), in which `constants[i, j, k]` is
    coordinate k of e_i ⋄ e_j. The map must be formally real: a sum of squares vanishes only if each
    a does.

    >>> SumOfSquaresCone([[[1, 0, 0], [0, 1, 0]], [[0, 1, 0], [0, 0, 1]]]).dim  # (a + bt)²
    3
    """

    def __init__(self, constants: Any) -> None:
        array = as_array(constants, "The array of structure constants")
        if array.ndim != 3 or array.shape[0] != array.shape[1] or not array.size:
            raise InputError(
                f"The structure constants have shape {array.shape}. Give an array of shape "
                "(l, l, n) that holds coordinate k of e_i ⋄ e_j at [i, j, k]."
            )
        entries, symbols = read_entries(array, "The array of structure constants")
        if symbols:
            raise InputError(f"The structure constants hold the symbol {symbols[0]}. Use numbers.")
        i, j, k = np.unravel_index(entries.entries, array.shape)
        self._shape, self._entries = array.shape, entries
        self._structure = Structure(i, j, k, entries.coefficients, array.shape[2])

    def __repr__(self) -> str:
        return f"SumOfSquaresCone(<constants of shape {self._shape}>)"

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, SumOfSquaresCone) and self._shape == other._shape
        return same and self._entries == getattr(other, "_entries", None)

    def __hash__(self) -> int:
        return hash(self._shape)

    @property
    def dim(self) -> int:
        return int(self._shape[2])

    @property
    def even_groups(self) -> list[int]:
        return [int(self._shape[0])] * self.dim

    @property
    def matrices(self) -> Array:
        """The symmetric matrix of each coordinate of a ⋄ a."""
        constants = float_array(self._entries.constant_terms).reshape(self._shape)
        return np.asarray((constants + constants.transpose(1, 0, 2)).transpose(2, 0, 1) / 2)

    def squares(self) -> Polynomial:
        # One square does not fill the cone. By Carathéodory's theorem, n of them do.
        x = variables(sum(self.even_groups))
        copies = (x[part] for part in np.split(np.arange(len(x)), self.dim))
        terms = Polynomial.stack([self._structure.of_polynomials(a, a) for a in copies])
        return terms.summed_into(np.arange(len(terms)) % self.dim, self.dim)
