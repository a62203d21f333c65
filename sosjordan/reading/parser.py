"""Text to sympy expressions and relations. Nothing in the text is ever evaluated as code.

sum     = product { ("+" | "-") product }
product = signed { ["*" | "/"] signed }        2x and x y are products
signed  = { "+" | "-" } atom [ ("^" | "**") signed ]
atom    = number | name | "(" sum ")" | "sqrt" atom

Text that people write with two meanings, such as 2xy beside x and y, or x(1), is refused.
"""

import math
import re
import unicodedata
from collections.abc import Container, Sequence
from itertools import islice
from typing import ClassVar, NamedTuple, NoReturn

import sympy as sp
from flint import fmpz

from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError, shown

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_SPELLINGS = {
    **dict.fromkeys("−–", "-"),
    **dict.fromkeys("·×⋅∗", "*"),
    "**": "^",
    "÷": "/",
    **dict.fromkeys("≤⩽", "<="),
    **dict.fromkeys("≥⩾", ">="),
    "=": "==",
    "≠": "!=",
    "√": "sqrt",
    **dict.fromkeys(["π", "Pi", "PI"], "pi"),
    ";": ",",
}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<superscript>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    r"|(?P<name>[√π]|[^\W\d_⁰¹²³⁴⁵⁶⁷⁸⁹π][^\W⁰¹²³⁴⁵⁶⁷⁸⁹π]*)"
    r"|(?P<sign>\*\*|[<>=!]=|[^\s\ufeff\u200b])"
)
CLOSING = {"(": ")", "[": "]", "{": "}"}
_RELATIONS = {"<=": sp.Le, ">=": sp.Ge, "<": sp.Lt, ">": sp.Gt, "==": sp.Eq}
_NOT_NUMBERS = {"nan", "inf", "infinity", "oo", "zoo"}
_FUNCTION = re.compile(
    r"(?:a|arc)?(?:sin|cos|tan)h?|exp|ln|log(?:2|10)?|atan2|abs|(?:sqrt|cbrt).+", re.I
)
# These may be variables, but not with only a space before another name.
_PREFIX = re.compile(r"(?:a|arc)?(?:cot|sec|csc)h?|sqrt|cbrt|sgn|sign|floor|ceil|min|max", re.I)
_CONSTANTS = {"EulerGamma", "GoldenRatio", "Catalan"}  # In sympy and in Mathematica.
_LINE_BREAK = re.compile("[\n\r\v\f\x85\u2028\u2029]")
_LETTER = re.compile(r"[^\W\d_](?:_?[0-9]+)?")
_ROOT_COST = 40  # sympy factorises what stands under a root, so its digits count this many times.
_HIGHEST_ROOT = 4  # The highest root of a constant. sympy is slow to find the signs of others.
_CONSTANT_NODES = 30  # sympy's time to find the sign of a constant is exponential in its depth.


class Token(NamedTuple):
    """One number, name, sign or superscript of a text, with its position there."""

    kind: str
    text: str
    place: int
    gap: str = ""  # The space before it.

    @property
    def starts_line(self) -> bool:
        return bool(self.gap and _LINE_BREAK.search(self.gap))


def parse_expression(text: str) -> sp.Expr:
    """The polynomial in a text, as people type it. Decimals are exact, and nothing is expanded.

    >>> parse_expression("2x² - 0.1 x y^3")
    2*x**2 - x*y**3/10
    """
    parser = Parser(text)
    value = parser.sum()
    parser.expect("")
    return value


def parse_relations(text: str) -> list[sp.Basic]:
    """The relations in a text, between commas or line breaks. The chain 0 <= x <= 1 gives two."""
    parser = Parser(text, by_line=True)
    relations = parser.equation_or_chain()
    while parser.accept(",") or parser.at_line_break():
        relations += parser.equation_or_chain()
    parser.expect("")
    return relations


