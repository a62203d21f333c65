"""Is a matrix a sum of products v vᵀ of vectors of a symmetric cone?"""

from __future__ import annotations

import itertools
import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias, Unpack

import numpy as np

from sosjordan.algebra.arithmetic.elimination import eliminated
from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials.forms import Form, quadratic_form, symmetric_matrix
from sosjordan.certificates.positivity import SeparatorCertificate
from sosjordan.certificates.verdict import Question, Verdict
from sosjordan.cones import SymmetricCone
from sosjordan.cones.symmetric import require_symmetric_cone
from sosjordan.conic.outcome import OUT_OF_TIME
from sosjordan.conic.settings import Options, Settings
from sosjordan.copositive import faces, separation
from sosjordan.copositive.factorisation import reflections
from sosjordan.copositive.interior import DominanceBasis
from sosjordan.copositive.target import Factors
from sosjordan.gram.proofs.verdicts import SOLVE_COST, TOO_LATE, Answer, BestVerdict, level_priority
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
_LOOK_SECONDS = 1e-3  # A forecast for the reflections between two looks at the residual,
_SMALL_SVD = 5000  # which doubles at this many operations in one singular value decomposition.
_PROOF_SECONDS = 0.05  # A forecast for the proof that one separator is copositive.
_SHALLOW_PRIORITY = 1.0  # Of a separator whose effect is as small as rounding.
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
    """The verdict for entries that are only enclosed, by a rational matrix just below X."""
    if (lower := DominanceBasis.standard(question.target).minorant()) is not None:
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
    """The method of simple separators. Over the orthant, X must be nonnegative and semidefinite.

    A failure that is as small as rounding waits, since a deeper separator would say more.
    """

    def look() -> Iterator[Step[Answer]]:
        if (proof := question.obvious) is not None:
            priority = 0.0 if question.depth(proof) > ROUNDING else _SHALLOW_PRIORITY
            yield Step("an obvious separator", priority, partial(question.separated, proof))

    yield Step("the necessary conditions", 0.0, look)


def closed_forms(question: CompletePositivity) -> Iterator[Step[Answer]]:
    """The method for a diagonally dominant X, or one whose Cholesky factor lies in the cone."""

    def candidates() -> Iterator[Factors | None]:
        target = question.target
        if max(target.cone.ranks) == 1:
            units = question.units[question.coordinates]
            basis = DominanceBasis(target, exact_array(np.diag(1 / units)))
            yield basis.dominant(target.X * np.outer(units, units))
        if len(target.X) <= 3 * _SMALL_RANK or target.elimination is not None:
            _, pivots, rows, _ = target.elimination or eliminated(target.X)
            signs = np.where(nearest_floats(rows) @ target.cone.identity < 0, -1, 1)
            yield Factors(pivots, rows * signs[:, None].astype(object))

    yield Step("closed forms", 0.0, lambda: question.affirmed(candidates()))


def factorisation(question: CompletePositivity) -> Iterator[Step[Answer]]:
    """The method that finds factors in floats and makes them exact, on the boundary too."""

    def work() -> Work:
        if question.obvious is None and question.target.is_semidefinite:
            rank = question.target.rank
            for k in range(_TRIES):
                for count in (rank + k % 2, (3 + 2 * k) * rank):
                    yield from _factored(question, count, k)

    return in_slices("factorisation", work())


def _factored(question: CompletePositivity, count: int, k: int) -> Work:
    """One try at a factorisation by `count` vectors. It is the more patient, the larger k is."""
    target, rank = question.target, question.target.rank

    def nearest(less: Array | float) -> Generator[float, None, tuple[Array, float]]:
        """The best factors of X - less that the reflections reach, and their residual."""
        best, least = target.floats, math.inf
        tries = reflections(target.root(less), target.cone, count, k)
        for factors, residual in itertools.islice(tries, _FIRST_LOOKS * 3**k):
            yield _LOOK_SECONDS * (1 + count * len(target.X) ** 2 / _SMALL_SVD)
            if residual < least:
                best, least = factors, residual
            if least < _FACTORED:
                break
        return best, least

    factors, residual = yield from nearest(0.0)
    if residual > _NEARLY:
        return
    if rank <= _SMALL_RANK:
        yield from question.affirmed(faces.on_faces(target, factors, is_thorough=False))
    basis = (
        DominanceBasis.standard(target)
        if rank == len(target.X)
        else DominanceBasis.among(target, factors)
    )
    if basis is not None:
        for share in _ROOMS:
            inner, error = yield from nearest(share * basis.room)
            if error < _NEARLY * share:
                yield from question.affirmed([basis.completed(inner)])
    if rank <= _SMALL_RANK * (1 + k):
        yield from question.affirmed(faces.on_faces(target, factors, is_thorough=True))


def projection(question: CompletePositivity) -> Iterator[Step[Answer]]:
    """The method that separates X by its difference from the nearest matrix of the cone."""

    def work() -> Work:
        if (separator := separation.by_comparison(question.target)) is not None:
            yield from question.refuted(separator)
        for k in range(_TRIES):
            for item in separation.by_projection(question.target, _FIRST_ROUNDS * 2**k, k):
                if isinstance(item, float):
                    yield item
                else:
                    yield from question.refuted(item)
                    yield _PROOF_SECONDS

    return in_slices("projection", work(), SOLVE_COST)


def dual_levels(question: CompletePositivity) -> Iterator[Step[Answer]]:
    """The method that seeks a separator in a level of ZVP or NN, which can then prove it too."""
    target = question.target

    def refute(inner: InnerLevel) -> Iterator[Answer]:
        X = Form(quadratic_form(target.X), len(target.X), 2)
        verdict = inner.level.dual.verdict_on(X, question.settings.without_progress())
        if verdict.answer is False:
            yield from question.refuted(
                separation.rounded_in_level(verdict.separator, target.floats)
            )

    for k, inner in enumerate(inner_levels(target.cone, 2, None)):
        priority = level_priority(inner.cost, k + 1) * _LEVEL_DELAY ** (k + 1)
        yield Step(f"the dual of {inner.name}", priority, partial(refute, inner))


METHODS = (closed_forms, necessary_conditions, factorisation, projection, dual_levels)
