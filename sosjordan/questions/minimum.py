"""The minimum of a polynomial on a domain, bounded from both sides (Lasserre, 2001)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal, NamedTuple, Unpack

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.arithmetic.balls import PRECISION
from sosjordan.arithmetic.numbers import Array, enclosure
from sosjordan.certificates import Claim, PointCertificate
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Options, Settings
from sosjordan.errors import InputError
from sosjordan.gram.putinar import Putinar
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solving import solved
from sosjordan.polynomials.coordinates import Coordinates, is_movable
from sosjordan.polynomials.magnitudes import Magnitudes, log_size
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.proving.verdicts import DESCENT_COST, rung_cost
from sosjordan.questions import relaxations
from sosjordan.questions.bounds import (
    POINT_SHARE,
    BestBounds,
    End,
    Finding,
    Findings,
    LowerBound,
    as_end,
    point_precision,
)
from sosjordan.questions.inputs import read_claim
from sosjordan.questions.interval import Bracket
from sosjordan.questions.relaxations import PutinarLevel
from sosjordan.questions.report import exact_bracket, numerical_bracket, unbounded_bracket
from sosjordan.questions.searches import CELLS, CURVES, Search, by_cost, restated
from sosjordan.search.curves import Curve
from sosjordan.search.descent import FLOAT_BITS
from sosjordan.search.exploration import Candidate, Explorer
from sosjordan.search.rational import FLOAT_PRECISIONS, rounded_point
from sosjordan.search.witnesses import Witness
from sosjordan.strategy import Step, run_strategy

_FIRST_STARTS = 2  # Local descents before any relaxation is solved.
_STARTS = 12  # And after each whose atoms fell short.
_ROUNDING_GAP = 1e-4  # A gap this small beside the coefficients may be rounding.
_SETTLED = 100  # A point this many units from the origin may be running off to infinity.
_ORIGIN_ERROR = 1e-7  # A new origin is a short rational within this many units of the best point.
_CELL_ROUNDS = 8  # How often a search that found a lower point is run again, below that.
_MOST_REGIONS = 50  # In which further minimisers are sought.
_ORDER_DIGITS = 4  # Minimisers are sorted by this many places, so that noise decides no order.


def minimize(
    p: Any,
    where: Any = None,
    *,
    degree: int | None = None,
    products: int | None = None,
    squares: Literal["sos", "sdsos", "dsos"] = "sos",
    sparsity: Literal["correlative", "term"] | None = None,
    exact: bool = False,
    **options: Unpack[Options],
) -> Bracket:
    """Bounds on the infimum of p where the relations hold, with minimisers.

    The lower end is the largest t for which p - t has an identity of this `degree`. With None the
    degree rises until the interval closes. Without a domain, a higher degree means a multiplier
    (1 + x·x)^k. On a domain, a rising degree tries each identity with and without one. The other
    options are those of `SOS`, except that a rising degree takes `products=2` by default while the
    inequalities are few.

    >>> minimize("x^4 - 4x^3 - 2x^2 + 12x + 3", exact=True).points
    ({x: -1}, {x: 3})
    """
    settings = Settings.read(options, relaxations.TIME_LIMIT if degree is None else np.inf)
    claim, order = read_claim(p, where)
    if order:
        raise InputError("minimize takes one polynomial, and received a matrix. Use SOS for that.")
    if products is None:
        is_free = degree is None and not sparsity
        products = relaxations.default_products(claim.domain) if is_free else 1
    putinar, explorer = Putinar(degree, products, squares, sparsity), Explorer.of(claim, settings)
    best = BestBounds(_unit(explorer), exact, settings)
    question = Minimization(claim, putinar, explorer, best, [])
    trials = run_strategy((method(question) for method in METHODS), best, settings)
    if best.curve is not None:
        return unbounded_bracket(best.curve, claim.symbols, trials)
    minimisers = _minimisers(question)
    if not exact:
        return numerical_bracket(best, claim.symbols, minimisers, trials)
    return exact_bracket(best, (_certified(question, witness) for witness in minimisers), trials)


class Minimization(NamedTuple):
    """What each method of `minimize` is given."""

    claim: Claim
    putinar: Putinar
    explorer: Explorer
    best: BestBounds
    seen: list[tuple[Array, End]]  # Rough points that need no second look, with their values.


def local_descent(question: Minimization) -> Iterator[Step[Finding]]:
    """An upper end at once. If descent runs away, a curve is sought before any solver is called."""
    explorer = question.explorer

    def descend() -> Findings:
        yield from _confirmed(question, explorer.descents(explorer.random_points(_FIRST_STARTS)))
        is_odd = question.claim.domain.is_everything and question.claim.polynomial.degree % 2
        if is_odd or not all(_is_settled(explorer, point) for point in explorer.reached):
            yield Step(CURVES.name, 0.0, partial(_search, question, CURVES))

    yield Step("local descent", 0.0, descend)


def lasserre_hierarchy(question: Minimization) -> Iterator[Step[Finding]]:
    """Lower bounds from Putinar's identities for p - t, and points from their moments."""
    claim, putinar, _, best, _ = question
    first = putinar.least_degree(claim.polynomial.degree, claim.domain)
    for k, level in enumerate(relaxations.putinar_levels(claim, putinar, first)):
        # On a domain, a given degree asks for the bound of that very identity.
        if putinar.degree is None or claim.domain.is_everything or not level.multiplier:
            run = partial(_relax, question, level)
            yield Step(level.name, rung_cost(level.cost, k), run, not k, best.wants_bounds)


