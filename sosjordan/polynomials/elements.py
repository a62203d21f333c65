"""Arithmetic on single polynomials of FLINT's ring Q[x], in which proofs are written and checked.

Each operation that could grow checks its size first, since a short file can describe a huge
expansion.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, TypeAlias, TypeVar

from flint import fmpq, fmpq_mpoly, fmpz

from sosjordan.capacity import limits
from sosjordan.deadline import check_time
from sosjordan.polynomials.rings import ring

Element: TypeAlias = fmpq_mpoly
Key = TypeVar("Key")
_PAIRS_A_TERM = 20  # FLINT multiplies this many pairs of terms in the time that one term costs us.
_SUBJECT = "An expansion in the proof"


def product(first: Element, *others: Element) -> Element:
    """The product of the polynomials, unless it would pass a limit on size."""
    for factor in others:
        pairs = len(first) * len(factor)
        if pairs > limits.terms:
            limits.check("terms", pairs // _PAIRS_A_TERM, _SUBJECT)
            limits.check(
                "terms", _dense_terms([first, factor], degree(first) + degree(factor)), _SUBJECT
            )
        first = first * factor
    limits.check("degree", degree(first), _SUBJECT)
    return first


def power(base: Element, exponent: int) -> Element:
    """The power, unless it would pass a limit on size."""
    limits.check("degree", max(degree(base), 1) * exponent, _SUBJECT)
    limits.check("digits", height(base) * exponent * 3 // 10, _SUBJECT)
    terms = min(
        math.comb(len(base) + exponent, exponent), _dense_terms([base], degree(base) * exponent)
    )
    limits.check("terms", terms * (1 + len(base) // _PAIRS_A_TERM), _SUBJECT)
    return base**exponent


def total(summands: Iterable[Element], like: Element) -> Element:
    """The sum, in the ring of `like`. Halves are added, so no short term copies a long total."""
    parts = [*summands] or [0 * like]
    while len(parts) > 1:
        unpaired = parts[-1:] if len(parts) % 2 else []
        parts = [a + b for a, b in zip(parts[::2], parts[1::2], strict=False)] + unpaired
    return parts[0]


def composed(element: Element, images: Sequence[Element]) -> Element:
    """With variable i replaced by images[i]."""
    if not (used := [(images[i], int(k)) for i, k in enumerate(element.degrees()) if k > 0]):
        return element
    top = degree(element) * max(degree(image) for image, _ in used)
    limits.check("degree", min(top, sum(k * degree(image) for image, k in used)), _SUBJECT)
    limits.check("digits", sum(k * height(image) for image, k in used) * 3 // 10, _SUBJECT)
    sparse = len(element) * math.prod(math.comb(len(image) + k - 1, k) for image, k in used)
    limits.check("terms", min(sparse, _dense_terms([image for image, _ in used], top)), _SUBJECT)
    return element.compose(*images)


def permuted(element: Element, permutation: Sequence[int]) -> Element:
    """With variable i replaced by variable permutation[i]."""
    context = element.context()
    check_time()  # A group has many permutations, and each takes long in many variables.
    return element.compose(*map(context.gen, permutation))


def widened(element: Element, variables: int) -> Element:
    """The same polynomial, in a ring with further variables."""
    return element.project_to_context(ring(variables))


def degree(element: Element) -> int:
    return max(int(element.total_degree()), 0)


def height(element: Element) -> int:
    """The bits of its longest coefficient, less one."""
    return max((int(c.height_bits()) for c in element.coeffs()), default=1) - 1


def variables_of(element: Element) -> list[int]:
    return [i for i, k in enumerate(element.degrees()) if k > 0]


def terms_of(element: Element) -> list[Element]:
    return [element.context().term(c, row) for row, c in element.terms()]


def leading(element: Element) -> fmpq:
    """The first coefficient, or 0. For a constant it is the value."""
    return element.coefficient(0) if element else fmpq(0)


def content(element: Element) -> fmpq:
    """The positive rational that leaves coprime integers as the coefficients."""
    numbers = element.coeffs() or [fmpq(1)]
    return fmpq(
        reduce(fmpz.gcd, (c.p for c in numbers), fmpz(0)), reduce(fmpz.lcm, (c.q for c in numbers))
    )


def ray(element: Element) -> str:
    """A key that two polynomials share exactly if one is a positive multiple of the other."""
    return str(element / abs(leading(element) or 1))


def homogeneous_parts(element: Element, ignored: Iterable[int] = ()) -> dict[int, Element]:
    """The parts of each degree, ascending. The `ignored` variables do not count towards it."""
    ignored = list(ignored)
    parts = _split(element, lambda row: int(sum(row) - sum(row[i] for i in ignored)))
    return {k: parts[k] for k in sorted(parts)}


def grouped(element: Element, variables: Sequence[int]) -> dict[tuple[int, ...], Element]:
    """The sums of the terms that share their exponents of these variables, by those exponents."""
    return _split(element, lambda row: tuple(int(row[i]) for i in variables))


def _split(element: Element, key: Callable[[Any], Key]) -> dict[Key, Element]:
    """The sums of the terms whose exponents have the same key."""
    parts: dict[Key, dict[Any, fmpq]] = {}
    for row, coefficient in element.terms():
        parts.setdefault(key(row), {})[row] = coefficient
    return {label: element.context().from_dict(terms) for label, terms in parts.items()}


def _dense_terms(elements: Sequence[Element], top: int) -> int:
    """How many monomials in the variables of the elements have a degree of at most `top`."""
    used = len({i for element in elements for i in variables_of(element)})
    return math.comb(used + top, used)
