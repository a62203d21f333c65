"""Is a polynomial a sum of squares? Is it nonnegative on a domain?"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple, Unpack

import numpy as np
import sympy as sp

from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Claim, PointCertificate
from sosjordan.certificates.translation import as_statement
from sosjordan.certificates.verdict import Question, Verdict
from sosjordan.conic.settings import Options, Settings
from sosjordan.gram.posed import PosedIdentity
from sosjordan.gram.proofs.decision import Feasibility
from sosjordan.gram.proofs.verdicts import (
    SOLVE_COST,
    TOO_LATE,
    Answer,
    Answers,
    BestVerdict,
    Identity,
    Trust,
    final,
    membership,
    sufficient_conditions,
)
from sosjordan.gram.putinar import Putinar
from sosjordan.kernel.terms import Statement, Term, variable
from sosjordan.points.counterexamples import counterexample
from sosjordan.points.descent import saturated
from sosjordan.points.exploration import Explorer
from sosjordan.questions import relaxations
from sosjordan.questions.inequalities import decided
from sosjordan.questions.inputs import GeneralFunction, read_function, read_general
from sosjordan.questions.relaxations import PutinarLevel
from sosjordan.questions.searches import (
    AFTER_IDENTITIES,
    in_natural_units,
    refuters,
    restated,
    restatement_note,
)
from sosjordan.reading.caveats import reports_caveats
from sosjordan.reading.mappings import Values
from sosjordan.reading.matrices import read_polynomial_or_matrix
from sosjordan.reading.relations import listed
from sosjordan.runtime.deadline import TIME_LIMIT, in_time
from sosjordan.runtime.errors import InputError
from sosjordan.runtime.strategy import Step
from sosjordan.tactics.methods import ALLOWANCES, new_search
from sosjordan.tactics.trees import tree_for
from sosjordan.writing.tables import number
from sosjordan.writing.words import sentences

_FIRST_STARTS = 4  # Local descents before any relaxation is solved.
_STARTS = 12  # And after each, near its moments.
_FIRST_TREE_ROUNDS = 2  # These precede the identities that could give no certificate.
_TREE_ROUNDS = 4  # Later rounds would mostly repeat the identities of the other methods.


@reports_caveats
def is_sos(p: Any, *, exact: bool = True, **options: Unpack[Options]) -> Verdict:
    """Whether a polynomial, or a symmetric matrix of them, is a sum of squares.

    It returns a `Verdict`. The certificate of a yes holds the squares. The `separator` of a no maps
    monomials to the values of a functional that is negative on p and nonnegative on the squares. A
    no does not mean that p takes a negative value: for that, ask `is_nonnegative`.

    p: a sympy expression, a `Poly`, text, or a symmetric matrix.
    exact: whether to look for a certificate. False can be quicker, and its answer is still verified
        where that is possible.
    options: `solver`, `precision`, `tolerance`, `time_limit` and `progress`, as for `solve`.

    >>> is_sos("x^4 y^2 + x^2 y^4 - 3 x^2 y^2 + 1").answer
    False
    """
    settings = Settings.read(options)

    def pose() -> tuple[PosedIdentity, int]:
        given = read_polynomial_or_matrix(p)
        claim = Claim(given.polynomial, given.symbols)
        return Putinar(order=given.order).compile(claim), given.order

    posed, order = in_time(settings.deadline, pose) or (None, 0)
    verdict = TOO_LATE if posed is None else _sum_of_squares(posed, exact, settings)
    subject = "matrix" if order else "polynomial"
    return verdict.answering(Question.whether(subject, "a sum of squares", exact=exact))


def _sum_of_squares(posed: PosedIdentity, exact: bool, settings: Settings) -> Verdict:
    claim, test = posed.claim, Feasibility(posed, settings)
    # Whether p is a sum of squares does not depend on what its symbols are assumed to be.
    reals = replace(claim, symbols=tuple(sp.Dummy() for _ in claim.symbols))
    explorer, best = cache(partial(Explorer.of, reals, settings)), BestVerdict()

    def refute(test: Feasibility) -> Verdict | None:
        return counterexample(claim, explorer(), test.starting_points(_STARTS))

    identity = Identity("the Gram matrix", SOLVE_COST, lambda: test, refute)
    methods = (
        membership(identity, exact),
        refuters(claim, explorer, best.is_open, least_cost=AFTER_IDENTITIES),
    )
    verdict = best.after(methods, settings)
    if verdict.answer is not False or verdict.separator is not None:
        return verdict
    if not isinstance(proof := verdict.certificate, PointCertificate):
        return replace(verdict, separator=test.moments())
    # Evaluation at a counterexample is a separating functional.
    table = posed.pseudo_moments(np.zeros(len(posed.model.table))).table
    rows = mono.unique(mono.concatenate([table, claim.polynomial.monomials]))[0]
    values = Polynomial.of_monomials(rows).at(proof.exact_point)
    return replace(verdict, separator=Values.of_monomials(rows, claim.symbols, values))


@reports_caveats
def is_nonnegative(
    p: Any,
    where: Any = None,
    *,
    degree: int | None = None,
    exact: bool = True,
    **options: Unpack[Options],
) -> Verdict:
    """Whether a polynomial is nonnegative on R^n, or wherever some relations hold.

    It returns a `Verdict`. A yes mostly comes from an identity of sums of squares. The `point` of a
    no lies exactly in the domain, and has the properties that its symbols are given, such as being
    an integer.

    p: a sympy expression, a `Poly` or text. A symmetric matrix P stands for yᵀ P y. Quotients,
        radicals, `Abs`, `Min` and `Max` are allowed as in `prove`, which then gives the answer.
    where: the domain, as inequalities and equations in sympy or in text. By default all of R^n.
    degree: try only the identities of this degree. By default it rises, with multipliers.
    exact: whether to look for a certificate. False can be quicker, and its answer is still verified
        where that is possible.
    options: `solver`, `precision`, `tolerance`, `time_limit` and `progress`, as for `solve`. The
        time limit is 120 seconds by default.

    >>> is_nonnegative("x^4 y^2 + x^2 y^4 - 3 x^2 y^2 + 1").proved
    True
    """
    settings = Settings.read(options, TIME_LIMIT)
    where = listed(where)  # It may be read again, for a proof tree.

    def pose() -> Nonnegativity | GeneralFunction:
        if isinstance(function := read_function(p, where), GeneralFunction):
            return function
        claim, order = function
        putinar = Putinar(degree, relaxations.default_products(claim.domain), order=order)
        best = BestVerdict(exact and claim.is_exact)
        return Nonnegativity(
            claim, putinar, exact, Explorer.of(claim, settings), best, settings, (p, where)
        )

    if (question := in_time(settings.deadline, pose)) is None:
        return TOO_LATE.answering(Question.whether("polynomial", "nonnegative"))
    if isinstance(question, Nonnegativity):
        return _nonnegative(question).answering(_as_asked(question))
    if degree is not None:
        raise InputError(
            "degree describes an identity for a polynomial. Leave it unset for a quotient or a "
            "radical, or clear that first."
        )
    return decided(*question, settings)


def _as_asked(question: Nonnegativity) -> Question:
    claim, is_matrix = question.claim, bool(question.putinar.order)
    on_domain = " on the domain" * (not claim.domain.is_everything)
    where = on_domain or " everywhere"
    if any(symbol.is_integer for symbol in claim.symbols):
        where = f"{on_domain} where its integer variables are integers"
    if is_matrix:
        return Question.whether("matrix", f"positive semidefinite{where}", exact=question.exact)
    no = f"the polynomial takes a negative value{on_domain}"
    return Question(f"the polynomial is nonnegative{where}", no, exact=question.exact)


def _nonnegative(question: Nonnegativity) -> Verdict:
    claim, settings = question.claim, question.settings
    verdict = question.best.after((method(question) for method in METHODS), settings)
    if verdict.answer is not None:
        return replace(
            verdict, reason=verdict.reason + restatement_note(claim, verdict.certificate)
        )
    lowest = question.explorer.lowest(1)
    witness = question.explorer.witnesses.nearest(lowest[0]) if lowest else None
    least = math.inf if witness is None else saturated(np.array([witness.upper]))[0]
    bound = f"The minimum is at most about {number(least)}." * math.isfinite(least)
    reason = sentences("No identity and no counterexample was found.", bound, verdict.reason)
    longer = "" if verdict.advice else " or time_limit"
    advice = f"Try a higher degree{longer}, or bound the domain by a ball."
    return replace(verdict, reason=reason).advised(advice)


class Nonnegativity(NamedTuple):
    """What each method of `is_nonnegative` is given."""

    claim: Claim
    putinar: Putinar
    exact: bool
    explorer: Explorer
    best: BestVerdict
    settings: Settings
    given: tuple[Any, Any]  # p and `where`, before their constants were enclosed.


def counterexamples(question: Nonnegativity) -> Iterator[Step[Answer]]:
    """Most false claims fall to a few descents from random points. The thorough searches follow."""
    claim, putinar, _, explorer, best, *_ = question
    # A given degree asks for a yes by that identity, and by nothing else.
    may_affirm = putinar.degree is None

    def descend() -> Answers:
        yield from final(
            partial(counterexample, claim, explorer, explorer.random_points(_FIRST_STARTS))
        )
        urgent = explorer.has_wandered
        yield from refuters(
            claim, lambda: explorer, best.is_open, is_urgent=urgent, may_affirm=may_affirm
        )

    yield Step("local descent", 0.0, descend)


def putinar_identities(question: Nonnegativity) -> Iterator[Step[Answer]]:
    """Identities of rising degree, with and without a multiplier."""
    explorer, best = question.explorer, question.best

    def refute(test: Feasibility) -> Verdict | None:
        starts = test.starting_points(_STARTS) if best.is_open() else ()
        return counterexample(explorer.claim, explorer, starts)

    identities = (_identity(question, level, refute) for level in _levels(question))
    return sufficient_conditions(identities, question.exact, best)


def restated_domain(question: Nonnegativity) -> Iterator[Step[Answer]]:
    """The same identities with square-free equations, and with cuts for integer variables."""
    if claim := restated(question.explorer):
        for step in putinar_identities(question._replace(claim=claim)):
            yield replace(step, name=f"{step.name}, on the restated domain", is_essential=False)


def natural_multipliers(question: Nonnegativity) -> Iterator[Step[Answer]]:
    """The identities with a multiplier that does not depend on the user's units."""
    putinar, best = question.putinar, question.best
    if (
        putinar.degree is None
        and not putinar.order
        and (claim := in_natural_units(question.explorer))
    ):
        moved = question._replace(claim=claim)
        identities = (
            _identity(moved, at, lambda _: None) for at in _levels(moved) if at.multiplier
        )
        for step in sufficient_conditions(identities, False, best):
            name = f"{step.name} in natural units"
            yield replace(step, name=name, cost=step.cost + SOLVE_COST, is_essential=False)


