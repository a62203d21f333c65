"""The minimum of a polynomial on a domain, bounded from both sides (Lasserre, 2001)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal, NamedTuple, Unpack

import numpy as np
import sympy as sp

from sosjordan.arithmetic.numbers import Array, exact_array, simplest_near
from sosjordan.certificates import Claim, PointCertificate
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Options, Settings
from sosjordan.errors import InputError
from sosjordan.gram.putinar import Putinar
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solving import solved
from sosjordan.polynomials.coordinates import Coordinates, is_movable
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.questions import relaxations
from sosjordan.questions.bounds import POINT_SHARE, BestBounds, Finding, Findings, simplest_within
from sosjordan.questions.inputs import read_claim
from sosjordan.questions.interval import Bracket
from sosjordan.questions.relaxations import PutinarLevel
from sosjordan.search.counterexamples import local_search
from sosjordan.search.descent import LocalSearch
from sosjordan.search.witnesses import Witness
from sosjordan.strategy import Step, run_strategy

_STARTS = 12  # Random starts of local descent, after a relaxation whose atoms fell short.
_SAME_POINT = 1e-3  # Minimisers that are this near, relative to their size, count as one.
_ROUNDING_GAP = 1e-4  # A gap this small beside the coefficients may be rounding.
_SETTLED = 100  # A point this many units from the origin may be running off to infinity.
_FURTHER = 1e3  # Descent stalls in a flat valley, so it starts again this many times as far out.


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
    putinar, search = Putinar(degree, products, squares, sparsity), local_search(claim)
    if claim.domain.is_everything and claim.polynomial.degree % 2 and not exact:
        return Bracket(-math.inf, -math.inf, (), "An odd degree is unbounded below.", True)
    unit = claim.polynomial.floats.rescaled(search.coordinates.scales).norm or 1.0
    best = BestBounds(claim.symbols, unit, exact, settings)
    question = Minimization(claim, putinar, search, best)
    trials = run_strategy((method(question) for method in METHODS), best, settings)

    minimisers, attained = _minimisers(question), []
    for witness in minimisers if exact and claim.is_exact else ():
        candidates = (PointCertificate.at(claim, x) for x in search.exact_points(witness.point))
        if certificate := simplest_within(candidates, best.upper + POINT_SHARE * best.gap):
            attained.append(certificate)
    return best.bracket(minimisers, attained, trials)


class Minimization(NamedTuple):
    """What each method of `minimize` is given."""

    claim: Claim
    putinar: Putinar
    search: LocalSearch
    best: BestBounds


def lasserre_hierarchy(question: Minimization) -> Iterator[Step[Finding]]:
    """Lower bounds from Putinar's identities for p - t, and points from their moments."""
    claim, putinar = question.claim, question.putinar
    first = putinar.least_degree(claim.polynomial.degree, claim.domain)
    for k, level in enumerate(relaxations.putinar_levels(claim, putinar, first)):
        # On a domain, a given degree asks for the bound of that very identity.
        if putinar.degree is None or claim.domain.is_everything or not level.multiplier:
            yield Step(level.name, level.cost, partial(_relax, question, level), not k)
        if claim.domain.is_everything and claim.polynomial.degree % 2:
            return


METHODS = (lasserre_hierarchy,)


def _relax(question: Minimization, level: PutinarLevel, centre: Array | None = None) -> Findings:
    """The largest t for which p - t has this identity, in coordinates about `centre`."""
    claim, _, search, best = question
    parts = Polynomial.stack([claim.polynomial, Polynomial.constants(-1)])
    coordinates = None if centre is None else Coordinates.about(centre, parts, claim.domain)
    posed = level.putinar.compile(replace(claim, polynomial=parts), level.multiplier, coordinates)
    problem = Problem.maximum(CompiledSquares.of(posed, (sp.Dummy("t"),)))
    solution = solved(problem, best.settings.quiet())

    # Points come first, since they may contradict the bound.
    compiled = solution.problem.parts[0]
    assert isinstance(compiled, CompiledSquares)
    multipliers = () if solution.status is Status.infeasible else solution.outcome.multipliers
    yield from _descents(question, compiled.posed.starting_points(multipliers, 0))
    if not best.upper - solution.value <= best.gap:
        yield from _descents(question, compiled.posed.starting_points(multipliers, _STARTS))
    if best.witnesses:
        origin, ceiling = search.coordinates.origin, best.upper - best.gap
        further = origin + _FURTHER * (best.witnesses[0].point - origin)
        yield from (found for found in _descents(question, [further]) if found.value <= ceiling)
    source = f"degree {level.putinar.degree}"
    yield from best.relaxation(solution, source, level.cost)

    is_close = best.upper - solution.value < _ROUNDING_GAP * best.unit
    is_doubtful = is_close or solution.status is Status.undecided
    if centre is None and is_doubtful and (centre := _better_origin(question)) is not None:
        name = f"{level.name}, about the best point"
        yield Step(name, level.cost, partial(_relax, question, level, centre))


def _better_origin(question: Minimization) -> Array | None:
    """The best point, about which the fewest digits are lost, if the identity allows a move."""
    claim, putinar, search, best = question
    origin, scales = search.coordinates.origin, search.coordinates.scales
    if not (putinar.ignores_origin and is_movable(claim.polynomial, claim.domain, len(scales))):
        return None
    # About a point that is running off to infinity, every bound would look tight.
    if not best.witnesses or np.any(np.abs(best.witnesses[0].point - origin) > _SETTLED * scales):
        return None
    pairs = zip(best.witnesses[0].point.tolist(), (1e-7 * scales).tolist(), strict=True)
    return np.array([simplest_near(*pair) for pair in pairs], dtype=object)


def _descents(question: Minimization, starts: Iterable[Array]) -> Iterator[Witness]:
    """The feasible points that local descent reaches from these starts."""
    _, _, search, best = question
    for start in starts:
        if best.settings.expired and best.witnesses:
            return
        if (point := search.feasible_near(search.descend(start))) is not None:
            with suppress(OverflowError):
                value = float(search.polynomial.at(exact_array(point))[0])  # Terms may cancel.
                yield Witness(point, Fraction(value))


def _minimisers(question: Minimization) -> list[Witness]:
    """The distinct points that are as good as the best, in the order of their coordinates."""
    best, coordinates = question.best, question.search.coordinates
    kept: list[Witness] = []
    for witness in best.witnesses:
        x = witness.point
        reach = _SAME_POINT * np.maximum(coordinates.scales, np.abs(x - coordinates.origin))
        is_new = not any(np.all(np.abs(x - other.point) <= reach) for other in kept)
        if is_new and witness.value <= best.upper + POINT_SHARE * best.gap:
            kept.append(witness)
    return sorted(kept, key=lambda w: np.round(w.point / coordinates.scales, 4).tolist())
