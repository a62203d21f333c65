"""Operations on FLINT's polynomials that the search for proofs needs, and the kernel does not."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, TypeVar

from flint import fmpq, fmpz

from sosjordan.kernel.elements import Element
from sosjordan.runtime.deadline import check_time

Key = TypeVar("Key")


def permuted(element: Element, permutation: Sequence[int]) -> Element:
    """The polynomial with variable i replaced by variable permutation[i]."""
    context = element.context()
    check_time()  # A group has many permutations, and each takes long in many variables.
    return element.compose(*map(context.gen, permutation))


def terms_of(element: Element) -> list[Element]:
    return [element.context().term(c, row) for row, c in element.terms()]


def content(element: Element) -> fmpq:
    """The positive rational that leaves coprime integers as the coefficients."""
    numbers = element.coeffs() or [fmpq(1)]
    return fmpq(
        reduce(fmpz.gcd, (c.p for c in numbers), fmpz(0)), reduce(fmpz.lcm, (c.q for c in numbers))
    )


def homogeneous_parts(element: Element, ignored: Iterable[int] = ()) -> dict[int, Element]:
    """The homogeneous parts by ascending degree, in which the `ignored` variables do not count."""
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
