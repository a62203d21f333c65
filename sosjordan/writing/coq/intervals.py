"""Coq proofs of relations between constants, by interval arithmetic with rational ends."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from flint import fmpq

from sosjordan.kernel.terms import Term, number, subterms
from sosjordan.writing.coq.syntax import Reals, binary

_DIGITS = 3, 8, 20, 60
_OPERATIONS: dict[str, tuple[Callable[..., Any], str]] = {
    "add": (operator.add, "u + v"),
    "subtract": (operator.sub, "u - v"),
    "negate": (lambda u, _: -u, "- u"),
    "abs": (lambda u, _: abs(u), "Rabs u"),
    "min": (min, "Rmin u v"),
    "max": (max, "Rmax u v"),
    "multiply": (operator.mul, "u * v"),
}
_DECIDES = {
    ">=": operator.ge,
    ">": operator.gt,
    "<=": operator.le,
    "<": operator.lt,
    "==": operator.eq,
}
_IRRATIONAL = "root", "abs", "min", "max", "pi", "algebraic"


class _TooWide(Exception):
    """An enclosure is too wide: it holds a pole, or a negative radicand."""


class _Bounds(NamedTuple):
    low: fmpq
    high: fmpq
    name: str  # The name of the Coq hypothesis that states these bounds.


def by_intervals(relation: Term, write: Reals) -> str | None:
    """A Coq tactic that proves a relation between constants, or None if intervals cannot.

    They cannot prove an equation between irrational numbers, for example.
    """
    for digits in _DIGITS:
        script = _Script(write, digits)
        try:
            left, right = (script.bounds(binary(side)) for side in relation.arguments)
        except _TooWide:
            continue
        choices = ("<", ">") if relation.operation == "!=" else (relation.operation,)
        if any(all(_DECIDES[sign](a, b) for a in left[:2] for b in right[:2]) for sign in choices):
            sign = {"==": "=", "!=": "<>"}.get(relation.operation, relation.operation)
            last = (
                f"apply (by_bounds (fun u v => u {sign} v) {left.name} {right.name}); intros; lra"
            )
            return "(" + ";\n    ".join([*script.lines, last]) + ")"
    return None


class _Script:
    """The lines of a Coq script that encloses the subterms of constants, to so many digits."""

    def __init__(self, write: Reals, digits: int) -> None:
        self._write, self._digits = write, digits
        self._known: dict[Term, _Bounds] = {}
        self.lines: list[str] = []

    def bounds(self, tree: Term) -> _Bounds:
        if tree not in self._known:
            low, high, tactic = self._enclosed(tree)
            name, ends = f"bounds_{len(self._known)}", [self._number(end) for end in (low, high)]
            tactic = tactic.replace("LOW", ends[0]).replace("HIGH", ends[1])
            self.lines.append(
                f"assert ({name} : {ends[0]} <= {self._write(tree)} <= {ends[1]}) by ({tactic})"
            )
            self._known[tree] = _Bounds(low, high, name)
        return self._known[tree]

    def _enclosed(self, tree: Term) -> tuple[fmpq, fmpq, str]:
        """The ends of an enclosure of the tree, and a tactic that proves them as LOW and HIGH."""
        operation = tree.operation
        if not any(part.operation in _IRRATIONAL for part in subterms([tree])):
            value = _rational(tree)
            return value, value, "lra"
        if operation == "algebraic":
            return tree.value[1], tree.value[2], "lra"
        if operation == "pi":
            return self._pi()
        if operation == "power":  # Coq's x ^ (n + 1) is x * x ^ n.
            if not tree.value:
                return fmpq(1), fmpq(1), "lra"
            return self._enclosed(
                Term("multiply", (tree.arguments[0], tree._replace(value=tree.value - 1)))
            )
        x, y = self.bounds(tree.arguments[0]), self.bounds(tree.arguments[-1])
        if operation == "inverse":
            if x.low <= 0 <= x.high:
                raise _TooWide
            low, high = self._widened(1 / x.high, 1 / x.low)
            return low, high, f"apply (inverse_bounds LOW HIGH {x.name}); lra"
        if operation == "root":
            if x.low < 0:
                raise _TooWide
            facts = "@sqrt_facts" if tree.value == 2 else f"@root_facts {tree.value - 1}"
            radicand = self._write(tree.arguments[0], 5)
            known = f"({facts} {radicand} ltac:(lra))"
            tactic = f"apply (power_bounds {tree.value - 1} LOW HIGH {known} {x.name}); lra"
            return self._root(x.low, tree.value, 0), self._root(x.high, tree.value, 1), tactic
        function, source = _OPERATIONS[operation]
        values = [function(u, v) for u in x[:2] for v in y[:2]]
        if operation == "abs" and x.low < 0 < x.high:
            values.append(fmpq(0))
        tactic = (
            f"apply (by_bounds (fun u v => LOW <= {source} <= HIGH) {x.name} {y.name}); piecewise"
        )
        if operation == "multiply":
            tactic = f"apply (mul_bounds LOW HIGH {x.name} {y.name}); lra"
        return *self._widened(min(values), max(values)), tactic

    def _widened(self, low: fmpq, high: fmpq) -> tuple[fmpq, fmpq]:
        """The interval rounded outwards to decimals, so that the numbers stay short."""
        if low == high:
            return low, high
        unit = fmpq(10) ** (
            int((high - low).p.bit_length() - (high - low).q.bit_length()) * 3 // 10 - 2
        )
        return (low / unit).floor() * unit, (high / unit).ceil() * unit

    def _root(self, value: fmpq, order: int, upwards: int) -> fmpq:
        """The root as a decimal, rounded up if `upwards` is 1 and down if it is 0."""
        if (exact := fmpq(value.p.root(order), value.q.root(order))) ** order == value:
            return exact
        unit = fmpq(10) ** (
            int(value.p.bit_length() - value.q.bit_length()) * 3 // (10 * order) - self._digits
        )
        return ((value / unit**order).floor().root(order) + upwards) * unit

    def _pi(self) -> tuple[fmpq, fmpq, str]:
        """An enclosure of π with its tactic, from the series of π/4 = 2 atan(1/3) + atan(1/7).

        The series alternates, and each term gains a digit.
        """
        pairs = math.ceil(self._digits / 2)
        terms = [
            (-1) ** k
            * (2 * fmpq(1, 3) ** (2 * k + 1) + fmpq(1, 7) ** (2 * k + 1))
            * 4
            / (2 * k + 1)
            for k in range(2 * pairs + 2)
        ]
        tactic = (
            f"generalize (PI_2_3_7_ineq {pairs}); unfold tg_alt, PI_2_3_7_tg, Ratan_seq; simpl; lra"
        )
        return *self._widened(sum(terms), sum(terms[:-1])), tactic

    def _number(self, value: fmpq) -> str:
        return self._write(number(value), 5)


def _rational(tree: Term) -> fmpq:
    if tree.operation == "number":
        return tree.value
    parts = [*map(_rational, tree.arguments)]
    if tree.operation in ("power", "inverse"):
        return parts[0] ** (-1 if tree.operation == "inverse" else tree.value)
    return _OPERATIONS[tree.operation][0](parts[0], parts[-1])
