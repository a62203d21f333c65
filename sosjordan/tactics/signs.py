"""Proofs of what is evident: known facts, signs of terms, and products of such factors."""

from __future__ import annotations

from typing import NamedTuple

from sosjordan.algebra.polynomials.rings import factors_of
from sosjordan.derivations import absurd, after, identity, multiples_for, term, termwise
from sosjordan.kernel.elements import Element, leading, power, variables_of
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.leaves import Evaluation, Identity, Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.tactics.samples import check_time_for

Lemmas = list[tuple[Fact, Proof]]


class Signed(NamedTuple):
    """A fact that gives a polynomial's sign, with the lemmas that lead to it."""

    fact: Fact
    lemmas: Lemmas


def evident(goal: Goal) -> Proof | None:
    """A proof that needs no search, or None."""
    p, relation = goal.conclusion.polynomial, goal.conclusion.relation
    check_time_for(p)
    if relation == "==":
        multiples = multiples_for(goal, p)
        return (
            _from_absurdity(goal) or _evaluated(goal)
            if multiples is None
            else identity(multiples=multiples)
        )
    return _directly(goal) or _from_absurdity(goal) or _by_factors(goal)


def sign_of(goal: Goal, p: Element) -> Signed | None:
    """p > 0 or -p > 0 if that is evident, and failing that p ≥ 0 or -p ≥ 0."""
    for own in (p, -p):
        if goal.knows(strict := Fact(own, ">")):
            return Signed(strict, [])
        if weak := _directly(goal.showing(Fact(own))):
            if proof := _directly(goal.showing(strict)):
                return Signed(strict, [(strict, proof)])
            lemmas = [] if goal.knows(Fact(own)) else [(Fact(own), weak)]
            if (found := nonzero(goal, own)) is None:
                return Signed(Fact(own), lemmas)
            proof = absurd(term(goal.one, own**2), term(goal.one, own, -own))
            return Signed(strict, [(strict, after(lemmas + found.lemmas, proof))])
    return None


def nonzero(goal: Goal, p: Element) -> Signed | None:
    """p² > 0, if that is known, or p divides a positive fact, or an equation less a constant."""
    fact, one = Fact(power(p, 2), ">"), goal.one
    if goal.knows(fact):
        return Signed(fact, [])
    for known in goal.facts if not p.is_constant() else ():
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
    """With the strict sign of each defined variable whose argument has one, and the converse."""
    (goal, lemmas), x, one = _signs_of_arguments(goal), goal.variables, goal.one
    goal, lemmas = _with_signs_of_constants(goal, lemmas)
    for k, definition in goal.definitions.items():
        y, t = x[k], definition.arguments[0]
        if definition.kind not in ("value", "inverse", "root") or goal.knows(Fact(y, ">")):
            continue
        side = next((s for s in (1, -1) if evident(goal.showing(Fact(s * t, ">")))), 0)
        if not side or (side < 0 and definition.kind == "root"):
            continue
        own, h = Fact(side * t, ">"), definition.facts(y)[-1].polynomial
        if definition.kind == "inverse":
            proof = absurd(term(one), term(one, side * t, -side * y), multiples=[Multiple(h, one)])
        else:
            proof = absurd(
                term(one, side * t),
                term(one, -side * y, *[y] * (definition.order - 1)),
                multiples=[Multiple(h, side * one)],
            )
        first = [] if goal.knows(own) else [(own, evident(goal.showing(own)))]
        lemmas.append((Fact(side * y, ">"), after(first, proof)))  # type: ignore[arg-type]
        goal = goal.given(lemmas[-1][0])
    return goal, lemmas


def _with_signs_of_constants(goal: Goal, lemmas: Lemmas) -> tuple[Goal, Lemmas]:
    """With the sign of each constant such as exp(3), which no definition gives."""
    functions = [k for k, constant in goal.constants.items() if constant.operation == "function"]
    for fact in [Fact(side * goal.variables[k], ">") for k in functions for side in (1, -1)]:
        if not goal.knows(fact) and (proof := _evaluated(goal.showing(fact))):
            goal, lemmas = goal.given(fact), [*lemmas, (fact, proof)]
    return goal, lemmas


def _signs_of_arguments(goal: Goal) -> tuple[Goal, Lemmas]:
    """From a hypothesis such as 1/t < 0 or sqrt(t) > 0, the sign of t. The outermost go first."""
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
    check_time_for(goal.conclusion.polynomial)
    if goal.knows(goal.conclusion):
        return identity(term(goal.one, goal.conclusion.polynomial))
    return termwise(goal) or _evaluated(goal) or _beyond_a_fact(goal)


def _beyond_a_fact(goal: Goal) -> Proof | None:
    """A linear conclusion that is a known one plus something evident, as a > 0 is where a > 1."""
    p = goal.conclusion.polynomial
    for g in (
        (f.polynomial for f in goal.facts if f.relation != "==" and len(f.polynomial) > 1)
        if p.total_degree() == 1
        else ()
    ):
        if g.total_degree() == 1 and (scale := leading(p // g)) > 0:
            rest = termwise(goal.showing(Fact(p - scale * g)))
            if rest is not None and isinstance(rest.rule, Identity):
                proof = identity(term(goal.one, g, coefficient=scale), *rest.rule.squares)
                if proof.proves(goal):
                    return proof
    return None


def _evaluated(goal: Goal) -> Proof | None:
    used, proof = variables_of(goal.conclusion.polynomial), Proof(Evaluation())
    return proof if used and goal.constants.keys() >= set(used) and proof.proves(goal) else None


def _from_absurdity(goal: Goal) -> Proof | None:
    """If a fact is a false relation between numbers."""
    for fact in (fact for fact in goal.facts if fact.polynomial.is_constant()):
        p, value = fact.polynomial, leading(fact.polynomial)
        if fact.relation == "==" and value:
            return absurd(term(goal.one), multiples=[Multiple(p, -goal.one / value)])
        if value < 0 or (fact.relation == ">" and not value):
            return absurd(term(goal.one, p), term(goal.one, coefficient=-value))
    return None


def _by_factors(goal: Goal) -> Proof | None:
    constant, factors = factors_of(goal.conclusion.polynomial)
    lemmas, weights, root, is_strict = (
        Lemmas(),
        list[Element](),
        goal.one,
        goal.conclusion.relation == ">",
    )
    for f, k in factors:
        if not (is_strict or k % 2):
            root *= f ** (k // 2)
            continue
        found = sign_of(goal, f)
        if is_strict and not k % 2 and (found is None or found.fact.relation != ">"):
            found, f, k = nonzero(goal, f), f**2, k // 2
        if found is None or (is_strict and found.fact.relation != ">"):
            return None
        lemmas, weights = lemmas + found.lemmas, weights + [found.fact.polynomial] * k
        constant *= 1 if found.fact.polynomial == f else (-1) ** k
    return (
        after(lemmas, identity(term(goal.one, *weights, coefficient=constant, root=root)))
        if constant > 0
        else None
    )
