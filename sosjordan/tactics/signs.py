"""Proofs that need no search: from known facts, the signs of terms, and the signs of factors."""

from __future__ import annotations

from typing import NamedTuple

from sosjordan.algebra.polynomials.rings import factors_of
from sosjordan.derivations import absurd, after, identity, multiples_for, term, termwise
from sosjordan.kernel.elements import Element, leading, power, variables_of
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.leaves import Evaluation, Identity, Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.points.samples import check_time_for

Lemmas = list[tuple[Fact, Proof]]


class Signed(NamedTuple):
    """A fact that gives a polynomial's sign, with the lemmas that lead to it."""

    fact: Fact
    lemmas: Lemmas


def evident(goal: Goal) -> Proof | None:
    """A proof that needs no search, or None."""
    p = goal.conclusion.polynomial
    check_time_for(p)
    if goal.conclusion.relation != "==":
        return _directly(goal) or _from_absurdity(goal) or _by_factors(goal)
    if (multiples := multiples_for(goal, p)) is not None:
        return identity(multiples=multiples)
    return _from_absurdity(goal) or _evaluated(goal)


def sign_of(goal: Goal, p: Element) -> Signed | None:
    """The sign of p if it needs no search, or None. A strict sign is preferred."""
    for q in (p, -p):
        if goal.knows(strict := Fact(q, ">")):
            return Signed(strict, [])
        if weak := _directly(goal.showing(Fact(q))):
            if proof := _directly(goal.showing(strict)):
                return Signed(strict, [(strict, proof)])
            lemmas = [] if goal.knows(Fact(q)) else [(Fact(q), weak)]
            if (square := nonzero(goal, q)) is None:
                return Signed(Fact(q), lemmas)
            proof = absurd(term(goal.one, q**2), term(goal.one, q, -q))
            return Signed(strict, [(strict, after(lemmas + square.lemmas, proof))])
    return None


def nonzero(goal: Goal, p: Element) -> Signed | None:
    """The fact p² > 0 if it needs no search, or None.

    It holds if p divides a positive polynomial, or divides an equation up to a nonzero constant.
    """
    fact, one = Fact(power(p, 2), ">"), goal.one
    if goal.knows(fact):
        return Signed(fact, [])
    if p.is_constant():
        return None
    for known in goal.facts:
        h = known.polynomial
        quotient, rest = divmod(h, p)
        if known.relation == ">" and not rest:
            return Signed(
                fact, [(fact, absurd(term(one, h, h), term(one, -(p**2), root=quotient)))]
            )
        if known.relation == "==" and rest and rest.is_constant():
            squares = term(one, root=rest), term(one, -(p**2), root=quotient)
            return Signed(
                fact, [(fact, absurd(*squares, multiples=[Multiple(h, p * quotient - rest)]))]
            )
    return None


def signs_of_defined(goal: Goal) -> tuple[Goal, Lemmas]:
    """The goal with more signs among its facts, and the lemmas that prove them.

    A quotient or a root gets the strict sign of its argument, and the argument gets its sign.
    """
    x, one = goal.variables, goal.one
    goal, lemmas = _with_signs_of_constants(*_signs_of_arguments(goal))
    for k, definition in goal.definitions.items():
        y, t = x[k], definition.arguments[0]
        if definition.kind not in ("value", "inverse", "root") or goal.knows(Fact(y, ">")):
            continue
        side = next((s for s in (1, -1) if evident(goal.showing(Fact(s * t, ">")))), 0)
        if not side or (side < 0 and definition.kind == "root"):
            continue
        sign, h = Fact(side * t, ">"), definition.facts(y)[-1].polynomial
        if definition.kind == "inverse":
            proof = absurd(term(one), term(one, side * t, -side * y), multiples=[Multiple(h, one)])
        else:
            proof = absurd(
                term(one, side * t),
                term(one, -side * y, *[y] * (definition.order - 1)),
                multiples=[Multiple(h, side * one)],
            )
        first = [] if goal.knows(sign) else [(sign, evident(goal.showing(sign)))]
        lemmas.append((Fact(side * y, ">"), after(first, proof)))  # type: ignore[arg-type]
        goal = goal.given(lemmas[-1][0])
    return goal, lemmas


