"""Is a polynomial a sum of squares? Is it nonnegative on a domain?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from sosjordan import symbolic
from sosjordan.capacity import whole_number
from sosjordan.certificates import Claim, PointCertificate
from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.settings import Options, Settings
from sosjordan.display.progress import tracked
from sosjordan.display.tables import number
from sosjordan.gram.putinar import Putinar
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.proving.decision import Attempt
from sosjordan.questions import ladders
from sosjordan.questions.climbing import climb
from sosjordan.search.counterexamples import counterexample, local_search
from sosjordan.search.descent import LocalSearch
from sosjordan.symbolic.mappings import Values
from sosjordan.symbolic.matrices import read_polynomial_or_matrix
from sosjordan.symbolic.relations import domain_of, read_relations

_STARTS = 12


def is_sos(p: Any, *, exact: bool = True, **options: Unpack[Options]) -> Verdict:
    """Whether a polynomial, or a symmetric matrix of them, is a sum of squares.

    The `separator` of a no maps monomials to the values of a functional that is negative on p and
    nonnegative on the squares.

    >>> is_sos("x^4 y^2 + x^2 y^4 - 3 x^2 y^2 + 1").answer
    False
    """
    settings, given = Settings.read(options), read_polynomial_or_matrix(p)
    claim = Claim(given.polynomial, given.symbols)
    attempt = Attempt(Putinar(order=given.order).compile(claim), settings)
    verdict = attempt.decide(exact, lambda: _refute(local_search(claim), attempt))
    if verdict.answer is not False or verdict.separator is not None:
        return verdict
    if not isinstance(proof := verdict.certificate, PointCertificate):
        return replace(verdict, separator=attempt.moments())
    table = mono.unique(mono.concatenate([attempt.posed.model.table, claim.polynomial.monomials]))[
        0
    ]
    values = Polynomial.of_monomials(table).at(proof._point)
    return replace(verdict, separator=Values.of_monomials(table, claim.symbols, values))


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
    settings = Settings.read(options, ladders.TIME_LIMIT)
    claim, order = read_claim(p, where)
    if degree is not None:
        whole_number(degree, "degree")
    search = local_search(claim)
    starts = list(search.coordinates.random_points(_STARTS // 3))
    verdict = counterexample(claim, search, starts, settings)
    if verdict is not None and verdict.point is not None:
        return verdict
    attempts = tracked(_attempts(claim, order, degree, settings), settings.progress, "identities")
    if isinstance(outcome := climb(attempts, partial(_refute, search), exact, settings), Verdict):
        return outcome
    points = map(search.feasible_near, map(search.descend, starts))
    least = min((claim.polynomial.at(x)[0] for x in points if x is not None), default=np.inf)
    return Verdict(
        None,
        f"No identity and no counterexample was found. The minimum is at most {number(least)}. "
        f"{outcome} Try a higher degree or time_limit, or bound the domain by a ball.",
    )


def read_claim(p: Any, where: Any) -> tuple[Claim, int]:
    """The polynomial on its domain, and the order of the matrix that it stands for, or 0."""
    relations = list(read_relations(where))
    given = read_polynomial_or_matrix(p, [relation.expression for relation in relations])
    symbolic.refuse_signs(given.symbols)
    return Claim(given.polynomial, given.symbols, domain_of(relations, given.symbols)), given.order


def _attempts(
    claim: Claim, order: int, degree: int | None, settings: Settings
) -> Iterator[tuple[str, Attempt]]:
    domain = claim.domain
    first = Putinar(order=order).least_degree(claim.polynomial.degree, domain)
    products = ladders.products_for(domain)
    for total in ladders.rising_degrees(first, len(claim.symbols)) if degree is None else [degree]:
        highest = max(total - claim.polynomial.degree + (2 if order else 0), 0) // 2
        # On a domain a higher degree helps by itself. In R^n only a multiplier does.
        for level in sorted({highest} if domain.is_everything else {0, highest}):
            compiled = Putinar(total, products, order=order).compile(claim, level=level)
            name = f"the identity of degree {total}" + " with a multiplier" * (level > 0)
            yield name, Attempt(compiled, settings.quiet())


def _refute(search: LocalSearch, attempt: Attempt) -> Verdict | None:
    return counterexample(
        attempt.posed.claim, search, attempt.starting_points(_STARTS), attempt.settings
    )
