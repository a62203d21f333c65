"""Claims about one polynomial f, and the left side that is written with squares in its place.

The left side and the allowed weights are derived from the claim, so evidence cannot choose them.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

from sosjordan.kernel.elements import Element, composed, power, product, total
from sosjordan.kernel.fields import ONE, ROOT_TWO, SVEC_FIELD, ZERO, NumberField, Scalar
from sosjordan.kernel.jordan import ConeProduct
from sosjordan.kernel.semidefinite import is_semidefinite
from sosjordan.kernel.sparse import FieldRing, Monomial, Sparse, value_at
from sosjordan.kernel.watch import Invalid, require, require_form, watch


class Evidence(ABC):
    """A claim with its evidence. A subclass has the fields of its saved certificate."""

    kind: ClassVar[str]

    @abstractmethod
    def check(self) -> None:
        """Return if the evidence proves the claim, and otherwise raise `Invalid`."""


class DomainInequality(NamedTuple):
    """polynomial ≥ 0, or > 0 if it is `strict`."""

    polynomial: Sparse
    strict: bool


@dataclass(frozen=True)
class PolynomialClaim:
    """A polynomial f on a cone, or else on a domain. A field that is None is not in the file.

    matrices: symmetric matrices that are semidefinite on the domain, each listed row by row.
    field: that of the numbers in the claim and in its evidence, unless it is Q(√2).
    root_two: √2 in that field. A matrix cone needs it, since its coordinates hold √2.
    """

    variables: tuple[str, ...]
    polynomial: Sparse
    cone: str | None = None
    matrices: tuple[tuple[Sparse, ...], ...] | None = None
    inequalities: tuple[DomainInequality, ...] | None = None
    equations: tuple[Sparse, ...] | None = None
    field: NumberField | None = None
    root_two: Scalar | None = None

    def __post_init__(self) -> None:
        domain = self.matrices, self.inequalities, self.equations
        if self.cone is None:
            require_form(None not in domain[1:], "a claim needs inequalities and equations")
        else:
            cone = ConeProduct.read(self.cone)
            dim = len(cone.coordinates)
            fault = f"the cone {self.cone[:40]} needs {dim} variables and no other domain"
            require_form(len(self.variables) == dim and domain == (None, None, None), fault)
            if self.field is not None and cone.has_matrices:
                require_form(self.root_two is not None, "the field 'root_two' is missing")
        if self.root_two is not None:
            is_root = self.root_two * self.root_two == 2 and self.root_two > 0
            require_form(is_root, "the number 'root_two' is not the positive root of 2")
        for entries, order in zip(self.matrices or (), self.orders, strict=True):
            mirrored = tuple(entries[j * order + i] for i in range(order) for j in range(order))
            fault = "a matrix of the domain is not square and symmetric"
            require_form(order and mirrored == entries, fault)
        watch.size("dimension", sum(self.orders), "The certificate's matrices")

    @property
    def svec_factor(self) -> Scalar:
        """√2, for the coordinates of a matrix cone. Other cones do not read it, and may get 0."""
        return ROOT_TWO if self.field is None else self.root_two or ZERO

    @cached_property
    def ring(self) -> FieldRing:
        return FieldRing(len(self.variables), self.field or SVEC_FIELD)

    @property
    def orders(self) -> list[int]:
        return [math.isqrt(len(entries)) for entries in self.matrices or ()]

    @property
    def has_domain(self) -> bool:
        return bool(self.inequalities or self.equations or self.matrices)

    @cached_property
    def cone_product(self) -> ConeProduct:
        """The cone. It raises `Invalid` if there is none, or if the variables are not x1, x2, ...

        A cone's name speaks of those, so with other variables the claim would read wrongly.
        """
        if self.cone is None or any(name != f"x{k}" for k, name in enumerate(self.variables, 1)):
            raise Invalid
        return ConeProduct.read(self.cone)

    @property
    def used_variables(self) -> set[int]:
        return {i for monomial in self.polynomial for i in monomial}

    def require_form_on_cone(self) -> None:
        """Raise `Invalid` unless f is a homogeneous polynomial on a cone."""
        require(self.cone is not None and len(set(map(len, self.polynomial))) <= 1)

    def contains(self, point: Sequence[Scalar]) -> bool:
        """Whether the point is in the cone, or in the domain."""
        if self.cone is not None:
            return self.cone_product.contains(point, self.svec_factor)
        for g, is_strict in self.inequalities or ():
            if (value := value_at(g, point)) < 0 or (is_strict and not value):
                return False
        for entries, order in zip(self.matrices or (), self.orders, strict=True):
            values = [value_at(entry, point) for entry in entries]
            if not is_semidefinite([values[i * order : (i + 1) * order] for i in range(order)]):
                return False
        return not any(value_at(h, point) for h in self.equations or ())


@dataclass(frozen=True)
class LeftSide:
    """The polynomial whose sign gives that of f.

    sos: (constant + x·x)^level f.   nn: (x·x)^level f(x∘x).   zvp: (e·x)^level f.
    With `subcone`, the cone is first cut down to the coordinates that f uses. With `weights`, one
    for each coordinate of the cone, they multiply the terms of x·x or of e·x.
    """

    method: Literal["sos", "nn", "zvp"]
    level: int
    constant: Scalar | None = None
    subcone: bool | None = None
    weights: tuple[Scalar, ...] | None = None

    def __post_init__(self) -> None:
        require_level(self.level)
        name = "constant" if self.method == "sos" else "subcone"
        require_form(getattr(self, name) is not None, f"the field '{name}' is missing")

    def require_fit(self, claim: PolynomialClaim) -> None:
        """Raise `Malformed` unless there is a weight for each variable, or none at all."""
        fits = self.weights is None or len(self.weights) == len(claim.variables)
        require_form(fits, "the relaxation needs a weight for each variable")

    def expanded(self, claim: PolynomialClaim) -> Element:
        """The left side. It raises `Invalid` unless its nonnegativity implies that of f.

        The multiplier is positive on a dense part of the cone or domain, and f is continuous.
        """
        ring, f = claim.ring, claim.ring.element(claim.polynomial)
        terms: dict[Monomial, Scalar]
        if self.method == "sos":
            # x·x vanishes at the origin, and a domain may be that one point.
            may_vanish = len(claim.variables) > 0 and not claim.has_domain
            if claim.cone is not None or self.constant is None:
                raise Invalid
            require(self.constant >= 0 if may_vanish else self.constant > 0)
            terms = {(i, i): ONE for i in range(len(claim.variables))}
            terms[()] = self.constant
        else:
            cone, weights = self.cone(claim), self.weights or [ONE] * len(claim.variables)
            require(all(weight > 0 for weight in weights))
            if self.method == "zvp":
                entries = zip(cone.coordinates, cone.identity, strict=True)
                terms = {(i,): weights[i] for i, entry in entries if entry}
            else:
                terms = {(i, i): weights[i] for i in cone.coordinates}
                f = _at_squares(f, cone, claim)
        if not self.level:
            return f
        return ring.reduced(product(power(ring.element(Sparse(terms)), self.level), f))

    def generators(self, claim: PolynomialClaim, degree: int) -> list[Element]:
        """Polynomials that are nonnegative wherever the left side is considered.

        On a cone they are ZVP's, up to this degree and without e·x, which is a sum of them.
        """
        ring = claim.ring
        if self.method != "zvp":
            return [ring.element(g) for g, _ in claim.inequalities or ()]
        root_two = ring.constant(claim.svec_factor)
        return [*map(ring.reduced, self.cone(claim).invariants(ring.variables, root_two, degree))]

    def trace(self, claim: PolynomialClaim) -> Element:
        """e·x."""
        cone, x = self.cone(claim), claim.ring.variables
        entries = zip(cone.coordinates, cone.identity, strict=True)
        return total((x[i] for i, entry in entries if entry), claim.ring.one)

    def cone(self, claim: PolynomialClaim) -> ConeProduct:
        """The cone on which the identity is written."""
        whole = claim.cone_product
        return whole.subcone(claim.used_variables) if self.subcone else whole


def require_level(level: int) -> None:
    """Refuse a level that is negative, or past the limit."""
    require_form(level >= 0, "there is no negative level")
    watch.size("level", level, "The certificate")


def _at_squares(f: Element, cone: ConeProduct, claim: PolynomialClaim) -> Element:
    """f(x∘x). Every point of the cone is such a square."""
    ring = claim.ring
    images = list(f.context().gens())
    squares = cone.square(ring.variables, ring.constant(claim.svec_factor))
    for i, square in zip(cone.coordinates, squares, strict=True):
        images[i] = ring.reduced(square)
    return ring.reduced(composed(f, images))
