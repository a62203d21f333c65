"""Is a form nonnegative on a symmetric cone?"""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple, Unpack

import numpy as np
from flint import fmpq

from sosjordan.arithmetic.numbers import Array, Exact, approximation, exact_array, simplest_near
from sosjordan.certificates import Claim, IdentityCertificate
from sosjordan.certificates.verdict import Verdict
from sosjordan.cones import SymmetricCone
from sosjordan.cones.symmetric import require_symmetric_cone
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Options, Settings
from sosjordan.deadline import in_time
from sosjordan.display.tables import number
from sosjordan.errors import shown
from sosjordan.hierarchies import SampledFrames
from sosjordan.hierarchies.level import trace_power
from sosjordan.modelling.solving import solved
from sosjordan.polynomials.forms import Form
from sosjordan.polynomials.magnitudes import log_size
from sosjordan.proving.verdicts import (
    SOLVE_COST,
    TOO_LATE,
    Answer,
    BestVerdict,
    Identity,
    final,
    sufficient_conditions,
)
from sosjordan.questions import relaxations
from sosjordan.questions.inputs import cone_or_orthant
from sosjordan.questions.searches import AFTER_IDENTITIES, refuters
from sosjordan.search.cones import (
    ConeSearch,
    has_short_inequalities,
    refuted_on_cone,
    section_claim,
    with_separator,
)
from sosjordan.search.counterexamples import refutation, refuted_at
from sosjordan.search.descent import FLOAT_BITS
from sosjordan.search.exploration import Explorer
from sosjordan.search.witnesses import Witness
from sosjordan.strategy import Step
from sosjordan.symbolic.forms import read_constant_form
from sosjordan.symbolic.numbers import rational

_GRID_WORK = 2e7  # Operations in a scan that is as cheap as a few descents.
_BLOCK_WORK = 100  # Operations for one block of a grid, beside those for the form's terms.
_DELAY = 1.5 * SOLVE_COST  # The usual multiplier is simpler, so it goes first.
_WEIGHT_ERROR = 1e-12  # A weight is the simplest fraction this near, so exact units are recovered.
_LAST_BOUND = 5.0  # Seconds for the bounds that an undecided verdict reports.


def is_copositive(
    A: Any,
    cone: SymmetricCone | None = None,
    *,
    max_level: int | None = None,
    exact: bool = True,
    **options: Unpack[Options],
) -> Verdict:
    """Whether the form A is nonnegative on the cone: by default, the orthant.

    It looks for a counterexample, and climbs ZVP and NN while they are of moderate size, or up to
    `max_level`.

    >>> is_copositive([[1, -2], [-2, 1]]).point
    {x1: 1, x2: 1}
    """
    settings = Settings.read(options, relaxations.TIME_LIMIT)
    cone = require_symmetric_cone(cone_or_orthant(cone, A, "A"))
    if (
        form := in_time(settings.deadline, partial(read_constant_form, A, cone.symbols, "A"))
    ) is None:
        return TOO_LATE
    used = np.isin(np.arange(cone.dim), form.polynomial.used_variables)
    smaller, coordinates = cone.subcone(used) if used.any() else (cone, np.arange(cone.dim))
    if smaller.dim == cone.dim:
        return _decide(form, cone, max_level, exact, settings)
    # An unused variable is a line of zeros, which can keep a form out of every level.
    polynomial = form.polynomial.renamed(np.searchsorted(coordinates, np.arange(cone.dim)))
    verdict = _decide(
        Form(polynomial, smaller.dim, form.degree), smaller, max_level, exact, settings
    )
    return _on_whole_cone(verdict, form, cone, coordinates)


def grid_starts(form: Form, cone: SymmetricCone) -> list[Array]:
    """The lowest points of the deepest outer level that is cheap to scan."""
    cost = max(len(form.polynomial.entries), cone.dim * cone.rank) + _BLOCK_WORK
    levels = (SampledFrames(cone, level) for level in (2, 1, 0))
    level = next((outer for outer in levels if outer.size().blocks * cost <= _GRID_WORK), None)
    return [] if level is None else list(level.lowest_points(form, 3))


class Copositivity(NamedTuple):
    """What each method of `is_copositive` is given."""

    form: Form
    cone: SymmetricCone
    max_level: int | None
    exact: bool
    best: BestVerdict
    settings: Settings


def local_descent(question: Copositivity) -> Iterator[Step[Answer]]:
    """Descent from the lowest points of an outer level, and from random points."""
    form, cone, settings = question.form, question.cone, question.settings

    def refute() -> Verdict | None:
        return refuted_on_cone(form, cone, settings, grid_starts(form, cone))

    yield Step("local descent", 0.0, partial(final, refute))


