"""From sympy expressions to `Polynomial`s, and back.

sympy's own `expand` is far too slow for large problems, so the expression tree is walked here and
multiplied out by `sums`.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.reading import sums
from sosjordan.reading.coefficient_field import from_constants
from sosjordan.reading.constants import without_floats
from sosjordan.reading.numbers import rational, to_sympy
from sosjordan.reading.parser import parse_expression
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import check_time
from sosjordan.runtime.errors import InputError, shown

Symbols = tuple[sp.Symbol, ...]
_BINDERS = (sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.CRootOf, sp.RootSum)


def expression(value: Any) -> sp.Expr:
    """A number, a sympy expression, a `Poly` or text, as a sympy expression."""
    if isinstance(value, sp.Poly):
        return value.as_expr()
    if isinstance(value, sp.Expr) and not value.is_Matrix:
        return value
    if isinstance(value, str):
        return parse_expression(value)
    if isinstance(value, complex | np.complexfloating):
        return expression(value.real) + sp.I * expression(value.imag)
    if isinstance(value, Decimal):
        value = Fraction(value) if value.is_finite() else float(value)
    number = None if isinstance(value, bool) else rational(value)
    if number is None:
        raise InputError(
            f"Expected a number or a sympy expression, and received {shown(value)} "
            f"({type(value).__name__}). Build polynomials from sympy.symbols."
        )
    return to_sympy(number)


def ordered(symbols: Iterable[sp.Symbol]) -> Symbols:
    """The distinct symbols sorted by name, with x2 before x10. Two with one name are refused."""
    by_name: dict[str, sp.Symbol] = {}
    for symbol in symbols:
        if by_name.setdefault(str(symbol), symbol) != symbol:
            raise InputError(
                f"Two different symbols are both named {symbol}: their assumptions differ, as in "
                f"Symbol('{symbol}') and Symbol('{symbol}', real=True). Create it once."
            )
    return tuple(by_name[name] for name in sorted(by_name, key=_natural))


def _natural(name: str) -> list[tuple[int, str]]:
    """A key for sorting, in which a run of digits counts as a number."""
    pieces = re.split(r"([0-9]+)", name)
    return [(len(piece) if k % 2 else 0, piece) for k, piece in enumerate(pieces)]


def symbols_of(expressions: Iterable[sp.Basic]) -> Symbols:
    """The symbols of the expressions, in order. Nesting past the limit is refused here."""
    symbols, layer, depth = set(), set(expressions), 0
    while layer:
        # One pair of brackets is up to three nodes: a sum, in a power, in a product.
        limits.check("nesting", depth // 3, "The expression")
        leaves = {node for node in layer if isinstance(node, sp.Symbol | sp.Indexed)}
        symbols |= leaves
        layer, depth = {child for node in layer - leaves for child in _parts(node)}, depth + 1
    return ordered(symbols)


def _parts(node: sp.Basic) -> Iterable[sp.Basic]:
    """The arguments of a node, less the symbol that an integral, a sum or a root binds."""
    return tuple(node.free_symbols if isinstance(node, _BINDERS) else node.args)


def refuse_signs(symbols: Iterable[sp.Symbol]) -> None:
    """Refuse a symbol that is declared positive or negative, since relations in it get lost."""
    for symbol in symbols:
        if symbol.is_extended_nonnegative or symbol.is_extended_nonpositive:
            raise InputError(
                f"The symbol {symbol} is declared with a sign, so sympy decides relations such as "
                f"{symbol} >= 0 before they arrive here. Declare it as Symbol('{symbol}'), and "
                "state its sign as a constraint."
            )


def refuse_complex(symbols: Iterable[sp.Symbol]) -> None:
    """Refuse a symbol that is declared not to be real."""
    for symbol in symbols:
        if symbol.is_real is False:
            raise InputError(f"The symbol {symbol} is declared not real. Symbols are real.")


def is_written_as_polynomial(value: sp.Expr) -> bool:
    """Whether the expression's symbols stand only in sums, products and whole powers."""
    return not _other_operations(value)


def require_polynomial(value: sp.Expr) -> sp.Expr:
    """The expression itself. It is refused if it has a quotient or a root of a symbol.

    Call it before any arithmetic in sympy, which could cancel those.
    """
    for part in _other_operations(value)[:1]:
        raise _no_polynomial(part)
    return value


def _other_operations(value: sp.Expr) -> list[sp.Expr]:
    """The outermost parts that hold a symbol, and are no sum, product or whole power."""
    others, waiting = [], [value]
    while waiting:
        part = waiting.pop()
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer and part.exp.p >= 0):
            waiting += part.args
        elif not (part.is_Atom or isinstance(part, sp.Indexed) or part.is_number):
            others.append(part)
    return others


def _no_polynomial(part: sp.Expr) -> InputError:
    return InputError(
        f"The term {shown(part)} is not a polynomial. Only sums, products and whole powers of "
        "symbols are. Clear denominators, or give the term a symbol of its own and tie it down "
        "with an equation."
    )


def expand(expressions: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]) -> Polynomial:
    """The vector of the expressions, with symbols[i] as variable i.

    The coefficients are exact if they are all algebraic, and else some are `Ball`s, never floats.
    """
    return _Expansion(symbols).of(expressions)


