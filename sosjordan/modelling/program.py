"""A program that is compiled once, and solved for many values of its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import sympy as sp

from sosjordan import reading
from sosjordan.algebra.arithmetic.numbers import Number
from sosjordan.conic.program import DOUBLE
from sosjordan.conic.settings import Options, Settings
from sosjordan.modelling.bisection import Bisection, read_interval
from sosjordan.modelling.formulation import Formulation
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.solving import built_and_solved
from sosjordan.reading.caveats import collected, record, reports_caveats
from sosjordan.runtime.errors import InputError, shown


class Program:
    """A program that is compiled once, and then solved for many values of its parameters.

    Use it in place of `solve` in a loop, or to `bisect` a quantity that multiplies unknowns.

    constraints, unknowns, minimize, maximize: as for `solve`.
    parameters: symbols whose values come with each call. They may occur in any polynomial way: as
        factors of unknowns, in `where`, and in the objective.

    >>> import sympy as sp, sosjordan as sj
    >>> x, t, r = sp.symbols("x t r")
    >>> program = sj.Program([sj.SOS(x**2 + r * x - t)], parameters=[r], maximize=t)
    >>> [program.solve({r: value}, exact=True).value for value in (2, 4)]
    [-1, -4]
    """

    def __init__(
        self,
        constraints: Any,
        unknowns: Any = (),
        *,
        parameters: Any = (),
        minimize: Any = None,
        maximize: Any = None,
    ) -> None:
        with collected() as self._caveats:
            self._formulation = Formulation.read(
                constraints, unknowns, minimize, maximize, parameters
            )
        self.unknowns, self.parameters = self._formulation.unknowns, self._formulation.parameters
        self._was_easy = False

    @reports_caveats
    def solve(
        self,
        values: Mapping[Any, Any] | None = None,
        *,
        exact: bool = False,
        **options: Unpack[Options],
    ) -> Solution:
        """The `Solution` with each parameter at its value. `solution[expression]` knows those too.

        values: a dict from each parameter to a number.
        exact: whether to find rational unknowns and certificates, as for `solve`.
        options: `solver`, `precision`, `tolerance`, `time_limit` and `progress`, as for `solve`.
        """
        settings, numbers = Settings.read(options), self._read({} if values is None else values)
        settings = replace(settings, expects_easy=self._was_easy and not exact)
        solution = built_and_solved(lambda: self._formulation.problem(numbers), settings, exact)
        self._was_easy = solution.verified and [a.precision for a in solution.attempts] == [DOUBLE]
        return solution

    @reports_caveats
    def bisect(
        self,
        values: Mapping[Any, Any] | None = None,
        *,
        between: Any,
        minimize: Any = None,
        maximize: Any = None,
        exact: bool = False,
        **options: Unpack[Options],
    ) -> Solution:
        """The best value of one parameter at which the program is feasible, by bisection.

        It assumes that every worse value is feasible too. It returns the `Solution` at the last
        feasible value, which is its `value`. `first_infeasible` is the nearest value beyond that
        which was found infeasible. The status is optimal only if the two are within the tolerance,
        or the whole interval is feasible.

        values: a dict from each other parameter to a number.
        between: the numbers (low, high) between which to search.
        minimize, maximize: the parameter to bisect; give exactly one.
        exact: whether to prove the last feasible value, as `solve` does.
        options: `solver`, `precision`, `tolerance`, `time_limit` and `progress`, as for `solve`.
            The time limit covers all the steps together.

        >>> import sympy as sp, sosjordan as sj
        >>> x, r = sp.symbols("x r")
        >>> program = sj.Program([sj.SOS(2 - x, where=[x**2 <= r])], parameters=[r])
        >>> round(program.bisect(maximize=r, between=(1, 10)).value, 4)
        4.0
        """
        if (minimize is None) == (maximize is None):
            raise InputError("Give the parameter to bisect as either minimize= or maximize=.")
        parameter = maximize if minimize is None else minimize
        if parameter not in self.parameters:
            raise InputError(f"{shown(parameter)} is no parameter. List it in parameters=.")
        settings, ends = Settings.read(options), read_interval(between)
        others = self._read({} if values is None else values, free=parameter)
        feasibility = replace(self._formulation, objective=None)

        def solve_at(value: Number, is_last: bool) -> Solution:
            formulation = self._formulation if is_last else feasibility
            build = partial(formulation.problem, {**others, parameter: value})
            return built_and_solved(build, settings.without_progress(), exact and is_last)

        solves_again = exact or self._formulation.objective is not None
        ends = ends if minimize is None else ends[::-1]
        return Bisection(parameter, solve_at, ends, settings).run(solves_again)

    def __repr__(self) -> str:
        names = shown(", ".join(map(str, self.parameters)) or "none")
        noun = "unknown" if len(self.unknowns) == 1 else "unknowns"
        return f"<Program in {len(self.unknowns)} {noun}, with the parameters {names}>"

    def _read(self, values: Any, free: sp.Symbol | None = None) -> dict[sp.Symbol, Number]:
        """The exact value of each parameter but `free`.

        It also records the caveats from reading the program, so that each solution repeats them.
        """
        record(*self._caveats)
        if not isinstance(values, Mapping):
            raise InputError(f"Received {shown(values)}. Give a dict {{parameter: number}}.")
        if strays := [key for key in values if key not in self.parameters]:
            raise InputError(f"{shown(strays[0])} is no parameter. List it in parameters=.")
        if free in values:
            raise InputError(f"The parameter {free} is to be bisected. Give it no value.")
        if missing := [s for s in self.parameters if s not in values and s != free]:
            raise InputError(f"The parameter {missing[0]} has no value. Give one for each.")
        numbers = [*map(reading.expression, values.values())]
        if symbols := reading.symbols_of(numbers):
            raise InputError(f"The value of a parameter holds {symbols[0]}. Give a number.")
        return dict(zip(values, reading.expand(numbers, ()).constant_terms, strict=True))