def restated_domain(question: Minimization) -> Iterator[Step[Finding]]:
    """The same hierarchy with square-free equations, and with cuts for integer variables.

    It goes first, unless a certificate is wanted: one for the user's own relations is better.
    """
    if question.putinar.degree is None and (claim := restated(question.explorer)):
        for step in lasserre_hierarchy(question._replace(claim=claim)):
            name, cost = (
                f"{step.name}, on the restated domain",
                step.cost / (1 if question.best.exact else 2),
            )
            yield replace(step, name=name, cost=cost, is_essential=False)


def thorough_searches(question: Minimization) -> Iterator[Step[Finding]]:
    """Lower points, and curves to -∞. The moments come first, since they show every minimiser."""
    for search in by_cost(question.claim):
        run, wanted = partial(_search, question, search), question.best.wants_points
        yield Step(
            search.name, max(search.cost(question.claim), DESCENT_COST), run, is_wanted=wanted
        )


METHODS = (local_descent, lasserre_hierarchy, restated_domain, thorough_searches)


def _relax(question: Minimization, level: PutinarLevel, centre: Array | None = None) -> Findings:
    """The largest t for which p - t has this identity, in coordinates about `centre`."""
    claim, _, explorer, best, _ = question
    parts = Polynomial.stack([claim.polynomial, Polynomial.constants(-1)])
    coordinates = None if centre is None else Coordinates.about(centre, parts, claim.domain)
    posed = level.putinar.compile(replace(claim, polynomial=parts), level.multiplier, coordinates)
    problem = Problem.maximum(CompiledSquares.of(posed, (sp.Dummy("t"),)))
    solution = solved(problem, best.settings.quiet())
    source = f"degree {level.putinar.degree}" + " with a multiplier" * (level.multiplier > 0)

    compiled = solution.problem.parts[0]
    assert isinstance(compiled, CompiledSquares)
    multipliers = () if solution.status is Status.infeasible else solution.outcome.multipliers
    starts, value = partial(compiled.posed.starting_points, multipliers), as_end(solution.value)
    if not best.settings.expired and value != math.inf:
        yield from _confirmed(question, explorer.descents(starts(0)))
        # Where there are several minimisers, a solver's moments may all but miss some.
        has_several = len(_minimisers(question)) > 1
        if has_several or not best.meets(value):
            yield from _confirmed(question, explorer.descents(starts(_STARTS)))
        if has_several and best.meets(value) and CELLS.cost(claim) < 2 * DESCENT_COST:
            yield from _in_each_region(question)
        if not best.meets(value) or best.settings.tolerance < FLOAT_PRECISIONS[-2]:
            yield from _confirmed(question, explorer.refinements(point_precision(best)))
    yield from best.relaxation(solution, source, level.cost)

    is_close = (
        isinstance(value, Fraction) and value + Fraction(_ROUNDING_GAP * best.unit) > best.upper
    )
    is_doubtful = is_close or solution.status is Status.undecided
    if centre is None and is_doubtful and (centre := _better_origin(question)) is not None:
        name, run = f"{level.name}, about the best point", partial(_relax, question, level, centre)
        yield Step(name, level.cost, run, is_wanted=best.wants_bounds)


def _search(question: Minimization, search: Search, earlier: int = 0) -> Findings:
    """One search for points below the best, and the next round if it found one."""
    _, putinar, explorer, best, _ = question
    level = _level(best, -1) if best.witnesses else None
    for lead in search.find(explorer, level):
        if isinstance(lead, Candidate):
            yield from _followed(question, lead)
        elif isinstance(lead, Curve):
            yield lead
        elif putinar.degree is None and putinar.squares == "sos" and not putinar.sparsity:
            yield from _in_each_region(question)
            yield LowerBound(as_end(lead.level), f"a {search.name}", is_verified=True)
            return
    if best.witnesses and (level is None or best.witnesses[0].upper < level):
        yield from _confirmed(question, explorer.refinements(point_precision(best)))
        if search.uses_level and earlier < _CELL_ROUNDS:
            run = partial(_search, question, search, earlier + 1)
            cost = DESCENT_COST + search.cost(question.claim) * (earlier + 1)
            yield Step(search.name, cost, run, is_wanted=best.wants_points)


