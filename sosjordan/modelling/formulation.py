"""A program as the user wrote it, read once. With values for its parameters it is a `Problem`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import sympy as sp

from sosjordan import reading
from sosjordan.algebra.arithmetic.numbers import Number
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.modelling.compiled import Compiled
from sosjordan.modelling.constraint import Constraint, Usage, is_cvxpy, read_unknowns
from sosjordan.modelling.objective import with_linear_objective
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.unknowns import inferred, warn_of_omissions
from sosjordan.reading.caveats import record
from sosjordan.reading.expressions import Symbols
from sosjordan.reading.relations import Relation, read_relations
from sosjordan.runtime.errors import InputError, shown


@dataclass(frozen=True, eq=False)
class Formulation:
    """The constraints and the objective of a program, checked but not yet compiled.

    `objective` and `linear`, which holds the linear constraints, are polynomials in the unknowns
    and then the parameters. `sense` is 1 to minimise, and -1 to maximise.
    """

    constraints: Sequence[Constraint]
    unknowns: Symbols
    parameters: Symbols
    objective: Polynomial | None
    sense: int
    linear: Domain
    # What each constraint was last compiled to, and at which values of its own parameters.
    _compiled: dict[int, tuple[list[Number], Compiled]] = field(default_factory=dict)

    @staticmethod
    def read(
        constraints: Any, unknowns: Any, minimize: Any, maximize: Any, parameters: Any = ()
    ) -> Formulation:
        """The program that the arguments of `solve` or `Program` give, or an `InputError`."""
        if minimize is not None and maximize is not None:
            raise InputError("Both minimize and maximize were given. Give one, or neither.")
        items = list(_flattened(constraints))
        conic = [item for item in items if isinstance(item, Constraint)]
        record(*(caveat for constraint in conic for caveat in constraint.caveats))
        relations = _linear_relations([i for i in items if not isinstance(i, Constraint)])
        goals = [reading.expression(goal) for goal in (minimize, maximize) if goal is not None]
        inequalities = [r.expression for r in relations if r.operator != "=="]
        equations = [r.expression for r in relations if r.operator == "=="]
        unknowns, parameters = read_unknowns(unknowns), read_unknowns(parameters)
        if both := [symbol for symbol in parameters if symbol in unknowns]:
            raise InputError(f"{both[0]} is both an unknown and a parameter. List it as one.")

        only_unknowns, in_equations = (
            reading.symbols_of(goals + inequalities),
            reading.symbols_of(equations),
        )
        mentioned = [*unknowns, *parameters, *only_unknowns, *in_equations]
        reading.refuse_signs(reading.ordered(mentioned + [s for c in conic for s in c.symbols]))
        identities = reading.expand(equations, in_equations)
        usages = [
            Usage(only_unknowns, (), in_equations, identities.monomials),
            *(c.usage for c in conic),
        ]
        unknowns = unknowns or inferred(usages, parameters, is_strict=bool(in_equations))
        warn_of_omissions(usages, set(unknowns), parameters)

        symbols = unknowns + parameters
        known = set(symbols)
        for expression in goals:
            _refuse_strays("objective", expression, known)
        for expression in inequalities:
            _refuse_strays("linear constraint on", expression, known)
        variables = {s for constraint in conic for s in constraint.symbols}
        for k, expression in enumerate(equations):
            if not _may_be_identity(identities[k], in_equations, unknowns, parameters, variables):
                _refuse_strays("linear constraint on", expression, known)
        linear = Domain(
            reading.expand(inequalities, symbols),
            _coefficients(identities, in_equations, symbols),
            (False,) * len(inequalities),
        )
        objective = reading.expand(goals, symbols) if goals else None
        sense = 1 if maximize is None else -1
        return Formulation(conic, unknowns, parameters, objective, sense, linear)

    def problem(self, values: Mapping[sp.Symbol, Number] | None = None) -> Problem:
        """The compiled problem at these values of the parameters.

        A constraint is compiled again only if its own parameters have changed.
        """
        values, unknowns, known = values or {}, self.unknowns, set(self.unknowns)
        is_parameter = np.arange(len(unknowns) + len(self.parameters)) >= len(unknowns)
        numbers = np.array([values[symbol] for symbol in self.parameters], dtype=object)

        def instance(vector: Polynomial) -> Polynomial:
            return vector.with_values(is_parameter, numbers) if len(numbers) else vector

        linear = self.linear.mapped(instance, len(unknowns))
        if linear.polynomials.degree > 1:  # This raises an error that names the nonlinear term.
            reading.split_unknowns(linear.polynomials, unknowns, [True] * len(unknowns))
        parts = []
        for k, constraint in enumerate(self.constraints):
            used_values = [values[symbol] for symbol in constraint.symbols if symbol in values]
            before, part = self._compiled.get(k, (None, None))
            if part is None or before != used_values:
                part = constraint.compile(known, values, part)
                self._compiled[k] = used_values, part
            parts.append(part)
        has_objective = self.objective is not None
        objective = Polynomial.constants(0) if self.objective is None else instance(self.objective)
        problem = Problem(unknowns, parts, objective, self.sense, linear, self.constraints)
        return with_linear_objective(
            replace(problem, parameters=values, has_objective=has_objective)
        )


def _linear_relations(items: list[Any]) -> list[Relation]:
    relations = list(read_relations(items))
    for expression, operator in relations:
        if operator == ">":
            raise InputError(
                f"The constraint {shown(expression)} > 0 is strict, and a solver cannot "
                "keep it so. Write >= with a small margin."
            )
        if operator == ">>":
            raise InputError(
                f"Received the matrix {shown(expression)} as a constraint. To say that it is "
                "positive semidefinite, write SOS(matrix)."
            )
    return relations


def _refuse_strays(subject: str, expression: sp.Expr, known: set[sp.Symbol]) -> None:
    if strays := reading.ordered(set(reading.symbols_of([expression])) - known):
        raise InputError(
            f"The {subject} {shown(expression)} holds {strays[0]}, which is not an unknown. List "
            "it in unknowns=, or, for a condition that holds at every point, use SOS."
        )


def _may_be_identity(
    equation: Polynomial,
    symbols: Symbols,
    unknowns: Symbols,
    parameters: Symbols,
    variables: set[sp.Symbol],
) -> bool:
    """Whether an equation may be an identity. In s + t = 1, s looks like a forgotten unknown."""
    others = {symbols[k] for k in equation.used_variables}.difference(unknowns, parameters)
    counts = np.array([*(symbol not in parameters for symbol in symbols), False])
    return others <= variables or bool(np.any(counts[equation.monomials].sum(axis=1) > 1))


def _coefficients(identities: Polynomial, symbols: Symbols, known: Symbols) -> Polynomial:
    """The coefficient of each monomial in the other symbols, as a polynomial in those `known`."""
    index = {symbol: k for k, symbol in enumerate(known)}
    places = np.array([*(index.get(s, mono.ONE) for s in symbols), mono.ONE], dtype=np.int32)
    rows = identities.monomials
    others = np.sort(np.where(places[rows] == mono.ONE, rows, mono.ONE), axis=1)
    distinct, entries = np.unique(mono.keys(others, identities.entries), return_inverse=True)
    in_known = np.sort(places[rows], axis=1)
    return Polynomial.collect(in_known, entries, identities.coefficients, len(distinct))


def _flattened(constraints: Any) -> Iterator[Any]:
    if is_cvxpy(constraints):
        raise InputError(
            f"Received the cvxpy object {shown(constraints)}. Use sympy relations here, or take "
            "the other constraints into your cvxpy problem with to_cvxpy."
        )
    if isinstance(constraints, Iterable) and not isinstance(constraints, str):
        for item in constraints:
            yield from _flattened(item)
    else:
        yield constraints
