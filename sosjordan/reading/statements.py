"""From sympy's relations, or from text, to a `Statement`."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.kernel import reals
from sosjordan.kernel.terms import (
    FUNCTIONS,
    RELATIONS,
    Statement,
    Term,
    added,
    is_constant,
    multiplied,
    number,
    raised,
    subterms,
    variable,
)
from sosjordan.reading.algebraic import algebraic_number, indexed_root, integer_polynomial
from sosjordan.reading.claims import AllOf, AnyOf, parse_claim, parse_conditions
from sosjordan.reading.constants import without_floats
from sosjordan.reading.expressions import (
    Symbols,
    is_written_as_polynomial,
    refuse_complex,
    symbols_of,
)
from sosjordan.reading.numbers import rational, to_sympy
from sosjordan.reading.parser import refuse_products_as_names
from sosjordan.reading.relations import is_matrix, is_vacuous, read_semidefinite
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import check_time
from sosjordan.runtime.errors import InputError, shown
from sosjordan.writing.printing import Text

_OPERATIONS = {sp.Abs: "abs", sp.Min: "min", sp.Max: "max"}
_AND, _OR = (sp.And, AllOf), (sp.Or, AnyOf)
_ALLOWED = "sums, products, quotients, rational powers, Abs, Min and Max"
_CIRCULAR = ("sin", "cos", "tan", "cot")  # At a rational part of π, these are algebraic.


def read_statement(claim: Any, where: Any, is_typed: bool = False) -> tuple[Statement, Symbols]:
    """The arguments of `prove` as a `Statement`, and the user's symbol for each variable.

    What a symbol is declared to be, such as positive or an integer, joins the hypotheses.
    `is_typed` says that a claim in sympy's form was parsed from text.
    """
    is_typed |= any(
        isinstance(part, str)
        for part in (claim, where, *(where if isinstance(where, list | tuple) else ()))
    )
    if isinstance(claim, str):
        claim = parse_claim(claim)
    if isinstance(claim, bool | np.bool_):
        raise InputError(
            f"Received Python's {claim} as the claim. `a == b` and `a != b` compare two "
            "expressions at once: write sympy.Eq(a, b) or sympy.Ne(a, b)."
        )
    if claim is sp.true or claim is sp.false:
        claim = sp.Ge(int(claim is sp.true), 1, evaluate=False)
    parts = claim.args if isinstance(claim, _AND) else [claim]
    if not all(isinstance(part, sp.Rel) for part in parts):
        raise InputError(
            f"Received {shown(claim)} where a claim belongs. Write one relation, such as p >= 0 or "
            "sympy.Eq(p, q), or an And of them. To prove Or(A, B), prove A where Not(B) holds."
        )
    hypotheses = list(_hypotheses(where))
    symbols = symbols_of([claim, *hypotheses])
    if is_typed:
        refuse_products_as_names(symbols)
    reader = _Reader(symbols, is_typed)
    assumed = [
        relation
        for k, symbol in enumerate(symbols)
        for relation in _assumptions(symbol, variable(k))
    ]
    given = dict.fromkeys([*assumed, *map(reader.formula, hypotheses)])
    return Statement(tuple(map(str, symbols)), tuple(given), reader.formula(claim)), symbols


def as_sympy(term: Term, symbols: Symbols = ()) -> sp.Expr:
    """The term as a sympy expression, with symbols[i] for variable i."""
    parts = [as_sympy(argument, symbols) for argument in term.arguments]
    match term.operation:
        case "number":
            return to_sympy(term.value)
        case "variable":
            return symbols[term.value]
        case "power":
            return parts[0] ** term.value
        case "root":
            return parts[0] ** sp.Rational(1, term.value)
        case "inverse":
            return parts[0] ** -1
        case "pi":
            return sp.pi
        case "function":
            return getattr(sp, term.value)(*parts)
        case "algebraic":
            polynomial = sp.Poly(term.value[0][::-1], sp.Symbol("x")).sqf_part()
            return sp.CRootOf(
                polynomial, int(polynomial.count_roots(None, to_sympy(term.value[1])))
            )
    functions = {"sum": sp.Add, "product": sp.Mul, "abs": sp.Abs, "min": sp.Min, "max": sp.Max}
    return functions[term.operation](*parts)


def _hypotheses(value: Any) -> Iterator[sp.Basic]:
    """The relations and disjunctions in `where`, from any nesting of lists, text and `And`."""
    if isinstance(value, str):
        value = parse_conditions(value)
    if is_vacuous(value):
        return
    if value is sp.false:
        yield sp.Ge(0, 1, evaluate=False)
    elif is_matrix(value):
        yield from _semidefinite(value)
    elif isinstance(value, _AND):
        yield from _hypotheses(value.args)
    elif isinstance(value, sp.Eq) and value.lhs.is_Matrix:
        yield from (sp.Eq(a, b, evaluate=False) for a, b in zip(value.lhs, value.rhs, strict=True))
    elif isinstance(value, (sp.Rel, *_OR)):
        yield value
    elif isinstance(value, sp.Not | sp.Implies | sp.Xor | sp.Equivalent):
        yield from _hypotheses(value.to_nnf(simplify=False))
    elif isinstance(value, Iterable):
        for item in value:
            yield from _hypotheses(item)
    else:
        raise InputError(
            f"Received {shown(value)} where a relation belongs. Write g >= 0, g > 0, "
            "sympy.Eq(h, 0) or sympy.Ne(h, 0), with a list or sympy.And for several, and sympy.Or "
            "for alternatives."
        )


def _semidefinite(value: Any) -> Iterator[sp.Basic]:
    """Relations that hold exactly where the matrix is defined and semidefinite.

    This is Sylvester's criterion. `Matrices.minors` does the same for polynomials, but here the
    entries may hold quotients and radicals.
    """
    matrix = without_floats(read_semidefinite(value))
    limits.check("terms", math.factorial(matrix.rows) * 2**matrix.rows, "The list of minors")
    # Expanding a minor may cancel a quotient or a root, so each is also kept as it was written.
    for entry in dict.fromkeys(matrix):
        if not is_written_as_polynomial(entry):
            yield sp.Eq(entry, entry, evaluate=False)
    for size in range(1, matrix.rows + 1):
        for rows in itertools.combinations(range(matrix.rows), size):
            minor = sp.expand(matrix.extract(rows, rows).det(method="berkowitz"))
            yield sp.Ge(minor, 0, evaluate=False)


def _assumptions(symbol: sp.Symbol, x: Term) -> Iterator[Term]:
    """The relations on the variable x that the symbol's sympy assumptions stand for."""
    refuse_complex([symbol])
    signs = {
        ">": symbol.is_positive,
        "<": symbol.is_negative,
        ">=": symbol.is_nonnegative,
        "<=": symbol.is_nonpositive,
    }
    signs = {"==": symbol.is_zero, **signs, "!=": symbol.is_zero is False}
    if relation := next((relation for relation, is_known in signs.items() if is_known), None):
        yield Term(relation, (x, number(0)))
    if symbol.is_prime:
        yield Term(">=", (x, number(2)))
    if symbol.is_even or symbol.is_odd:
        even = added([x, number(1)]) if symbol.is_odd else x
        yield Term("integer", (multiplied([number(fmpq(1, 2)), even]),))
    if symbol.is_integer:
        yield Term("integer", (x,))


