"""Is a matrix a sum of products v vᵀ of vectors of a symmetric cone?"""

from __future__ import annotations

import itertools
import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias, Unpack

import numpy as np

from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.indefinite import eliminated
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials.forms import Form, quadratic_form, symmetric_matrix
from sosjordan.certificates.positivity import SeparatorCertificate
from sosjordan.certificates.verdict import Question, Verdict
from sosjordan.cones import SymmetricCone
from sosjordan.cones.symmetric import require_symmetric_cone
from sosjordan.conic.settings import OUT_OF_TIME, Options, Settings
from sosjordan.copositive import faces, separation
from sosjordan.copositive.factorisation import reflections
from sosjordan.copositive.interior import Frame
from sosjordan.copositive.target import Factors
from sosjordan.gram.proofs.verdicts import TOO_LATE, Answer, BestVerdict, level_priority
from sosjordan.hierarchies.ladder import InnerLevel, inner_levels
from sosjordan.points.counterexamples import INEXACT
from sosjordan.questions.factoring import ROUNDING, CompletePositivity
from sosjordan.questions.inputs import cone_or_orthant
from sosjordan.reading.caveats import reports_caveats
from sosjordan.reading.forms import read_constant_form
from sosjordan.runtime.deadline import TIME_LIMIT, in_time
from sosjordan.runtime.errors import InputError
from sosjordan.runtime.strategy import Step, in_slices

Work: TypeAlias = Iterator[float | Answer]

_TRIES = 5  # Of each search in floats, with twice the patience each time.
_FIRST_LOOKS = 20  # At the residual of the reflections, in the first try.
_FIRST_ROUNDS = 30  # Of column generation.
_ROOMS = 0.3, 1e-2, 1e-4, 1e-7  # Shares of the room that are held back for the rounding.
_FACTORED, _NEARLY = 1e-13, 1e-5  # Residuals: as good as floats get, and enough to tell faces.
_SMALL_RANK = 8  # Up to this, solving for all the weights is quick. Later tries go further.
_UNDECIDED = "Neither exact factors nor a separating matrix were found."
_NEAR = (
    "X seems to lie on the boundary of the cone, where it may have no rational factors. Move it a "
    "little towards the inside or the outside."
)
# Forecasts in seconds, which order the steps.
_LOOK_SECONDS, _SMALL_SVD = 1e-3, 5000
_PROOF_SECONDS, _DELAY, _SHALLOW_COST = 0.05, 0.02, 1.0
_LEVEL_DELAY = 4  # Projection mostly suffices, so each level waits this much longer.


@reports_caveats
def is_completely_positive(
    X: Any, cone: SymmetricCone | None = None, **options: Unpack[Options]
) -> Verdict:
    """Whether X = Σ weight × vector vectorᵀ for vectors of the cone: by default, the orthant.

    X is a symmetric matrix whose side is the cone's dimension. The result is a `Verdict`. A yes has
    those `factors`, exactly, as pairs of a sympy number and a sympy column. A no has a `separator`:
    an exact matrix A with ⟨A, X⟩ < 0, which the certificate proves copositive. The search stops
    after two minutes, unless you set `time_limit`.

    >>> [(w, list(v)) for w, v in is_completely_positive([[2, 1], [1, 1]]).factors]
    [(1, [1, 1]), (1, [1, 0])]
    >>> is_completely_positive([[1, -1], [-1, 2]]).separator.tolist()
    [[0, 1], [1, 0]]
    """
    settings = Settings.read(options, TIME_LIMIT)
    cone = require_symmetric_cone(cone_or_orthant(cone, X, "X"))
    form = in_time(settings.deadline, partial(read_constant_form, X, cone.symbols, "X"))
    asked = Question.whether("matrix", "completely positive over {}", cone)
    if form is None:
        return TOO_LATE.answering(asked)
    if form.degree != 2:
        raise InputError(
            f"X is a tensor of order {form.degree}. Give a matrix; for a tensor there is "
            "level.dual.contains."
        )
    question = CompletePositivity.of(symmetric_matrix(form.polynomial, cone.dim), cone, settings)
    verdict = _answered(question) if form.polynomial.is_exact else _by_minorant(question)
    return verdict.answering(asked)


def _answered(question: CompletePositivity) -> Verdict:
    if not question.X.any():
        return next(question.affirmed([Factors(exact_array([]), question.target.X[:0])])).verdict
    verdict = BestVerdict().after((method(question) for method in METHODS), question.settings)
    if verdict.answer is not None:
        return verdict
    advice = OUT_OF_TIME if question.settings.expired else _NEAR
    return replace(verdict, reason=_UNDECIDED).advised(advice)


