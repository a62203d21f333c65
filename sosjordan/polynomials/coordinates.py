"""An origin and units for the variables, in which floating point loses the fewest digits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sosjordan.arithmetic.numbers import Array, exact_array, float_array, simplest_near
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.domains import Domain
from sosjordan.polynomials.polynomial import Polynomial, variables

_DENSE = 200_000  # A translate is dense, so larger polynomials stay where they are.
_FAR = 4  # An origin that is this many of its own units away is worth the move.


@dataclass(frozen=True, eq=False)
class Coordinates:
    """x = centre + z, where z is about as large as `scales`. The centre is exact."""

    centre: Array
    scales: Array

    @staticmethod
    def unmoved(scales: Array) -> Coordinates:
        return Coordinates(exact_array(np.zeros(len(scales))), scales)

    @staticmethod
    def of(parts: Polynomial, domain: Domain, count: int, may_move: bool = True) -> Coordinates:
        """For a polynomial that is affine in unknowns, on a domain."""
        coordinates = Coordinates.about(exact_array(np.zeros(count)), parts, domain)
        if not (may_move and is_movable(parts, domain, count)):
            return coordinates
        for vector in (domain.polynomials, _known(parts)):
            centre = _depressing_centre(vector, count)
            if np.abs(float_array(centre)).max(initial=0) >= _FAR:
                moved = Coordinates.about(centre, parts, domain)
                if np.any(np.abs(moved.origin) >= _FAR * moved.scales):
                    return moved
        return coordinates

    @staticmethod
    def about(centre: Array, parts: Polynomial, domain: Domain) -> Coordinates:
        coordinates = Coordinates(centre, np.ones(len(centre)))
        data = Polynomial.stack(
            [_known(coordinates.local(parts)), coordinates.local(domain.polynomials)]
        )
        return Coordinates(centre, natural_scales(data, len(centre)))

    @property
    def origin(self) -> Array:
        return float_array(self.centre)

    def local(self, vector: Polynomial) -> Polynomial:
        """Polynomials in x, as polynomials in z."""
        return vector(variables(len(self.centre)) + self.centre) if self.centre.any() else vector

    def original(self, vector: Polynomial) -> Polynomial:
        """The inverse of `local`."""
        return Coordinates(-self.centre, self.scales).local(vector)

    def random_points(self, number: int, seed: int = 0) -> Iterator[Array]:
        normal = np.random.default_rng(seed).standard_normal((number, len(self.scales)))
        return (self.origin + z * self.scales * 3.0 ** (k % 3) for k, z in enumerate(normal))


def is_movable(parts: Polynomial, domain: Domain, count: int) -> bool:
    data = Polynomial.stack([parts, domain.polynomials])
    return data.is_exact and mono.count(count + 1, data.degree) * len(data) <= _DENSE


def _known(parts: Polynomial) -> Polynomial:
    """The terms that no unknown can change."""
    constant = parts[0]
    fixed = mono.lookup(parts[1:].monomials, constant.monomials) < 0
    return Polynomial.of_terms(constant.monomials[fixed], constant.coefficients[fixed])


def _depressing_centre(vector: Polynomial, count: int) -> Array:
    """The translation that comes nearest to removing the terms of second-highest degree."""
    from scipy.sparse.linalg import lsqr

    gaps = vector.degrees[vector.entries] - mono.degrees(vector.monomials)
    top, second = (
        Polynomial(
            vector.monomials[k], vector.entries[k], vector.floats.coefficients[k], len(vector)
        )
        for k in (gaps == 0, gaps == 1)
    )
    if second.is_zero:
        return exact_array(np.zeros(count))
    sizes, slopes = entry_norms(top), top.jacobian(count)
    entries, columns = np.divmod(slopes.entries, count)
    monomials = mono.concatenate([slopes.monomials, second.monomials])
    rows = np.unique(mono.keys(monomials, np.append(entries, second.entries)), return_inverse=True)[
        1
    ]
    terms = slopes.coefficients / sizes[entries], (rows[: len(entries)], columns)
    target = np.bincount(
        rows[len(entries) :], second.coefficients / sizes[second.entries], rows.max() + 1
    )
    if not np.abs(target).max() < 1e100:
        return exact_array(np.zeros(count))
    fit = lsqr(sparse.csr_array(terms, (len(target), count)), -target, atol=1e-14, btol=1e-14)[0]
    return np.array([simplest_near(c, 1e-3 + 1e-12 * abs(c)) for c in fit.tolist()], dtype=object)


def entry_norms(vector: Polynomial) -> Array:
    """The largest coefficient of each entry, to the nearest power of two; 1 for a zero entry."""
    largest = np.zeros(len(vector))
    np.maximum.at(largest, vector.entries, np.abs(float_array(vector.coefficients)))
    return np.asarray(np.exp2(np.rint(np.log2(np.where(largest > 0, largest, 1)))))


def normalised(vector: Polynomial) -> Polynomial:
    coefficients = vector.floats.coefficients / entry_norms(vector)[vector.entries]
    return replace(vector, coefficients=coefficients)


def natural_scales(vector: Polynomial, count: int) -> Array:
    """Powers of two for the variables that bring the terms of each entry nearest to one size.

    The fit is by least squares on logarithms.
    """
    from scipy.sparse.linalg import lsqr

    terms, slots = np.nonzero(vector.monomials != mono.ONE)
    if not len(terms):
        return np.ones(count)
    size = len(vector.entries)
    rows = np.append(terms, np.arange(size))
    columns = np.append(vector.monomials[terms, slots], count + vector.entries)
    # The entries' own factors are large columns, so that the damping falls on the variables.
    weights = np.append(np.ones(len(terms)), np.full(size, 1e3))
    design = sparse.csr_array((weights, (rows, columns)), (size, count + len(vector)))
    logarithms = np.log2(np.abs(vector.floats.coefficients))
    fit = lsqr(design, -logarithms, damp=0.05, atol=1e-12, btol=1e-12, iter_lim=200)[0]
    bound = 900 // vector.degree  # Keeps every monomial within the range of floating point.
    # The fit is only a hint, and solvers suffer more from too small a scale than from none.
    exponents = np.where(np.abs(fit[:count]) < 2.5, 0, np.rint(fit[:count]))
    return np.asarray(np.exp2(np.clip(exponents, -bound, bound)))


def uneven_scales(form: Polynomial, count: int) -> Array | None:
    """The natural scales of a form, if they differ by enough to matter."""
    scales = natural_scales(form, count)
    return scales if scales.max() >= 64 * scales.min() else None
