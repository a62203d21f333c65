"""An origin and units for the variables, in which floating point loses the fewest digits.

All of this is a heuristic: a poor choice may cost time, but answers are judged in the user's own
coordinates. `placement` makes the choice. A bounded domain decides first (`boxes`). For the other
variables the origin comes from `centres` and the units from `magnitudes`. The origin moves only if
it is far in the new units, since a translation destroys sparsity and sign symmetry.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array, exact_array, float_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.magnitudes import Magnitudes, log_sizes
from sosjordan.algebra.polynomials.placement import Placement, rounded_scales
from sosjordan.algebra.polynomials.polynomial import Polynomial

_DENSE_TERMS = 200_000  # A translate is dense, so polynomials with more terms stay where they are.
_BOUNDING_MINORS = 2  # A matrix constraint is replaced by its minors up to this order.
_UNEVEN = 64  # A smaller ratio between the units of two variables does a solver no harm.
_COEFFICIENT_BITS = 1000  # Floats end at 2^±1023.
_UNIT_BITS = 950  # The largest log₂ of a unit: a point many units out must still be a float.
_SPREAD = 3.0  # Random points lie at 1, 3 and 9 units in turn, in case the units are too small.


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The change of variables x = centre + z, where z_i is expected to be about scales[i] in size.

    The centre is exact and the scales are powers of two, so the change loses nothing. `local` only
    translates: whoever makes floats of the result divides by the scales.
    """

    centre: Array
    scales: Array

    @staticmethod
    def unmoved(scales: Array) -> Coordinates:
        return Coordinates(exact_array(np.zeros(len(scales))), scales)

    @staticmethod
    def of(parts: Polynomial, domain: Domain, count: int, may_move: bool = True) -> Coordinates:
        """Coordinates for `count` variables, for p_0 + Σ u_k p_k on a domain.

        `parts` is the vector (p_0, p_1, ...). Without `may_move`, only units are chosen.
        """
        domain = domain.without_matrices(_BOUNDING_MINORS)
        may_move = may_move and is_movable(parts, domain, count)
        placement = Placement.best(parts, domain, count, may_move)
        return Coordinates(placement.simple_centre, placement.scales)

    @staticmethod
    def of_any_size(p: Polynomial, domain: Domain, count: int) -> Coordinates:
        """The coordinates as in `of`, for data that may lie beyond the range of floats.

        The caller must divide each polynomial by its largest term before it makes floats of it. The
        points themselves must be within range.
        """
        data = Polynomial.stack([p, domain.polynomials])
        if not is_beyond_floats(data, count):
            return Coordinates.of(p, domain, count)
        units = np.exp2(np.rint(np.clip(natural_exponents(data, count), -_UNIT_BITS, _UNIT_BITS)))
        exact_units = exact_array(units)
        inner = Coordinates.of(
            leveled(p.rescaled(exact_units)),
            domain.mapped(lambda vector: leveled(vector.rescaled(exact_units)), count),
            count,
        )
        exponents = np.clip(np.log2(inner.scales) + np.log2(units), -_UNIT_BITS, _UNIT_BITS)
        centre = inner.centre * exact_units
        is_far = log_sizes(centre) > _UNIT_BITS
        return Coordinates(np.where(is_far, fmpq(0), centre), np.exp2(exponents))

    @staticmethod
    def about(centre: Array, parts: Polynomial, domain: Domain) -> Coordinates:
        """The coordinates with a given exact centre, such as a point near the minimum."""
        domain, unknown = domain.without_matrices(_BOUNDING_MINORS), np.full(len(centre), np.nan)
        return Coordinates(centre, Placement(parts, domain, centre, unknown).scales)

    @property
    def origin(self) -> Array:
        """The centre in floating point."""
        return float_array(self.centre)

    def local(self, vector: Polynomial) -> Polynomial:
        """The polynomials in x, rewritten in z = x - centre."""
        return vector.translated(self.centre)

    def random_points(self, number: int, seed: int = 0) -> Iterator[Array]:
        """Normally distributed points x around the centre, as starts for a local search."""
        normal = np.random.default_rng(seed).standard_normal((number, len(self.scales)))
        return (self.origin + z * self.scales * _SPREAD ** (k % 3) for k, z in enumerate(normal))


def is_movable(parts: Polynomial, domain: Domain, count: int) -> bool:
    """Whether the data can be translated without rounding, and without growing too large."""
    data = Polynomial.stack([parts, domain.polynomials])
    return not data.is_floating and mono.count(count + 1, data.degree) * len(data) <= _DENSE_TERMS


def entry_norms(vector: Polynomial) -> Array:
    """The largest coefficient of each entry, to the nearest power of two; 1 for a zero entry."""
    largest = np.zeros(len(vector))
    np.maximum.at(largest, vector.entries, np.abs(float_array(vector.coefficients)))
    return np.asarray(np.exp2(np.rint(np.log2(np.where(largest > 0, largest, 1)))))


def normalised(vector: Polynomial) -> Polynomial:
    """The vector in floating point, with each entry divided by its `entry_norms`."""
    coefficients = vector.floats.coefficients / entry_norms(vector)[vector.entries]
    return replace(vector, coefficients=coefficients)


def is_beyond_floats(vector: Polynomial, count: int | None = None) -> bool:
    """Whether some term is too large or too small for floats.

    With the `count` of variables, the terms in natural units are judged too. The coefficients of
    x⁴ - 1e280 x² are floats, but at its minimum both terms are near 1e560.
    """

    def largest_exponent(sizes: Magnitudes) -> float:
        return float(np.abs(sizes.logs[sizes.is_present]).max(initial=0))

    sizes = Magnitudes.of(vector)
    bits = largest_exponent(sizes)
    if count is not None and bits * vector.degree > _COEFFICIENT_BITS:
        bits = max(bits, largest_exponent(sizes.scaled(natural_exponents(vector, count))))
    return bits > _COEFFICIENT_BITS


def powers_of_ten(exponents: Array) -> Array:
    """The exact powers of ten that are nearest to 2^exponents."""
    return np.array([fmpq(10) ** round(k * math.log10(2)) for k in exponents], dtype=object)


def entry_sizes(vector: Polynomial) -> Array:
    """The largest coefficient of each entry, to the nearest exact power of ten; 1 for a zero entry.

    Unlike `entry_norms`, it takes coefficients of any size.
    """
    return powers_of_ten(np.nan_to_num(Magnitudes.of(vector).largest, neginf=0))


def leveled(vector: Polynomial) -> Polynomial:
    """The exact vector, with each entry divided by its `entry_sizes`."""
    return replace(vector, coefficients=vector.coefficients / entry_sizes(vector)[vector.entries])


def natural_exponents(vector: Polynomial, count: int) -> Array:
    """For each variable, log₂ of the unit that brings the terms of each entry nearest to one size.

    The units may lie beyond the range of floats.
    """
    unknown = np.full(count, np.nan)
    return Magnitudes.of(vector).without_noise(unknown).fitted(unknown)


def natural_scales(vector: Polynomial, count: int) -> Array:
    """Powers of two for the variables that bring the terms of each entry nearest to one size."""
    sizes, unknown = Magnitudes.of(vector), np.full(count, np.nan)
    return rounded_scales(sizes.fitted(unknown), unknown, sizes)


def uneven_scales(form: Polynomial, count: int) -> Array | None:
    """The natural scales of a form, if they differ by enough to matter."""
    scales = natural_scales(form, count)
    return scales if scales.max() >= _UNEVEN * scales.min() else None
