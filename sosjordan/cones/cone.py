"""A cone of squares in R^n, and the forms on it."""

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.reading.coefficients import read_symbolic_form, recombine, symbolic_tensor
from sosjordan.reading.expressions import Symbols


class Cone(ABC):
    """A cone in R^n that is the image of a quadratic map.

    That is all that the `NN` hierarchy needs. The other hierarchies need a `SymmetricCone`.
    """

    @property
    @abstractmethod
    def dim(self) -> int:
        """The number of coordinates of a point."""

    @property
    @abstractmethod
    def even_groups(self) -> list[int]:
        """The sizes of consecutive groups of variables, each of which `squares` is even in.

        Changing the sign of a whole group leaves `squares` unchanged, which splits Gram matrices
        into blocks. In a symmetric cone each simple factor is one group.
        """

    @abstractmethod
    def squares(self) -> Polynomial:
        """A quadratic map whose image is the cone."""

    @cached_property
    def symbols(self) -> Symbols:
        """The sympy symbols x1, x2, ... of the coordinates, as a tuple.

        Write a form in these when you give it as a polynomial.
        """
        return coordinate_symbols(self.dim)

    def polynomial(self, A: Any) -> sp.Expr:
        """The form ⟨A, x ⊗ ... ⊗ x⟩ of a matrix or tensor, which for a matrix is xᵀ A x.

        `A` is symmetric, with every side equal to `dim`. Its entries may be any sympy expressions.
        Returns a sympy polynomial in `symbols`. `tensor` is the inverse.

        >>> from sosjordan import Orthant
        >>> Orthant(2).polynomial([[1, -1], [-1, 2]])
        x1**2 - 2*x1*x2 + 2*x2**2
        """
        form, coefficients = read_symbolic_form(A, self.symbols, "A")
        return recombine(form.polynomial, self.symbols, coefficients)

    def tensor(self, f: Any) -> Array:
        """The symmetric matrix or tensor of a form: the inverse of `polynomial`.

        `f` is a homogeneous polynomial in `symbols`, as a sympy expression or as text. Its
        coefficients may hold other symbols. Returns a numpy array of exact sympy entries, with as
        many axes as f has degree.

        >>> from sosjordan import Orthant
        >>> Orthant(2).tensor("x1^2 + 3 x1 x2").tolist()
        [[1, 3/2], [3/2, 0]]
        """
        form, coefficients = read_symbolic_form(f, self.symbols, "The form")
        return symbolic_tensor(form, coefficients)


@lru_cache(maxsize=32)
def coordinate_symbols(count: int) -> Symbols:
    """The symbols x1, ..., x_count."""
    return tuple(sp.Symbol(f"x{i}") for i in np.arange(1, count + 1))
