"""A program that is compiled once, and solved for many values of its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any, Unpack

import numpy as np

from sosjordan import symbolic
from sosjordan.conic.settings import Options, Settings
from sosjordan.errors import InputError, shown
from sosjordan.modelling.constraint import read_unknowns
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.solving import built_and_solved
from sosjordan.polynomials.polynomial import Polynomial


class Program:
    """Constraints and an objective as for `solve`, kept in compiled form.

    `parameters` are symbols whose values come with each call of `solve`. Everything must be affine
    in the unknowns and the parameters together.

    >>> import sympy as sp, sosjordan as sj
    >>> x, t, r = sp.symbols("x t r")
    >>> program = sj.Program([sj.SOS(x**2 + r * x - t)], [t], parameters=[r], maximize=t)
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
        own, self.parameters = (
            read_unknowns(symbolic.ordered(symbols) if isinstance(symbols, set) else symbols)
            for symbols in (unknowns, parameters)
        )
        if both := [symbol for symbol in self.parameters if symbol in own]:
            raise InputError(f"{both[0]} is both an unknown and a parameter. List it as one.")
        self._problem = Problem.read(constraints, own + self.parameters, minimize, maximize)

    def solve(
        self,
        values: Mapping[Any, Any] | None = None,
        *,
        exact: bool = False,
        **options: Unpack[Options],
    ) -> Solution:
        """With each parameter at its value. The solution holds those too."""
        settings, count = Settings.read(options), len(self._problem.unknowns)
        numbers = np.arange(count - len(self.parameters), count)
        fixed = partial(self._problem.fixing, numbers, self._read({} if values is None else values))
        return built_and_solved(fixed, settings, exact)

    def __repr__(self) -> str:
        names = shown(", ".join(map(str, self.parameters)) or "none")
        count = len(self._problem.unknowns) - len(self.parameters)
        return f"<Program in {count} unknown{'s' * (count != 1)}, with the parameters {names}>"

    def _read(self, values: Any) -> Polynomial:
        if not isinstance(values, Mapping):
            raise InputError(f"Received {shown(values)}. Give a dict {{parameter: number}}.")
        if strays := [key for key in values if key not in self.parameters]:
            raise InputError(f"{shown(strays[0])} is no parameter. List it in parameters=.")
        if missing := [symbol for symbol in self.parameters if symbol not in values]:
            raise InputError(f"The parameter {missing[0]} has no value. Give one for each.")
        numbers = [symbolic.expression(values[symbol]) for symbol in self.parameters]
        if symbols := symbolic.symbols_of(numbers):
            raise InputError(f"The value of a parameter holds {symbols[0]}. Give a number.")
        return symbolic.expand(numbers, ())
