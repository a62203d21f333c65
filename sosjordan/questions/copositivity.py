"""Is a form nonnegative on a symmetric cone?"""

from __future__ import annotations

import math
import re
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any, Unpack

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import Ball
from sosjordan.algebra.arithmetic.numbers import Array, enclosure, exact_array
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Claim, IdentityCertificate, PointCertificate
from sosjordan.certificates.nonnegativity import NonnegativityCertificate
from sosjordan.certificates.verdict import Question, Verdict
from sosjordan.cones import SymmetricCone
from sosjordan.cones.symmetric import require_symmetric_cone
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Options, Settings
from sosjordan.conic.sizes import nearest_float
from sosjordan.copositive import orthant
from sosjordan.copositive.branching import orthant_branches
from sosjordan.copositive.identities import (
    Copositivity,
    inner_hierarchies,
    natural_multipliers,
    with_identity,
)
from sosjordan.copositive.violations import refuted_at_low_points
from sosjordan.gram.proofs.verdicts import DESCENT_COST, TOO_LATE, Answer, BestVerdict, Trust, final
from sosjordan.hierarchies import SampledFrames
from sosjordan.hierarchies.ladder import inner_levels
from sosjordan.hierarchies.level import trace_power
from sosjordan.hierarchies.scan.view import in_floats
from sosjordan.modelling.solving import built_and_solved
from sosjordan.points.cones import (
    ConeSearch,
    has_short_inequalities,
    refuted_on_cone,
    section_claim,
    with_separator,
)
from sosjordan.points.counterexamples import INEXACT, refutation, refuted_at
from sosjordan.points.exploration import Explorer
from sosjordan.points.witnesses import Witness
from sosjordan.questions.inputs import cone_or_orthant
from sosjordan.questions.searches import AFTER_IDENTITIES, refuters
from sosjordan.reading.caveats import reports_caveats
from sosjordan.reading.forms import is_polynomial, read_constant_form
from sosjordan.reading.numbers import rational
from sosjordan.runtime.deadline import TIME_LIMIT, in_time
from sosjordan.runtime.errors import shown
from sosjordan.runtime.strategy import Step, in_slices
from sosjordan.writing.tables import number
from sosjordan.writing.words import noun

_GRID_WORK = 2e7  # Operations in a scan that is as cheap as a few descents.
_BLOCK_WORK = 100  # Operations for one block of a grid, beside those for the form's terms.
_BITS = 128  # Of a rational lower bound on an irrational entry.
_LARGE = 80  # Past this dimension, only descent by products of matrices is quick.
_LEVEL = re.compile(r"(ZVP|NN) level (\d+)")
_LAST_BOUND = 5.0  # Seconds for the bounds that an undecided verdict reports.


@reports_caveats
def is_copositive(
    A: Any,
    cone: SymmetricCone | None = None,
    *,
    max_level: int | None = None,
    exact: bool = True,
    **options: Unpack[Options],
) -> Verdict:
    """Whether a matrix or form A is copositive: nonnegative at every point of the cone.

    It returns a `Verdict`, and the `point` of a no is a counterexample. A matrix over the orthant
    has a complete exact test, which decides it given time. Beside that, and for every other form,
    it looks for a counterexample, and climbs ZVP and NN while they are of moderate size.

    A: a symmetric matrix or tensor, or a homogeneous polynomial in `cone.symbols`.
    cone: a symmetric cone, such as `Orthant(2) * SecondOrder(3)`. By default the orthant that fits
        the matrix.
    max_level: only the levels of ZVP and NN up to this one may prove a yes.
    exact: whether to look for a certificate. False can be quicker, and its answer is still verified
        where that is possible.
    options: `solver`, `precision`, `tolerance`, `time_limit` and `progress`, as for `solve`. The
        time limit is 120 seconds by default.

    >>> is_copositive([[1, -2], [-2, 1]]).point
    {x1: 1, x2: 1}
    """
    settings = Settings.read(options, TIME_LIMIT)
    cone = require_symmetric_cone(cone_or_orthant(cone, A, "A"))
    form = in_time(settings.deadline, partial(read_constant_form, A, cone.symbols, "A"))
    subject = "form" if form is None else noun(form.degree, is_polynomial(A))
    verdict = TOO_LATE if form is None else decided(form, cone, max_level, exact, settings)
    if isinstance(proof := verdict.certificate, NonnegativityCertificate):
        if exact:
            verdict = replace(verdict, certificate=with_identity(proof, max_level))
        else:
            verdict = replace(verdict, certificate=None, is_verified=True)
    return verdict.answering(Question.whether(subject, "copositive over {}", cone, exact))


