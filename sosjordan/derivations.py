"""Short proofs that need no search. They are not trusted, and are checked like any other."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from flint import fmpq

from sosjordan.algebra.polynomials.rings import powers_of
from sosjordan.kernel.elements import Element, leading, product, total
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.leaves import Identity, Multiple, Square
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Cases, Contradiction, Lemma


def term(
    one: Element, *weights: Element, coefficient: fmpq | int = 1, root: Element | None = None
) -> Square:
    """The term coefficient × the product of the weights × root². `one` is the 1 of their ring."""
    return Square(fmpq(coefficient), weights, one if root is None else root)


def identity(*squares: Square, multiples: Iterable[Multiple] = ()) -> Proof:
    """The proof that the conclusion's polynomial is the sum of these squares and multiples."""
    return Proof(Identity(squares, tuple(multiples)))


def absurd(*squares: Square, multiples: Iterable[Multiple] = ()) -> Proof:
    """A proof by contradiction: these terms sum to zero, though one of them is positive.

    Their weights may use the negated conclusion.
    """
    return Proof(Contradiction(), (identity(*squares, multiples=multiples),))


def after(lemmas: Sequence[tuple[Fact, Proof]], proof: Proof) -> Proof:
    """The proof, preceded by these lemmas in order."""
    for fact, lemma in reversed(lemmas):
        proof = Proof(Lemma(fact), (lemma, proof))
    return proof


def either(fact: Fact, other: Fact, first: Proof, second: Proof) -> Proof:
    """A proof by two cases, from the proof of each.

    The cases are p ≥ 0 and p ≤ 0, of which one may be strict, or else p² > 0 and p = 0.
    """
    p = fact.polynomial
    one = p.context().constant(1)
    return Proof(Cases((fact, other)), (identity(term(one, -p), term(one, p)), first, second))


def termwise(goal: Goal) -> Proof | None:
    """A proof that each term of the conclusion is nonnegative by its variables' signs, or None."""
    x, p = goal.variables, goal.conclusion.polynomial
    signs: dict[int, tuple[int, bool]] = {}
    squares = []
    for row, coefficient in p.terms():
        weights, root = list[Element](), goal.one
        for i, k in enumerate(map(int, row)):
            if not k:
                continue
            side, is_strict = signs.get(i) or signs.setdefault(i, _sign_of(goal, x[i]))
            if is_strict or (side and k % 2):
                count = k if is_strict else 1
                weights += [side * x[i]] * count
                coefficient *= side**count
                k -= count
            elif k % 2:
                return None
            elif goal.knows(Fact(x[i] ** 2, ">")):
                weights, k = weights + [x[i] ** 2] * (k // 2), 0
            root *= x[i] ** (k // 2)
        if coefficient < 0:
            return None
        squares.append(Square(coefficient, tuple(weights), root))
    if goal.conclusion.relation == "==" and p:
        return None
    if goal.conclusion.relation == ">" and not any(s.is_positive(goal) for s in squares):
        return None
    return identity(*squares)


def off_the_origin(goal: Goal, variables: Sequence[Element]) -> Proof | None:
    """A proof that a sum of powers of the variables is positive, or None.

    This is the side condition of a multiplier such as x·x. The goal's last fact must fail where all
    the variables are zero.
    """
    if variables:
        x, *rest = variables
        cases = Fact(x**2, ">"), Fact(x, "==")
        lemmas = []
        if goal.knows(Fact(x)) and not goal.knows(Fact(x, ">")):
            lemmas = [(Fact(x, ">"), absurd(term(goal.one, x**2), term(goal.one, x, -x)))]
        inside = termwise(goal.given(cases[0], *(fact for fact, _ in lemmas)))
        origin = off_the_origin(replace(goal, facts=(cases[1], *goal.facts)), rest)
        return inside and origin and either(*cases, after(lemmas, inside), origin)
    failure = goal.facts[-1]
    multiples = multiples_for(goal, goal.conclusion.polynomial - failure.polynomial)
    if multiples is None or failure.relation != ">":
        return None
    return identity(term(goal.one, failure.polynomial), multiples=multiples)


def normal_form(goal: Goal, p: Element) -> tuple[Element, list[Multiple]]:
    """p with no power of a root as high as its order, and the multiples that were taken off."""
    multiples = []
    for k, h in reversed(root_equations(goal).items()):
        order, y, cofactor = int(h.degrees()[k]), goal.variables[k], 0 * p
        while p.degrees()[k] >= order:
            step = p // y**order / leading(h // y**order)
            p, cofactor = p - product(step, h), cofactor + step
        if cofactor:
            multiples.append(Multiple(h, cofactor))
    return p, multiples


def root_equations(goal: Goal) -> dict[int, Element]:
    """For each variable that is a root or an algebraic constant, the equation that it solves."""
    x, equations = goal.variables, {}
    for k, constant in goal.constants.items():
        if constant.operation == "algebraic":
            equations[k] = total((c * x[k] ** j for j, c in enumerate(constant.value[0])), x[k])
    for k, definition in goal.definitions.items():
        if definition.kind == "root":
            equations[k] = x[k] ** definition.order - definition.arguments[0]
    return dict(sorted(equations.items()))


def multiples_for(goal: Goal, p: Element) -> list[Multiple] | None:
    """p as a sum of multiples of the equations, if division finds one.

    The equations that define variables are triangular, so for them alone it always does.
    """
    equations = [f.polynomial for f in goal.facts if f.relation == "==" and f.polynomial]
    if p and (h := next((h for h in equations if not p % h), None)) is not None:
        return [Multiple(h, p / h)]
    x, roots = goal.variables, root_equations(goal)
    multiples, scale = list[Multiple](), goal.one  # What is left to write is scale × p.

    def take(h: Element, cofactor: Element) -> None:
        nonlocal p
        p -= product(h, cofactor)
        if cofactor:
            multiples.append(Multiple(h, product(scale, cofactor)))

    for k in sorted({*goal.definitions, *roots}, reverse=True):
        kind = "root" if k in roots else goal.definitions[k].kind
        if p.degrees()[k] <= 0 or kind not in ("value", "inverse", "root"):
            continue
        h = roots[k] if k in roots else goal.definitions[k].facts(x[k])[-1].polynomial
        order, top = max(powers_of(h, k).items(), key=lambda part: part[0])
        while order and (height := int(p.degrees()[k])) >= order:
            step, rest = divmod(p // x[k] ** height, top)
            if not rest:
                take(h, step * x[k] ** (height - order))
            else:  # For an inverse w of t, p = w × t p - (w t - 1) p.
                multiples.append(Multiple(h, -product(scale, p)))
                p, scale = product(p, top), scale * x[k]
    for h in equations:
        if p and not p % h:
            take(h, p // h)
    for h in equations:
        take(h, p // h)
    return None if p else merged(multiples)


def merged(multiples: Iterable[Multiple]) -> list[Multiple]:
    """The same sum with at most one multiple of each equation."""
    sums: dict[str, Multiple] = {}
    for h, cofactor in multiples:
        if str(h) in sums:
            cofactor = cofactor + sums[str(h)].cofactor
        sums[str(h)] = Multiple(h, cofactor)
    return [multiple for multiple in sums.values() if multiple.cofactor]


def _sign_of(goal: Goal, x: Element) -> tuple[int, bool]:
    """The known sign of x as 1 or -1, or else 0, and whether that sign is strict."""
    for side in (1, -1):
        if goal.knows(Fact(side * x)):
            return side, goal.knows(Fact(side * x, ">"))
    return 0, False
