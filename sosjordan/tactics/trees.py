"""From the goals of a statement to its certificate."""

import math
from dataclasses import replace

from sosjordan.certificates.tree import TreeCertificate
from sosjordan.derivations import after
from sosjordan.kernel.goals import Goal, cases_of
from sosjordan.kernel.terms import Statement, Term, rewritten
from sosjordan.tactics.search import Search
from sosjordan.tactics.signs import signs_of_defined
from sosjordan.tactics.view import View

_LONGEST_EXTREMUM = 5  # The kernel splits a min or max into cases only up to this many pieces.


def tree_for(statement: Statement, search: Search, allowance: float) -> TreeCertificate | None:
    """A verified certificate, or None if some case needs more work than `allowance`."""
    proofs = []
    for goal in (case.goal(statement.names) for case in cases_of(statement)):
        signed, lemmas = signs_of_defined(goal)
        with search.allowing(allowance):
            proof = search.prove(_without_needless_conditions(signed))
        if proof is None:
            return None
        proofs.append(after(lemmas, proof))
    certificate = TreeCertificate(statement, tuple(proofs))
    return certificate if certificate.verify() else None


def with_short_extrema(statement: Statement) -> Statement:
    """The same statement, with each long min or max as a tree of short ones.

    The kernel knows that a short one equals one of its pieces. Of a long one it knows only bounds.
    """

    def nested(term: Term) -> Term:
        pieces = term.arguments
        if term.operation not in ("min", "max") or len(pieces) <= _LONGEST_EXTREMUM:
            return term
        size = math.ceil(len(pieces) / _LONGEST_EXTREMUM)
        groups = (pieces[start : start + size] for start in range(0, len(pieces), size))
        parts = (nested(Term(term.operation, g)) if len(g) > 1 else g[0] for g in groups)
        return Term(term.operation, tuple(parts))

    where = tuple(rewritten(formula, nested) for formula in statement.where)
    return Statement(statement.names, where, rewritten(statement.claim, nested))


def _without_needless_conditions(goal: Goal) -> Goal:
    """The goal without the facts t ≥ 0 for radicands t that seem nonnegative anyway."""
    radicands = [
        d.arguments[0]
        for d in goal.definitions.values()
        if d.kind == "root"
        and min(d.arguments[0].coeffs(), default=0) < 0 < d.arguments[0].total_degree() - 1
    ]
    if not radicands:
        return goal
    linear = (f for f in goal.facts if f.relation != "==" and f.polynomial.total_degree() == 1)
    polyhedron = View.of(replace(goal, facts=tuple(linear)))
    needless = [t for t in radicands if len(polyhedron.points) and polyhedron.seems_nonnegative(t)]
    return replace(
        goal,
        facts=tuple(f for f in goal.facts if f.relation != ">=" or f.polynomial not in needless),
    )
