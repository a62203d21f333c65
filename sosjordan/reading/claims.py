"""Text to claims and their conditions, with quotients, radicals, abs, min and max.

Nothing is simplified: x/x must still be undefined at 0 when the claim is read.

conditions  = disjunction { "," disjunction }
disjunction = conjunction { "or" conjunction }
conjunction = relations { "and" relations }
relations   = "(" disjunction ")" | name { "," name } relation | a chain such as 0 < x <= 1
"""

from __future__ import annotations

import re
from collections.abc import Callable, Container
from typing import ClassVar, TypeVar

import sympy as sp

from sosjordan.kernel.terms import FUNCTIONS
from sosjordan.reading.parser import CLOSING, Parser, Token, check_digits, height
from sosjordan.runtime.capacity import limits


class AllOf(sp.Basic):  # type: ignore[misc]
    """A conjunction. Unlike sympy's And, it neither reorders nor simplifies its relations."""


class AnyOf(sp.Basic):  # type: ignore[misc]
    """A disjunction. Unlike sympy's Or, it neither reorders nor simplifies its relations."""


T = TypeVar("T")

_NAMED_RELATIONS = {"Eq": sp.Eq, "Ne": sp.Ne}
_JUNCTIONS = {"And": AllOf, "Or": AnyOf}
_PIECEWISE = {
    name: f for f in (sp.Abs, sp.Min, sp.Max) for name in (f.__name__, f.__name__.lower())
}
_ROOTS = {"sqrt": 2, "cbrt": 3}


def parse_claim(text: str) -> sp.Basic:
    """The claim in a text, as an unevaluated sympy relation or a junction of them.

    >>> parse_claim("x/y + y/x >= 2")
    x/y + y/x >= 2
    """
    parser = _ClaimParser(text)
    claim = parser.disjunction()
    parser.expect("")
    return claim


def parse_formula(text: str) -> sp.Expr:
    """The expression in a text, which may hold whatever one side of a claim may."""
    parser = _ClaimParser(text)
    value = parser.sum()
    parser.expect("")
    return value


def parse_conditions(text: str) -> list[sp.Basic]:
    """The conditions in a text, with commas or line breaks between them.

    "x, y > 0" is read as both x > 0 and y > 0.
    """
    parser = _ClaimParser(text, by_line=True)
    conditions = [parser.disjunction()]
    while parser.accept(",") or parser.at_line_break():
        conditions.append(parser.disjunction())
    parser.expect("")
    return conditions


