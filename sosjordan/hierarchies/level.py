"""What each hierarchy supplies: the size of a level, and its blocks for a given form."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from sosjordan.algebra.arithmetic.numbers import exact_array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.certificates import Certificate, Claim
from sosjordan.cones.symmetric import SymmetricCone, require_symmetric_cone
from sosjordan.hierarchies.size import Size
from sosjordan.modelling.compiled import Compiled
from sosjordan.runtime.capacity import limits, whole_number
from sosjordan.runtime.errors import InputError


@dataclass(frozen=True)
class Level(ABC):
    """One level as a conic set. Constraints, duals and `Hierarchy` are all built on this."""

    name: ClassVar[str]  # As on the command line.
    is_inner: ClassVar[bool]
    cone: SymmetricCone
    level: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", whole_number(self.level, "The level"))
        self._require_cone()

    def size(self, degree: int = 2) -> Size:
        """The blocks for a form of this degree. Zero coefficients can only make them fewer."""
        limits.check("level", self.level, str(self))
        limits.check("degree", whole_number(degree, "degree", 1), "The form")
        return self._size(int(degree))

    def __str__(self) -> str:
        return f"{type(self).__name__} level {self.level} over {self.cone}"

    @abstractmethod
    def _size(self, degree: int) -> Size:
        """The blocks for a form of this degree, counted without building them."""

    @abstractmethod
    def _build(self, form: Form) -> Compiled:
        """The conic constraint that the form lies in the level."""

    def _require_cone(self) -> None:
        require_symmetric_cone(self.cone)

    def require_size(self, degree: int) -> None:
        """Raise an error if the level is too large to build for forms of this degree."""
        self.size(degree)._require_written(str(self))

    def rows_for(self, compiled: Compiled, form: Form) -> ExactMatrix:
        """The affine map that another form would have in the rows of `compiled`."""
        return self._build(form).representation.affine

    def unreduced(self, compiled: Compiled, form: Form) -> Compiled | None:
        """The constraint without the reductions that depend on the form, or None if it had none."""
        return None

    def _interior(self, degree: int) -> Form:
        """A form in the interior of every level."""
        return trace_power(self.cone, degree)

    def _inclusion(self, form: Polynomial) -> Certificate | None:
        """A verified proof that an exact form lies in the level, or None.

        Only hierarchies whose proofs do not come from rounding Gram matrices supply it.
        """
        return None

    def _exclusion(self, form: Form) -> Certificate | None:
        """An unverified certificate that an exact form lies outside the level, or None."""
        return None

    @property
    def _excludes_all(self) -> bool:
        """Whether `_exclusion` finds evidence for every exact form outside the level."""
        return False

    def _claim(self, form: Polynomial) -> Claim:
        return Claim.on_cone(form, self.cone)

    def compile(self, form: Form) -> Compiled:
        self.require_size(form.degree)
        return self._build(form)


def trace_power(cone: SymmetricCone, degree: int) -> Form:
    """The form (e·x)^degree, where e is the identity of the cone."""
    if not isinstance(cone, SymmetricCone):
        raise InputError(f"{cone!r} has no identity, so there is no default for B. Give B.")
    return Form((variables(cone.dim) @ exact_array(cone.identity)) ** degree, cone.dim, degree)
