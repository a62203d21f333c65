"""The result of a program."""

from __future__ import annotations

import itertools
import math
import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan import reading
from sosjordan.algebra.arithmetic.floats import TINY, nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, enclosure, exact_array
from sosjordan.certificates import Certificate
from sosjordan.conic.outcome import Attempt, Outcome
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Settings
from sosjordan.conic.sizes import nearest_float
from sosjordan.conic.thresholds import VALUE_BITS
from sosjordan.gram.posed import PosedIdentity
from sosjordan.gram.proofs.rounding import ExactSolution
from sosjordan.gram.solutions import GramSolution
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.constraint import Constraint
from sosjordan.modelling.cutting import optimize_lazily
from sosjordan.modelling.decomposition import Decomposition, read_only
from sosjordan.modelling.multipliers import Multipliers, exact_multipliers, numerical_multipliers
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.wording import in_words
from sosjordan.reading.constants import from_constant
from sosjordan.reading.digits import digits_for, rounded_outwards, with_digits
from sosjordan.reading.mappings import Values
from sosjordan.reading.numbers import to_sympy
from sosjordan.runtime.errors import Error, InputError, shown


class Bisected(NamedTuple):
    """What a bisection found of its parameter. None stands for a value that it did not find."""

    feasible: fmpq | None
    infeasible: fmpq | None
    direction: int  # 1 for a maximum.
    verified: tuple[
        fmpq | None, fmpq | None
    ]  # The feasible and the infeasible one that were verified.
    parameter: sp.Symbol


