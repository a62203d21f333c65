"""A `Term` as text that the parser reads back, or as LaTeX.

Three further operations exist only for display. Each has the variables that it runs over as its
`value`: cyclic sum, symmetric sum (over all their permutations) and cyclic product. And a name
stands for an expression that a proof has named.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import ClassVar

import sympy as sp

from sosjordan.kernel.terms import FUNCTIONS, RELATIONS, Term, multiplied, number, polynomial_in
from sosjordan.runtime.deadline import check_time
from sosjordan.writing import latex

_OVER_ORBITS = "cyclic sum", "symmetric sum", "cyclic product"
_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # How tightly a formula binds.
# In lower case, the words that mean a constant, a function or a connective in a printed claim.
_RESERVED = {
    *FUNCTIONS,
    *("pi", "π", "inf", "infinity", "nan", "oo", "zoo", "true", "false"),
    *("sqrt", "cbrt", "abs", "min", "max", "ln", "eq", "and", "or", "not", "if", "with"),
    *("σcyc", "σsym", "πcyc"),
}


def quoted(name: str) -> str:
    """A variable's name for print. It is in quotes if it could pass for something else.

    That is so for an expression such as -1, for a constant such as pi, I or E, and for a function.
    """
    usual = unicodedata.normalize("NFKC", name)  # There are many signs for π.
    is_constant = usual in ("I", "E", "EulerGamma", "Catalan", "GoldenRatio") or name in "ℯⅇⅈ"
    is_plain = name.isidentifier() and name.isprintable()
    return name if is_plain and not is_constant and usual.lower() not in _RESERVED else repr(name)


class Text:
    """A callable that writes a `Term` as plain text. `Latex` overrides the notation.

    `names` are those of the variables. A cyclic or symmetric sum names the variables that it runs
    over, unless they are one of the tuples in `usual`.
    """

    signs: ClassVar[dict[str, str]] = {"==": "="}

    def __init__(self, names: Sequence[str], usual: Sequence[tuple[int, ...]] = ()) -> None:
        self.names, self.usual = self._spelled(names), usual

    def __call__(self, term: Term) -> str:
        operation, parts = term.operation, term.arguments
        if operation in RELATIONS:
            return f" {self.signs.get(operation, operation)} ".join(map(self, parts))
        if operation == "integer":
            return self(parts[0]) + self.words(" is an integer")
        if operation in ("and", "or") and not parts:
            return self(Term("==", (number(0), number(int(operation == "or")))))
        if operation in ("and", "or"):
            shown = (
                self.bracket(self(a)) if a.operation in ("and", "or") else self(a) for a in parts
            )
            return self.words(f" {operation} ").join(shown)
        return self._formula(term)[0]

    def words(self, text: str) -> str:
        return text

    def bracket(self, source: str) -> str:
        return f"({source})"

    def _spelled(self, names: Sequence[str]) -> list[str]:
        return [*map(quoted, names)]

    def _operand(self, term: Term, least: int) -> str:
        """The term, in brackets unless it binds at least as tightly as `least`."""
        source, binding = self._formula(term)
        return source if binding >= least else self.bracket(source)

    def _formula(self, term: Term) -> tuple[str, int]:
        """The text of an expression, and how tightly it binds."""
        check_time()
        operation, parts = term.operation, term.arguments
        if operation == "variable":
            return self.names[term.value], _ATOM
        if operation == "name":
            return term.value, _ATOM
        if operation == "sum":
            return self._formula(parts[0])[0] + "".join(map(self._summand, parts[1:])), _SUM
        if operation in ("number", "product", "inverse"):
            return self._quotient(parts if operation == "product" else (term,))
        if operation == "power":
            return self._power(self._operand(parts[0], _ATOM), str(term.value)), _POWER
        if operation in _OVER_ORBITS:
            over = "" if term.value in self.usual else ",".join(self.names[i] for i in term.value)
            return self._over_orbit(operation, over, parts[0])
        if operation == "algebraic":
            coefficients, low, high = term.value
            letter = "θ" if type(self) is Text else r"\theta"
            while letter in self.names:
                letter += "'"
            t = Term("name", value=letter)
            equation = Term("==", (polynomial_in(t, coefficients), number(0)))
            within = Term("<", (number(low), t, number(high)))
            return self.bracket(
                self(t) + self.words(" with ") + self(Term("and", (equation, within)))
            ), _ATOM
        return self._function(term)

    def _summand(self, term: Term) -> str:
        """A term of a sum after the first, with the sign that joins it on."""
        source = self._formula(term)[0]
        if term.operation == "sum":
            return f" + {self.bracket(source)}"
        return f" - {source[1:]}" if source[0] == "-" else f" + {source}"

    def _quotient(self, factors: Sequence[Term]) -> tuple[str, int]:
        """A product as one fraction, with its inverses and denominators below the line."""
        above, below, is_negative = list[str](), list[Term](), False
        shown = [f for f in factors if f.operation != "inverse"]
        for k, factor in enumerate(shown):
            if factor.operation == "number":
                is_negative ^= factor.value < 0
                if abs(factor.value.p) != 1:
                    above.append(str(abs(factor.value.p)))
                if factor.value.q != 1:
                    below.append(number(factor.value.q))
            else:
                above.append(self._factor(factor, is_last=k == len(shown) - 1))
        below += [f.arguments[0] for f in factors if f.operation == "inverse"]
        source = self._juxtaposed(above or ["1"])
        if below:
            rest = [f for f in shown if f.operation != "number" or abs(f.value.p) != 1]
            is_alone = len(rest) == 1 and rest[0].operation == "sum"
            source = self._fraction(source, rest[0] if is_alone else None, multiplied(below))
        binding = _ATOM if source.isdigit() else _PRODUCT
        return ("-" + source, _SUM) if is_negative else (source, binding)

    def _factor(self, factor: Term, is_last: bool) -> str:
        return self._operand(factor, _POWER)

    def _juxtaposed(self, factors: Sequence[str]) -> str:
        """The factors side by side, with a space or a * only where the parser needs one."""
        source = factors[0]
        for factor in factors[1:]:
            is_call = factor[0] == "(" and re.search(r"[^\W\d]\w+$|'$", source)
            is_tight = (
                factor[0] == "("
                or source[-1] == ")"
                or (source.isdigit() and factor[0] not in "eE")
            )
            if is_call or factor[0].isdigit():
                source += "*"
            elif not is_tight:
                source += " "
            source += factor
        return source

    def _fraction(self, above: str, whole: Term | None, below: Term) -> str:
        """The fraction. If the numerator is one sum it is also `whole`, to be shown unbracketed."""
        return f"{above}/{self._operand(below, _POWER)}"

    def _power(self, base: str, exponent: str) -> str:
        return f"{base}^{exponent}"

    def _over_orbit(self, operation: str, over: str, term: Term) -> tuple[str, int]:
        sign = ("Σcyc", "Σsym", "Πcyc")[_OVER_ORBITS.index(operation)]
        head = f"{sign}[{over}]" if over else sign
        return f"{head}({self(term)})", _POWER

    def _function(self, term: Term) -> tuple[str, int]:
        if term.operation == "pi":
            return "pi", _ATOM
        if term.operation == "root" and term.value != 2:
            return self._power(self._operand(term.arguments[0], _ATOM), f"(1/{term.value})"), _POWER
        name = {"root": "sqrt", "function": term.value}.get(term.operation, term.operation)
        return f"{name}({', '.join(map(self, term.arguments))})", _ATOM


class Latex(Text):
    """A callable that writes a `Term` as LaTeX, for use in mathematics mode."""

    signs: ClassVar[dict[str, str]] = {">=": r"\ge", "<=": r"\le", "==": "=", "!=": r"\ne"}

    def words(self, text: str) -> str:
        return rf"\text{{{text}}}"

    def bracket(self, source: str) -> str:
        is_tall = re.search(r"\\(frac|sum|prod)", source)
        return rf"\left({source}\right)" if is_tall else f"({source})"

    def _spelled(self, names: Sequence[str]) -> list[str]:
        symbols = [sp.Symbol(quoted(name)) for name in names]
        return [*map(latex.Typesetter(symbols).name, symbols)]

    def _factor(self, factor: Term, is_last: bool) -> str:
        # The scope of a large operator runs to the end of the product.
        return self._operand(
            factor, _PRODUCT if is_last and factor.operation in _OVER_ORBITS else _POWER
        )

    def _juxtaposed(self, factors: Sequence[str]) -> str:
        source = factors[0]
        for factor in factors[1:]:
            ends_in_command = re.search(r"\\[A-Za-z]+$|\\text\{[^}]*\}$", source)
            gap = r"\," if ends_in_command else ""
            source += (r" \cdot " if latex.starts_with_numeral(factor) else gap) + factor
        return source

    def _fraction(self, above: str, whole: Term | None, below: Term) -> str:
        return rf"\frac{{{above if whole is None else self(whole)}}}{{{self(below)}}}"

    def _power(self, base: str, exponent: str) -> str:
        return f"{base}^{exponent}" if len(exponent) == 1 else f"{base}^{{{exponent}}}"

    def _over_orbit(self, operation: str, over: str, term: Term) -> tuple[str, int]:
        sign = r"\prod" if operation == "cyclic product" else r"\sum"
        below = rf"\mathrm{{{operation[:3]}}}" + (f"({over})" if over else "")
        return f"{sign}_{{{below}}} {self._operand(term, _PRODUCT)}", _PRODUCT

    def _function(self, term: Term) -> tuple[str, int]:
        inside = ", ".join(map(self, term.arguments))
        match term.operation:
            case "pi":
                return r"\pi", _ATOM
            case "root":
                index = "" if term.value == 2 else f"[{term.value}]"
                return rf"\sqrt{index}{{{inside}}}", _ATOM
            case "abs":
                return rf"\left|{inside}\right|", _ATOM
            case "function":
                return rf"\operatorname{{{term.value}}}{self.bracket(inside)}", _POWER
        return f"\\{term.operation}{self.bracket(inside)}", _POWER
