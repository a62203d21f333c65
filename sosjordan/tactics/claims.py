"""A goal as one polynomial on a domain, for searches that know no quotients or radicals."""

import sympy as sp

from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.rings import from_ring
from sosjordan.certificates.claim import Claim
from sosjordan.kernel.elements import Element, ring, variables_of
from sosjordan.kernel.goals import Fact
from sosjordan.tactics.samples import rational_near
from sosjordan.tactics.view import View


def polynomial_claim(view: View, p: Element) -> Claim:
    """p on the goal's domain, in its variables but the constants. Those are rounded."""
    goal = view.goal
    used = [i for i in view.variables if i not in goal.constants]
    context = ring(len(used))
    images = [
        context.gen(used.index(i)) if i in used else context.constant(0)
        for i in range(len(goal.names))
    ]
    for k, constant in goal.constants.items():
        images[k] += rational_near(constant)
    facts = [f for f in goal.facts if set(variables_of(f.polynomial)) & set(used)]
    walls, equations = ([f for f in facts if (f.relation == "==") == own] for own in (False, True))
    vectors = [
        from_ring([f.polynomial.compose(*images) for f in own])
        for own in ([Fact(p)], walls, equations)
    ]
    integers = [variables_of(q)[0] for q in goal.integers if q in goal.variables]
    symbols = tuple(sp.Dummy(integer=True) if i in integers else sp.Dummy() for i in used)
    return Claim(
        vectors[0], symbols, Domain(vectors[1], vectors[2], tuple(f.relation == ">" for f in walls))
    )
