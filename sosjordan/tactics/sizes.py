"""The sizes of a polynomial's coefficients, in powers of ten."""

import math
from collections.abc import Sequence

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.roundings import nearest_power_of_ten
from sosjordan.algebra.polynomials.magnitudes import log_sizes
from sosjordan.kernel.elements import Element

NEGLIGIBLE = 6  # A term this many decades below the largest is lost on a solver in doubles.


def decades(numbers: Sequence[fmpq]) -> Array:
    """log₁₀ of the size of each number, however large or small it is."""
    return log_sizes(np.array(numbers, dtype=object)) * math.log10(2)


def unit_of(p: Element) -> fmpq:
    """The power of ten that is nearest to the largest coefficient."""
    return nearest_power_of_ten(max(map(abs, p.coeffs()), default=fmpq(1)))


def excess_of(p: Element) -> fmpq:
    """The `unit_of` a polynomial that is too large or too small for solvers, and else 1."""
    unit = unit_of(p)
    return unit if abs(decades([unit])[0]) > 3 * NEGLIGIBLE else fmpq(1)
