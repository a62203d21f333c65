"""The sign of a constant `Term`, with no tolerance.

Ball arithmetic shows that a number is not zero. To show that it is, the ball must fit inside a
separation bound: an algebraic number that is written with short integers cannot be tiny (Burnikel,
Funke, Mehlhorn, Schirra and Schmitt, 2001).
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import pairwise

from flint import arb, ctx, fmpq, fmpq_poly

from sosjordan.kernel.terms import (
    Term,
    added,
    at,
    difference,
    margin,
    multiplied,
    number,
    raised,
    rewritten,
    subterms,
)
from sosjordan.kernel.watch import watch

_PRECISIONS = 64, 256, 2048, 16384, 65536
_TRANSCENDENTAL_BITS = 2048  # Such a number has no separation bound, so more would seldom help.
_BIT_SECONDS = 5e-8  # For each bit of a polynomial, in a division that cannot be stopped.
_FLINT_PRECISION = threading.RLock()
_SIGNS = {">": (1,), ">=": (0, 1), "==": (0,)}  # Those with which each relation to zero holds.
_PI = Term("pi")
_DENOMINATORS = {"tan": "cos", "cot": "sin"}


class Undefined(ArithmeticError):
    """The constant is no real number, such as 1/0, √-1, log(0) or tan(π/2)."""


class Unresolved(ArithmeticError):
    """The number is too near to zero for its sign to be told."""


@contextmanager
def flint_precision(bits: int) -> Iterator[None]:
    """Run `arb` arithmetic at this precision, then restore the user's. Threads take turns."""
    with _FLINT_PRECISION, ctx.workprec(bits):
        yield


def holds(formula: Term, point: Sequence[Term] = ()) -> bool:
    """Whether a relation, or a junction of them, is defined and true at a constant point."""
    if formula.operation in ("and", "or"):
        quantifier = all if formula.operation == "and" else any
        return quantifier(holds(part, point) for part in formula.arguments)
    try:
        sides = tuple(simplified(at(side, point)) for side in formula.arguments)
    except Undefined:
        return False
    if formula.operation == "integer":
        if sides[0].operation != "number":
            raise Unresolved
        return bool(sides[0].value.q == 1)
    expression, relation = margin(formula._replace(arguments=sides))
    side = 0 if sides[0] == sides[1] else sign(expression)
    return side in _SIGNS[relation]


def sign(term: Term) -> int:
    """-1, 0 or 1 for a constant term. It may raise `Undefined` or `Unresolved`."""
    return _sign(simplified(term))


def simplified(term: Term) -> Term:
    """The same constant, with its rational parts worked out and no abs, min or max.

    It returns only if every part is certainly defined, and else raises `Undefined` or `Unresolved`.
    """
    return rewritten(term, _folded)


def ball_of(term: Term, bits: int) -> arb:
    """An interval around a `simplified` constant. It is nan if `bits` do not show it is defined."""
    with flint_precision(bits):
        return _ball(term)


@lru_cache(maxsize=256)
def is_isolating(coefficients: tuple[int, ...], low: fmpq, high: fmpq) -> bool:
    """Whether an integer polynomial has exactly one root between the ends, and none at them.

    The coefficients start from the lowest. Sturm's sequence counts the roots exactly and in short
    steps, whereas FLINT's search for all the roots cannot be stopped.
    """
    p = fmpq_poly(list(coefficients))
    if not (low < high and p(low) and p(high)):
        return False
    at_low, at_high, following = [], [], p.derivative()
    while p:
        watch.time(_BIT_SECONDS * len(p) * p.numer().height_bits())
        at_low.append(p(low))
        at_high.append(p(high))
        remainder = p % following if following else following
        if remainder:
            remainder /= abs(remainder.leading_coefficient())
        p, following = following, -remainder
    return _sign_changes(at_low) - _sign_changes(at_high) == 1


def _sign_changes(values: Sequence[fmpq]) -> int:
    return sum(a != b for a, b in pairwise(value > 0 for value in values if value))


def _folded(term: Term) -> Term:
    """One step of `simplified`, for a term whose arguments are simplified already."""
    watch.time()
    arguments = term.arguments
    match term.operation:
        case "function":
            return _function_value(term)
        case "algebraic" if not is_isolating(*term.value):
            raise Undefined
        case "sum":
            constant = sum((a.value for a in arguments if a.operation == "number"), fmpq(0))
            rest = [a for a in arguments if a.operation != "number"]
            return added([*rest, number(constant)] if constant else rest)
        case "product":
            term = number(0) if number(0) in arguments else multiplied(arguments)
            _check_digits(term.arguments[0] if term.arguments else term, 1)
        case "min" | "max":
            best, side = arguments[0], 1 if term.operation == "max" else -1
            for other in arguments[1:]:
                if other != best and sign(difference(other, best)) == side:
                    best = other
            return best
        case "abs":
            return multiplied([number(_sign(arguments[0]) or 1), arguments[0]])
        case "root":
            return _root_value(term)
        case "inverse" if not _sign(arguments[0]):
            raise Undefined
        case "inverse" | "power" if arguments[0].operation == "number":
            exponent = term.value if term.operation == "power" else -1
            _check_digits(arguments[0], abs(exponent))
            return number(arguments[0].value ** exponent)
    return term


def _root_value(term: Term) -> Term:
    """A root of a simplified constant, as a rational if it is evidently one."""
    order, (x,) = term.value, term.arguments
    side = _sign(x)
    if side < 0:
        raise Undefined
    if side == 0:
        return number(0)
    if x.operation != "number":
        return term
    root = fmpq(x.value.p.root(order), x.value.q.root(order))
    return number(root) if root**order == x.value else term