def split_unknowns(polynomial: Polynomial, symbols: Symbols, unknown: Sequence[bool]) -> Polynomial:
    """One polynomial as the vector (p_0, ..., p_k) of its parts along the marked symbols.

    The other symbols become variables 0, 1, ... in their order.
    """
    marked = np.array([*unknown, False])
    is_unknown = marked[polynomial.monomials]
    if len(bad := np.flatnonzero(is_unknown.sum(axis=1) > 1)):
        term = as_expressions(Polynomial.of_monomials(polynomial.monomials[bad[:1]]), symbols)[0]
        raise InputError(
            f"The term {shown(term)} multiplies unknowns together. A constraint must be affine "
            "in the unknowns: fix one of them, or give the product an unknown of its own."
        )
    entries = (np.cumsum(marked)[polynomial.monomials] * is_unknown).sum(axis=1)
    indices = np.where(marked, mono.ONE, np.cumsum(~marked) - 1)[:-1]
    parts = Polynomial(polynomial.monomials, entries, polynomial.coefficients, 1 + sum(unknown))
    return parts.renamed(indices)


class _Expansion:
    """The multiplying out of sympy expressions, in one walk over their trees.

    Each irrational constant is treated as one more variable until the end. So the expansion is
    exact, and in (x + √3)(x - √3) the constants cancel before anything is enclosed.
    """

    def __init__(self, symbols: Sequence[sp.Symbol]) -> None:
        self.index: dict[sp.Expr, int] = {symbol: i for i, symbol in enumerate(symbols)}
        self.first_constant = len(symbols)
        refuse_complex(symbols)

    def of(self, expressions: Sequence[sp.Expr]) -> Polynomial:
        vector = sums.as_vector(self._summands(expressions))
        return vector if len(self.index) == self.first_constant else self._evaluated(vector)

    def _summands(self, expressions: Sequence[sp.Expr]) -> list[list[sums.Sum]]:
        """For each expression, sums that add up to it: all its short terms, then each long one."""
        entries, term_count, degree = [], 0, 0
        for total in expressions:
            check_time()
            short, long = sums.Terms(), list[sums.Sum]()
            for term in sp.Add.make_args(total):
                coefficient, row, brackets = self._factors(term)
                if not brackets:
                    sums.add_term(short, tuple(sorted(row)), coefficient)
                    continue
                first = {tuple(sorted(row)): coefficient} if coefficient else {}
                product = reduce(sums.product, [first, *brackets])
                term_count, degree = (
                    term_count + sums.term_count(product),
                    max(degree, sums.degree_of(product)),
                )
                limits.check("terms", term_count, "The expansion of a sum")
                if isinstance(product, Polynomial):
                    long.append(product)
                else:
                    for monomial, number in product.items():
                        sums.add_term(short, monomial, number)
            entries.append([short, *long])
        limits.check("degree", degree, "The polynomial")
        return entries

    def _bracket(self, total: sp.Expr) -> sums.Sum:
        (parts,) = self._summands([total])
        return parts[0] if len(parts) == 1 else sums.as_vector([parts])

    def _factors(self, term: sp.Expr) -> tuple[fmpq, list[int], list[sums.Sum]]:
        """A term as a rational, a monomial, and the sums that it still has to multiply."""
        coefficient, row, brackets = fmpq(1), list[int](), []
        for factor in sp.Mul.make_args(term):
            base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
            natural = power.is_Integer and power.p >= 0
            if factor.is_Rational or factor.is_Float:
                coefficient *= rational(factor)
            elif natural and base in self.index:
                limits.check("degree", len(row) + power.p, "A term")
                row += [self.index[base]] * power.p
            elif natural and (base.is_Add or base.is_Mul or base.is_Pow):
                brackets.append(sums.power(self._bracket(base), power.p))
            elif factor.is_number:
                row.append(self.index.setdefault(factor, len(self.index)))
            else:
                raise _no_polynomial(factor)
        return coefficient, row, brackets

    def _evaluated(self, vector: Polynomial) -> Polynomial:
        """The vector with the constants put in for the variables that stood for them."""
        atoms = [without_floats(atom) for atom in self.index]
        terms = defaultdict(list)
        for row, entry, coefficient in zip(
            vector.monomials.tolist(), vector.entries.tolist(), vector.coefficients, strict=True
        ):
            monomial = tuple(i for i in row if 0 <= i < self.first_constant)
            constants = (atoms[i] for i in row if i >= self.first_constant)
            terms[entry, monomial].append(sp.Mul(to_sympy(coefficient), *constants))
        values = from_constants(sp.Add(*parts) for parts in terms.values())
        return Polynomial.collect(
            mono.from_tuples([monomial for _, monomial in terms]),
            np.array([entry for entry, _ in terms], dtype=int),
            np.array(values, dtype=object),
            vector.length,
        )


def as_expressions(vector: Polynomial, symbols: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Each entry of the vector as a sympy expression. It is the inverse of `expand`."""
    rows, places = mono.unique(vector.monomials)
    powers = [sp.Mul(*(symbols[i] for i in row if i != mono.ONE)) for row in rows.tolist()]
    terms = [to_sympy(c) * powers[k] for c, k in zip(vector.coefficients, places, strict=True)]
    spans = zip(np.cumsum(vector.term_counts), vector.term_counts, strict=True)
    return [sp.Add(*terms[end - count : end]) for end, count in spans]
