"""Which steps of a proof tree are too routine to print, as they would be left out of a paper."""

from collections.abc import Sequence

from sosjordan.algebra.polynomials.rings import factors_of
from sosjordan.kernel.elements import Element
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.leaves import Identity, Means, Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Contradiction, Holder, Lemma, Symmetry


def is_routine(rule: object, squares: int) -> bool:
    """Whether a reader sees the step at a glance, if so many squares of sums are allowed."""
    if isinstance(rule, Identity):
        return sum(len(square.root) > 1 for square in rule.squares) <= squares
    return not isinstance(rule, Symmetry | Means | Holder)


def is_nonzero_factor(goal: Goal, proof: Proof) -> bool:
    """Whether the proof only says that a factor of something nonzero is nonzero."""
    p = goal.conclusion.polynomial
    if not (goal.conclusion.relation == ">" and p and isinstance(proof.rule, Contradiction)):
        return False
    leaf = proof.subproofs[0].rule
    is_square = all(power % 2 == 0 for _, power in factors_of(p)[1])
    return is_square and isinstance(leaf, Identity) and len(leaf.squares) <= 2


def is_weight(p: Element, proof: Proof) -> bool:
    """Whether p multiplies a square in some identity of the proof."""
    leaves = (rule for rule in proof.rules() if isinstance(rule, Identity))
    weights = (weight for leaf in leaves for square in leaf.squares for weight in square.weights)
    return str(p) in map(str, weights)


def monomial_shape(p: Element) -> list[list[int]]:
    """The sorted exponents of p, which are the same after a permutation of the variables."""
    return sorted(sorted(row) for row in p.monoms())


def is_repeated_later(p: Element, proof: Proof) -> bool:
    """Whether the lemmas by AM-GM with which the proof begins include one of the shape of p."""
    while isinstance(proof.rule, Lemma) and isinstance(proof.subproofs[0].rule, Means):
        if monomial_shape(proof.rule.fact.polynomial) == monomial_shape(p):
            return True
        proof = proof.subproofs[-1]
    return False


def shown_multiples(goal: Goal, multiples: Sequence[Multiple]) -> list[Multiple]:
    """The multiples of equations that are still nonzero once definitions are written out."""
    hidden = [d.facts(goal.variables[k])[-1].key for k, d in goal.definitions.items() if not d.name]
    return [m for m in multiples if m.cofactor and Fact(m.equation, "==").key not in hidden]
