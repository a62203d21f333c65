"""Is a form nonnegative on a symmetric cone?"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.certificates import Claim, IdentityCertificate
from sosjordan.certificates.nonnegativity import NonnegativityCertificate
from sosjordan.certificates.verdict import Question, Verdict
from sosjordan.cones import SymmetricCone
from sosjordan.cones.symmetric import require_symmetric_cone
from sosjordan.conic.settings import Options, Settings
from sosjordan.copositive.branching import orthant_branches
from sosjordan.copositive.identities import with_identity
from sosjordan.copositive.methods import descent_on_the_cone, has_complete_test, support_tree
from sosjordan.engine.decision import Decision, decide
from sosjordan.engine.relaxing import inner_hierarchies, natural_multipliers
from sosjordan.engine.searches import late_searches
from sosjordan.engine.subject import Subject
from sosjordan.gram.proofs.verdicts import TOO_LATE, Answer
from sosjordan.points.cones import (
    with_separator,
)
from sosjordan.points.counterexamples import refuted_at
from sosjordan.questions.inputs import cone_or_orthant
from sosjordan.reading.caveats import reports_caveats
from sosjordan.reading.constants import from_constant
from sosjordan.reading.forms import is_polynomial, read_constant_form
from sosjordan.runtime.deadline import TIME_LIMIT, in_time
from sosjordan.runtime.errors import shown
from sosjordan.runtime.strategy import Step
from sosjordan.writing.words import noun

_LEVEL = re.compile(r"(ZVP|NN) level (\d+)")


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
    whole = Subject.on_cone(form, cone, settings, max_level)
    subject, coordinates = whole.on_used_coordinates()
    verdict = decide(Decision(subject, exact), METHODS)
    if len(coordinates) == cone.dim:
        return verdict
    verdict = _with_levels_over(subject.form_and_cone[1], verdict)
    return _on_whole_cone(verdict, form, cone, coordinates)


def _levels(question: Decision) -> Iterator[Step[Answer]]:
    """The inner hierarchies. A level that is too large is no error if the complete test applies."""
    for step in inner_hierarchies(question):
        yield replace(
            step, is_essential=step.is_essential and not has_complete_test(question.subject)
        )


METHODS = (
    support_tree,
    descent_on_the_cone,
    _levels,
    natural_multipliers,
    orthant_branches,
    late_searches,
)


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
        point[coordinates] = [from_constant(value) for value in verdict.point.values()]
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
