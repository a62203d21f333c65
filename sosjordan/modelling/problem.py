"""A program as the user posed it, and the one loop that solves it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sosjordan import symbolic
from sosjordan.arithmetic.numbers import Array
from sosjordan.conic.blocks import Blocks, Kind
from sosjordan.conic.optimize import Outcome, optimize
from sosjordan.conic.program import ConicSet
from sosjordan.conic.settings import Settings
from sosjordan.conic.solvers.base import Status
from sosjordan.display.progress import tracked
from sosjordan.errors import InputError, shown
from sosjordan.modelling.compiled import Compiled, embedded
from sosjordan.modelling.constraint import Constraint, is_cvxpy, read_unknowns
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.domains import Domain
from sosjordan.polynomials.polynomial import Polynomial, variables
from sosjordan.symbolic.expressions import Symbols
from sosjordan.symbolic.relations import domain_of, read_relations

_FAILURES = 8  # An undecided round still has an iterate, and its violated blocks may help.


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
    def cost(self) -> Array:
        """The constant term, and then the coefficient of each unknown."""
        return np.asarray(self.sense * self._rows(self.objective).toarray()[0])

    @cached_property
    def grain(self) -> float:
        """A value of the objective that is never negligible, however large some coefficient is.

        It is 10, unless even the smallest coefficients are large.
        """
        ratios = (
            _least(part.data[0].floats.coefficients) / (part.data[1:].norm or 1)
            for part in self.parts
        )
        return 10 * max(1.0, _least(self.cost[1:]) * min(ratios, default=math.inf))

    @cached_property
    def places(self) -> list[Array]:
        return [part.places(self.unknowns) for part in self.parts]

    def representations(self, own: Iterable[ConicSet]) -> list[ConicSet]:
        """The parts' sets among all the unknowns, and then that of the linear constraints."""
        sets = [embedded(r, p, len(self.unknowns)) for r, p in zip(own, self.places, strict=True)]
        if self.linear.is_everything:
            return sets
        layout = (
            Blocks(Kind.NONNEGATIVE, len(self.linear.inequalities)),
            Blocks(Kind.ZERO, len(self.linear.equations)),
        )
        return [*sets, ConicSet.unlifted(self._rows(self.linear.polynomials), layout, True)]

    def _rows(self, affine: Polynomial) -> Any:
        return affine.matrix(np.arange(mono.ONE, len(self.unknowns), dtype=np.int32)[:, None]).T


def optimize_lazily(problem: Problem, settings: Settings) -> tuple[Problem, Outcome]:
    """Solve, ask each constraint for the blocks that the answer violates, add them, repeat.

    Each round solves a relaxation. If that is infeasible, so is the whole. If it is unbounded,
    the whole is so only when no block cuts off its ray or its starting point.
    """
    seconds, failures = 0.0, 0
    for _ in tracked(itertools.count(), settings.progress, "rounds"):
        sets = problem.representations(part.representation for part in problem.parts)
        outcome = optimize(sets, problem.cost[1:], settings, problem.grain)
        seconds += outcome.solver_seconds
        failures += outcome.status is Status.undecided
        if failures > _FAILURES or (parts := _next_parts(problem, outcome, settings)) is None:
            break
        problem = replace(problem, parts=parts)
    return problem, replace(outcome, solver_seconds=seconds)


def _next_parts(problem: Problem, outcome: Outcome, settings: Settings) -> list[Compiled] | None:
    undecided = outcome.status is Status.undecided
    if outcome.status is Status.infeasible or (undecided and settings.expired):
        return None

    def changes() -> Iterator[list[Compiled | None]]:
        if undecided:
            yield [part.reposed() for part in problem.parts]
        for constant, vector in ((0, outcome.ray), (1, outcome.unknowns)):
            if vector is not None:
                point = np.append(constant, vector)
                sizes = np.maximum(np.abs(point), np.append(0, outcome.units))
                pairs = zip(problem.parts, problem.places, strict=True)
                yield [part.tightened(point[at], sizes[at], settings) for part, at in pairs]

    for parts in changes():
        if any(parts):
            return [new or old for new, old in zip(parts, problem.parts, strict=True)]
    return None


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