def proof_trees(question: Nonnegativity) -> Iterator[Step[Answer]]:
    """The methods of `prove`. A tree is kept in hand where one identity, which is simpler, may do.

    A coefficient such as √3 has no place in an identity, so there a tree comes first and is final.
    """
    claim, putinar, exact, _, best, settings, given = question
    if putinar.degree is not None or not exact or (putinar.order and not claim.is_exact):
        return
    search = new_search(settings)

    @cache
    def statement() -> Statement | None:
        if claim.is_exact:
            integers = [k for k, x in enumerate(claim.symbols) if x.is_integer]
            own = as_statement(claim)
            return own._replace(
                where=(*own.where, *(Term("integer", (variable(k),)) for k in integers))
            )
        try:
            return read_general(*given).statement
        except InputError:  # A constant that only sympy can enclose.
            return None

    def run(allowance: float) -> Answers:
        if (own := statement()) and (certificate := tree_for(own, search, allowance)):
            verdict = Verdict(True, "Every step was checked exactly.", certificate)
            yield Answer(verdict, Trust.VERIFIED if claim.is_exact else Trust.FINAL)

    for k, work in enumerate(ALLOWANCES[:_TREE_ROUNDS]):
        yield Step(
            f"proof trees within {work:g} s of work",
            2 * work if claim.is_exact or k >= _FIRST_TREE_ROUNDS else 0.0,
            partial(run, work),
            is_wanted=lambda: not best.answer.verdict.proved,
        )


METHODS = (counterexamples, putinar_identities, restated_domain, natural_multipliers, proof_trees)


def _levels(question: Nonnegativity) -> Iterator[PutinarLevel]:
    claim, putinar = question.claim, question.putinar
    first = replace(putinar, products=1).least_degree(claim.polynomial.degree, claim.domain)
    return relaxations.putinar_levels(claim, putinar, first)


def _identity(
    question: Nonnegativity, level: PutinarLevel, refute: Callable[[Feasibility], Verdict | None]
) -> Identity:
    def pose() -> Feasibility:
        posed = level.putinar.compile(question.claim, level.multiplier)
        return Feasibility(posed, question.settings.quiet())

    return Identity(level.name, level.cost, pose, refute)
