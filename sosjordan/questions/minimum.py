"""The minimum of a polynomial on a domain, bounded from both sides (Lasserre, 2001)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal, NamedTuple, Unpack

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.coordinates import Coordinates, is_movable
from sosjordan.algebra.polynomials.magnitudes import Magnitudes
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Claim
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Options, Settings
from sosjordan.gram.proofs.verdicts import SOLVE_COST, rung_cost
from sosjordan.gram.putinar import Putinar
from sosjordan.gram.symmetry.generators import chosen
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.solving import solved
from sosjordan.points.descent import FLOAT_BITS, is_settled
from sosjordan.points.exploration import Explorer
from sosjordan.points.rational import rounded_point
from sosjordan.questions import relaxations
from sosjordan.questions.bounds import (
    BestBounds,
    Finding,
    Findings,
    value_of,
)
from sosjordan.questions.inputs import GeneralFunction, read_function
from sosjordan.questions.interval import MAXIMUM, MINIMUM, Bracket, Goal, unknown
from sosjordan.questions.minimisers import Minimisers
from sosjordan.questions.quotients import general_minimum
from sosjordan.questions.relaxations import PutinarLevel
from sosjordan.questions.report import exact_bracket, mirrored, numerical_bracket, unbounded_bracket
from sosjordan.questions.searches import in_natural_units, restated, restatement_note
from sosjordan.reading.caveats import reports_caveats
from sosjordan.reading.maps import read_symmetry
from sosjordan.runtime.deadline import TIME_LIMIT, in_time
from sosjordan.runtime.errors import InputError
from sosjordan.runtime.strategy import Step, run_strategy

_ROUNDING_GAP = 1e-4  # A gap this small beside the coefficients may be rounding.
_ORIGIN_ERROR = 1e-7  # A new origin is a short rational within this many units of the best point.


@reports_caveats
def minimize(
    p: Any,
    where: Any = None,
    *,
    degree: int | None = None,
    products: int | None = None,
    squares: Literal["sos", "sdsos", "dsos"] = "sos",
    sparsity: Literal["correlative", "term"] | None = None,
    symmetry: Any = "default",
    exact: bool = False,
    **options: Unpack[Options],
) -> Bracket:
    """Bounds on the infimum of p where the relations hold, with minimisers.

    It returns a `Bracket`. The lower end is the largest t for which p - t has an identity of sums
    of squares (Lasserre, 2001). The upper end is the value at a point of the exact domain, or over
    a box that provably holds one. Both ends are -∞ only with a `curve` to show for it.

    p: a polynomial, in sympy or in text. Quotients, radicals, `Abs`, `Min` and `Max` are allowed as
        in `prove`, which then gives the lower end. The infimum is over the points at which p is
        defined.
    where: the domain, as inequalities and equations in sympy or in text. By default all of R^n.
    degree: of the identity. By default it rises until the interval closes. Without a domain, a
        higher degree means a multiplier (1 + x·x)^k. On a domain, a rising degree tries each
        identity with and without one.
    products, squares, sparsity, symmetry: as for `SOS`, except that a rising degree takes
        `products=2` by default while the inequalities are few.
    exact: whether the ends are to be rationals, each with its certificate.
    options: `solver`, `precision`, `tolerance`, `time_limit` and `progress`, as for `solve`. Unless
        `degree` is given, the time limit is 120 seconds by default.

    >>> minimize("x^4 - 4x^3 - 2x^2 + 12x + 3", exact=True).points
    ({x: -1}, {x: 3})
    """
    shape = _IdentityShape(degree, products, squares, sparsity, symmetry)
    return _infimum(p, where, shape, exact, options, MINIMUM)


class _IdentityShape(NamedTuple):
    """The arguments of `minimize` that describe the identity."""

    degree: int | None = None
    products: int | None = None
    squares: Literal["sos", "sdsos", "dsos"] = "sos"
    sparsity: Literal["correlative", "term"] | None = None
    symmetry: Any = "default"


def _infimum(
    p: Any, where: Any, shape: _IdentityShape, exact: bool, options: Options, goal: Goal
) -> Bracket:
    """Bounds on the infimum of p, or of -p if the goal is a maximum."""
    degree, products, squares, sparsity, symmetry = shape
    settings = Settings.read(options, TIME_LIMIT if degree is None else np.inf)
    function = in_time(settings.deadline, partial(read_function, p, where))
    if function is None:
        return unknown(goal)
    if isinstance(function, GeneralFunction):
        if shape != _IdentityShape():
            raise InputError(
                "degree, products, squares, sparsity and symmetry describe an identity for a "
                "polynomial. Leave them unset for a quotient or a radical, or clear it and use SOS."
            )
        function = function if goal.sense > 0 else function.negated()
        return general_minimum(function, exact, settings, goal)
    claim, order = function
    if order:
        raise InputError(f"A matrix has no {goal.name}. Give one polynomial, or use SOS for that.")
    if goal.sense < 0:
        claim = replace(claim, polynomial=-claim.polynomial)
    if products is None:
        is_free = degree is None and not sparsity
        products = relaxations.default_products(claim.domain) if is_free else 1
    group = chosen(read_symmetry(symmetry), claim.symbols)
    putinar = Putinar(degree, products, squares, sparsity, symmetry=group)
    if (explorer := in_time(settings.deadline, partial(Explorer.of, claim, settings))) is None:
        return unknown(goal)
    best = BestBounds(_unit(explorer), exact and claim.is_exact, settings, goal)
    is_plain = putinar == Putinar(products=products, symmetry=group)
    points = Minimisers(explorer, best, may_bound=is_plain)
    question = Minimization(claim, putinar, points, best)
    trials = run_strategy((method(question) for method in METHODS), best, settings)
    if best.curve is not None:
        return unbounded_bracket(best.curve, claim.symbols, trials, goal)
    if not exact:
        return numerical_bracket(best, claim.symbols, points.distinct(), trials)
    ends = exact_bracket(best, map(points.certified, points.distinct()), trials)
    note = restatement_note(claim, ends.lower_certificate)
    return replace(ends, reason=ends.reason + note, remark=ends.remark + note)


@reports_caveats
def maximize(
    p: Any,
    where: Any = None,
    *,
    degree: int | None = None,
    products: int | None = None,
    squares: Literal["sos", "sdsos", "dsos"] = "sos",
    sparsity: Literal["correlative", "term"] | None = None,
    symmetry: Any = "default",
    exact: bool = False,
    **options: Unpack[Options],
) -> Bracket:
    """Bounds on the supremum of p where the relations hold, with maximisers.

    It takes the arguments of `minimize`, and returns a `Bracket` whose `points` attain the lower
    end. The proof of an upper end u shows that u - p is nonnegative.

    >>> maximize("x / (x^2 + 4)", exact=True).upper
    1/4
    """
    shape = _IdentityShape(degree, products, squares, sparsity, symmetry)
    return mirrored(_infimum(p, where, shape, exact, options, MAXIMUM))


class Minimization(NamedTuple):
    """What each method of `minimize` is given."""

    claim: Claim
    putinar: Putinar
    points: Minimisers
    best: BestBounds


def low_points(question: Minimization) -> Iterator[Step[Finding]]:
    """An upper end at once, and then the thorough searches for lower points and for -∞."""
    yield Step("local descent", 0.0, question.points.first_descents)


def lasserre_hierarchy(question: Minimization) -> Iterator[Step[Finding]]:
    """Lower bounds from Putinar's identities for p - t, and points from their moments."""
    claim, putinar, _, best = question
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
    if question.putinar.degree is None and (claim := restated(question.points.explorer)):
        restatement = question._replace(claim=claim, putinar=question.putinar.for_other_data())
        for step in lasserre_hierarchy(restatement):
            name = f"{step.name}, on the restated domain"
            cost = step.cost if question.best.exact else step.cost / 2
            yield replace(step, name=name, cost=cost, is_essential=False)