def refuse_products_as_names(symbols: Sequence[sp.Symbol]) -> None:
    """Refuse a name such as abc if a, b and c are symbols too: it may be meant as their product.

    The parser sees one text at a time, and this check covers several together.
    """
    names = set(map(str, symbols))
    for name in sorted(names):
        letters = _LETTER.findall(name)
        if len(letters) > 1 and "".join(letters) == name and names.issuperset(letters):
            raise InputError(
                f"Is {name} one name or a product? Write {'*'.join(letters)}, or rename it."
            )


class Parser:
    """A recursive-descent parser, with one method for each rule of the grammar above.

    `tokens` is a stack whose top is the next token. With `by_line`, a line break outside brackets
    ends a relation.
    """

    keywords: ClassVar[dict[str, str]] = {"and": ","}  # Words that are signs, and not names.
    functions: ClassVar[Container[str]] = ()
    relations: ClassVar[dict[str, type[sp.Rel]]] = _RELATIONS
    expected_relations = "<=, >= or ="
    example = "Write polynomials as in 2x^2 - 0.5*x*y + 1."

    def __init__(self, text: str, by_line: bool = False) -> None:
        limits.check("expression_length", len(text), "The expression")
        self.text, self.by_line, self.depth, self.tokens = text, by_line, 0, list[Token]()
        # The last token of this side at which another relation could begin, and the depth of
        # brackets at which the side began.
        self.possible_break: Token | None = None
        self.side_depth = 0
        end = 0
        for match in _TOKEN.finditer(text):
            word, place = _SPELLINGS.get(match[0], match[0]), match.start()
            if match.lastgroup == "superscript":
                digits = word.translate(_SUPERSCRIPTS)
                self.tokens += [Token("sign", "^", place), Token("superscript", digits, place)]
            else:
                kind = "sign" if word in self.keywords else str(match.lastgroup)
                word = self.keywords.get(word, word)
                self.tokens.append(Token(kind, word.translate(_SUBSCRIPTS), place, text[end:place]))
            end = match.end()
        self.tokens = [Token("end", "", len(text)), *reversed(self.tokens)]
        names = {token.text: token for token in self.tokens if token.kind == "name"}
        for token in sorted(names.values(), key=lambda token: token.place):
            if token.text not in self.functions and (fault := _name_fault(token.text, names)):
                self.refuse(fault, token)
        self.uses_e = any(re.fullmatch("[eE][0-9]*", name) for name in names)

    @property
    def ahead(self) -> Token:
        return self.tokens[-1]

    def accept(self, *words: str) -> str | None:
        """Take the next token and return its text, if it is one of these."""
        return self.tokens.pop().text if self.ahead.text in words else None

    def at_line_break(self) -> bool:
        return self.by_line and not self.depth and self.ahead.starts_line

    def expect(self, word: str) -> None:
        """Take the next token, which must be this word. The empty word is the end of the text."""
        if self.accept(word) is None:
            self.refuse(f"expected {repr(word) if word else 'an operator or the end'}")

    def refuse(self, cause: str, token: Token | None = None) -> NoReturn:
        """Raise `InputError`, pointing at this token or else at the next one."""
        _, word, place, _ = token or self.ahead
        where = f"character {place + 1}, {shown(self.text[place:], 24)}" if word else "its end"
        raise InputError(f"Cannot read {shown(self.text, 50)} at {where}: {cause}. {self.example}")

    def equation_or_chain(self) -> list[sp.Basic]:
        """The equation Eq(a, b), or else the relations of a `chain`."""
        if not self.accept("Eq"):
            return self.chain()
        self.expect("(")
        left = self.sum()
        self.expect(",")
        relation = sp.Eq(left, self.sum(), evaluate=False)
        self.expect(")")
        return [relation]

    def chain(self) -> list[sp.Basic]:
        """One relation, or those of a chain such as 0 <= x <= 1."""
        chain, rights = list[sp.Basic](), self.side([])
        while operator := self.accept(*self.relations):
            self._begin_side(is_after_middle=bool(chain))
            lefts, rights = rights, self.side(rights)
            chain += [self.relations[operator](a, b, evaluate=False) for a in lefts for b in rights]
        return chain or self.refuse(f"expected {self.expected_relations}")

    def side(self, previous: list[sp.Expr]) -> list[sp.Expr]:
        """The expressions on one side of a relation, after those of the `previous` side."""
        return [self.sum()]

    def _begin_side(self, is_after_middle: bool) -> None:
        """Start on the side after a relation's sign, unless the chain so far may be an accident.

        x >= 1 y >= 0 may be two relations, and so may x >= 1 and -y >= 0 on two lines.
        """
        if is_after_middle and self.possible_break and self.possible_break.starts_line:
            self.refuse(
                "is this line a new relation? Join the two by 'and', or put a chain on one line",
                self.possible_break,
            )
        if is_after_middle and self.possible_break:
            self.refuse("put a comma between relations, or * between factors", self.possible_break)
        self.possible_break, self.side_depth = None, self.depth

    def sum(self) -> sp.Expr:
        terms = [self.product()]
        while self.ahead.text in ("+", "-") and not self.at_line_break():
            if self.ahead.starts_line and self.depth == self.side_depth:
                self.possible_break = self.ahead
            terms.append(self.product())
        # Adding fractions multiplies their denominators, less the factors that they share.
        numbers = {part.as_coeff_Mul()[0] for term in terms for part in sp.Add.make_args(term)}
        check_digits(max(_bits(number.p) for number in numbers))
        common = 1
        for number in numbers:
            common = math.lcm(common, number.q)
            check_digits(_bits(common))
        return self.combined(sp.Add, terms)

    def product(self) -> sp.Expr:
        factors = [self.signed()]
        while True:
            token = self.ahead
            if self.accept("*", "/"):
                factor = self.signed()
                factors.append(
                    factor if token.text == "*" else self.power(factor, -sp.S.One, token)
                )
            elif (token.kind == "name" or token.text in CLOSING) and not self.at_line_break():
                if token.starts_line:
                    self.refuse("expected an operator between two lines")
                if token.gap and self.depth == self.side_depth:
                    self.possible_break = token
                factors.append(self.signed())  # So 1/2x is x/2, the reading that is a polynomial.
            else:
                check_digits(sum(map(height, factors)))
                return self.combined(sp.Mul, factors)

    def signed(self) -> sp.Expr:
        negative = False
        while sign := self.accept("+", "-"):
            negative ^= sign == "-"
        value, token = self.atom(), self.ahead
        if self.accept("^"):
            if self.ahead.kind == "superscript" and self.tokens[-2].text == "^":
                self.refuse("a power of a power needs brackets", token)
            self.descend()
            value = self.power(value, self.signed(), token)
            self.depth -= 1
        return self.combined(sp.Mul, [sp.S.NegativeOne, value]) if negative else value

    def combined(self, operation: type[sp.Expr], parts: list[sp.Expr]) -> sp.Expr:
        """The sum or the product of the parts. A subclass may leave it unevaluated."""
        return operation(*parts)

    def descend(self) -> None:
        """Enter one more level of nesting, within the limit."""
        self.depth += 1
        limits.check("nesting", self.depth, "The expression")

    def power(self, base: sp.Expr, exponent: sp.Expr, token: Token) -> sp.Expr:
        """The power base ** exponent. It is refused if sympy could take unbounded time over it."""
        if not exponent.is_Rational or exponent.q > (_HIGHEST_ROOT if base.is_number else 1):
            self.refuse("an exponent must be a whole number", token)
        if exponent < 0 and not base.is_number:  # sympy would cancel it, as in x^3/x.
            self.refuse(f"a quotient by {shown(base, 30)} is not a polynomial", token)
        root = exponent.q > 1
        if (root or exponent < 0) and base.is_number:
            nodes = list(islice(sp.preorder_traversal(base), _CONSTANT_NODES + 1))
            deep = root and any(node.is_Pow and node.exp.q > 2 for node in nodes)
            if deep or len(nodes) > _CONSTANT_NODES:
                self.refuse("this constant is too involved; write it as a decimal", token)
            if exponent < 0 and not (base.is_positive or base.is_negative):
                self.refuse("a division by zero", token)
            if root and not base.is_nonnegative:
                self.refuse("a root of a negative number", token)
        # sympy works powers out at once.
        check_digits(height(base) * abs(exponent.p) * (_ROOT_COST if root else 1))
        limits.check("degree", 0 if base.is_Rational else abs(exponent.p), "A power")
        return base**exponent

    def atom(self) -> sp.Expr:
        token = self.ahead
        if token.kind in ("number", "superscript"):
            if self.uses_e and "e" in token.text.lower():
                self.refuse("e is both a variable and an exponent here; write 2*e or 0.002")
            return _decimal(self.tokens.pop().text)
        if self.accept(*CLOSING):
            self.descend()
            value = self.sum()
            self.expect(CLOSING[token.text])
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
        if token.text == "pi":
            return sp.pi
        if self.ahead.kind == "name" and _PREFIX.fullmatch(token.text) and not self.at_line_break():
            self.refuse(f"is {token.text} a function? For a product, put * after it", token)
        if self.ahead.text in CLOSING and not self.at_line_break():
            _, *inside = self.tokens[:-4:-1]
            lone = len(inside) == 2 and inside[0].kind == "number" and inside[1].text in ")]},"
            if lone or token.text.endswith("_"):
                self.refuse("an index is part of the name, as in x1 or x_1", token)
            if re.fullmatch("[A-Za-z_]{2,}", token.text):
                self.refuse(
                    f"{token.text}(...) is not a polynomial; for a product, put * between", token
                )
        return sp.Symbol(token.text)