@dataclass(frozen=True, repr=False, eq=False)
class Solution:
    """What was concluded about a program, from `solve`, a `Program` or `level.bound`.

    Printed, it gives the value, then how sure that is, then what to try next.
    `solution[expression]` is an expression at the values of the unknowns. That and the methods that
    read a constraint raise `Error` unless a feasible point was found.

    status: "optimal", "infeasible", "unbounded" or "undecided". A feasible program without an
        objective is "optimal".
    reason: why, with the last solver's message.
    seconds: the whole time, with the compiling.
    certificates: one for each SOS or membership constraint if `proved`, and otherwise empty.
    """

    status: Status
    reason: str
    seconds: float
    problem: Problem
    outcome: Outcome
    _settings: Settings
    _exact: ExactSolution | None = None
    certificates: Sequence[Certificate] = ()
    bisected: Bisected | None = None
    _relaxation: Solution | None = None  # If another solve gave the bound, it has the multipliers.
    remark: str = ""  # What `reason` says that is printed too, such as why nothing was proved.
    is_two_sided: bool = False  # Solved by cuts and levels together, as copositive programs are.
    caveats: str = ""  # Sentences on how the input was changed.

    @property
    def value(self) -> Any:
        """The optimal value: infinite if infeasible or unbounded, and nan if undecided.

        It is a float, a sympy Float if a float lacks the range or the digits that are asked for, or
        an exact sympy number if `proved`. After a bisection it is the last feasible value, if there
        is one, whatever the status.
        """
        bisected, problem = self.bisected, self.problem
        if bisected is not None and bisected.feasible is not None:
            return self._shown(bisected.feasible)
        if self.status is Status.optimal:
            return self._shown((problem.quadratic or problem.objective).at(self._point)[0])
        sign = {Status.infeasible: 1, Status.unbounded: -1}.get(self.status, math.nan)
        return sign * (problem.sense if bisected is None else -bisected.direction) * math.inf

    @property
    def first_infeasible(self) -> Any:
        """After a bisection, the nearest value past `value` that was found infeasible, or None."""
        bisected = self.bisected
        return (
            None
            if bisected is None or bisected.infeasible is None
            else self._shown(bisected.infeasible)
        )

    @cached_property
    def enclosure(self) -> tuple[Any, Any] | None:
        """Rationals (low, high) that certainly hold the optimal value.

        They hold `value` too. A side that could not be verified is infinite. It is None if neither
        side could be, and for an infeasible or unbounded program.
        """
        low, high = self._verified_ends
        if low is None and high is None:
            return None
        ends = rounded_outwards(low, high, self._settings.tolerance)
        if self.bisected is not None:  # Its ends are short already.
            ends = (
                -sp.oo if low is None else to_sympy(low),
                sp.oo if high is None else to_sympy(high),
            )
        if self.status is not Status.optimal and self.bisected is None:
            return ends
        # A solver's point may be slightly infeasible, and the value is rounded to be shown.
        value = self.value if self.proved else sp.Rational(self.value)
        if ends[0] <= value <= ends[1]:
            return ends
        middle, radius = enclosure(from_constant(value), VALUE_BITS)
        low = None if low is None else min(low, middle - radius)
        high = None if high is None else max(high, middle + radius)
        wider = rounded_outwards(low, high, self._settings.tolerance)
        return (wider[0], ends[1]) if value < ends[0] else (ends[0], wider[1])

    @property
    def _verified_ends(self) -> tuple[fmpq | None, fmpq | None]:
        """The lower and the upper bound that were verified for the user's objective."""
        if self.bisected is not None:
            feasible, infeasible = self.bisected.verified
            return (feasible, infeasible) if self.bisected.direction > 0 else (infeasible, feasible)
        if self.status in (Status.infeasible, Status.unbounded):
            return None, None
        lower, upper = self.outcome.lower, self.outcome.upper
        if self.problem.sense > 0:
            return lower, upper
        return None if upper is None else -upper, None if lower is None else -lower

    @property
    def verified(self) -> bool:
        """Whether the status rests on a rigorous check, and not only on tries that agree."""
        return self.outcome.is_verified

    @property
    def proved(self) -> bool:
        """Whether the unknowns are exact, with a verified certificate for each constraint."""
        return self._exact is not None

    @property
    def attempts(self) -> tuple[Attempt, ...]:
        """Each answer that a solver gave, with its precision and what the checks found."""
        return self.outcome.attempts

    @property
    def solver_seconds(self) -> float:
        """The part of `seconds` that was spent in solvers."""
        return self.outcome.solver_seconds

    @cached_property
    def unknowns(self) -> Mapping[sp.Symbol, Any]:
        """A mapping from each unknown to its value, a number of the same kind as `value`."""
        symbols = self.problem.unknowns
        if self.problem.quadratic is not None:  # The last unknown is not the user's.
            symbols = symbols[:-1]
        return Values.of_items(zip(symbols, map(self._shown, self._point), strict=False))

    def __getitem__(self, expression: Any) -> Any:
        """An expression, a matrix or a list of them, at the solution."""
        if isinstance(expression, list | tuple):
            return [self[item] for item in expression]
        if isinstance(expression, np.ndarray):
            return np.array(self[expression.tolist()])
        if not isinstance(expression, sp.MatrixBase | sp.NDimArray):
            expression = reading.expression(expression)
        if isinstance(expression, sp.NDimArray):
            return expression.applyfunc(self.__getitem__)
        result = expression.xreplace(self._substitution)
        if self.proved or not getattr(result, "is_number", False):
            return result
        digits = self._digits(result)
        return float(result) if digits is None else result.evalf(digits)

    def decomposition(self, constraint: Constraint | None = None) -> Decomposition:
        """The numerical sum of squares behind a constraint from `SOS`, `NN` or `ZVP`.

        The result has the Gram matrices as `blocks`, the squares as `terms`, their sum as
        `expression`, and the `residual`. For an exact identity, see `certificate`.

        constraint: one of the program's constraints. It may be left out if there is only one.
        """
        k, posed = self._squares(constraint)
        return Decomposition(self._gram_solution(k, posed), posed.symbols)

    def multipliers(self, constraint: Constraint | None = None) -> Multipliers:
        """A mapping from each weight, equation and matrix of a constraint to its multiplier.

        They are polynomials without solver noise, or exact ones if `proved`, so that a next program
        can hold them fixed. A relation from `where` serves as a key, and the key 1 has σ_0.

        constraint: one of the program's constraints. It may be left out if there is only one. It
            must come from `SOS`, `NN` or `ZVP`.
        """
        k, posed = self._squares(constraint)
        if self._exact is not None:
            unknowns = self._exact.unknowns[self.problem.places[k][1:] - 1]
            part = cast(CompiledSquares, self.problem.parts[k])
            squares = posed.exact_squares(part.squares_at(self._exact.identities[k], unknowns))
            values = exact_multipliers(posed, squares)
        else:
            solution = self._gram_solution(k, posed)
            symbols = Decomposition(solution, posed.symbols).symbols
            values = numerical_multipliers(posed, solution, symbols, self._settings.tolerance)
        return Multipliers(posed, values, self.problem.parameters)

    def moments(self, constraint: Constraint | None = None) -> Values:
        """The dual solution of a constraint, as a mapping from monomials to their pseudo-moments.

        Where a relaxation is tight, these are often the moments of a measure on the minimisers.

        constraint: one of the program's constraints. It may be left out if there is only one. It
            must come from `SOS`, `NN` or `ZVP`.
        """
        k, posed = self._squares(constraint)
        return posed.moments(self.outcome.multipliers[k])

    def dual(self, constraint: Constraint | None = None) -> Array:
        """The multiplier of a membership: a matrix or tensor X in the dual cone, as a numpy array.

        It may take one more solve, and raises `Error` if the dual optimum is not found.

        constraint: one of the program's constraints. It may be left out if there is only one. It
            must come from `member`.
        """
        k = self._index(constraint)
        if self._relaxation is not None:
            return self._relaxation.dual(constraint)
        problem, outcome = self.problem, self.outcome
        pairs = itertools.zip_longest(problem.constraints, problem.parts)
        unreduced = [None if given is None else given.unreduced(part) for given, part in pairs]
        if any(unreduced) or outcome.is_on_face:
            parts = [new or old for new, old in zip(unreduced, problem.parts, strict=True)]
            settings = replace(self._settings, deadline=math.inf, may_reduce_faces=False)
            problem, outcome = optimize_lazily(replace(problem, parts=parts), settings)
            if outcome.status is not Status.optimal:
                raise Error(f"The dual optimum may not be attained. {outcome.reason}")
        return read_only(
            problem.constraints[k].multiplier(problem.parts[k], outcome.multipliers[k])
        )

    def certificate(self, constraint: Constraint | None = None) -> Certificate:
        """The `Certificate` that a constraint holds at the exact values of the unknowns.

        It raises `Error` unless the solution is `proved`, which takes `exact=True`.

        constraint: one of the program's constraints. It may be left out if there is only one.
        """
        k = self._index(constraint)
        if not self.proved:
            raise Error(f"There is no certificate: that takes exact=True to succeed. {self.reason}")
        return self.certificates[k]

    def qualified(self, text: str, is_estimate: bool) -> Solution:
        """The same solution with a caveat about its input."""
        noted = replace(self, reason=f"{self.reason} {text}", caveats=f"{self.caveats} {text}")
        if not is_estimate:
            return noted
        outcome = replace(self.outcome, is_verified=False, lower=None, upper=None)
        bisected = self.bisected and self.bisected._replace(verified=(None, None))
        return replace(noted, outcome=outcome, bisected=bisected, _exact=None, certificates=())

    def __bool__(self) -> bool:
        """Always true, as for any object. That misleads unless the program was solved."""
        if self.status is not Status.optimal:
            warnings.warn(
                f"A Solution is always true, and this one is {self.status}. Test "
                'solution.status == "optimal" instead.',
                stacklevel=2,
            )
        return True

    def __repr__(self) -> str:
        return in_words(self, self._settings).text()

    def _repr_html_(self) -> str:
        return in_words(self, self._settings).html()

    def _shown(self, value: Any) -> Any:
        """A number as the user receives it."""
        if self.proved:
            return to_sympy(value)
        digits = self._digits(value)
        return float(value) if digits is None else with_digits(value, digits)

    def _digits(self, value: Any) -> int | None:
        """The digits with which to show a number, or None if a float will do."""
        digits = digits_for(self._settings.tolerance)
        is_extreme = value and not TINY <= abs(nearest_float(value)) < math.inf
        return sys.float_info.dig if digits is None and is_extreme else digits

    @cached_property
    def _point(self) -> Array:
        """The unknowns as exact numbers, so that the objective's terms cancel without rounding."""
        if self.outcome.status is not Status.optimal or self.outcome.point is None:
            raise Error(f"The program is {self.status}, so there are no values. {self.reason}")
        if self._exact is not None:
            return self._exact.unknowns
        return exact_array(self.outcome.split(self.outcome.point)[0])

    @cached_property
    def _substitution(self) -> Mapping[sp.Symbol, sp.Expr]:
        parameters = {symbol: to_sympy(value) for symbol, value in self.problem.parameters.items()}
        return parameters | {symbol: sp.sympify(value) for symbol, value in self.unknowns.items()}

    def _gram_solution(self, k: int, posed: PosedIdentity) -> GramSolution:
        unknowns = nearest_floats(self._point)[self.problem.places[k][1:] - 1]
        values = self.outcome.liftings[k] if self._exact is None else self._exact.values[k]
        return posed.gram_solution(unknowns, values)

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


def beside_relaxation(
    feasible: Solution, relaxation: Solution | None, settings: Settings, exact: bool
) -> Solution:
    """The feasible solution with its `dual` from the relaxation, and its proofs if `exact`."""
    if not exact:
        feasible = replace(feasible, _exact=None, certificates=())
    return replace(feasible, _settings=settings, _relaxation=relaxation)
