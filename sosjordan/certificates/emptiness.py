"""Whether a proof shows that its statement is vacuous, so that the printed claim can say so."""

from collections.abc import Sequence

from sosjordan.derivations import termwise
from sosjordan.kernel.goals import Goal, cases_of
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.terms import Statement, conditions, is_constant
from sosjordan.runtime.errors import TooLargeError


def emptiness(statement: Statement, proofs: Sequence[Proof]) -> str:
    """A clause such as "it is defined nowhere", or nothing if that is not evident."""
    has_conditions = not all(map(is_constant, conditions([statement.claim])))
    if not (has_conditions or statement.where):
        return ""
    try:
        cases = cases_of(statement)
        goals = (case.goal(statement.names) for case in cases)
        if len(cases) != len(proofs) or not all(map(_is_contradictory, goals, proofs)):
            return ""
    except TooLargeError:
        return ""
    if not has_conditions:
        return "the hypotheses hold nowhere"
    return "it is defined nowhere" + (" in this domain" if statement.where else "")


def _is_contradictory(goal: Goal, proof: Proof) -> bool:
    """Whether the proof shows 0 > 0 as well as the claim, or some fact fails by its signs alone."""
    simple = (f for f in goal.facts if f.relation != "==" or f.polynomial.is_constant())
    for opposite in (goal.showing(fact.negation) for fact in simple):
        if (refutation := termwise(opposite)) is not None and refutation.proves(opposite):
            return True
    return proof.proves(goal.showing(goal.absurdity))