def _with_signs_of_constants(goal: Goal, lemmas: Lemmas) -> tuple[Goal, Lemmas]:
    """The goal and the lemmas, with the sign of each constant such as exp(3) added."""
    functions = [k for k, constant in goal.constants.items() if constant.operation == "function"]
    for fact in [Fact(side * goal.variables[k], ">") for k in functions for side in (1, -1)]:
        if not goal.knows(fact) and (proof := _evaluated(goal.showing(fact))):
            goal, lemmas = goal.given(fact), [*lemmas, (fact, proof)]
    return goal, lemmas


def _signs_of_arguments(goal: Goal) -> tuple[Goal, Lemmas]:
    """The goal with the sign of t that a fact such as 1/t < 0 gives, and the lemmas for that."""
    lemmas, one = Lemmas(), goal.one
    for k, definition in reversed([*goal.definitions.items()]):
        y, t = goal.variables[k], definition.arguments[0]
        h = definition.facts(y)[-1].polynomial
        side = next((s for s in (1, -1) if goal.knows(Fact(s * y, ">"))), 0)
        if side and definition.kind == "inverse":
            proof = absurd(term(one), term(one, side * y, -side * t), multiples=[Multiple(h, one)])
        elif side > 0 and definition.kind == "root":
            proof = identity(term(one, *[y] * definition.order), multiples=[Multiple(h, -one)])
        else:
            continue
        if not goal.knows(fact := Fact(side * t, ">")):
            lemmas.append((fact, proof))
            goal = goal.given(fact)
    return goal, lemmas


def _directly(goal: Goal) -> Proof | None:
    """A proof from one fact, from the signs of the terms, or by evaluating constants."""
    check_time_for(goal.conclusion.polynomial)
    if goal.knows(goal.conclusion):
        return identity(term(goal.one, goal.conclusion.polynomial))
    return termwise(goal) or _evaluated(goal) or _beyond_a_fact(goal)


def _beyond_a_fact(goal: Goal) -> Proof | None:
    """A proof of a linear conclusion that exceeds a fact term by term, as a > 0 does a > 1."""
    p = goal.conclusion.polynomial
    if p.total_degree() != 1:
        return None
    for g in (f.polynomial for f in goal.facts if f.relation != "==" and len(f.polynomial) > 1):
        if g.total_degree() == 1 and (scale := leading(p // g)) > 0:
            rest = termwise(goal.showing(Fact(p - scale * g)))
            if rest is not None and isinstance(rest.rule, Identity):
                proof = identity(term(goal.one, g, coefficient=scale), *rest.rule.squares)
                if proof.proves(goal):
                    return proof
    return None


def _evaluated(goal: Goal) -> Proof | None:
    """A proof by interval arithmetic, if the conclusion holds only constants."""
    used, proof = variables_of(goal.conclusion.polynomial), Proof(Evaluation())
    return proof if used and goal.constants.keys() >= set(used) and proof.proves(goal) else None


def _from_absurdity(goal: Goal) -> Proof | None:
    """A proof by contradiction, if some fact is a false relation between numbers."""
    for fact in (fact for fact in goal.facts if fact.polynomial.is_constant()):
        p, value = fact.polynomial, leading(fact.polynomial)
        if fact.relation == "==" and value:
            return absurd(term(goal.one), multiples=[Multiple(p, -goal.one / value)])
        if value < 0 or (fact.relation == ">" and not value):
            return absurd(term(goal.one, p), term(goal.one, coefficient=-value))
    return None


def _by_factors(goal: Goal) -> Proof | None:
    """A proof from the signs of the conclusion's factors, or None."""
    constant, factors = factors_of(goal.conclusion.polynomial)
    lemmas, weights, root = Lemmas(), list[Element](), goal.one
    is_strict = goal.conclusion.relation == ">"
    for f, k in factors:
        if not (is_strict or k % 2):
            root *= f ** (k // 2)
            continue
        sign = sign_of(goal, f)
        if is_strict and not k % 2 and (sign is None or sign.fact.relation != ">"):
            sign, f, k = nonzero(goal, f), f**2, k // 2
        if sign is None or (is_strict and sign.fact.relation != ">"):
            return None
        lemmas, weights = lemmas + sign.lemmas, weights + [sign.fact.polynomial] * k
        constant *= 1 if sign.fact.polynomial == f else (-1) ** k
    if constant <= 0:
        return None
    return after(lemmas, identity(term(goal.one, *weights, coefficient=constant, root=root)))
