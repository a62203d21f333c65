"""Text to sympy expressions and relations. Nothing in the text is ever evaluated as code.

sum     = product { ("+" | "-") product }
product = signed { ["*" | "/"] signed }        2x and x y are products
signed  = { "+" | "-" } atom [ ("^" | "**") signed ]
atom    = number | name | "(" sum ")" | "sqrt" atom
"""

import re
from typing import NamedTuple, NoReturn

import sympy as sp

from sosjordan.capacity import limits
from sosjordan.errors import InputError, shown

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_SPELLINGS = {
    **dict.fromkeys("−–", "-"),
    **dict.fromkeys("·×⋅∗", "*"),
    "**": "^",
    "÷": "/",
    "≤": "<=",
    "≥": ">=",
    "=": "==",
    "√": "sqrt",
    "π": "pi",
    "[": "(",
    "]": ")",
    "{": "(",
    "}": ")",
    ";": ",",
}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<superscript>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    r"|(?P<name>[^\W\d_⁰¹²³⁴⁵⁶⁷⁸⁹½¼¾][^\W⁰¹²³⁴⁵⁶⁷⁸⁹]*)"
    r"|(?P<sign>\*\*|[<>=]=|\S)"
)
_RELATIONS = {"<=": sp.Le, ">=": sp.Ge, "<": sp.Lt, ">": sp.Gt, "==": sp.Eq}
_NOT_NUMBERS = {"nan", "inf", "infinity", "oo", "zoo"}


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


def parse_expression(text: str) -> sp.Expr:
    """A polynomial as people type it. Decimals are exact, and nothing is expanded.

    >>> parse_expression("2x² - 0.1 x y^3")
    2*x**2 - x*y**3/10
    """
    parser = _Parser(text)
    value = parser.sum()
    parser.expect("")
    return value


def parse_relations(text: str) -> list[sp.Basic]:
    """Relations with commas between them. A chain such as 0 <= x <= 1 gives several."""
    parser = _Parser(text)
    relations = parser.chain()
    while parser.accept(","):
        relations += parser.chain()
    parser.expect("")
    return relations


