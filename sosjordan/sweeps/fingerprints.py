"""The hash that ties a sweep file to its problem, and the hashes that older files hold for it."""

from __future__ import annotations

import hashlib
import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import is_rational, nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, are_surds, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates.conversion import to_sparse
from sosjordan.kernel.values import write_sparse
from sosjordan.reading.numbers import rational
from sosjordan.runtime.capacity import limits

# The ways to print a double in full. numpy.savetxt takes %.18e, and %.17g is %.16e.
_FORMATS = [f".{places}{kind}" for kind in "ef" for places in range(15, 26)]


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """The identity of the problem of the largest y with C - yB copositive over a cone.

    `given` holds C and B as the caller passed them.
    """

    cone: object
    C: Form
    B: Form
    given: tuple[object, object] = (None, None)
    _accepted: list[object] = field(default_factory=list)

    @cached_property
    def current(self) -> str:
        """The hash that new lines get. It is the same for a matrix and for its polynomial.

        Unless every coefficient is some a + b√2, all of them count with their nearest floats.
        """
        return self._hash(*map(self._written, (self.C.polynomial, self.B.polynomial)))

    def matches(self, stored: object) -> bool:
        """Whether a hash in a file is of this problem, as any release has read it."""
        if stored == self.current or stored in self._accepted:
            return True
        if is_older := any(stored == older for older in self._older()):
            self._accepted.append(stored)
        return is_older

    def _older(self) -> Iterator[str]:
        """The hashes that the first release may have given this problem.

        It read the last digits of some entries differently.
        """
        of_C, of_B = (
            dict.fromkeys(map(self._written, [form.polynomial, *_first_readings(form, given)]))
            for form, given in zip((self.C, self.B), self.given, strict=True)
        )
        yield from itertools.starmap(self._hash, itertools.product(of_C, of_B))
        # Both releases took a number such as 1/(1 + √2) for one outside Q(√2).
        forms = self.C.polynomial, self.B.polynomial
        if not all(is_rational(form.coefficients) for form in forms):
            yield self._hash(*(self._written(form.floats) for form in forms))

    def _written(self, form: Polynomial) -> str:
        """The terms of C or of B, as JSON."""
        if not (
            are_surds(self.C.polynomial.coefficients) and are_surds(self.B.polynomial.coefficients)
        ):
            form = form.floats
        exact = Polynomial.collect(form.monomials, form.entries, exact_array(form.coefficients), 1)
        return json.dumps(write_sparse(to_sparse(exact)[0]))

    def _hash(self, C: str, B: str) -> str:
        text = f"[{json.dumps(str(self.cone))}, {self.C.degree}, [{C}, {B}]]"
        return hashlib.sha256(text.encode()).hexdigest()


def _first_readings(form: Form, given: object) -> Iterator[Polynomial]:
    """The polynomials that the first release may have read from the input that gives this form."""
    polynomial = form.polynomial
    shares = mono.multinomials(polynomial.monomials)
    entries = polynomial.coefficients / exact_array(shares)
    # It added up the floats of a tensor's entries, if one of them was irrational.
    if not are_surds(polynomial.coefficients) and form.dim**form.degree <= limits.terms:
        yield replace(polynomial, coefficients=_sums(entries, shares))
    if form.degree != 2 or not is_rational(entries):
        return
    # It took each decimal in a text file literally, even one that prints a double in full.
    upper, lower = _before_averaging(given, polynomial.monomials, entries)
    distinct = {*upper, *lower}
    doubles = nearest_floats(np.array([*distinct], dtype=object)).tolist()
    pairs = zip(distinct, doubles, strict=True)
    printed = {x: double for x, double in pairs if np.isfinite(double) and rational(double) == x}
    for spec in _FORMATS:
        words = {x: format(double, spec) for x, double in printed.items()}
        literal = {x: fmpq(*Fraction(word).as_integer_ratio()) for x, word in words.items()}
        # A format that loses a double would give another problem.
        is_faithful = all(float(word) == printed[x] for x, word in words.items())
        if is_faithful and any(x != value for x, value in literal.items()):
            pairs = zip(upper, lower, strict=True)
            values = exact_array([(literal.get(a, a) + literal.get(b, b)) / 2 for a, b in pairs])
            yield replace(polynomial, coefficients=values * exact_array(shares))


def _before_averaging(given: object, pairs: Array, entries: Array) -> tuple[Array, Array]:
    """The upper and the lower entries of the file, before `read_matrix` averaged them."""
    if (raw := getattr(given, "before_averaging", None)) is not None and len(entries):
        i, j = pairs.T
        if j.max() < len(raw) and np.array_equal(raw[i, j] + raw[j, i], 2 * entries):
            return raw[i, j], raw[j, i]
    return entries, entries


def _sums(entries: Array, shares: Array) -> Array:
    """The float of each entry, added up as many times as the tensor holds it."""
    counts = shares.astype(int)
    return np.add.reduceat(nearest_floats(entries).repeat(counts), np.cumsum(counts) - counts)
