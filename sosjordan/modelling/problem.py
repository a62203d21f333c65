"""A program as the user posed it, compiled to conic sets and an exact cost."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sosjordan import symbolic
from sosjordan.arithmetic.numbers import Array
from sosjordan.arithmetic.sparse import ExactMatrix
from sosjordan.conic.blocks import Blocks, Kind
from sosjordan.conic.sets import ConicSet
from sosjordan.errors import InputError, shown
from sosjordan.gram.model import coefficient_matrix
from sosjordan.modelling.compiled import Compiled
from sosjordan.modelling.constraint import Constraint, is_cvxpy, read_unknowns
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.domains import Domain
from sosjordan.polynomials.polynomial import Polynomial, variables
from sosjordan.symbolic.expressions import Symbols
from sosjordan.symbolic.relations import domain_of, read_relations

_GRAIN = 10.0  # A value of this size matters to any user, however large some coefficient is.


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise sense × objective. The objective and `linear` have the unknowns as variables."""

    unknowns: Symbols
    parts: Sequence[Compiled]
    objective: Polynomial
    sense: int
    linear: Domain
    constraints: Sequence[Constraint] = ()  # What the parts were compiled from.

    @staticmethod
    def read(constraints: Any, unknowns: Any, minimize: Any, maximize: Any) -> Problem:
        if minimize is not None and maximize is not None:
            raise InputError("Both minimize and maximize were given. Give one, or neither.")
        items = list(_flattened(constraints))
        conic = [item for item in items if isinstance(item, Constraint)]
        relations = list(read_relations([i for i in items if not isinstance(i, Constraint)]))
        goal = minimize if maximize is None else maximize
        affine = [
            symbolic.expression(0 if goal is None else goal),
            *(r.expression for r in relations),
        ]
        unknowns = read_unknowns(
            symbolic.ordered(unknowns) if isinstance(unknowns, set) else unknowns
        )
        mentioned = [
            *unknowns,
            *symbolic.symbols_of(affine),
            *(s for c in conic for s in c.symbols),
        ]
        symbolic.refuse_signs(symbolic.ordered(mentioned))
        if strict := [relation for relation in relations if relation.operator == ">"]:
            raise InputError(
                f"The constraint {shown(strict[0].expression)} > 0 is strict, and a solver cannot "
                "keep it so. Write >= with a small margin."
            )
        known = set(unknowns)
        for k, expression in enumerate(affine):
            if strays := [s for s in symbolic.symbols_of([expression]) if s not in known]:
                raise InputError(
                    f"The {'linear constraint on' if k else 'objective'} {shown(expression)} holds "
                    f"{strays[0]}, which is not an unknown. List it in unknowns=, or, for a "
                    "condition that holds at every point, use SOS."
                )
        objective, linear = symbolic.expand(affine[:1], unknowns), domain_of(relations, unknowns)
        if (everything := Polynomial.stack([objective, linear.polynomials])).degree > 1:
            symbolic.split_unknowns(everything, unknowns, [True] * len(unknowns))  # Names the term.
        parts = [constraint.compile(known) for constraint in conic]
        return Problem(unknowns, parts, objective, 1 if maximize is None else -1, linear, conic)

    @staticmethod
    def maximum(part: Compiled, *constraints: Constraint) -> Problem:
        """The largest value of the only unknown."""
        return Problem(part.unknowns, [part], variables(1), -1, Domain.everything(), constraints)

    @cached_property
    def cost(self) -> ExactMatrix:
        """One row: the constant term, and then the coefficient of each unknown."""
        return self._rows(self.objective).scaled(float(self.sense))

    @property
    def slopes(self) -> Array:
        """The cost's coefficient of each unknown, as floats."""
        return np.asarray(self.cost.csr.toarray()[0, 1:])

    @cached_property
    def grain(self) -> float:
        """A value of the objective that is never near zero. It grows if all the data is large."""
        ratios = (
            _least(part.data[0].floats.coefficients) / (part.data[1:].norm or 1)
            for part in self.parts
        )
        return _GRAIN * max(1.0, _least(self.slopes) * min(ratios, default=math.inf))

    @cached_property
    def places(self) -> list[Array]:
        """For each part, where its own (1, u) lies within the program's."""
        return [part.places(self.unknowns) for part in self.parts]

    def conic_sets(self, own: Iterable[ConicSet]) -> list[ConicSet]:
        """These sets of the parts among all the unknowns, and then the linear constraints."""
        sets = [s.among(at, len(self.unknowns)) for s, at in zip(own, self.places, strict=True)]
        if self.linear.is_everything:
            return sets
        layout = (
            Blocks(Kind.NONNEGATIVE, len(self.linear.inequalities)),
            Blocks(Kind.ZERO, len(self.linear.equations)),
        )
        return [*sets, ConicSet.unlifted(self._rows(self.linear.polynomials), layout, True)]

    def fixing(self, numbers: Array, values: Polynomial) -> Problem:
        """With the unknowns of these numbers held at constants. Nothing is compiled again."""
        equations = [self.linear.equations, variables(len(self.unknowns))[numbers] - values]
        return replace(self, linear=replace(self.linear, equations=Polynomial.stack(equations)))

    def _rows(self, affine: Polynomial) -> ExactMatrix:
        table = np.arange(mono.ONE, len(self.unknowns), dtype=np.int32)[:, None]
        return coefficient_matrix(affine, table).T


def _least(values: Array) -> float:
    return float(min(np.abs(values[values != 0]), default=1.0))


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
