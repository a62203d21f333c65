"""Is a form nonnegative on a symmetric cone?"""

import time
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
from flint import fmpq

from sosjordan.arithmetic.numbers import Array
from sosjordan.certificates import Claim, IdentityCertificate
from sosjordan.certificates.verdict import Verdict
from sosjordan.cones import SymmetricCone
from sosjordan.cones.symmetric import require_symmetric_cone
from sosjordan.conic.settings import Options, Settings
from sosjordan.conic.solvers.base import Status
from sosjordan.display.progress import tracked
from sosjordan.display.tables import number
from sosjordan.errors import shown
from sosjordan.hierarchies import SampledFrames
from sosjordan.hierarchies.gram import GramHierarchy
from sosjordan.hierarchies.level import trace_power
from sosjordan.modelling.solving import solved
from sosjordan.polynomials.forms import Form
from sosjordan.proving.decision import Attempt
from sosjordan.questions import ladders
from sosjordan.questions.climbing import climb
from sosjordan.search.cones import ConeSearch, refuted_on_cone, with_separator
from sosjordan.search.counterexamples import refuted_at
from sosjordan.symbolic.forms import read_constant_form
from sosjordan.symbolic.numbers import rational

_GRID_WORK = 2e7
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
    settings = Settings.read(options, ladders.TIME_LIMIT)
    cone = require_symmetric_cone(ladders.cone_or_orthant(cone, A, "A"))
    form = read_constant_form(A, cone.symbols, "A")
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
    cost = max(len(form.polynomial.entries), cone.dim * cone.rank) + 100
    levels = (SampledFrames(cone, level) for level in (2, 1, 0))
    level = next((outer for outer in levels if outer.size().blocks * cost <= _GRID_WORK), None)
    return [] if level is None else list(level.lowest_points(form, 3))


def _decide(
    form: Form, cone: SymmetricCone, max_level: int | None, exact: bool, settings: Settings
) -> Verdict:
    levels = ladders.inner_levels(cone, form.degree, max_level)
    starts, tried = grid_starts(form, cone), list[GramHierarchy]()
    if (verdict := refuted_on_cone(form, cone, settings, starts)) is not None:
        return verdict

    def attempt(level: GramHierarchy) -> tuple[str, Attempt]:
        tried.append(level)
        return f"{type(level).__name__} level {level.level}", level._attempt(form, settings.quiet())

    def refute(failed: Attempt) -> Verdict | None:
        hints = tried[-1].starting_points(failed.functional(), form.degree)
        return refuted_on_cone(form, cone, settings, hints, seed=len(tried))

    attempts = map(attempt, tracked(levels, settings.progress, "levels"))
    if isinstance(outcome := climb(attempts, refute, exact, settings), Verdict):
        return outcome

    section = ConeSearch(form, cone)
    points = map(section.descend, [*starts, cone.identity])
    upper = min(form.polynomial.at(point)[0] for point in points)
    deadline = time.monotonic() + (0.1 if settings.expired else _LAST_BOUND)
    problem = tried[0 if settings.expired else -1].bounding_problem(
        form, trace_power(cone, form.degree)
    )
    inner = solved(problem, replace(settings.quiet(), deadline=deadline))
    lower = inner.value if inner.status is Status.optimal else -np.inf
    return Verdict(
        None,
        "No identity and no counterexample was found. Where e·x = 1, the least value lies in "
        f"[{number(lower)}, {number(upper)}]. {outcome} Try a higher max_level or time_limit.",
    )


def _on_whole_cone(
    verdict: Verdict, form: Form, cone: SymmetricCone, coordinates: Array
) -> Verdict:
    claim, proof = Claim(form.polynomial, cone.symbols, cone=cone), verdict.certificate
    if verdict.point is not None:
        point = np.full(cone.dim, fmpq(0))
        point[coordinates] = [rational(value) for value in verdict.point.values()]
        if (refutation := refuted_at(claim, [point])) is not None:
            return with_separator(refutation, form)
    elif isinstance(proof, IdentityCertificate):
        proof = replace(
            proof,
            _claim=claim,
            _relaxation=replace(proof._relaxation, subcone=True),
            _generators=proof._generators.renamed(coordinates),
            _roots=proof._roots.renamed(coordinates),
        )
        if proof.verify():
            return replace(verdict, certificate=proof)
    used = ", ".join(str(cone.symbols[k]) for k in coordinates)
    return Verdict(verdict.answer, f"With all but {shown(used)} at zero: {verdict.reason}")
