"""The steps from integer variables to the relations that an identity uses, for export.

An identity knows only real variables, so the search hands it cuts such as n (n - 1) ≥ 0, and
rounds n > 1/2 to n ≥ 1. A theorem that assumed those would leave out the step that matters.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import fmpq

from sosjordan.algebra.polynomials.elements import content
from sosjordan.derivations import absurd, after, identity, term
from sosjordan.kernel.elements import Element, leading
from sosjordan.kernel.goals import Fact, Goal, cases_of
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Cut
from sosjordan.kernel.terms import Statement, Term, added, multiplied, number, raised, variable
from sosjordan.reading.expressions import Symbols


def integer_hypotheses(symbols: Symbols) -> Iterator[Term]:
    """That each integer symbol is one, and that an even or odd one is so."""
    for k, symbol in enumerate(symbols):
        if symbol.is_integer:
            yield Term("integer", (variable(k),))
        if symbol.is_even or symbol.is_odd:
            even = added([variable(k), number(1)]) if symbol.is_odd else variable(k)
            yield Term("integer", (multiplied([number(fmpq(1, 2)), even]),))


def from_integers(
    statement: Statement, proof: Proof, symbols: Symbols, stated: Sequence[Term]
) -> tuple[Statement, Proof]:
    """The statement for integer symbols, with its cuts and rounded bounds proved as lemmas.

    `stated` holds the first inequalities of `where` as they were before any rounding.
    """
    integers = [*integer_hypotheses(symbols)]
    if not integers:
        return statement, proof
    count = len(statement.where)
    relations = statement._replace(where=(*statement.where, *stated, *integers))
    goal = cases_of(relations)[0].goal(statement.names)
    where, lemmas = list[Term](), list[tuple[Fact, Proof]]()
    for k, (relation, fact) in enumerate(zip(statement.where, goal.facts, strict=False)):
        if k < len(stated) and stated[k] != relation:
            # No rule says that a polynomial in integers is an integer, so that is a hypothesis.
            integer, rounding = _rounding(goal.facts[count + k], fact, goal.one)
            integers.append(Term("integer", (_as_term(integer),)))
            where.append(stated[k])
            lemmas.append((fact, rounding))
        elif (cut := _cut(fact, goal)) is not None:
            lemmas.append((fact, cut))
        else:
            where.append(relation)
    hypotheses = dict.fromkeys([*integers, *where])
    return statement._replace(where=tuple(hypotheses)), after(lemmas, proof)


def _cut(fact: Fact, goal: Goal) -> Proof | None:
    """The proof of the fact, if it is a positive multiple of (n - k)(n - k - 1) ≥ 0."""
    p, one = fact.polynomial, goal.one
    for n in goal.integers if fact.relation == ">=" else ():
        quotient = p // n
        scale = leading(quotient // n)
        if scale <= 0:
            continue
        k = (-leading(quotient % n) / scale - 1) / 2
        if k.q == 1 and p == scale * (n - k) * (n - k - 1):
            sides = (
                identity(term(one, gap, coefficient=scale), term(one, coefficient=scale, root=gap))
                for gap in (k - n, n - k - 1)
            )
            return Proof(Cut(n, k), tuple(sides))
    return None


def _rounding(stated: Fact, rounded: Fact, one: Element) -> tuple[Element, Proof]:
    """The integer n for which `rounded` is n ≥ k + 1, and its proof: n ≤ k contradicts `stated`."""
    constant = rounded.polynomial(*[0] * one.context().nvars())
    unit = content(rounded.polynomial - constant)
    n, k = (rounded.polynomial - constant) / unit, -constant / unit - 1
    shortfall = -leading(stated.polynomial + unit * (k - n))
    below = absurd(
        term(one, stated.polynomial),
        term(one, k - n, coefficient=unit),
        term(one, coefficient=shortfall),
    )
    return n, Proof(Cut(n, k), (below, identity(term(one, rounded.polynomial))))


def _as_term(p: Element) -> Term:
    return added(
        multiplied([number(c), *(raised(variable(i), int(k)) for i, k in enumerate(row) if k)])
        for row, c in p.terms()
    )
