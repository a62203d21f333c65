"""Is a polynomial a sum of squares? Is it nonnegative on a domain?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np

from sosjordan.certificates import Claim, PointCertificate
from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.settings import Options, Settings
from sosjordan.display.tables import number
from sosjordan.gram.putinar import Putinar
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.proving.decision import Feasibility
from sosjordan.proving.verdicts import (
    Answer,
    BestVerdict,
    Identity,
    membership,
    sufficient_conditions,
)
from sosjordan.questions import relaxations
from sosjordan.questions.inputs import read_claim
from sosjordan.questions.relaxations import PutinarLevel
from sosjordan.search.counterexamples import counterexample, local_search
from sosjordan.strategy import Step
from sosjordan.symbolic.mappings import Values
from sosjordan.symbolic.matrices import read_polynomial_or_matrix

_FIRST_STARTS = 4  # Local descents before any relaxation is solved.
_STARTS = 12  # And after each, near its moments.


def is_sos(p: Any, *, exact: bool = True, **options: Unpack[Options]) -> Verdict:
    """Whether a polynomial, or a symmetric matrix of them, is a sum of squares.

    The `separator` of a no maps monomials to the values of a functional that is negative on p and
    nonnegative on the squares.

    >>> is_sos("x^4 y^2 + x^2 y^4 - 3 x^2 y^2 + 1").answer
    False
    """
    settings, given = Settings.read(options), read_polynomial_or_matrix(p)
    claim = Claim(given.polynomial, given.symbols)
    test = Feasibility(Putinar(order=given.order).compile(claim), settings)
    identity = Identity("the Gram matrix", 0.0, lambda: test, partial(_refutation, claim))
    verdict = BestVerdict().after([membership(identity, exact)], settings)
    if verdict.answer is not False or verdict.separator is not None:
        return verdict
    if not isinstance(proof := verdict.certificate, PointCertificate):
        return replace(verdict, separator=test.moments())
    # Evaluation at a counterexample is a separating functional.
    rows = mono.unique(mono.concatenate([test.posed.model.table, claim.polynomial.monomials]))[0]
    values = Polynomial.of_monomials(rows).at(proof.exact_point)
    return replace(verdict, separator=Values.of_monomials(rows, claim.symbols, values))


def is_nonnegative(
    p: Any,
    where: Any = None,
    *,
    degree: int | None = None,
    exact: bool = True,
    **options: Unpack[Options],
) -> Verdict:
    """Whether p ≥ 0 on R^n, or wherever the relations hold. A matrix P stands for yᵀ P y.

    It tries identities of rising degree, with multipliers, or only those of the given `degree`.

    >>> is_nonnegative("x^4 y^2 + x^2 y^4 - 3 x^2 y^2 + 1").proved
    True
    """
    settings = Settings.read(options, relaxations.TIME_LIMIT)
    claim, order = read_claim(p, where)
    putinar = Putinar(degree, relaxations.default_products(claim.domain), order=order)
    question = Nonnegativity(claim, putinar, exact, settings)
    verdict = BestVerdict().after((method(question) for method in METHODS), settings)
    if verdict.answer is not None:
        return verdict
    search = local_search(claim)
    starts = search.coordinates.random_points(_FIRST_STARTS)
    points = map(search.feasible_near, map(search.descend, starts))
    least = min((claim.polynomial.at(x)[0] for x in points if x is not None), default=np.inf)
    return replace(
        verdict,
        reason=f"No identity and no counterexample was found. The minimum is at most "
        f"{number(least)}. {verdict.reason} Try a higher degree or time_limit, or bound the domain "
        "by a ball.",
    )


class Nonnegativity(NamedTuple):
    """What each method of `is_nonnegative` is given."""

    claim: Claim
    putinar: Putinar
    exact: bool
    settings: Settings


def local_descent(question: Nonnegativity) -> Iterator[Step[Answer]]:
    """Most false claims fall to a few descents from random points, with no solver."""

    def descend() -> Iterator[Answer]:
        search = local_search(question.claim)
        starts = search.coordinates.random_points(_FIRST_STARTS)
        verdict = counterexample(question.claim, search, starts, question.settings)
        if verdict is not None and verdict.point is not None:
            yield Answer(verdict, is_final=True)

    yield Step("local descent", 0.0, descend)


def putinar_identities(question: Nonnegativity) -> Iterator[Step[Answer]]:
    """Identities of rising degree, with and without a multiplier."""
    claim, putinar, exact, settings = question

    def pose(level: PutinarLevel) -> Feasibility:
        return Feasibility(level.putinar.compile(claim, level.multiplier), settings.quiet())

    first = replace(putinar, products=1).least_degree(claim.polynomial.degree, claim.domain)
    identities = (
        Identity(level.name, level.cost, partial(pose, level), partial(_refutation, claim))
        for level in relaxations.putinar_levels(claim, putinar, first)
    )
    return sufficient_conditions(identities, exact)


METHODS = (local_descent, putinar_identities)


def _refutation(claim: Claim, test: Feasibility) -> Verdict | None:
    return counterexample(claim, local_search(claim), test.starting_points(_STARTS), test.settings)