class _Reader:
    """A converter of sympy's trees into `Term`s.

    With `keeps_order`, for typed text, sums and products stay in their author's order. Otherwise
    they are sorted as a person would write them.
    """

    def __init__(self, symbols: Symbols, keeps_order: bool = False) -> None:
        self._keeps_order = keeps_order
        self._places = {symbol: k for k, symbol in enumerate(symbols)}
        self._spellings: dict[Any, Term] = {}

    def formula(self, value: sp.Basic) -> Term:
        if isinstance(value, _AND + _OR):
            return Term(
                "and" if isinstance(value, _AND) else "or", tuple(map(self.formula, value.args))
            )
        if not (isinstance(value, sp.Rel) and value.rel_op in RELATIONS):
            return self.formula(AllOf(*_hypotheses(value)))
        return Term(value.rel_op, (self.term(value.lhs), self.term(value.rhs)))

    def term(self, value: sp.Basic) -> Term:
        check_time()
        if value in self._places:
            return variable(self._places[value])
        if value.is_Rational or value.is_Float:
            return number(rational(value))
        if value.is_Add:
            # A sum from text is in its author's order. One of sympy's has its constant first.
            parts = [*map(self.term, value.args)]
            return added(parts if self._keeps_order else sorted(parts, key=_reading_order))
        if value.is_Mul or value.is_Pow:
            return self._quotient(value)
        if type(value) in _OPERATIONS:
            return self._shared(Term(_OPERATIONS[type(value)], tuple(map(self.term, value.args))))
        if isinstance(value, sp.Expr) and value.is_number:
            return self._constant(value)
        name = type(value).__name__
        raise InputError(
            f"{name} cannot be used, as in {shown(value)}: a claim is made of {_ALLOWED}. Give it "
            "a symbol of its own, and put what is known about that in `where`. For a sine and a "
            "cosine, that is s^2 + c^2 = 1."
        )

    def _quotient(self, value: sp.Expr) -> Term:
        """A product or a power as a term, with all its negative powers under one inverse."""
        above, below = list[Term](), list[Term]()
        for factor in sp.Mul.make_args(value):
            if not factor.is_Pow:
                above.append(self.term(factor))
                continue
            base, exponent = factor.args
            if (ratio := rational(exponent if exponent.is_Number else exponent.doit())) is None:
                above.append(
                    self._constant(factor) if factor.is_number else _refuse_exponent(factor)
                )
                continue
            limits.check(
                "degree", max(abs(int(ratio.p)), int(ratio.q)), f"The power {shown(factor, 30)}"
            )
            root = self.term(base)
            root = root if ratio.q == 1 else self._shared(Term("root", (root,), int(ratio.q)))
            (above if ratio >= 0 else below).append(raised(root, abs(int(ratio.p))))
        if not self._keeps_order:
            above.sort(key=_factor_order)
            below.sort(key=_factor_order)
        if below:
            above.append(self._shared(Term("inverse", (multiplied(below),))))
        return multiplied(above)

    def _shared(self, term: Term) -> Term:
        """The first spelling of this term, so that 1/(a + b) and 1/(b + a) become one term.

        A rational constant is worked out, and one that is undefined is refused.
        """
        if is_constant(term) and (value := _defined(term)).operation == "number":
            term = value
        return self._spellings.setdefault(_unordered(term), term)

    def _constant(self, value: sp.Expr) -> Term:
        """The term for an irrational constant, such as π, e, an algebraic number or sin(1)."""
        if value is sp.pi:
            return Term("pi")
        if value is sp.E:
            return Term("function", (number(1),), "exp")
        if isinstance(value, sp.CRootOf) and value.is_real:
            return indexed_root(value)
        if isinstance(value, sp.AlgebraicNumber):
            return self.term(value.as_expr())
        if value in (sp.GoldenRatio, sp.TribonacciConstant):
            return _algebraic(value)
        if value.is_Pow:
            logarithm = self._function("log", self.term(value.base))
            return self._function("exp", multiplied([self.term(value.exp), logarithm]))
        if (name := type(value).__name__) in FUNCTIONS:
            return self._function(name, self.term(value.args[0]))
        raise InputError(
            f"The constant {shown(value)} cannot be used: it must be real and finite, and "
            "algebraic or made of π and elementary functions. Give it a symbol, with bounds in "
            "`where`."
        )

    def _function(self, name: str, argument: Term) -> Term:
        """A function of a constant. A value that is algebraic, or a part of π, is worked out.

        Balls could never show that sin(π/6) equals 1/2.
        """
        term = Term("function", (argument,), name)
        _defined(term)
        if all(part.operation != "function" for part in subterms([argument])):
            inside = as_sympy(argument)
            value = getattr(sp, name)(inside)
            if not value.has(sp.Function):
                return self.term(value)
            if name in _CIRCULAR and (inside / sp.pi).is_Rational:
                return _algebraic(value)
        return term


