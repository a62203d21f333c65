"""The copositive cone as a constraint."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Unpack

from sosjordan.algebra.arithmetic.numbers import BEYOND_FLOATS
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.polynomials.coordinates import is_beyond_floats
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.cones import SecondOrder, SymmetricCone
from sosjordan.cones.symmetric import require_symmetric_cone
from sosjordan.conic.settings import Options, Settings
from sosjordan.copositive.cuts import Cuts
from sosjordan.copositive.sandwich import solved_from_both_sides
from sosjordan.hierarchies import ZVP
from sosjordan.hierarchies.base import bounding_problem, read_pencil
from sosjordan.hierarchies.membership import Membership
from sosjordan.modelling.compiled import Compiled
from sosjordan.modelling.constraint import Constraint
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.solving import built_and_solved
from sosjordan.reading.caveats import reports_caveats
from sosjordan.runtime.capacity import OutOfRangeError

_DIANANDA = 4  # Up to this order, a copositive matrix is semidefinite plus nonnegative (1962).


@dataclass(frozen=True)
class Copositive:
    """All the forms that are nonnegative on a symmetric cone, and no approximation of them.

    A program with this constraint is solved from both sides. Its `enclosure` holds what is known,
    and it is optimal only once that has closed. Over the orthant a matrix constraint closes, given
    time. Unless you set `time_limit`, it stops after two minutes.

    >>> import sympy as sp, sosjordan as sj
    >>> t = sp.Symbol("t")
    >>> pentagon = sp.Matrix(5, 5, lambda i, j: int((i - j) % 5 in (1, 4)))
    >>> S = t * (sp.eye(5) + pentagon) - sp.ones(5)
    >>> sj.solve([sj.Copositive(sj.Orthant(5)).member(S)], [t], minimize=t, exact=True).value
    2
    """

    cone: SymmetricCone

    def __post_init__(self) -> None:
        require_symmetric_cone(self.cone)

    def member(self, S: Any) -> Constraint:
        """The constraint that S is copositive, for `solve` or a `Program`.

        S is a symmetric matrix or tensor, or a form in `cone.symbols`, and is affine in unknowns.
        `solution.dual` gives its multiplier, which is completely positive.
        """
        return Membership.read(self, S)

    @reports_caveats
    def bound(
        self, C: Any, B: Any = None, *, exact: bool = False, **options: Unpack[Options]
    ) -> Solution:
        """The largest y with C - yB copositive, as a `Solution`.

        C and B are forms of one degree m, and B is (e·x)^m by default. With `exact`, the value is
        rational, and has a certificate that C - yB is copositive.
        """
        return built_and_solved(
            lambda: bounding_problem(self, *read_pencil(self.cone, C, B)),
            Settings.read(options),
            exact,
        )

    def __str__(self) -> str:
        return f"the copositive cone over {self.cone}"

    def require_size(self, degree: int) -> None:
        """Accept every degree, since the cuts are few whatever the form is."""

    def compile(self, form: Form) -> Compiled:
        if (level := self._equal_level(form.degree)) is not None:
            return level.compile(form)
        if is_beyond_floats(form.polynomial):  # Cuts are found in floats.
            raise OutOfRangeError(BEYOND_FLOATS)
        return replace(Cuts.none(form, self.cone), method=solved_from_both_sides)

    def unreduced(self, compiled: Compiled, form: Form) -> Compiled | None:
        level = self._equal_level(form.degree)
        return None if level is None else level.unreduced(compiled, form)

    def rows_for(self, compiled: Compiled, form: Form) -> ExactMatrix:
        if (level := self._equal_level(form.degree)) is not None:
            return level.rows_for(compiled, form)
        assert isinstance(compiled, Cuts)
        return ExactMatrix.dense(compiled.rows_for(form.polynomial))

    def _equal_level(self, degree: int) -> ZVP | None:
        """The level that equals the whole cone by Diananda's theorem or the S-lemma, if any."""
        is_small = max(self.cone.ranks) == 1 and self.cone.dim <= _DIANANDA
        is_equal = degree == 2 and (is_small or isinstance(self.cone, SecondOrder))
        return ZVP(self.cone, 0) if is_equal else None
