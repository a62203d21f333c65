"""Exact expansion with FLINT, independent of the arithmetic that found the identity."""

from collections.abc import Iterable

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from sosjordan.arithmetic.numbers import parts
from sosjordan.capacity import limits
from sosjordan.deadline import check_time
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.elements import height
from sosjordan.polynomials.polynomial import Polynomial

EXPONENTS_A_TERM = 200  # FLINT stores every variable's exponent, and this many weigh as one term.
_LIMBS_AT_ONCE = 10**7  # Words of 64 bits, over all pairs of terms: about a tenth of a second.


class Ring:
    """The polynomial ring Q[x, r], where the last variable r stands for √2.

    Each operation checks its size first, since a short file can describe a huge expansion.
    """

    def __init__(self, variables: int) -> None:
        self._variables = variables
        self._context = fmpq_mpoly_ctx.get(("x", variables + 1), "lex")

    def elements(self, vector: Polynomial) -> list[fmpq_mpoly]:
        """Each entry of an exact vector as an element of the ring."""
        self._check(len(vector.entries))
        rows, places = mono.unique(vector.monomials)
        powers = mono.exponents(rows, self._variables).tolist()
        terms: list[dict[tuple[int, ...], object]] = [{} for _ in range(len(vector))]
        for entry, place, number in zip(vector.entries, places, vector.coefficients, strict=True):
            check_time()
            for power, part in enumerate(parts(number)):
                if part:
                    terms[entry][*powers[place], power] = part
        return [self._context.from_dict(polynomial) for polynomial in terms]

    def product(self, first: fmpq_mpoly, *others: fmpq_mpoly) -> fmpq_mpoly:
        for factor in others:
            self._check(len(first) * len(factor))
            first = self._in_pieces(first, factor)
        return first

    def _in_pieces(self, first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
        """The product. FLINT cannot be stopped, so a long one goes by halves of a factor."""
        check_time()
        if len(first) < len(second):
            first, second = second, first
        if len(second) < 2:
            return first * second
        limbs = 1 + (height(first) + height(second)) // 64
        if len(first) * len(second) * limbs <= _LIMBS_AT_ONCE:
            return first * second
        terms = [*second.terms()]
        halves = (self._context.from_dict(dict(terms[start::2])) for start in (0, 1))
        return self.sum(self._in_pieces(first, half) for half in halves)

    def sum(self, summands: Iterable[fmpq_mpoly]) -> fmpq_mpoly:
        # Partial sums of like size are merged, so a short summand never copies a long total.
        stack = [self._context.constant(0)]
        for summand in summands:
            while stack and len(stack[-1]) <= 2 * len(summand):
                summand = summand + stack.pop()
            self._check(len(summand))
            stack.append(summand)
        return sum(stack[1:], stack[0])

    def is_zero(self, element: fmpq_mpoly) -> bool:
        """Whether the element vanishes once r² = 2."""
        return bool((element % (self._context.gens()[-1] ** 2 - 2)).is_zero())

    def _check(self, terms: int) -> None:
        limits.check(
            "terms",
            terms * (1 + self._variables // EXPONENTS_A_TERM),
            "The certificate's expansion",
        )
