"""Does a claim hold? Is a function nonnegative on a domain? Is a polynomial a sum of squares?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np
import sympy as sp

from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Claim, PointCertificate
from sosjordan.certificates.verdict import Question, Verdict
from sosjordan.conic.settings import Options, Settings
from sosjordan.engine.counterexamples import simple_counterexamples, thorough_counterexamples
from sosjordan.engine.decision import Decision, decide
from sosjordan.engine.levels import default_products
from sosjordan.engine.relaxing import inner_hierarchies, natural_multipliers, restated_domain
from sosjordan.engine.searches import descent_then_searches, late_searches
from sosjordan.engine.subject import StatedClaim, Subject
from sosjordan.engine.trees import proof_trees
from sosjordan.gram.posed import PosedIdentity
from sosjordan.gram.proofs.decision import Feasibility
from sosjordan.gram.proofs.verdicts import (
    SOLVE_COST,
    TOO_LATE,
    Ansatz,
    Answer,
    membership,
)
from sosjordan.gram.putinar import Putinar
from sosjordan.points.counterexamples import counterexample
from sosjordan.questions.inputs import (
    GeneralFunction,
    PolynomialFunction,
    read_function,
    read_general,
)
from sosjordan.reading.caveats import reports_caveats
from sosjordan.reading.mappings import Values
from sosjordan.reading.matrices import read_polynomial_or_matrix
from sosjordan.reading.relations import listed
from sosjordan.reading.statements import read_statement
from sosjordan.runtime.deadline import TIME_LIMIT, in_time
from sosjordan.runtime.errors import InputError
from sosjordan.runtime.strategy import Step

_STARTS = 12  # Local descents near the moments of a Gram matrix.
# For `prove` and `is_nonnegative`. Those that need a polynomial pass over a whole statement.
METHODS = (
    descent_then_searches,
    inner_hierarchies,
    restated_domain,
    natural_multipliers,
    proof_trees,
    simple_counterexamples,
    thorough_counterexamples,
)


@reports_caveats
def prove(claim: Any, where: Any = None, **options: Unpack[Options]) -> Verdict:
    """Prove an inequality or an identity as it is written, or find a counterexample.

    It returns a `Verdict`. Its certificate has the proof as `text()`, `latex()` or `coq()`, and the
    `point` of a no is the counterexample. The claim is about the real points of `where` at which
    both sides are defined, and the assumptions of the symbols count.

    claim: a relation with ≥, >, ≤, < or `Eq`, in sympy or in text. Its sides may hold quotients,
        rational powers, `Abs`, `Min` and `Max`. Text is read with no simplification.
    where: the hypotheses, as such relations. They may also hold `Ne` and `Or`.
    options: `solver`, `precision`, `tolerance`, `time_limit` and `progress`, as for `solve`. The
        time limit is 120 seconds by default.

    >>> print(prove("x/y + y/x >= 2", "x, y > 0").certificate.text())
    x/y + y/x - 2 = (x - y)^2/(x y) >= 0.
    >>> prove("a^3 + b^3 >= a + b", "a, b > 0").point
    {a: 1, b: 1/2}
    """
    settings = Settings.read(options, TIME_LIMIT)
    read = in_time(settings.deadline, partial(read_statement, claim, where))
    if read is None:
        return TOO_LATE
    verdict = decide(Decision(Subject.stated(*read, settings)), METHODS)
    if claim is sp.true or claim is sp.false:
        note = (
            f"sympy had already decided the claim to be {claim}. To keep it, give it as text or "
            "with evaluate=False."
        )
        return replace(verdict, reason=f"{verdict.reason} {note}")
    return verdict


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
    subject = Subject(settings, claim, ignores_assumptions=True)

    def refute(test: Feasibility) -> Verdict | None:
        return counterexample(claim, subject.explorer, test.starting_points(_STARTS))

    def gram_matrix(question: Decision) -> Iterator[Step[Answer]]:
        return membership(Ansatz("the Gram matrix", SOLVE_COST, lambda: test, refute), exact)

    verdict = decide(Decision(subject, exact, is_about_sign=False), (gram_matrix, late_searches))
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

    function = in_time(settings.deadline, partial(read_function, p, where))
    if function is None:
        return TOO_LATE.answering(Question.whether("polynomial", "nonnegative"))
    if isinstance(function, GeneralFunction):
        if degree is not None:
            raise InputError(
                "degree describes an identity for a polynomial. Leave it unset for a quotient or a "
                "radical, or clear that first."
            )
        return decide(Decision(Subject.stated(*function, settings)), METHODS)

    def read_again() -> StatedClaim | None:
        """The statement with its constants as they were written, which the claim only encloses."""
        try:
            return None if function.order else read_general(p, where)
        except InputError:  # A constant that no statement can hold.
            return None

    putinar = Putinar(degree, default_products(function.claim.domain), order=function.order)
    subject = Subject(settings, function.claim, read_again, putinar)
    return decide(Decision(subject, exact), METHODS).answering(_as_asked(function, exact))


def _as_asked(function: PolynomialFunction, exact: bool) -> Question:
    """The words for a yes and for a no of `is_nonnegative`."""
    claim, order = function
    on_domain = "" if claim.domain.is_everything else " on the domain"
    where = on_domain or " everywhere"
    if any(symbol.is_integer for symbol in claim.symbols):
        where = f"{on_domain} where its integer variables are integers"
    if order:
        return Question.whether("matrix", f"positive semidefinite{where}", exact=exact)
    no = f"the polynomial takes a negative value{on_domain}"
    return Question(f"the polynomial is nonnegative{where}", no, exact=exact)
