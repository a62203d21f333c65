"""The methods of the engine that serve only forms on a cone: the complete test, and descent."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from sosjordan.algebra.arithmetic.numbers import (
    are_surds,
    enclosure,
    exact_array,
    is_surd,
    simplest_near,
)
from sosjordan.algebra.arithmetic.roundings import evident_fraction
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Claim, PointCertificate
from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.sizes import as_rational
from sosjordan.copositive import orthant
from sosjordan.copositive.identities import with_identity
from sosjordan.copositive.violations import refuted_at_low_points
from sosjordan.engine.bounds import Finding
from sosjordan.engine.decision import Decision
from sosjordan.engine.ends import LowerBound, as_end
from sosjordan.engine.optimisation import Optimisation
from sosjordan.engine.ratios import RatioMinimisers, grid_starts
from sosjordan.engine.subject import Subject
from sosjordan.gram.proofs.verdicts import DESCENT_COST, TOO_LATE, Answer, Trust, final
from sosjordan.points.cones import refuted_on_cone, with_separator
from sosjordan.points.counterexamples import INEXACT, refuted_at
from sosjordan.points.maps import saturated
from sosjordan.runtime.strategy import Step, in_slices

_BITS = 128  # Of a rational lower bound on an irrational entry.
_LARGE = 80  # Past this dimension, only descent by products of matrices is quick.
_AFTER_FIRST_LEVELS = (
    0.07  # A priority. An identity is the simpler proof, where a low level has one.
)


def descent_on_the_cone(question: Decision) -> Iterator[Step[Answer]]:
    """The method of descent from the lowest points of an outer level, and from random points."""
    form, cone = question.subject.form_and_cone

    def refute() -> Verdict | None:
        if form.degree == 2 and cone.dim > _LARGE:
            return refuted_at_low_points(form, cone)
        return refuted_on_cone(form, cone, question.subject.settings, grid_starts(form, cone))

    yield Step("local descent", 0.0, partial(final, refute))


def has_complete_test(subject: Subject) -> bool:
    """Whether the complete test over an orthant applies to the subject's form, and may be used."""
    form, cone = subject.form_and_cone
    return subject.is_free and orthant.applies_to(cone, _minorant(form))


def support_tree(question: Decision) -> Iterator[Step[Answer]]:
    """The method of the complete test. It is quickest on small matrices and on the boundary."""
    form, cone = question.subject.form_and_cone
    if not has_complete_test(question.subject) or question.subject.settings.expired:
        return iter(())

    def work() -> Iterator[float | Answer]:
        claim, verdict = Claim.on_cone(form.polynomial, cone), TOO_LATE
        if not claim.has_only_surds:  # Rational lower bounds are far quicker, and settle most.
            verdict = yield from orthant.complete_test(Claim.on_cone(_minorant(form), cone))
            if isinstance(proof := verdict.certificate, PointCertificate):
                verdict = refuted_at(claim, [proof.exact_point]) or TOO_LATE
            else:
                reason = "It holds with rational lower bounds for the entries."
                reason = reason if claim.is_exact else f"{reason} {INEXACT}"
                verdict = Verdict(True, reason, is_verified=True)
            if verdict.answer is not None:
                yield Answer(with_separator(verdict, form), Trust.FINAL)
        if claim.is_exact and not verdict.proved:
            verdict = yield from orthant.complete_test(claim)
            if verdict.answer is not None:
                yield Answer(with_separator(verdict, form), Trust.FINAL)

    # On a large matrix, a descent costs less than reading the blocks does.
    return in_slices("the support tree", work(), orthant.setup_cost(cone.dim) - DESCENT_COST)


def support_tree_bounds(question: Optimisation) -> Iterator[Step[Finding]]:
    """The method of the complete test at the upper end. Where the test fails, that end falls."""
    best, points = question.best, question.points
    assert isinstance(points, RatioMinimisers)
    C, B, cone = points.C.polynomial, points.B.polynomial, points.cone
    if not (
        question.subject.is_free and orthant.applies_to(cone, C) and orthant.applies_to(cone, B)
    ):
        return iter(())

    def work() -> Iterator[float | Finding]:
        while best.witnesses:
            upper, room = best.witnesses[0].upper, as_rational(best.gap / 4)
            simple = evident_fraction(upper, room)
            is_attained = simple is not None and simple <= upper
            y = simple if is_attained else simplest_near(upper - 2 * room, room)
            claim = Claim.on_cone(C - B * np.array([y]), cone)
            verdict = yield from orthant.complete_test(claim, shortens=False)
            proof = verdict.certificate
            if verdict.answer:
                yield LowerBound(
                    as_end(y), "the support tree", True, proof and with_identity(proof)
                )
                return
            assert isinstance(proof, PointCertificate)
            if (witness := points.witness(proof.exact_point)) is None:
                return
            yield witness
            y = points.floats.in_units(as_end(witness.upper))
            yield from points.descended([saturated(witness.point)], y)

    return in_slices("the support tree", work(), _AFTER_FIRST_LEVELS)


def _minorant(form: Form) -> Polynomial:
    """An exact form that is at most the given one on an orthant, as its coefficients are."""
    f = form.polynomial
    if are_surds(f.coefficients):
        return f
    keeps_surds = not f.is_exact  # No exact test follows then.
    ends = ((c, 0) if keeps_surds and is_surd(c) else enclosure(c, _BITS) for c in f.coefficients)
    return Polynomial.of_terms(
        f.monomials, exact_array([middle - radius for middle, radius in ends])
    )