class _Parser:
    def __init__(self, text: str) -> None:
        limits.check("expression_length", len(text), "The expression")
        self.text, self.depth, self.tokens = text, 0, list[_Token]()
        for match in _TOKEN.finditer(text):
            word, place = _SPELLINGS.get(match[0], match[0]), match.start()
            if match.lastgroup == "superscript":
                digits = word.translate(_SUPERSCRIPTS)
                self.tokens += [_Token("sign", "^", place), _Token("number", digits, place)]
            else:
                kind = "name" if word == "sqrt" else str(match.lastgroup)
                self.tokens.append(_Token(kind, word.translate(_SUBSCRIPTS), place))
        self.tokens = [_Token("end", "", len(text)), *reversed(self.tokens)]

    @property
    def ahead(self) -> _Token:
        return self.tokens[-1]

    def accept(self, *words: str) -> str | None:
        return self.tokens.pop().text if self.ahead.text in words else None

    def expect(self, word: str) -> None:
        if self.accept(word) is None:
            self.refuse(f"expected {repr(word) if word else 'an operator or the end'}")

    def refuse(self, cause: str, token: _Token | None = None) -> NoReturn:
        _, word, place = token or self.ahead
        where = f"character {place + 1}, {shown(self.text[place:], 24)}" if word else "its end"
        raise InputError(
            f"Cannot read {shown(self.text, 50)} at {where}: {cause}. "
            "Write polynomials as in 2x^2 - 0.5*x*y + 1."
        )

    def chain(self) -> list[sp.Basic]:
        if self.accept("Eq"):
            self.expect("(")
            left = self.sum()
            self.expect(",")
            relation = sp.Eq(left, self.sum(), evaluate=False)
            self.expect(")")
            return [relation]
        relations, left = [], self.sum()
        while operator := self.accept(*_RELATIONS):
            relations.append(_RELATIONS[operator](left, left := self.sum(), evaluate=False))
        return relations or self.refuse("expected <=, >= or =")

    def sum(self) -> sp.Expr:
        terms = [self.product()]
        while self.ahead.text in ("+", "-"):
            terms.append(self.product())
        _check_digits(sum(_bits(q) for q in {term.as_coeff_Mul()[0].q for term in terms}) / 8)
        return sp.Add(*terms)

    def product(self) -> sp.Expr:
        factors = [self.signed()]
        while True:
            token = self.ahead
            if self.accept("*", "/"):
                factor, dividing = self.signed(), token.text == "/"
                if dividing and factor == 0:
                    self.refuse("a division by zero", token)
                factors.append(1 / factor if dividing else factor)
            elif token.kind == "name" or token.text == "(":
                factors.append(self.signed())  # So 1/2x is x/2, the reading that is a polynomial.
            else:
                _check_digits(sum(map(_height, factors)))
                return sp.Mul(*factors)

    def signed(self) -> sp.Expr:
        negative = False
        while sign := self.accept("+", "-"):
            negative ^= sign == "-"
        value, token = self.atom(), self.ahead
        if self.accept("^"):
            self.descend()
            value = self.power(value, self.signed(), token)
            self.depth -= 1
        return -value if negative else value

    def descend(self) -> None:
        self.depth += 1
        limits.check("nesting", self.depth, "The expression")

    def power(self, base: sp.Expr, exponent: sp.Expr, token: _Token) -> sp.Expr:
        if not exponent.is_Rational or (exponent.q > 1 and not base.is_number):
            self.refuse("an exponent must be a whole number", token)
        if base == 0 and exponent < 0:
            self.refuse("a division by zero", token)
        # sympy works powers out at once, and factorises what stands under a root.
        _check_digits(_height(base) * abs(exponent.p) * (40 if exponent.q > 1 else 1))
        limits.check(
            "degree", max(exponent.q, 0 if base.is_Rational else abs(exponent.p)), "A power"
        )
        return base**exponent

    def atom(self) -> sp.Expr:
        token = self.ahead
        if token.kind == "number":
            return _decimal(self.tokens.pop().text)
        if self.accept("("):
            self.descend()
            value = self.sum()
            self.expect(")")
            self.depth -= 1
            return value
        if self.accept("sqrt"):
            self.descend()
            if not (value := self.atom()).is_number:
                self.refuse(f"sqrt({shown(value, 30)}) is not a polynomial", token)
            self.depth -= 1
            return self.power(value, sp.S.Half, token)
        if token.kind != "name":
            self.refuse("expected a number, a name or a bracket")
        self.tokens.pop()
        if token.text.lower() in _NOT_NUMBERS:
            self.refuse("every number must be finite", token)
        if (
            self.ahead.text == "("
            and re.fullmatch("[A-Za-z_]{2,}", token.text)
            and token.text != "pi"
        ):
            self.refuse(
                f"{token.text}(...) is not a polynomial; for a product, put * between", token
            )
        return sp.pi if token.text == "pi" else sp.Symbol(token.text)


def _decimal(text: str) -> sp.Rational:
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    limits.check("digits", len(text), "The expression")
    shift = int(exponent or 0) - len(fraction)
    limits.check("digits", abs(shift), "The expression")
    return sp.Integer(int(whole + fraction)) * sp.Integer(10) ** shift


def _bits(number: int) -> int:
    return max(abs(number).bit_length() - 1, 0)


def _height(value: sp.Expr) -> int:
    """The size in bits of the numbers that sympy multiplies out when it meets this factor."""
    bases = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(value))
    return sum(max(_bits(base.p), _bits(base.q)) for base in bases if base.is_Rational)


def _check_digits(bits: float) -> None:
    limits.check("digits", bits * 3 // 10, "The expression")
