"""Proofs of nonnegativity on a cone that are no identity of squares, but can stand in for one."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import sympy as sp

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.certificates.base import PolynomialCertificate
from sosjordan.certificates.claim import Claim
from sosjordan.certificates.identity import IdentityCertificate
from sosjordan.runtime.errors import Error
from sosjordan.writing.notation import Piece


class NoIdentityError(Error, AttributeError):
    """A proof was asked for its identity of squares, and none could be found.

    It is an `AttributeError` too, so that `hasattr(certificate, "terms")` has an answer.
    """


@dataclass(frozen=True, repr=False, eq=False)
class NonnegativityCertificate(PolynomialCertificate):
    """A proof that a form is nonnegative on a cone, by other means than one identity of squares.

    Its `lhs`, `terms`, `multiples` and `coq` are those of an identity that is sought at first use.
    This package knows no solver, so whoever hands out the certificate supplies that search.
    """

    find_identity: Callable[[Claim], IdentityCertificate | None] | None = field(
        default=None, kw_only=True
    )

    @property
    @abstractmethod
    def route(self) -> str:
        """How the proof goes, in a few words."""

    def on_whole_cone(self, claim: Claim, coordinates: Array) -> Self:
        """Evidence from a subcone, for `claim` on the whole cone. Call `verify` on it."""
        return replace(self, claim=claim)

    @property
    def lhs(self) -> sp.Expr:
        return self._identity().lhs

    @property
    def terms(self) -> tuple[tuple[sp.Expr, sp.Expr, sp.Expr], ...]:
        return self._identity().terms

    @property
    def multiples(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        return self._identity().multiples

    def coq(self) -> str:
        self._require_valid()
        return self._identity().coq()

    def _identity(self) -> IdentityCertificate:
        if self._identity_if_any is None:
            raise NoIdentityError(
                f"This proof goes by {self.route}, and no identity of squares was found to show or "
                "export in its place. There may be none. Use text() or save(), and check the file "
                "with `sosjordan verify`."
            )
        return self._identity_if_any

    @cached_property
    def _identity_if_any(self) -> IdentityCertificate | None:
        return None if self.find_identity is None else self.find_identity(self.claim)

    def _sentence(self, whole: bool) -> list[Piece]:
        subject = self.claim.shown(self.claim.polynomial, whole)
        return [subject, " is nonnegative on ", *self.claim.place(), f", by {self.route}"]