def inner_hierarchies(question: Copositivity) -> Iterator[Step[Answer]]:
    """The levels of ZVP and NN, each of which holds only copositive forms."""
    form, cone, max_level, exact, best, settings = question
    identities = (
        Identity(
            name,
            cost,
            partial(level.feasibility, form, settings.quiet()),
            partial(level.refutation, form, seed=k + 1),
        )
        for k, (name, cost, level) in enumerate(
            relaxations.inner_levels(cone, form.degree, max_level)
        )
    )
    return sufficient_conditions(identities, exact, best)


def natural_multipliers(question: Copositivity) -> Iterator[Step[Answer]]:
    """The same levels, with a multiplier that does not depend on the units of the cone's factors.

    No level above 0 is closed under diagonal scalings (Dickinson, Dür, Gijben, Hildebrand, 2013).
    """
    form, cone, max_level, exact, best, settings = question

    def steps(weights: tuple[Exact, ...]) -> Iterator[Step[Answer]]:
        identities = (
            Identity(
                f"{name} in natural units",
                cost,
                partial(level.feasibility, form, settings.quiet(), weights),
                lambda _: None,
            )
            for name, cost, level in relaxations.inner_levels(cone, form.degree, max_level)
            if level.level and weights
        )
        for step in sufficient_conditions(identities, exact, best):
            yield replace(step, cost=step.cost + _DELAY, is_essential=False)

    # The loop takes a method's next step only after this one, so most claims never pay for them.
    yield Step("the natural units", _DELAY, tuple)
    yield from steps(_natural_weights(form, cone))


def _natural_weights(form: Form, cone: SymmetricCone) -> tuple[Exact, ...]:
    """For each coordinate, the root of the form at its factor's identity. Empty if all agree."""
    factors = np.repeat(np.arange(len(cone.even_groups)), cone.even_groups)
    identity = exact_array(cone.identity)
    values = [
        approximation(form.polynomial.at(identity * (factors == k).astype(int))[0])
        for k in range(factors[-1] + 1)
    ]
    first = next((value for value in values if value > 0), None)
    logs = np.array([log_size(v / first) / form.degree if v > 0 else 0.0 for v in values])
    roots = np.exp2(np.clip(logs, -FLOAT_BITS / 2, FLOAT_BITS / 2))
    weights = [simplest_near(root, _WEIGHT_ERROR * root) for root in roots.tolist()]
    return tuple(weights[k] for k in factors) if len(set(weights)) > 1 else ()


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


METHODS = (local_descent, inner_hierarchies, natural_multipliers, thorough_searches)


def _decide(
    form: Form, cone: SymmetricCone, max_level: int | None, exact: bool, settings: Settings
) -> Verdict:
    question = Copositivity(
        form, cone, max_level, exact, BestVerdict(exact and form.polynomial.is_exact), settings
    )
    verdict = question.best.after((method(question) for method in METHODS), settings)
    if verdict.answer is not None:
        return verdict
    lower, upper = _least_value(question, {trial.method for trial in verdict.attempts})
    return replace(
        verdict,
        reason="No identity and no counterexample was found. Where e·x = 1, the least value lies "
        f"in [{number(lower)}, {number(upper)}]. {verdict.reason} Try a higher max_level or "
        "time_limit.",
    )


def _least_value(question: Copositivity, tried: set[str]) -> tuple[float, float]:
    """Bounds on the form where e·x = 1, from the last level tried, for an undecided verdict."""
    form, cone, max_level, _, _, settings = question
    section = ConeSearch(form, cone, settings)
    starts = [] if settings.expired else grid_starts(form, cone)
    points = map(section.descend, [*starts, cone.identity])
    upper = min(form.polynomial.at(point)[0] for point in points)
    levels = relaxations.inner_levels(cone, form.degree, max_level)
    last = [inner.level for inner in levels if inner.name in tried][-1:]
    if not last or settings.expired:
        return -math.inf, upper
    deadline = min(time.monotonic() + _LAST_BOUND, settings.deadline)
    problem = last[0].bounding_problem(form, trace_power(cone, form.degree))
    inner = solved(problem, replace(settings.quiet(), deadline=deadline))
    return inner.value if inner.status is Status.optimal else -math.inf, upper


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
    elif isinstance(proof, IdentityCertificate):
        proof = proof.on_whole_cone(claim, coordinates)
        if proof.verify():
            return replace(verdict, certificate=proof)
    used = ", ".join(str(cone.symbols[k]) for k in coordinates)
    reason = f"With all but {shown(used)} at zero: {verdict.reason}"
    return Verdict(verdict.answer, reason, attempts=verdict.attempts, is_verified=verdict.verified)
