"""The largest y with C - yB copositive, bounded from both sides."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from sosjordan.algebra.polynomials.forms import Form
from sosjordan.cones import SymmetricCone
from sosjordan.cones.symmetric import require_symmetric_cone
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Options, Settings
from sosjordan.copositive.methods import support_tree_bounds
from sosjordan.engine.bounds import BestBounds
from sosjordan.engine.ends import bound
from sosjordan.engine.interval import LARGEST_Y, Bracket, unknown
from sosjordan.engine.optimisation import Optimisation
from sosjordan.engine.ratios import FloatPencil, RatioMinimisers
from sosjordan.engine.relaxing import inner_hierarchies
from sosjordan.engine.subject import Subject
from sosjordan.hierarchies import SampledFrames
from sosjordan.hierarchies.base import read_pencil
from sosjordan.modelling.solving import built_and_solved
from sosjordan.questions.inputs import cone_or_orthant
from sosjordan.reading.caveats import reports_caveats
from sosjordan.runtime.deadline import TIME_LIMIT, in_time
from sosjordan.runtime.errors import TooLargeError
from sosjordan.runtime.strategy import Trial


@reports_caveats
def bracket(
    C: Any,
    B: Any = None,
    cone: SymmetricCone | None = None,
    *,
    max_level: int | None = None,
    exact: bool = False,
    **options: Unpack[Options],
) -> Bracket:
    """Bounds on the largest y with C - yB copositive over the cone.

    With the default B, that is the minimum of C over the points of the cone with e·x = 1. It
    returns a `Bracket`. Levels of ZVP and NN give the lower end, and so does the complete test for
    matrices over the orthant. A point of the cone with B(x) > 0 gives the upper end C(x) / B(x).

    C: a symmetric matrix or tensor, or a homogeneous polynomial in `cone.symbols`.
    B: a form of the same degree m. By default (e·x)^m, where e is the cone's identity.
    cone: a symmetric cone, such as `Orthant(2) * SecondOrder(3)`. By default the orthant that fits
        the matrix.
    max_level: use only the levels up to this one, and no complete test. By default they rise while
        they are of moderate size.
    exact: whether the ends are to be rationals, each with its certificate.
    options: `solver`, `precision`, `tolerance`, `time_limit` and `progress`, as for `solve`. The
        time limit is 120 seconds by default.

    >>> ends = bracket([[2, -1], [-1, 2]], exact=True)
    >>> ends.lower, ends.upper
    (1/2, 1/2)
    """
    settings = Settings.read(options, TIME_LIMIT)
    cone = require_symmetric_cone(cone_or_orthant(cone, C, "C"))
    if (pencil := in_time(settings.deadline, partial(read_pencil, cone, C, B))) is None:
        return unknown(LARGEST_Y)
    C, B = pencil
    subject, floats = Subject.on_cone(C, cone, settings, max_level, B), FloatPencil.of(C, B)
    best = BestBounds(floats.size, exact and subject.is_exact, settings, LARGEST_Y)
    question = Optimisation(subject, exact, best, RatioMinimisers(subject, floats, best))
    ends = bound(question, METHODS)
    if exact or best.lower.value > -math.inf or settings.expired:
        return ends
    return _infeasible_on_a_grid(C, B, cone, settings, ends.attempts) or ends


METHODS = (inner_hierarchies, support_tree_bounds)


def _infeasible_on_a_grid(
    C: Form, B: Form, cone: SymmetricCone, settings: Settings, trials: tuple[Trial, ...]
) -> Bracket | None:
    """The answer -∞, if no y makes C - yB nonnegative even on a grid of the cone."""
    try:
        grid = partial(SampledFrames(cone, 1).bounding_problem, C, B)
        outer = built_and_solved(grid, settings.without_progress())
    except TooLargeError:
        return None
    if outer.status is not Status.infeasible:
        return None
    reason = "No y makes C - yB copositive: not even on a grid of the cone."
    ends = Bracket(-math.inf, -math.inf, (), reason, True, attempts=trials, goal=LARGEST_Y)
    return replace(ends, verified=outer.verified)