def natural_multipliers(question: Minimization) -> Iterator[Step[Finding]]:
    """Lower bounds with a multiplier that does not depend on the user's units."""
    _, putinar, points, best = question
    if not points.may_bound or best.exact or not (claim := in_natural_units(points.explorer)):
        return

    def relax(level: PutinarLevel) -> Findings:
        solution, starts = _solved(claim, level, best.settings)
        local = points.explorer.witnesses.local
        yield from points.from_moments(
            lambda count: map(local.point, starts(count)), value_of(solution)
        )
        yield from best.relaxation(solution, level.source + " in natural units", level.cost)

    putinar = putinar.for_other_data()
    first = putinar.least_degree(claim.polynomial.degree, claim.domain)
    for k, level in enumerate(relaxations.putinar_levels(claim, putinar, first)):
        if level.multiplier:  # Just before the user's own multiplier of the same degree.
            name, cost = f"{level.name} in natural units", rung_cost(level.cost, k) - SOLVE_COST / 4
            yield Step(name, cost, partial(relax, level), is_wanted=best.wants_bounds)


METHODS = (low_points, lasserre_hierarchy, restated_domain, natural_multipliers)


def _solved(
    claim: Claim, level: PutinarLevel, settings: Settings, centre: Array | None = None
) -> tuple[Solution, Callable[[int], Iterator[Array]]]:
    """The largest t for which p - t has this identity, and the starts that its moments give."""
    parts = Polynomial.stack([claim.polynomial, Polynomial.constants(-1)])
    coordinates = None if centre is None else Coordinates.about(centre, parts, claim.domain)
    posed = level.putinar.compile(replace(claim, polynomial=parts), level.multiplier, coordinates)
    problem = Problem.maximum(CompiledSquares.of(posed, (sp.Dummy("t"),)))
    solution = solved(problem, settings.quiet())
    compiled = solution.problem.parts[0]
    assert isinstance(compiled, CompiledSquares)
    multipliers = () if solution.status is Status.infeasible else solution.outcome.multipliers
    return solution, partial(compiled.posed.starting_points, multipliers)