class _ClaimParser(Parser):
    """The parser of polynomials, extended by the grammar above. It builds unevaluated trees."""

    keywords: ClassVar[dict[str, str]] = {"and": "&", "or": "or"}
    functions: ClassVar[Container[str]] = {
        *_PIECEWISE,
        *_ROOTS,
        *_NAMED_RELATIONS,
        *_JUNCTIONS,
        *FUNCTIONS,
        "Rational",
        "ln",
    }
    relations: ClassVar[dict[str, type[sp.Rel]]] = {**Parser.relations, "!=": sp.Ne}
    expected_relations = ">=, >, <=, <, = or !="
    example = (
        "Write claims as in a/(b + c) + sqrt(x) >= abs(y)^(3/2), and conditions as in a, b > 0."
    )

    def disjunction(self) -> sp.Basic:
        return _joined(AnyOf, self._listed(self._conjunction, "or"))

    def _conjunction(self) -> sp.Basic:
        return _joined(AllOf, self._listed(self._relations, "&"))

    def _listed(self, read: Callable[[], T], separator: str) -> list[T]:
        parts = [read()]
        while self.accept(separator):
            parts.append(read())
        return parts

    def _called(self, read: Callable[[], T], count: int | None = None) -> list[T]:
        """The bracketed arguments after a function's name. There must be `count`, if given."""
        token = self.ahead
        self.expect("(")
        self.descend()
        parts = self._listed(read, ",")
        self.expect(")")
        self.depth -= 1
        if count not in (None, len(parts)):
            self.refuse(f"expected {count} in these brackets, and found {len(parts)}", token)
        return parts

    def _relations(self) -> sp.Basic:
        if name := self.accept(*_JUNCTIONS):
            return _joined(_JUNCTIONS[name], self._called(self.disjunction))
        if name := self.accept(*_NAMED_RELATIONS):
            return _NAMED_RELATIONS[name](*self._called(self.sum, 2), evaluate=False)
        if self._brackets_a_relation():
            return self._called(self.disjunction, 1)[0]
        return _joined(AllOf, self.chain())

    def side(self, previous: list[sp.Expr]) -> list[sp.Expr]:
        """One expression, or a list of names as in x, y > 0."""
        may_list = not previous or self._lists_names_in_a_chain(previous)
        parts = [self.sum()]
        while may_list and parts[-1].is_Symbol and self.accept(","):
            parts.append(self.sum())
        return parts

    def _lists_names_in_a_chain(self, lefts: list[sp.Expr]) -> bool:
        """Whether the names that follow a number belong together, as in 0 < x, y < 1.

        That could also be two relations, so it is refused unless a third name settles it.
        """
        words = " ".join("n" if t.kind == "name" else t.text or "$" for t in reversed(self.tokens))
        if not lefts[0].is_number:
            return False
        if re.match(r"n , n <", words):
            self.refuse(
                "this may bound both names on both sides or not; write each relation in full"
            )
        return bool(re.match(r"n , n (\$|, n( , n)* (<|\$))", words))

    def _brackets_a_relation(self) -> bool:
        """Whether the next token opens a bracket that holds a relation, and not an expression."""
        depth = 0
        for token in reversed(self.tokens):
            depth += (token.text in CLOSING) - (token.text in CLOSING.values())
            if depth <= 0 or token.text in (*self.relations, *_NAMED_RELATIONS):
                return depth > 0
        return False

    def combined(self, operation: type[sp.Expr], parts: list[sp.Expr]) -> sp.Expr:
        return operation(*parts, evaluate=all(part.is_Rational for part in parts))

    def power(self, base: sp.Expr, exponent: sp.Expr, token: Token) -> sp.Expr:
        if not exponent.is_Rational:
            self.refuse("an exponent must be a rational number", token)
        limits.check(
            "degree", max(exponent.q, 0 if base.is_Rational else abs(exponent.p)), "A power"
        )
        if not (base.is_Rational and exponent.is_Integer):
            return sp.Pow(base, exponent, evaluate=False)
        if exponent < 0 and not base:
            self.refuse("a division by zero", token)
        check_digits(height(base) * abs(exponent.p))
        return base**exponent

    def product(self) -> sp.Expr:
        self._refuse_unclear_denominator()
        return super().product()

    def _refuse_unclear_denominator(self) -> None:
        """Refuse the product ahead if it is like 1/2a, which may mean a/2 or 1/(2a)."""
        depth, in_denominator, last = 0, False, ""
        for token in reversed(self.tokens):
            starts_factor = token.kind == "name" or token.text in CLOSING
            if not depth:
                in_denominator &= not (last == "number" and bool(token.gap))  # As in 3/2 x.
                if (
                    in_denominator
                    and starts_factor
                    and last in ("name", "number", "superscript", "bracket")
                ):
                    self.refuse(
                        "put the whole denominator in brackets, or * before this factor", token
                    )
                if token.kind in ("sign", "end") and token.text not in ("/", "^", *CLOSING):
                    if token.text != "*" and last not in ("", "sign"):
                        return
                    in_denominator &= token.text != "*"
                in_denominator |= token.text == "/"
            depth += (token.text in CLOSING) - (token.text in CLOSING.values())
            if token.text in CLOSING.values():
                last = "bracket"
            else:
                last = "sign" if token.text in self.functions else token.kind

    def atom(self) -> sp.Expr:
        token = self.ahead
        if self.accept("|"):
            self.descend()
            value = self.sum()
            self.expect("|")
            self.depth -= 1
            return sp.Abs(value, evaluate=False)
        if name := self.accept(*_PIECEWISE):
            function = _PIECEWISE[name]
            return function(
                *self._called(self.sum, 1 if function is sp.Abs else None), evaluate=False
            )
        if name := self.accept(*_ROOTS):
            self.descend()
            value = self.power(self.atom(), sp.Rational(1, _ROOTS[name]), token)
            self.depth -= 1
            return value
        if self.accept("Rational"):
            above, below = self._called(self.sum, 2)
            return self.combined(sp.Mul, [above, self.power(below, -sp.S.One, token)])
        if name := self.accept(*FUNCTIONS, "ln"):
            return getattr(sp, name)(*self._called(self.sum, 1), evaluate=False)
        return super().atom()


def _joined(junction: type[sp.Basic], parts: list[sp.Basic]) -> sp.Basic:
    """The junction of the parts, with nested ones of its kind flattened. One part stands alone."""
    flat = [a for part in parts for a in (part.args if isinstance(part, junction) else [part])]
    return flat[0] if len(flat) == 1 else junction(*flat)
