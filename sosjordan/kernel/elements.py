"""Arithmetic on single polynomials of FLINT's ring Q[x], in which proofs are written and checked.

Each operation that could grow checks its size first, since a short file can describe a huge
expansion.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from sosjordan.kernel.watch import watch

Element: TypeAlias = fmpq_mpoly
EXPONENTS_A_TERM = 200  # FLINT stores every variable's exponent, and this many weigh as one term.
_PAIRS_A_TERM = 20  # FLINT multiplies this many pairs of terms in the time that one term costs us.
_FEW_PAIRS = 20_000  # A product with so few is not worth a forecast.
_WORDS_AT_ONCE = 10**7  # Pairs of terms, times the machine words of a coefficient.
_SUBJECT = "An expansion in the proof"


def ring(variables: int) -> fmpq_mpoly_ctx:
    """Q[x_0, x_1, ...], in lexicographic order."""
    return fmpq_mpoly_ctx.get(("x", variables), "lex")


def product(first: Element, *others: Element) -> Element:
    """The product of the polynomials, unless it would pass a limit on size."""
    for factor in others:
        if (pairs := len(first) * len(factor)) > _FEW_PAIRS:
            watch.size("terms", pairs // _PAIRS_A_TERM, _SUBJECT)
            dense = _dense_terms([first, factor], degree(first) + degree(factor))
            watch.size("terms", min(pairs, dense), _SUBJECT)
            first = _in_pieces(first, factor, words=1 + (height(first) + height(factor)) // 64)
        else:
            first = first * factor
    watch.size("degree", degree(first), _SUBJECT)
    return first


def _in_pieces(first: Element, second: Element, words: int) -> Element:
    """The product. FLINT cannot be stopped, so a long one goes by halves of the shorter factor."""
    watch.time()
    shorter, longer = sorted((first, second), key=len)
    if len(shorter) < 2 or len(shorter) * len(longer) * words <= _WORDS_AT_ONCE:
        return first * second
    terms = [*shorter.terms()]
    halves = (shorter.context().from_dict(dict(terms[start::2])) for start in (0, 1))
    return total((_in_pieces(longer, half, words) for half in halves), first)


def power(base: Element, exponent: int) -> Element:
    """The power, unless it would pass a limit on size."""
    watch.size("degree", max(degree(base), 1) * exponent, _SUBJECT)
    watch.size("digits", height(base) * exponent * 3 // 10, _SUBJECT)
    terms = min(
        math.comb(len(base) + exponent, exponent), _dense_terms([base], degree(base) * exponent)
    )
    watch.size("terms", terms * (1 + len(base) // _PAIRS_A_TERM), _SUBJECT)
    return base**exponent


def total(summands: Iterable[Element], like: Element) -> Element:
    """The sum, in the ring of `like`.

    Partial sums of like size are merged, so that a short summand never copies a long total.
    """
    partial_sums: list[Element] = []
    for summand in summands:
        while partial_sums and len(partial_sums[-1]) <= 2 * len(summand):
            summand = summand + partial_sums.pop()
        watch.size("terms", len(summand), _SUBJECT)
        partial_sums.append(summand)
    return sum(reversed(partial_sums), like.context().constant(0))


def composed(element: Element, images: Sequence[Element]) -> Element:
    """The polynomial with variable i replaced by images[i]."""
    if not (used := [(images[i], int(k)) for i, k in enumerate(element.degrees()) if k > 0]):
        return element
    top = degree(element) * max(degree(image) for image, _ in used)
    watch.size("degree", min(top, sum(k * degree(image) for image, k in used)), _SUBJECT)
    watch.size("digits", sum(k * height(image) for image, k in used) * 3 // 10, _SUBJECT)
    sparse = len(element) * math.prod(math.comb(len(image) + k - 1, k) for image, k in used)
    watch.size("terms", min(sparse, _dense_terms([image for image, _ in used], top)), _SUBJECT)
    return element.compose(*images)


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


def leading(element: Element) -> fmpq:
    """The first coefficient, or 0. For a constant it is the value."""
    return element.coefficient(0) if element else fmpq(0)


def ray(element: Element) -> str:
    """A key that two polynomials share exactly if one is a positive multiple of the other."""
    return str(element / abs(leading(element) or 1))


def _dense_terms(elements: Sequence[Element], top: int) -> int:
    """How many monomials in the variables of the elements have a degree of at most `top`."""
    used = len({i for element in elements for i in variables_of(element)})
    return math.comb(used + top, used)
