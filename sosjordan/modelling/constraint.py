"""What every constraint offers, and the way into cvxpy."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from sosjordan import reading
from sosjordan.algebra.arithmetic.numbers import Array, Number
from sosjordan.conic.formats import cvxpy as bridge
from sosjordan.modelling.compiled import Compiled
from sosjordan.reading.caveats import Caveat, record
from sosjordan.reading.expressions import Symbols
from sosjordan.runtime.errors import InputError, shown


class Usage(NamedTuple):
    """Where the symbols of a constraint occur, from which the unknowns can be inferred."""

    unknowns: Symbols = ()  # Those that stand where no variable can.
    variables: Symbols = ()  # Those that stand where no unknown can.
    symbols: Symbols = ()  # All those of its polynomial, as `monomials` numbers them.
    monomials: Array = np.zeros((0, 0), dtype=np.int32)  # Each may hold one unknown at most.


class Constraint(ABC):
    """A convex condition on unknowns. Pass it to `solve`, or take it into cvxpy."""

    caveats: Sequence[Caveat] = ()  # From reading it. Each solution with it repeats them.

    def to_cvxpy(self, bindings: Mapping[Any, Any] | None = None) -> list[Any]:
        """This constraint as a list of ordinary cvxpy constraints, for a cvxpy problem of your own.

        bindings: a dict from each unknown to an affine cvxpy expression or a number. A key may also
            be a tuple of unknowns, bound to a vector. A membership of a cvxpy expression needs
            none.
        """
        bound = _read_bindings({} if bindings is None else bindings)
        record(*self.caveats)
        compiled = self.compile(bound.keys())
        vector = stacked([bound[unknown] for unknown in compiled.unknowns])
        return bridge.constraints(compiled.whole(), vector)

    @property
    @abstractmethod
    def symbols(self) -> Symbols:
        """The constraint's unknowns and variables."""

    @property
    @abstractmethod
    def usage(self) -> Usage:
        """The places where its symbols occur, which show which of them can be unknowns."""

    @abstractmethod
    def compile(
        self,
        unknowns: Collection[sp.Symbol],
        values: Mapping[sp.Symbol, Number] | None = None,
        like: Compiled | None = None,
    ) -> Compiled:
        """The constraint as a conic set, in those of its symbols that are among the `unknowns`.

        `values` gives any parameters. `like` is an earlier result for other values, to be reused.
        """

    def multiplier(self, compiled: Compiled, multipliers: Array) -> Array:
        """The multiplier of the constraint, from those of its rows."""
        raise InputError(
            "solution.dual takes a constraint from level.member or level.dual.member. The dual of "
            "an SOS constraint is solution.moments."
        )

    def unreduced(self, compiled: Compiled) -> Compiled | None:
        """The constraint without reductions, if these have left its multiplier incomplete."""
        return None


def is_cvxpy(value: object) -> bool:
    """Whether it is a cvxpy object. This does not import cvxpy, which is slow to load."""
    return any(kind.__module__.partition(".")[0] == "cvxpy" for kind in type(value).__mro__)


def stacked(scalars: list[Any]) -> Any:
    """cvxpy scalars as one vector, or None if there are none."""
    import cvxpy as cp

    return cp.hstack([cp.reshape(s, (1,), order="C") for s in scalars]) if scalars else None


def require_affine(expression: Any, name: str) -> None:
    """Refuse a cvxpy expression that cannot stand for an unknown."""
    if not expression.is_affine() or expression.is_complex():
        raise InputError(
            f"{name} is {shown(expression)}, which is not a real affine expression. Give it a "
            "cvxpy variable of its own."
        )


def read_unknowns(value: Any) -> Symbols:
    """The distinct symbols in one symbol, or in any nesting of lists and matrices of them."""
    if isinstance(value, sp.Symbol | sp.Indexed):
        return (value,)
    if isinstance(value, set):
        return reading.ordered(read_unknowns(list(value)))
    if isinstance(value, str) or not isinstance(value, Iterable | sp.MatrixBase):
        raise InputError(f"Received {shown(value)} as an unknown. Unknowns are sympy symbols.")
    return tuple(dict.fromkeys(symbol for item in value for symbol in read_unknowns(item)))


def _read_bindings(bindings: Mapping[Any, Any]) -> dict[sp.Symbol, Any]:
    """The user's bindings, as a dict from each single unknown to a scalar cvxpy expression."""
    import cvxpy as cp

    if not isinstance(bindings, Mapping):
        raise InputError(f"Received {shown(bindings)}. Give a dict {{unknown: cvxpy expression}}.")
    bound: dict[sp.Symbol, Any] = {}
    for key, value in bindings.items():
        symbols = read_unknowns(key)
        if not is_cvxpy(value):
            try:
                value = cp.Constant(np.asarray(value, dtype=float))
            except (TypeError, ValueError):
                raise InputError(
                    f"{shown(key)} is bound to {shown(value)}. Give a cvxpy expression or a number."
                ) from None
        require_affine(value, f"The binding of {shown(key)}")
        if value.size != len(symbols):
            raise InputError(
                f"{shown(key)} is bound to an expression of shape {value.shape}. Give one entry "
                "for each unknown."
            )
        entries = [value] if value.size == 1 else list(cp.vec(value, order="C"))
        bound.update(zip(symbols, entries, strict=True))
    return bound