def decided(
    form: Form, cone: SymmetricCone, max_level: int | None, exact: bool, settings: Settings
) -> Verdict:
    """The verdict on a form that has been read. Coordinates that it does not use are left out."""
    best = BestVerdict(exact and form.polynomial.is_exact)
    whole = Copositivity(form, cone, max_level, exact, best, settings)
    question, coordinates = whole.on_used_coordinates()
    verdict = _answered(question)
    if len(coordinates) == cone.dim:
        return verdict
    return _on_whole_cone(_with_levels_over(question.cone, verdict), form, cone, coordinates)


def grid_starts(form: Form, cone: SymmetricCone) -> list[Array]:
    """The lowest points of the deepest outer level that is cheap to scan."""
    cost = max(len(form.polynomial.entries), cone.dim * cone.rank) + _BLOCK_WORK
    levels = (SampledFrames(cone, level) for level in (2, 1, 0))
    level = next((outer for outer in levels if outer.size().blocks * cost <= _GRID_WORK), None)
    return [] if level is None else list(level.lowest_points(form, 3))


def support_tree(question: Copositivity) -> Iterator[Step[Answer]]:
    """The complete test over an orthant. It is quickest on small matrices and on the boundary."""
    form, cone = question.form, question.cone
    lower = form.polynomial
    if not lower.is_exact:  # On an orthant, smaller coefficients give a smaller form.
        ends = (enclosure(c, _BITS) if isinstance(c, Ball) else (c, 0) for c in lower.coefficients)
        lower = Polynomial.of_terms(lower.monomials, exact_array([m - r for m, r in ends]))
    if not (question.may_branch and orthant.applies_to(cone, lower)):
        return iter(())

    def work() -> Iterator[float | Answer]:
        verdict = yield from orthant.complete_test(Claim.on_cone(lower, cone))
        if not form.polynomial.is_exact:
            claim, proof = Claim.on_cone(form.polynomial, cone), verdict.certificate
            if isinstance(proof, PointCertificate):
                verdict = refuted_at(claim, [proof.exact_point]) or TOO_LATE
            else:
                reason = f"It holds with rational lower bounds for the entries. {INEXACT}"
                verdict = Verdict(True, reason, is_verified=True)
        if verdict.answer is not None:
            yield Answer(with_separator(verdict, form), Trust.FINAL)

    # On a large matrix, a descent costs less than reading the blocks does.
    return in_slices("the support tree", work(), orthant.setup_cost(cone.dim) - DESCENT_COST)


def local_descent(question: Copositivity) -> Iterator[Step[Answer]]:
    """Descent from the lowest points of an outer level, and from random points."""
    form, cone, settings = question.form, question.cone, question.settings

    def refute() -> Verdict | None:
        if form.degree == 2 and cone.dim > _LARGE:
            return refuted_at_low_points(form, cone)
        return refuted_on_cone(form, cone, settings, grid_starts(form, cone))

    yield Step("local descent", 0.0, partial(final, refute))


def thorough_searches(question: Copositivity) -> Iterator[Step[Answer]]:
    """The searches of `is_nonnegative`, on the section e·x = 1 of a small cone."""
    form, cone, _, _, best, settings = question
    if not has_short_inequalities(cone):
        return iter(())

    def refuted(claim: Claim, witnesses: Iterable[Witness]) -> Verdict | None:
        verdict = refutation(claim, (witness for witness in witnesses if witness.is_exact))
        return None if verdict is None else with_separator(verdict, form)

    explorer = cache(lambda: Explorer.of(section_claim(form, cone), settings))
    claim = Claim(form.polynomial, cone.symbols, cone=cone)
    return refuters(claim, explorer, best.is_open, least_cost=AFTER_IDENTITIES, refuted=refuted)