def _function_value(term: Term) -> Term:
    """A function at a simplified constant in its domain, with its evident zeros worked out."""
    name, (x,) = term.value, term.arguments
    if name == "log" and _sign(x) <= 0:
        raise Undefined
    if name in ("asin", "acos"):
        room = sign(difference(number(1), raised(x, 2)))
        if room < 0:
            raise Undefined
        x = x if room else number(_sign(x))  # No ball around 1 lies in the domain.
    if name in _DENOMINATORS and not sign(Term("function", (x,), _DENOMINATORS[name])):
        raise Undefined
    if name in ("sin", "cos", "tan", "cot"):
        turns = _multiple_of_pi(x)
        is_zero = turns is not None and turns.q == (1 if name in ("sin", "tan") else 2)
    else:
        is_zero = x == number(1 if name in ("log", "acos") else 0)
        if is_zero and name in ("exp", "cosh"):
            return number(1)
    return number(0) if is_zero else term._replace(arguments=(x,))


def _multiple_of_pi(term: Term) -> fmpq | None:
    """The rational r, if the simplified term is written as r π."""
    if term in (number(0), _PI):
        return fmpq(int(term == _PI))
    if term.operation == "product" and term.arguments[1:] == (_PI,):
        return term.arguments[0].value if term.arguments[0].operation == "number" else None
    return None


def _check_digits(term: Term, exponent: int) -> None:
    if term.operation == "number":
        # A value may be a product of many numbers of the allowed length.
        watch.size("terms", term.value.height_bits() * exponent, "A value")


def _sign(term: Term) -> int:
    """The sign of a simplified constant, from ever narrower balls."""
    if term.operation == "number":
        return int(term.value > 0) - int(term.value < 0)
    needed = _separation_bits(term)
    for bits in _PRECISIONS:
        with flint_precision(bits):
            value = _ball(term)
            if value > 0 or value < 0:
                return 1 if value > 0 else -1
            if needed < bits and abs(value) < arb(2) ** -math.ceil(needed):
                return 0
        if needed == math.inf and bits >= _TRANSCENDENTAL_BITS:
            break
    raise Unresolved


def _ball(term: Term) -> arb:
    parts = [_ball(argument) for argument in term.arguments]
    watch.time()
    match term.operation:
        case "number":
            return arb(term.value)
        case "sum":
            return sum(parts, arb(0))
        case "product":
            return math.prod(parts, start=arb(1))
        case "power":
            return math.prod([parts[0]] * term.value, start=arb(1))
        case "inverse":
            return 1 / parts[0]
        case "root":
            return parts[0].root(term.value)
        case "pi":
            return arb.pi()
        case "function":
            return getattr(parts[0], term.value)()
    coefficients, low, high = term.value
    return root_ball(coefficients, low, high, ctx.prec)


@lru_cache(maxsize=256)
def root_ball(coefficients: tuple[int, ...], low: fmpq, high: fmpq, bits: int) -> arb:
    """The root in an isolating interval, by quadratic interval refinement (Abbott, 2014).

    The secant picks one of many parts of the interval. Their number is squared while it is right.
    """
    p = fmpq_poly(list(coefficients))
    p //= p.gcd(p.derivative())  # So that the sign changes at the root.
    if low < 0 < high and not p(0):
        return arb(0)
    is_rising, depth = p(high) > 0, 1

    def is_below(x: fmpq) -> bool:
        watch.time()
        return bool((p(x) < 0) == is_rising)

    while (high - low) * 2**bits > max(abs(low), abs(high)):
        step, share = (high - low) / 2**depth, 1 / (1 - arb(p(high)) / arb(p(low)))
        index = min(max((share * 2**depth).mid().floor().unique_fmpz(), 0), 2**depth - 1)
        start = low + index * step
        if is_below(start) and not is_below(start + step):
            low, high, depth = start, start + step, min(2 * depth, bits // 2)
        else:
            middle, depth = (low + high) / 2, max(depth // 2, 1)
            low, high = (middle, high) if is_below(middle) else (low, middle)
        if not (p(low) and p(high)):
            return arb(high if p(low) else low)
    return arb(low).union(arb(high))


def _separation_bits(term: Term) -> float:
    """A b such that the number, unless it is zero, is at least 2^-b in size.

    Each part is a quotient of algebraic integers whose conjugates are at most 2^above and 2^below.
    """
    sizes: dict[Term, tuple[int, int]] = {}
    degree = 1
    for part in subterms([term]):
        above = [sizes[argument][0] for argument in part.arguments]
        below = [sizes[argument][1] for argument in part.arguments]
        match part.operation:
            case "number":
                sizes[part] = part.value.p.bit_length(), part.value.q.bit_length()
            case "sum":
                top = max(u - v for u, v in zip(above, below, strict=True))
                sizes[part] = top + sum(below) + len(above).bit_length(), sum(below)
            case "product":
                sizes[part] = sum(above), sum(below)
            case "power":
                sizes[part] = above[0] * part.value, below[0] * part.value
            case "inverse":
                sizes[part] = below[0], above[0]
            case "root":
                degree *= part.value
                radicand = above[0] + (part.value - 1) * below[0]
                sizes[part] = (radicand + part.value - 1) // part.value, below[0]
            case "algebraic":  # Cauchy's bound.
                coefficients = part.value[0]
                degree *= len(coefficients) - 1
                longest = max(map(int.bit_length, coefficients))
                sizes[part] = longest + 1, coefficients[-1].bit_length()
            case _:
                return math.inf
    return sizes[term][0] * (degree - 1) + sizes[term][1]
