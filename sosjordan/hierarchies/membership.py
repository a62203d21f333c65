"""The constraints that a form lies in a level, or a tensor in its dual."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self

import numpy as np
import sympy as sp
from scipy import sparse

from sosjordan import reading
from sosjordan.algebra.arithmetic.numbers import Array, Number
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.forms import Form, dual_coordinates, tensor_places
from sosjordan.cones import SymmetricCone
from sosjordan.conic.formats import cvxpy as bridge
from sosjordan.gram.model import coefficient_matrix
from sosjordan.modelling.compiled import Compiled, Explicit
from sosjordan.modelling.constraint import Constraint, Usage, is_cvxpy, require_affine
from sosjordan.reading.caveats import Caveat, collected
from sosjordan.reading.expressions import Symbols
from sosjordan.reading.forms import read_form
from sosjordan.runtime.errors import InputError


class FormCone(Protocol):
    """A convex cone of forms: a `Level`, or the copositive cone. `Level` describes the methods."""

    @property
    def cone(self) -> SymmetricCone: ...

    def require_size(self, degree: int) -> None: ...

    def compile(self, form: Form) -> Compiled: ...

    def unreduced(self, compiled: Compiled, form: Form) -> Compiled | None: ...

    def rows_for(self, compiled: Compiled, form: Form) -> ExactMatrix: ...


@dataclass(frozen=True, repr=False)
class Membership(Constraint):
    """The constraint that a form, affine in unknowns, lies in a cone of forms."""

    _level: FormCone
    _form: Form
    # The user's cvxpy expression, if any. `_form` is then the generic form.
    _tensor: Any = field(default=None, compare=False)
    caveats: Sequence[Caveat] = field(default=(), compare=False)

    @classmethod
    def read(cls, level: FormCone, S: Any) -> Self:
        if not is_cvxpy(S):
            with collected() as caveats:
                form = read_form(S, level.cone.symbols, "The member")
            reading.refuse_signs(reading.symbols_of(form.unknowns))
            level.require_size(form.degree)
            return cls(level, form, caveats=caveats)
        require_affine(S, "The member")
        if set(S.shape) != {n := level.cone.dim}:
            raise InputError(
                f"The cvxpy expression has shape {S.shape}, but the cone has dimension {n}. Give "
                f"a {n} x {n} matrix, or change the cone."
            )
        level.require_size(S.ndim)
        return cls(level, Form.generic(n, S.ndim), S)

    def to_cvxpy(self, bindings: Mapping[Any, Any] | None = None) -> list[Any]:
        if self._tensor is None:
            return super().to_cvxpy(bindings)
        import cvxpy as cp

        places = tensor_places(self._form.dim, self._form.degree).ravel()
        entries = cp.reshape(self._tensor, (len(places),), order="C")
        summing = sparse.csr_array((np.ones(len(places)), (places, np.arange(len(places)))))
        constraints = bridge.constraints(self._compiled().whole(), summing @ entries)
        first_equal = np.unique(places, return_index=True)[1][places]
        (later,) = np.nonzero(first_equal != np.arange(len(places)))
        if len(later) and not (self._tensor.ndim == 2 and self._tensor.is_symmetric()):
            constraints.append(entries[later] == entries[first_equal[later]])
        return constraints

    def __repr__(self) -> str:
        return f"<A form of degree {self._form.degree} in {self._level}>"

    @property
    def symbols(self) -> Symbols:
        return reading.symbols_of(self._form.unknowns) if self._tensor is None else ()

    @property
    def usage(self) -> Usage:
        return Usage(self.symbols)

    def compile(
        self,
        unknowns: Collection[sp.Symbol],
        values: Mapping[sp.Symbol, Number] | None = None,
        like: Compiled | None = None,
    ) -> Compiled:
        if self._tensor is not None:
            raise InputError(
                "This constraint holds a cvxpy expression. Pass constraint.to_cvxpy() to a cvxpy "
                "problem, or write the matrix with sympy symbols."
            )
        symbols, values = self.symbols, values or {}
        remaining = tuple(symbol for symbol in symbols if symbol not in values)
        if undeclared := [symbol for symbol in remaining if symbol not in unknowns]:
            raise InputError(
                f"The member of {self._level} holds {undeclared[0]}, which is neither an unknown "
                "nor one of the cone's symbols. List it among the unknowns, or substitute a value."
            )
        if remaining == self._form.unknowns:
            return self._compiled()
        labels = reading.expand([sp.S.One, *self._form.unknowns], symbols).with_values(
            np.array([symbol in values for symbol in symbols]),
            np.array([values[symbol] for symbol in symbols if symbol in values], dtype=object),
        )
        reading.split_unknowns(
            labels, remaining, [True] * len(remaining)
        )  # Refuses a product of unknowns.
        terms = self._form.polynomial[labels.entries] * labels.coefficients
        places = labels.monomials.max(axis=1, initial=mono.ONE) + 1
        form = replace(
            self._form, polynomial=terms.summed_into(places, 1 + len(remaining)), unknowns=remaining
        )
        return replace(self, _form=form)._compiled()

    def _compiled(self) -> Compiled:
        return self._level.compile(self._form)

    def multiplier(self, compiled: Compiled, multipliers: Array) -> Array:
        # The form enters the blocks linearly, so X is the adjoint of that map at the multipliers.
        generic = Form.generic(self._form.dim, self._form.degree)
        values = self._level.rows_for(compiled, generic).T.times(multipliers)
        return np.asarray(values[1:][tensor_places(generic.dim, generic.degree)])

    def unreduced(self, compiled: Compiled) -> Compiled | None:
        form = replace(self._form, polynomial=compiled.data, unknowns=compiled.unknowns)
        return self._level.unreduced(compiled, form)


@dataclass(frozen=True, repr=False)
class DualMembership(Membership):
    """The constraint that a tensor, affine in unknowns, lies in the dual of a cone of forms."""

    def __repr__(self) -> str:
        return f"<A tensor of order {self._form.degree} in the dual of {self._level}>"

    def _compiled(self) -> Compiled:
        form = self._form
        cone = self._level.compile(Form.generic(form.dim, form.degree)).whole()
        entries = coefficient_matrix(dual_coordinates(form), mono.of_degree(form.dim, form.degree))
        return Explicit(form.unknowns, form.polynomial, cone.dual_cone(entries))

    def multiplier(self, compiled: Compiled, multipliers: Array) -> Array:
        rows = mono.of_degree(self._form.dim, self._form.degree)
        entries = multipliers[: len(rows)] / mono.multinomials(rows).astype(float)
        return np.asarray(entries[tensor_places(self._form.dim, self._form.degree)])

    def unreduced(self, compiled: Compiled) -> Compiled | None:
        return None
