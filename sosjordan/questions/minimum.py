"""The minimum of a polynomial on a domain, bounded from both sides (Lasserre, 2001)."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal, NamedTuple, Unpack

import numpy as np

from sosjordan.conic.settings import Options, Settings
from sosjordan.engine.bounds import BestBounds
from sosjordan.engine.ends import bound
from sosjordan.engine.interval import MAXIMUM, MINIMUM, Bracket, Optimum, unknown
from sosjordan.engine.levels import default_products
from sosjordan.engine.minimisers import Minimisers
from sosjordan.engine.optimisation import Optimisation
from sosjordan.engine.quotients import QuotientMinimisers
from sosjordan.engine.relaxing import (
    about_the_best_point,
    inner_hierarchies,
    natural_multipliers,
    restated_domain,
)
from sosjordan.engine.report import mirrored
from sosjordan.engine.subject import Subject
from sosjordan.engine.trees import tree_bounds
from sosjordan.gram.putinar import Putinar
from sosjordan.gram.symmetry.generators import chosen
from sosjordan.questions.inputs import GeneralFunction, PolynomialFunction, read_function
from sosjordan.reading.caveats import reports_caveats
from sosjordan.reading.maps import read_symmetry
from sosjordan.runtime.deadline import TIME_LIMIT, in_time
from sosjordan.runtime.errors import InputError

METHODS = (
    inner_hierarchies,
    restated_domain,
    natural_multipliers,
    about_the_best_point,
    tree_bounds,
)
_QUOTIENT_ADVICE = "Try a substitution that clears the quotients and radicals, or a smaller domain."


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
    p: Any, where: Any, shape: _IdentityShape, exact: bool, options: Options, goal: Optimum
) -> Bracket:
    """Bounds on the infimum of p, or of -p if the goal is a maximum."""
    settings = Settings.read(options, TIME_LIMIT if shape.degree is None else np.inf)

    def pose() -> Optimisation:
        function = read_function(p, where)
        if isinstance(function, GeneralFunction):
            return _of_a_quotient(function, shape, exact, settings, goal)
        return _of_a_polynomial(function, shape, exact, settings, goal)

    question = in_time(settings.deadline, pose)
    return unknown(goal) if question is None else bound(question, METHODS)


def _of_a_polynomial(
    function: PolynomialFunction,
    shape: _IdentityShape,
    exact: bool,
    settings: Settings,
    goal: Optimum,
) -> Optimisation:
    claim, order = function
    if order:
        raise InputError(f"A matrix has no {goal.name}. Give one polynomial, or use SOS for that.")
    if goal.sense < 0:
        claim = replace(claim, polynomial=-claim.polynomial)
    degree, products, squares, sparsity, symmetry = shape
    if products is None:
        products = default_products(claim.domain) if degree is None and not sparsity else 1
    group = chosen(read_symmetry(symmetry), claim.symbols)
    putinar = Putinar(degree, products, squares, sparsity, symmetry=group)
    subject = Subject(settings, claim, putinar=putinar)
    best = BestBounds(Minimisers.unit(subject.explorer), exact and claim.is_exact, settings, goal)
    points = Minimisers(subject.explorer, best, may_bound=subject.has_default_identities)
    return Optimisation(subject, exact, best, points)


def _of_a_quotient(
    function: GeneralFunction, shape: _IdentityShape, exact: bool, settings: Settings, goal: Optimum
) -> Optimisation:
    if shape != _IdentityShape():
        raise InputError(
            "degree, products, squares, sparsity and symmetry describe an identity for a "
            "polynomial. Leave them unset for a quotient or a radical, or clear it and use SOS."
        )
    subject = Subject.stated(*(function if goal.sense > 0 else function.negated()), settings)
    goal = goal._replace(advice=_QUOTIENT_ADVICE)
    best = BestBounds(QuotientMinimisers.unit(subject), exact, settings, goal)
    return Optimisation(subject, exact, best, QuotientMinimisers(subject, best))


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