def _name_fault(name: str, names: Container[str]) -> str | None:
    """Why a word must not be taken for a variable, given the other words of the text."""
    if not name.isidentifier() or any(unicodedata.category(c) == "Lm" for c in name):
        return "a name is made of letters, digits and _"  # Not of ½ or ⁿ.
    if name.lower() in _NOT_NUMBERS:
        return "every number must be finite"
    if name in _CONSTANTS:
        return f"{name} is no variable; give that constant in sympy"
    if name in ("or", "not") or _FUNCTION.fullmatch(name):
        return f"{shown(name, 20)} has no place in a polynomial"
    letters = _LETTER.findall(name)
    if len(letters) < 2 or "".join(letters) != name or name in ("pi", "Eq", "sqrt"):
        return None
    if all(letter in names or letter in "xyz" or len(letter) > 1 for letter in letters):
        return f"is this one name or a product? Write {shown('*'.join(letters), 30)}, or rename it"
    return None


def _decimal(text: str) -> sp.Rational:
    """The exact value of a numeral such as 1.5e-3."""
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    limits.check("digits", len(text), "The expression")
    shift = int(fmpz(exponent.lstrip("+") or 0)) - len(fraction)  # int() has a limit of its own.
    limits.check("digits", abs(shift), "The expression")
    digits = int(fmpz(whole + fraction))
    return sp.Rational(digits * 10 ** max(shift, 0), 10 ** max(-shift, 0))


def _bits(number: int) -> int:
    return max(abs(number).bit_length() - 1, 0)


def height(value: sp.Expr) -> int:
    """The size in bits of the numbers that sympy multiplies out when it meets this factor."""
    bits = 0
    for factor in sp.Mul.make_args(value):
        base = factor.base if factor.is_Pow else factor
        if base.is_Rational:
            bits += max(_bits(base.p), _bits(base.q)) * (_ROOT_COST // 4 if factor.is_Pow else 1)
    return bits


def check_digits(bits: float) -> None:
    """Refuse a number of this many bits if it is past `limits.digits`."""
    limits.check("digits", bits * 3 // 10, "The expression")
