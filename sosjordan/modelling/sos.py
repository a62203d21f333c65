"""The constraint that a polynomial is a sum of squares, on R^n or on a domain."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import sympy as sp

from sosjordan import symbolic
from sosjordan.capacity import limits, whole_number
from sosjordan.certificates import Claim
from sosjordan.display import latex
from sosjordan.errors import InputError, shown
from sosjordan.gram.putinar import Putinar
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.constraint import Constraint, read_unknowns
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.symbolic.expressions import Symbols, as_expressions
from sosjordan.symbolic.matrices import read_polynomial_or_matrix
from sosjordan.symbolic.relations import Relation, domain_of, read_relations

_SYMPY_TERM = 20  # A term in sympy, with a symbol of its own, weighs as this many of ours.


@dataclass(frozen=True, init=False, repr=False)
class SOS(Constraint):
    """p = σ_0 + Σ g σ_g + Σ h q_h, with sums of squares σ, on the set where g ≥ 0 and h = 0.

    `polynomial` is an expression, a `Poly` or a symmetric matrix, affine in the unknowns.

    where: sympy inequalities and equations. A strict inequality counts as its closure.
    degree: of the whole identity. By default the first even one with room for all the data.
    products: the weights g include the products of up to this many inequalities.
    squares: "sos", or "sdsos" or "dsos" for (scaled) diagonally dominant Gram matrices.
    sparsity: "correlative" or "term". Either may weaken a bound.
    basis: polynomials whose combinations are the roots of σ_0, in place of monomials.
    """

    _expression: sp.Expr
    _relations: tuple[Relation, ...]
    _basis: tuple[sp.Expr, ...] | None
    _putinar: Putinar
    _all_symbols: Symbols = field(compare=False)
    _expanded: Polynomial = field(compare=False)

    def __init__(
        self,
        polynomial: Any,
        where: Any = None,
        *,
        degree: int | None = None,
        products: int = 1,
        squares: Literal["sos", "sdsos", "dsos"] = "sos",
        sparsity: Literal["correlative", "term"] | None = None,
        basis: Iterable[Any] | None = None,
    ) -> None:
        relations, roots = tuple(read_relations(where)), _read_basis(basis)
        others = [*(relation.expression for relation in relations), *(roots or ())]
        given = read_polynomial_or_matrix(polynomial, others)
        symbolic.refuse_signs(given.symbols)
        symbolic.expand(others, given.symbols)  # Refuses what is no polynomial now, not later.
        vars(self).update(
            _expression=given.expression,
            _relations=relations,
            _basis=roots,
            _putinar=Putinar(degree, products, squares, sparsity, order=given.order),
            _all_symbols=given.symbols,
            _expanded=given.polynomial,
        )

    def __repr__(self) -> str:
        sides = (f"{relation.expression} {relation.operator} 0" for relation in self._relations)
        where = f", where=[{', '.join(sides)}]" if self._relations else ""
        return f"SOS({shown(self._expression, 200)}{where})"

    def _repr_latex_(self) -> str:
        tex = latex.Typesetter(self._all_symbols)
        signs = {">=": r"\geq", ">": ">", "==": "="}
        sides = (f"{tex.formula(r.expression)} {signs[r.operator]} 0" for r in self._relations)
        where = r" \text{ where } " + r",\ ".join(sides) if self._relations else ""
        return rf"${tex.formula(self._expression)} \text{{ is SOS}}{where}$"

    @property
    def symbols(self) -> Symbols:
        return self._all_symbols[: len(self._all_symbols) - self._putinar.order]

    def compile(self, unknowns: Collection[sp.Symbol]) -> CompiledSquares:
        """Its other symbols are the indeterminates of Putinar's identity."""
        marks = [symbol in unknowns for symbol in self._all_symbols]
        own = tuple(symbol for symbol in self._all_symbols if symbol in unknowns)
        symbols = tuple(symbol for symbol in self._all_symbols if symbol not in unknowns)
        for fixed in (*(relation.expression for relation in self._relations), *(self._basis or ())):
            if held := [symbol for symbol in symbolic.symbols_of([fixed]) if symbol in unknowns]:
                raise InputError(
                    f"The unknown {held[0]} occurs in {shown(fixed)}, in `where` or `basis`. It "
                    "would multiply an unknown sum of squares: fix its value, or, for a condition "
                    "on the unknowns alone, list it among the constraints."
                )
        polynomial = symbolic.split_unknowns(self._expanded, self._all_symbols, marks)
        basis = None if self._basis is None else symbolic.expand(self._basis, symbols)
        claim = Claim(polynomial, symbols, domain_of(self._relations, symbols))
        return CompiledSquares.of(replace(self._putinar, basis=basis).compile(claim), own)


def _read_basis(basis: Any) -> tuple[sp.Expr, ...] | None:
    if basis is None:
        return None
    if isinstance(basis, str) or not isinstance(basis, Iterable | sp.MatrixBase):
        raise InputError(f"basis must be a list of polynomials, not {shown(basis)}.")
    return tuple(map(symbolic.expression, basis))


def ansatz(
    name: str, symbols: Any, degree: int, *, min_degree: int = 0
) -> tuple[sp.Expr, list[sp.Symbol]]:
    """An unknown polynomial with every term from `min_degree` to `degree`, and its coefficients.

    >>> ansatz("v", sp.symbols("x y"), degree=1)
    (v_0 + v_1*x + v_2*y, [v_0, v_1, v_2])
    """
    if not isinstance(name, str) or not name:
        raise InputError(f"The name of an ansatz must be text such as 'v', not {shown(name)}.")
    symbols = read_unknowns(symbolic.ordered(symbols) if isinstance(symbols, set) else symbols)
    degree, least = whole_number(degree, "degree"), whole_number(min_degree, "min_degree")
    limits.check("degree", degree, "The ansatz")
    limits.check(
        "terms", _SYMPY_TERM * mono.count(len(symbols) + 1, degree), "The ansatz, in sympy,"
    )
    rows = mono.up_to_degree(len(symbols), degree, least)
    coefficients = [sp.Symbol(f"{name}_{k}") for k in range(len(rows))]
    if taken := set(map(str, coefficients)) & set(map(str, symbols)):
        raise InputError(f"The coefficient {min(taken)} is also a variable. Choose another name.")
    powers = as_expressions(Polynomial.of_monomials(rows), symbols)
    return sp.Add(*map(sp.Mul, coefficients, powers)), coefficients