def _by_minorant(question: CompletePositivity) -> Verdict:
    """For entries that are only enclosed: the answer for a rational matrix just below X."""
    if (lower := Frame.standard(question.target).minorant()) is not None:
        X, at = question.X.copy(), question.coordinates
        X[np.ix_(at, at)] = lower * np.outer(question.units[at], question.units[at])
        verdict = _answered(CompletePositivity.of(X, question.cone, question.settings))
        plain = replace(verdict, certificate=None, is_verified=True)
        if verdict.answer:
            return replace(plain, reason=f"Ball arithmetic shows that it has factors. {INEXACT}")
        if isinstance(proof := verdict.certificate, SeparatorCertificate):
            A = symmetric_matrix(proof.copositivity.claim.polynomial, len(X))
            if (A * question.X).sum() < 0:
                return replace(plain, reason=f"A copositive matrix separates it. {INEXACT}")
    return Verdict(None, f"{_UNDECIDED} {INEXACT}")


def necessary_conditions(question: CompletePositivity) -> Iterator[Step[Answer]]:
    """Over the orthant: X must be nonnegative and semidefinite.

    A failure that is as small as rounding waits, since a deeper separator would say more.
    """

    def look() -> Iterator[Step[Answer]]:
        if (proof := question.obvious) is not None:
            cost = 0.0 if question.depth(proof) > ROUNDING else _SHALLOW_COST
            yield Step("an obvious separator", cost, partial(question.separated, proof))

    yield Step("the necessary conditions", 0.0, look)


def closed_forms(question: CompletePositivity) -> Iterator[Step[Answer]]:
    """A diagonally dominant matrix, and one whose elimination gives rows of the cone."""

    def candidates() -> Iterator[Factors | None]:
        target = question.target
        if max(target.cone.ranks) == 1:
            units = question.units[question.coordinates]
            frame = Frame(target, exact_array(np.diag(1 / units)))
            yield frame.dominant(target.X * np.outer(units, units))
        if len(target.X) <= 3 * _SMALL_RANK or target.elimination is not None:
            _, pivots, rows, _ = target.elimination or eliminated(target.X)
            signs = np.where(nearest_floats(rows) @ target.cone.identity < 0, -1, 1)
            yield Factors(pivots, rows * signs[:, None].astype(object))

    yield Step("closed forms", 0.0, lambda: question.affirmed(candidates()))


def factorisation(question: CompletePositivity) -> Iterator[Step[Answer]]:
    """Factors in floats, made exact: inside the cone, and on its boundary."""

    def work() -> Work:
        if question.obvious is None and question.target.is_semidefinite:
            rank = question.target.rank
            for k in range(_TRIES):
                for count in (rank + k % 2, (3 + 2 * k) * rank):
                    yield from _factored(question, count, k)

    return in_slices("factorisation", work())


def _factored(question: CompletePositivity, count: int, k: int) -> Work:
    """Try number k, with `count` factors."""
    target, rank = question.target, question.target.rank

    def nearest(less: Array | float) -> Generator[float, None, tuple[Array, float]]:
        best, tries = (
            (target.floats, math.inf),
            reflections(target.root(less), target.cone, count, k),
        )
        for found in itertools.islice(tries, _FIRST_LOOKS * 3**k):
            yield _LOOK_SECONDS * (1 + count * len(target.X) ** 2 / _SMALL_SVD)
            if (best := min(best, found, key=lambda pair: pair[1]))[1] < _FACTORED:
                break
        return best

    factors, residual = yield from nearest(0.0)
    if residual > _NEARLY:
        return
    if rank <= _SMALL_RANK:
        yield from question.affirmed(faces.on_faces(target, factors, is_thorough=False))
    frame = Frame.standard(target) if rank == len(target.X) else Frame.among(target, factors)
    for share in _ROOMS if frame is not None else ():
        assert frame is not None
        inner, error = yield from nearest(share * frame.room)
        if error < _NEARLY * share:
            yield from question.affirmed([frame.completed(inner)])
    if rank <= _SMALL_RANK * (1 + k):
        yield from question.affirmed(faces.on_faces(target, factors, is_thorough=True))


def projection(question: CompletePositivity) -> Iterator[Step[Answer]]:
    """The difference from the nearest completely positive matrix separates."""

    def work() -> Work:
        if (separator := separation.by_comparison(question.target)) is not None:
            yield from question.refuted(separator)
        for k in range(_TRIES):
            for item in separation.by_projection(question.target, _FIRST_ROUNDS * 2**k, k):
                yield from () if isinstance(item, float) else question.refuted(item)
                yield item if isinstance(item, float) else _PROOF_SECONDS

    return in_slices("projection", work(), _DELAY)


def dual_levels(question: CompletePositivity) -> Iterator[Step[Answer]]:
    """A member of a level of ZVP or NN that separates. Its own level can then prove it."""
    target = question.target

    def refute(inner: InnerLevel) -> Iterator[Answer]:
        X = Form(quadratic_form(target.X), len(target.X), 2)
        verdict = inner.level.dual.verdict_on(X, question.settings.quiet())
        if verdict.answer is False:
            yield from question.refuted(
                separation.rounded_in_level(verdict.separator, target.floats)
            )

    for k, inner in enumerate(inner_levels(target.cone, 2, None)):
        cost = level_priority(inner.cost, k + 1) * _LEVEL_DELAY ** (k + 1)
        yield Step(f"the dual of {inner.name}", cost, partial(refute, inner))


METHODS = (closed_forms, necessary_conditions, factorisation, projection, dual_levels)
