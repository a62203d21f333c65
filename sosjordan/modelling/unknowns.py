"""Which symbols are unknowns, where the user did not say, or left one out."""

import warnings
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import sympy as sp

from sosjordan import reading
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.modelling.ansatz import ORIGINS
from sosjordan.modelling.constraint import Usage
from sosjordan.reading.expressions import Symbols
from sosjordan.runtime.errors import InputError, caller_level, shown


def inferred(
    usages: Sequence[Usage], parameters: Collection[sp.Symbol], is_strict: bool
) -> Symbols:
    """The symbols that stand where only an unknown can, and the coefficients of any ansatz.

    Another symbol that could be an unknown as well as a variable is refused. But a program that
    shows no unknown at all has none, unless it `is_strict`.
    """
    sure = {symbol for usage in usages for symbol in usage.unknowns if symbol not in parameters}
    sure |= {symbol for symbol in _affine(usages, sure, parameters) if symbol in ORIGINS}
    if (sure or is_strict) and (doubtful := _affine(usages, sure, parameters)):
        raise InputError(
            f"It is not clear whether {_listed(doubtful)} should be an unknown or a variable. "
            "List all the unknowns in unknowns=."
        )
    return reading.ordered(sure)


def warn_of_omissions(
    usages: Sequence[Usage], unknowns: Collection[sp.Symbol], parameters: Collection[sp.Symbol]
) -> None:
    """Warn if coefficients from an ansatz are not among the unknowns, and so become variables."""
    if not any(s in ORIGINS and s not in unknowns for usage in usages for s in usage.symbols):
        return
    if forgotten := [s for s in _affine(usages, unknowns, parameters) if s in ORIGINS]:
        warnings.warn(
            f"{_listed(forgotten)} came from the ansatz {ORIGINS[forgotten[0]]!r}, and is not "
            "among the unknowns, so it counts as a variable of the polynomial. Add the ansatz's "
            "coefficients to unknowns=, or leave unknowns out.",
            stacklevel=caller_level(),
        )


def _affine(
    usages: Sequence[Usage], unknowns: Collection[sp.Symbol], parameters: Collection[sp.Symbol]
) -> Symbols:
    """The symbols that are not yet unknowns, but could each be one and keep the program affine."""
    excluded = {*unknowns, *parameters, *(s for usage in usages for s in usage.variables)}
    excluded.update(s for usage in usages for s in _nonlinear(usage, unknowns))
    return reading.ordered(s for usage in usages for s in usage.symbols if s not in excluded)


def _nonlinear(usage: Usage, unknowns: Collection[sp.Symbol]) -> Iterator[sp.Symbol]:
    """The symbols that multiply themselves or an unknown, and those that cancel altogether."""
    rows, is_unknown = usage.monomials, np.array([*(s in unknowns for s in usage.symbols), False])
    is_excluded = np.ones(len(is_unknown), dtype=bool)
    is_excluded[rows] = False
    has_unknown = np.count_nonzero(is_unknown[rows], axis=1, keepdims=True) > 0
    is_excluded[rows[(mono.repeats(rows) > 0) | has_unknown]] = True
    return (usage.symbols[k] for k in np.flatnonzero(is_excluded[:-1]))


def _listed(symbols: Sequence[sp.Symbol]) -> str:
    others = shown(", ".join(map(str, symbols[1:]))).strip("'")
    return f"{symbols[0]} (like {others})" if others else f"{symbols[0]}"