def _in_each_region(question: Minimization) -> Iterator[Witness]:
    """Once nothing is lower, each region that is just above the best value holds a minimiser."""
    leads = CELLS.find(question.explorer, _level(question.best, 1))
    for lead in itertools.islice(leads, _MOST_REGIONS):
        if isinstance(lead, Candidate):
            yield from _followed(question, lead)


def _level(best: BestBounds, side: int) -> fmpq:
    """A short rational a little below or above the best value. Short keeps exact searches quick."""
    step = fmpq(*(POINT_SHARE * best.gap).as_integer_ratio())
    unit = fmpq(10) ** math.floor(log_size(step) * math.log10(2))
    value = best.witnesses[0].upper + side * step
    return (value / unit + fmpq(1, 2)).floor() * unit


def _followed(question: Minimization, lead: Candidate) -> Iterator[Witness]:
    """The witness of the point that descent reaches from a lead, and that of the lead itself."""
    explorer = question.explorer
    if not (explorer.clock.expired or any(lead.point is point for point in explorer.reached)):
        yield from _confirmed(question, explorer.descents([lead.point]))
    yield from _confirmed(question, [lead])


def _confirmed(question: Minimization, candidates: Iterable[Candidate]) -> Iterator[Witness]:
    """The witnesses of those candidates that are new, and not clearly worse than the best."""
    explorer, best = question.explorer, question.best
    for point, precision in candidates:
        value = as_end(enclosure(explorer.claim.polynomial.at(point)[0], PRECISION)[0])
        is_low = best.upper >= value - best.gap
        error = POINT_SHARE**2 * best.gap
        alike = (x for x, other in question.seen if other - error <= value <= other + error)
        if is_low and not explorer.is_among(point, alike):
            witness = explorer.witnesses.nearest(point, precision)
            if witness is not None:
                yield witness
            is_faithful = witness and best.is_as_low(witness, value)
            if is_faithful or len(explorer.witnesses.assumptions.integers):
                question.seen.append((point, value))


def _unit(explorer: Explorer) -> float:
    """The largest term of the polynomial, in the variables' units."""
    scales = explorer.witnesses.local.coordinates.scales
    logs = Magnitudes.of(explorer.claim.polynomial).scaled(np.log2(scales)).logs
    return float(np.exp2(np.clip(logs.max(), -FLOAT_BITS, FLOAT_BITS))) if len(logs) else 1.0


def _is_settled(explorer: Explorer, point: Array) -> bool:
    return bool(np.all(np.abs(explorer.witnesses.local.local(point)) <= _SETTLED))


def _better_origin(question: Minimization) -> Array | None:
    """The best point, about which the fewest digits are lost, if the identity allows a move."""
    claim, putinar, explorer, best, _ = question
    scales = explorer.witnesses.local.coordinates.scales
    if not (putinar.ignores_origin and is_movable(claim.polynomial, claim.domain, len(scales))):
        return None
    # About a point that is running off to infinity, every bound would look tight.
    if not (best.witnesses and _is_settled(explorer, best.witnesses[0].centre)):
        return None
    return rounded_point(best.witnesses[0].centre, _ORIGIN_ERROR * scales)


def _minimisers(question: Minimization) -> list[Witness]:
    """The distinct witnesses that are as good as the best, in the order of their coordinates."""
    explorer, best = question.explorer, question.best
    kept: list[Witness] = []
    for witness in best.witnesses:
        if best.is_as_low(witness, best.upper) and not explorer.is_among(
            witness.centre, (other.centre for other in kept)
        ):
            kept.append(witness)
    local = explorer.witnesses.local.local
    return sorted(kept, key=lambda witness: np.round(local(witness.centre), _ORDER_DIGITS).tolist())


def _certified(
    question: Minimization, minimiser: Witness
) -> Iterator[tuple[Witness, PointCertificate]]:
    """Exact points near a minimiser, the simplest first, with their certificates."""
    claim, search = question.claim, question.explorer.witnesses
    if claim.is_exact:
        near = search.simplest(minimiser.centre, point_precision(question.best))
        for witness in itertools.chain(near, [minimiser]):
            if witness.is_exact:
                yield witness, PointCertificate.at(claim, witness.point)
