"""A question of complete positivity, as its methods see it.

They work on a scaled copy of the matrix. This module makes that copy, and turns their factors or
their separator into a checked verdict about the user's matrix.
"""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.elimination import negative_direction
from sosjordan.algebra.arithmetic.numbers import Array, Exact, approximation, content, exact_array
from sosjordan.algebra.polynomials.forms import Form, quadratic_form, symmetric_matrix
from sosjordan.certificates import Certificate, Claim, IdentityCertificate
from sosjordan.certificates.nonnegativity import NonnegativityCertificate
from sosjordan.certificates.positivity import FactorsCertificate, SeparatorCertificate
from sosjordan.certificates.verdict import Verdict
from sosjordan.cones import SymmetricCone
from sosjordan.conic.settings import Settings
from sosjordan.copositive import separation
from sosjordan.copositive.identities import with_identity
from sosjordan.copositive.target import Factors, Target
from sosjordan.gram.proofs.verdicts import Answer, Trust
from sosjordan.questions.copositivity import decided
from sosjordan.runtime.deadline import check_time, in_time

ROUNDING = 1e-7  # A shallower separator may owe its effect to the rounding of the user's data.
_PROOF_SHARE = 0.25  # Of the time that is left, for the proof of one separator.


@dataclass(frozen=True, eq=False)
class CompletePositivity:
    """What each method is given. The `target` is X without its zero rows, and in natural units."""

    X: Array
    cone: SymmetricCone
    units: Array  # One power of two for each simple factor, repeated for its coordinates.
    coordinates: Array  # Those of the target.
    target: Target
    settings: Settings

    @staticmethod
    def of(X: Array, cone: SymmetricCone, settings: Settings) -> CompletePositivity:
        used, factors = np.asarray(X.astype(bool).any(axis=0)), cone.factor_numbers
        sizes = np.abs(np.frompyfunc(approximation, 1, 1)(np.diag(X)))
        tops = (max(sizes[factors == k]) or fmpq(1) for k in range(factors[-1] + 1))
        powers = [fmpq(2) ** ((top.p.bit_length() - top.q.bit_length()) // 2) for top in tops]
        units = np.array(powers, dtype=object)[factors]
        smaller, at = cone.subcone(used) if used.any() else (cone, np.arange(cone.dim))
        target = Target((X / np.outer(units, units))[np.ix_(at, at)], smaller)
        return CompletePositivity(X, cone, units, at, target, settings)

    @cached_property
    def claim(self) -> Claim:
        return Claim.on_cone(quadratic_form(self.X), self.cone)

    @cached_property
    def obvious(self) -> IdentityCertificate | None:
        """The proof of the one among `separation.obvious` that separates X most strongly."""
        target, direction = self.target, None
        if not target.is_semidefinite:
            scaled = negative_direction(target.X, np.linalg.eigh(target.floats)[1][:, 0])
            if scaled is not None:
                direction = self._padded(scaled[None])[0] / self.units
                direction /= content(direction)
        return max(separation.obvious(self.X, self.cone, direction), key=self.depth, default=None)

    def depth(self, proof: IdentityCertificate | NonnegativityCertificate) -> float:
        """How strongly the proof's copositive matrix A separates X: -⟨A, X⟩, after scaling."""
        A = symmetric_matrix(proof.claim.polynomial, len(self.X))
        squares = np.outer(self.units, self.units)
        return separation.depth(A * squares, self.X / squares)

    def affirmed(self, candidates: Iterable[Factors | None]) -> Iterator[Answer]:
        """A yes, from the first of these factorisations of the target that the checker accepts."""
        for weights, scaled in filter(None, candidates):
            proof = FactorsCertificate(self.claim, *self._in_users_units(weights, scaled))
            if proof.verify():
                count = len(proof.weights)
                reason = (
                    f"It has {count:,} exact {'factor' if count == 1 else 'factors'} in the cone."
                )
                yield Answer(Verdict(True, reason, proof), Trust.FINAL)
                return

    def _in_users_units(self, weights: Array, scaled: Array) -> Factors:
        """The target's factors as those of X, with coprime integers and no vector twice."""
        merged: dict[tuple[tuple[int, Exact], ...], Exact] = defaultdict(fmpq)
        for weight, vector in zip(weights, scaled, strict=True):
            check_time()
            (support,) = np.nonzero(vector.astype(bool))
            places = self.coordinates[support]
            entries = vector[support] * self.units[places]
            divisor = content(entries)
            merged[tuple(zip(places.tolist(), entries / divisor, strict=True))] += (
                weight * divisor**2
            )
        vectors = np.full((len(merged), len(self.X)), fmpq(0))
        for row, pairs in zip(vectors, merged, strict=True):
            for place, entry in pairs:
                row[place] = entry
        return Factors(exact_array([*merged.values()]), vectors)

    def refuted(self, separator: Array) -> Iterator[Answer]:
        """A no, if this exact matrix separates the target and can be proved copositive."""
        if not (separator * self.target.X).sum() < 0:
            return
        A = self._padded(self._padded(separator).T) / np.outer(self.units, self.units)
        form, now = Form(quadratic_form(A / content(A.ravel())), len(A), 2), time.monotonic()
        deadline = now + _PROOF_SHARE * (self.settings.deadline - now)
        settings = replace(self.settings.without_progress(), deadline=deadline)
        verdict = in_time(deadline, partial(decided, form, self.cone, None, True, settings))
        if verdict is not None and verdict.answer and verdict.certificate is not None:
            yield from self.separated(with_identity(verdict.certificate))

    def separated(self, copositivity: Certificate) -> Iterator[Answer]:
        """A no, from the proof that a matrix is copositive, if that matrix separates X."""
        assert isinstance(copositivity, IdentityCertificate | NonnegativityCertificate)
        if (proof := SeparatorCertificate(self.claim, copositivity)).verify():
            reason = f"A copositive matrix A has <A, X> = {sp.N(proof.value, 6)}."
            if (depth := self.depth(copositivity)) < ROUNDING:
                reason += (
                    f" That is only {depth:.0e} of its terms. If X holds rounded numbers, the "
                    "matrix that they stand for may be completely positive: give it exactly."
                )
            yield Answer(Verdict(False, reason, proof, separator=proof.separator), Trust.FINAL)

    def _padded(self, rows: Array) -> Array:
        whole = np.full((len(rows), len(self.X)), fmpq(0))
        whole[:, self.coordinates] = rows
        return whole
