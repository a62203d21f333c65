"""The result of a program."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from sosjordan import symbolic
from sosjordan.arithmetic.numbers import Array
from sosjordan.certificates import IdentityCertificate
from sosjordan.conic.optimize import Outcome
from sosjordan.conic.settings import Settings
from sosjordan.conic.solvers.base import Status
from sosjordan.display.tables import Table, number
from sosjordan.errors import Error, InputError, shown
from sosjordan.gram.posed import PosedIdentity
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.constraint import Constraint
from sosjordan.modelling.decomposition import Decomposition, read_only
from sosjordan.modelling.problem import Problem, optimize_lazily
from sosjordan.symbolic.mappings import Values
from sosjordan.symbolic.numbers import to_sympy


@dataclass(frozen=True, repr=False, eq=False)
class Solution:
    """What was concluded about a program, and why.

    `optimal` means that the residuals and the gap passed our own checks. Methods that take a
    constraint may go without it if the program has only one.
    """

    status: Status
    reason: str
    seconds: float
    solver_seconds: float
    problem: Problem
    outcome: Outcome
    _settings: Settings
    _exact_unknowns: Array | None = None
    certificates: Sequence[IdentityCertificate] = ()

    @property
    def value(self) -> Any:
        """The optimal value: a float, or a sympy number if `proved`. It is nan when undecided."""
        if self.status is Status.optimal:
            value = self.problem.objective.at(self._point)[0]
            return to_sympy(value) if self.proved else float(value)
        sign = {Status.infeasible: 1, Status.unbounded: -1}.get(self.status, math.nan)
        return sign * self.problem.sense * math.inf

    @property
    def proved(self) -> bool:
        """Whether the unknowns are exact, with a verified certificate for each constraint."""
        return self._exact_unknowns is not None

    @cached_property
    def unknowns(self) -> Values:
        """From each unknown to its value."""
        return Values(self.problem.unknowns, self._point)

    def __getitem__(self, expression: Any) -> Any:
        """An expression, a matrix or a list of them, at the solution."""
        if isinstance(expression, list | tuple):
            return [self[item] for item in expression]
        if isinstance(expression, np.ndarray):
            return np.array(self[expression.tolist()])
        if not isinstance(expression, sp.MatrixBase | sp.NDimArray):
            expression = symbolic.expression(expression)
        if isinstance(expression, sp.NDimArray):
            return expression.applyfunc(self.__getitem__)
        result = expression.xreplace(self._substitution)
        return float(result) if getattr(result, "is_number", False) and not self.proved else result

    def decomposition(self, constraint: Constraint | None = None) -> Decomposition:
        """The Gram matrices and multipliers of an SOS constraint, or of one from NN or ZVP."""
        k, compiled = self._squares(constraint)
        model, dominant = compiled.model, compiled.dominant
        point = np.append(1, self._point.astype(float))[self.problem.places[k]]
        values = self.outcome.liftings[k] / model.svec_factors * model.units
        if dominant is not None:
            model, values = dominant.parent, dominant.parent_values(values)
        local = (
            x - to_sympy(c)
            for x, c in zip(compiled.symbols, compiled.coordinates.centre, strict=True)
        )
        return Decomposition(model.identity.polynomial @ point, model, values, tuple(local))

    def moments(self, constraint: Constraint | None = None) -> Values:
        """The dual of such a constraint: from monomials to their pseudo-moments."""
        k, compiled = self._squares(constraint)
        return compiled.moments(self.outcome.multipliers[k])

    def dual(self, constraint: Constraint | None = None) -> Array:
        """The multiplier of a membership: the matrix or tensor X in the dual cone."""
        k = self._index(constraint)
        problem, outcome = self.problem, self.outcome
        pairs = list(zip(problem.constraints, problem.parts, strict=True))
        unreduced = [given.unreduced(part) for given, part in pairs]
        if any(unreduced):
            parts = [new or old for new, old in zip(unreduced, problem.parts, strict=True)]
            settings = replace(self._settings, deadline=math.inf)
            problem, outcome = optimize_lazily(replace(problem, parts=parts), settings)
            if outcome.status is not Status.optimal:
                raise Error(f"The dual optimum may not be attained. {outcome.reason}")
        return read_only(
            problem.constraints[k].multiplier(problem.parts[k], outcome.multipliers[k])
        )

    def certificate(self, constraint: Constraint | None = None) -> IdentityCertificate:
        """The proof that a constraint holds at the exact values of the unknowns."""
        k = self._index(constraint)
        if not self.proved:
            raise Error(f"There is no certificate: that takes exact=True to succeed. {self.reason}")
        return self.certificates[k]

    def __repr__(self) -> str:
        return f"<Solution: {self.status}, value {self._shown_value}. {self.reason}>"

    def _repr_html_(self) -> str:
        rows = [("status", str(self.status)), ("value", self._shown_value), ("reason", self.reason)]
        return Table(rows).html()

    @property
    def _shown_value(self) -> str:
        return str(self.value) if self.proved else number(self.value)

    @property
    def _point(self) -> Array:
        if self.status is not Status.optimal or self.outcome.unknowns is None:
            raise Error(f"The program is {self.status}, so there are no values. {self.reason}")
        return self.outcome.unknowns if self._exact_unknowns is None else self._exact_unknowns

    @cached_property
    def _substitution(self) -> Mapping[sp.Symbol, sp.Expr]:
        return dict(zip(self.problem.unknowns, map(to_sympy, self._point.tolist()), strict=True))

    def _index(self, constraint: Constraint | None) -> int:
        _ = self._point  # Raises unless the program was solved.
        constraints = list(self.problem.constraints)
        if constraint is None and len(constraints) == 1:
            return 0
        if not isinstance(constraint, Constraint) or constraint not in constraints:
            raise InputError(
                f"{shown(constraint)} is not one of this program's {len(constraints)} SOS and "
                "membership constraints. Pass one of those."
            )
        return constraints.index(constraint)

    def _squares(self, constraint: Constraint | None) -> tuple[int, PosedIdentity]:
        compiled = self.problem.parts[k := self._index(constraint)]
        if not isinstance(compiled, CompiledSquares):
            raise InputError("This constraint has no Gram matrices. Use solution.dual for it.")
        return k, compiled.posed