METHODS = (
    support_tree,
    local_descent,
    inner_hierarchies,
    natural_multipliers,
    orthant_branches,
    thorough_searches,
)


def _answered(question: Copositivity) -> Verdict:
    verdict = question.best.after((method(question) for method in METHODS), question.settings)
    if verdict.answer is not None:
        return verdict
    lower, upper = _least_value(question, {trial.method for trial in verdict.attempts})
    verdict = replace(
        verdict,
        reason="No identity and no counterexample was found. Where e·x = 1, the least value lies "
        f"in about [{number(lower)}, {number(upper)}]. {verdict.reason}",
    )
    if question.max_level is not None:
        return verdict.advised("Try leaving max_level out, or raising it.")
    return verdict if verdict.advice else verdict.advised("Try a longer time_limit.")


def _least_value(question: Copositivity, tried: set[str]) -> tuple[float, float]:
    """Bounds on the form where e·x = 1, from the last level tried, for an undecided verdict."""
    form, cone, max_level, _, _, settings = question
    floats, unit = in_floats(form)
    section, points = ConeSearch(floats, cone, settings), [cone.identity / cone.identity.sum()]
    if not settings.expired:
        starts = in_time(settings.deadline, partial(grid_starts, floats, cone)) or []
        points = [*map(section.descend, [*starts, cone.identity])]
    least = min(floats.polynomial.at(point)[0] for point in points)
    upper = nearest_float(exact_array([least])[0] * unit)
    levels = inner_levels(cone, form.degree, max_level)
    last = [inner.level for inner in levels if inner.name in tried][-1:]
    if not last or settings.expired:
        return -math.inf, upper
    deadline = min(time.monotonic() + _LAST_BOUND, settings.deadline)
    problem = partial(last[0].bounding_problem, form, trace_power(cone, form.degree))
    inner = built_and_solved(problem, replace(settings.quiet(), deadline=deadline))
    return float(inner.value) if inner.status is Status.optimal else -math.inf, upper


def _with_levels_over(subcone: SymmetricCone, verdict: Verdict) -> Verdict:
    """The verdict, with each level named as one of the subcone.

    The form may lie outside the same level of the whole cone, where it has more zeros.
    """
    renamed = partial(_LEVEL.sub, rf"level \2 of \1 over the subcone {subcone}")
    attempts = tuple(
        trial._replace(method=renamed(trial.method), outcome=renamed(trial.outcome))
        for trial in verdict.attempts
    )
    reason, details = renamed(verdict.reason), renamed(verdict.details)
    return replace(verdict, reason=reason, details=details, attempts=attempts)


def _on_whole_cone(
    verdict: Verdict, form: Form, cone: SymmetricCone, coordinates: Array
) -> Verdict:
    """The verdict on a subcone, restated for the cone that the user gave."""
    claim, proof = Claim(form.polynomial, cone.symbols, cone=cone), verdict.certificate
    if verdict.point is not None:
        point = np.full(cone.dim, fmpq(0))
        point[coordinates] = [rational(value) for value in verdict.point.values()]
        if (refutation := refuted_at(claim, [point])) is not None:
            return replace(with_separator(refutation, form), attempts=verdict.attempts)
    elif isinstance(proof, IdentityCertificate | NonnegativityCertificate):
        proof = proof.on_whole_cone(claim, coordinates)
        if proof.verify():
            return replace(verdict, certificate=proof)
    used = ", ".join(str(cone.symbols[k]) for k in coordinates)
    reason = f"With all but {shown(used)} at zero: {verdict.reason}"
    return replace(
        verdict,
        reason=reason,
        certificate=None,
        point=None,
        separator=None,
        is_verified=verdict.verified,
    )