def _relax(question: Minimization, level: PutinarLevel, centre: Array | None = None) -> Findings:
    """One relaxation's points and bounds. If it is doubtful, it is solved about a new origin."""
    claim, _, points, best = question
    solution, starts = _solved(claim, level, best.settings, centre)
    yield from points.from_moments(starts, value := value_of(solution))
    yield from best.relaxation(solution, level.source, level.cost)

    slack = Fraction(_ROUNDING_GAP) * Fraction(best.unit)
    is_close = isinstance(value, Fraction) and value + slack > best.upper
    is_doubtful = solution.status is Status.undecided or (is_close and not solution.verified)
    if centre is None and is_doubtful and (centre := _better_origin(question)) is not None:
        name, run = f"{level.name}, about the best point", partial(_relax, question, level, centre)
        yield Step(name, level.cost, run, is_wanted=best.wants_bounds)


def _better_origin(question: Minimization) -> Array | None:
    """The best point, about which the fewest digits are lost, if the identity allows a move."""
    claim, putinar, points, best = question
    local = points.explorer.witnesses.local
    if not (
        putinar.ignores_origin and is_movable(claim.polynomial, claim.domain, len(claim.symbols))
    ):
        return None
    # About a point that is running off to infinity, every bound would look tight.
    if not (best.witnesses and is_settled(local.local(best.witnesses[0].centre))):
        return None
    return rounded_point(best.witnesses[0].centre, _ORIGIN_ERROR * local.coordinates.scales)


def _unit(explorer: Explorer) -> Fraction:
    """The largest term of the polynomial, in the variables' units."""
    scales = explorer.witnesses.local.coordinates.scales
    logs = Magnitudes.of(explorer.claim.polynomial).scaled(np.log2(scales)).logs
    largest = min(logs[np.isfinite(logs)].max(), FLOAT_BITS) if np.isfinite(logs).any() else 0.0
    return Fraction(2 ** (largest % 1)) * Fraction(2) ** int(largest // 1)