def _algebraic(value: sp.Expr) -> Term:
    """A constant such as cos(π/7), whose conjugates lie far apart, by its minimal polynomial."""
    polynomial = sp.minimal_polynomial(value, polys=True)
    near = rational(value.evalf(40 + 2 * int(math.log10(polynomial.max_norm()))))
    return algebraic_number(integer_polynomial(polynomial), near)


def _defined(constant: Term) -> Term:
    """The constant in its simplified form. It is refused unless it is seen to be a real number."""
    try:
        return reals.simplified(constant)
    except reals.Undefined:
        raise _undefined(constant) from None
    except reals.Unresolved:
        raise InputError(
            f"Cannot tell whether the constant {shown(Text(())(constant))} is defined: a part "
            "of it may be exactly zero. Simplify it first."
        ) from None


def _undefined(constant: Term) -> InputError:
    return InputError(
        f"The constant {shown(Text(())(constant))} is not a real number: it divides by zero, "
        "or takes a root or a function where that has no real value. For the real cube root of "
        "-8, write -2."
    )


def _refuse_exponent(power: sp.Expr) -> Term:
    raise InputError(
        f"The exponent of {shown(power)} is not a rational number, and a claim is made of "
        f"{_ALLOWED}. Prove it for one exponent at a time, or give the power a symbol of its own."
    )


def _unordered(term: Term) -> Any:
    """A key that is equal for two terms that differ only in the order of their arguments."""
    parts = [_unordered(argument) for argument in term.arguments]
    return term.operation, str(term.value), tuple(sorted(parts))


def _reading_order(term: Term) -> tuple[object, ...]:
    """A sort key for summands: constants last, positive first, then by degree and variables."""
    first = (term.arguments if term.operation == "product" else (term,))[0]
    return (
        is_constant(term),
        first.operation == "number" and first.value < 0,
        -_size(term),
        _used(term),
    )


def _factor_order(term: Term) -> tuple[object, ...]:
    """A sort key for factors: constants, then powers of variables, and then the rest."""
    is_plain = (term.arguments[0] if term.operation == "power" else term).operation == "variable"
    return not is_constant(term), not is_plain, _used(term)


def _used(term: Term) -> list[int]:
    return [part.value for part in subterms([term]) if part.operation == "variable"]


def _size(term: Term) -> int:
    """The degree of a polynomial, and a like measure for any other term."""
    sizes = [*map(_size, term.arguments)] or [int(term.operation == "variable")]
    if term.operation == "product":
        return sum(sizes)
    return max(sizes) * (term.value if term.operation == "power" else 1)
