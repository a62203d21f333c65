"""The constraint that a polynomial is a sum of squares, on R^n or on a domain."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import sympy as sp

from sosjordan import reading
from sosjordan.algebra.arithmetic.numbers import Number
from sosjordan.algebra.polynomials.coordinates import is_beyond_floats
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Claim
from sosjordan.gram.putinar import Putinar
from sosjordan.gram.recompiling import recompiled
from sosjordan.gram.symmetry.generators import chosen
from sosjordan.modelling.compiled import Compiled, CompiledSquares
from sosjordan.modelling.constraint import Constraint, Usage
from sosjordan.reading.caveats import collected
from sosjordan.reading.expressions import Symbols
from sosjordan.reading.maps import Substitution, read_symmetry
from sosjordan.reading.matrices import read_polynomial_or_matrix
from sosjordan.reading.relations import Relation, domain_of, read_relations
from sosjordan.runtime.errors import InputError, shown
from sosjordan.writing import latex


@dataclass(frozen=True, init=False, repr=False)
class SOS(Constraint):
    """The constraint that a polynomial is a sum of squares, and so is nonnegative.

    On the set where g ≥ 0 and h = 0 it asks for Putinar's identity p = σ_0 + Σ g σ_g + Σ h q_h,
    with sums of squares σ and any polynomials q. Pass it to `solve` or to a `Program`.

    polynomial: an expression, a `Poly` or a symmetric matrix, affine in the unknowns.
    where: sympy inequalities and equations. A strict inequality counts as its closure. A symmetric
        matrix G stands for the set where it is positive semidefinite, and adds terms vᵀ G v.
    degree: of the whole identity. By default the first even one with room for all the data.
    products: the weights g include the products of up to this many inequalities.
    squares: "sos", or "sdsos" or "dsos" for (scaled) diagonally dominant Gram matrices.
    sparsity: "correlative" or "term". Either may weaken a bound.
    basis: polynomials whose combinations are the roots of σ_0, in place of monomials.
    symmetry: generators of a finite group that keeps the polynomial and the domain, as dicts from
        variables to their images; "auto" to find signed permutations; or None for no group. By
        default one is looked for if the Gram matrices are large.
    """

    _expression: sp.Expr
    _relations: tuple[Relation, ...]
    _basis: tuple[sp.Expr, ...] | None
    _putinar: Putinar
    _symmetry: tuple[Substitution, ...] | str | None
    _all_symbols: Symbols = field(compare=False)
    # In all the symbols:
    _expanded: Polynomial = field(compare=False)
    _domain: Domain = field(compare=False)
    _roots: Polynomial | None = field(compare=False)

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
        symmetry: Any = "default",
    ) -> None:
        with collected() as caveats:
            relations, roots = tuple(read_relations(where)), _read_basis(basis)
            given = read_polynomial_or_matrix(polynomial, _expressions(relations, roots))
            reading.refuse_signs(given.symbols)
            vars(self).update(
                _expression=given.expression,
                _relations=relations,
                _basis=roots,
                _putinar=Putinar(degree, products, squares, sparsity, order=given.order),
                _all_symbols=given.symbols,
                _symmetry=read_symmetry(symmetry),
                _expanded=given.polynomial,
                _domain=domain_of(relations, given.symbols),
                _roots=None if roots is None else reading.expand(roots, given.symbols),
                caveats=caveats,
            )

    def __repr__(self) -> str:
        sides = (f"{relation.expression} {relation.operator} 0" for relation in self._relations)
        where = f", where=[{', '.join(sides)}]" if self._relations else ""
        return f"SOS({shown(self._expression, 200)}{where})"

    def _repr_latex_(self) -> str:
        tex = latex.Typesetter(self._all_symbols)
        signs = {">=": r"\geq", ">": ">", "==": "=", ">>": r"\succeq"}
        sides = (f"{tex.formula(r.expression)} {signs[r.operator]} 0" for r in self._relations)
        where = r" \text{ where } " + r",\ ".join(sides) if self._relations else ""
        return rf"${tex.formula(self._expression)} \text{{ is SOS}}{where}$"

    @property
    def symbols(self) -> Symbols:
        """The constraint's unknowns and variables."""
        return self._all_symbols[: len(self._all_symbols) - self._putinar.order]

    @cached_property
    def usage(self) -> Usage:
        fixed = reading.symbols_of(_expressions(self._relations, self._basis))
        return Usage((), fixed, self._all_symbols, self._expanded.monomials)

    def compile(
        self,
        unknowns: Collection[sp.Symbol],
        values: Mapping[sp.Symbol, Number] | None = None,
        like: Compiled | None = None,
    ) -> CompiledSquares:
        """The set of unknowns that have Putinar's identity. The other symbols are its variables."""
        everything, values = self._all_symbols, values or {}
        self._require_fixed(unknowns)
        is_parameter = np.array([symbol in values for symbol in everything], dtype=bool)
        is_unknown = np.array([symbol in unknowns for symbol in everything], dtype=bool)
        numbers = np.array([values[s] for s in everything if s in values], dtype=object)
        used_unknowns, not_parameters, symbols = (
            tuple(itertools.compress(everything, kept))
            for kept in (is_unknown, ~is_parameter, ~is_parameter & ~is_unknown)
        )

        def instance(vector: Polynomial) -> Polynomial:
            return vector.with_values(is_parameter, numbers) if len(numbers) else vector

        def in_variables(vector: Polynomial) -> Polynomial:
            return instance(vector).renamed(np.cumsum(~is_unknown[~is_parameter]) - 1)

        marks = is_unknown[~is_parameter].tolist()
        polynomial = reading.split_unknowns(instance(self._expanded), not_parameters, marks)
        putinar = replace(
            self._putinar,
            basis=None if self._roots is None else in_variables(self._roots),
            symmetry=chosen(self._symmetry, symbols[: len(symbols) - self._putinar.order]),
        )
        claim = Claim(polynomial, symbols, self._domain.mapped(in_variables, len(symbols)))
        domain = Polynomial.stack([claim.domain.polynomials, *claim.domain.matrices.entries])
        if is_beyond_floats(domain, None):  # The program scales the rest, but not the weights.
            scaled = replace(putinar, may_scale_unknowns=True).compile(claim)
            units = None if scaled.scaling is None else scaled.scaling.unknown_units
            return CompiledSquares(used_unknowns, polynomial, scaled, units)
        earlier = like.posed if isinstance(like, CompiledSquares) else None
        if earlier and not earlier.scaling and (posed := recompiled(earlier, claim, putinar)):
            return CompiledSquares.of(posed, used_unknowns)
        return CompiledSquares.of(putinar.compile(claim), used_unknowns)

    def _require_fixed(self, unknowns: Collection[sp.Symbol]) -> None:
        if held := [symbol for symbol in self.usage.variables if symbol in unknowns]:
            fixed = next(e for e in _expressions(self._relations, self._basis) if e.has(held[0]))
            raise InputError(
                f"The unknown {held[0]} occurs in {shown(fixed)}, in `where` or `basis`. It "
                "would multiply an unknown sum of squares: fix its value, make it a parameter of a "
                "Program, or, for a condition on the unknowns alone, list it among the constraints."
            )
        for generator in self._symmetry if isinstance(self._symmetry, tuple) else ():
            if moved := [symbol for symbol, _ in generator if symbol in unknowns]:
                raise InputError(
                    f"The generator {shown(dict(generator))} moves the unknown {moved[0]}. A "
                    "symmetry moves only variables: give unknown polynomials only invariant terms."
                )


def _expressions(relations: Iterable[Relation], basis: Iterable[sp.Expr] | None) -> list[sp.Expr]:
    return [*(entry for relation in relations for entry in relation.entries), *(basis or ())]


def _read_basis(basis: Any) -> tuple[sp.Expr, ...] | None:
    if basis is None:
        return None
    if isinstance(basis, str) or not isinstance(basis, Iterable | sp.MatrixBase):
        raise InputError(f"basis must be a list of polynomials, not {shown(basis)}.")
    return tuple(map(reading.expression, basis))
