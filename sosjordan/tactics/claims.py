"""A goal's polynomials in the form that the Gram compiler and the searches for points take."""

from collections.abc import Sequence

import sympy as sp

from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.algebra.polynomials.rings import from_ring
from sosjordan.certificates.claim import Claim
from sosjordan.kernel.elements import Element, ring, variables_of
from sosjordan.points.samples import rational_near
from sosjordan.tactics.view import View


def in_variables(polynomials: Sequence[Element], used: Sequence[int]) -> Polynomial:
    """FLINT's polynomials as one `Polynomial` vector, with the variables numbered anew.

    Their variable `used[k]` becomes variable k, and any other is set to 0.
    """
    if not polynomials:
        return Polynomial.stack([])
    context = ring(len(used))
    images = [context.constant(0)] * polynomials[0].context().nvars()
    for i, image in zip(used, context.gens(), strict=False):
        images[i] = image
    return from_ring([p.compose(*images) for p in polynomials])


def polynomial_claim(view: View, p: Element) -> Claim:
    """The claim p ≥ 0 on the goal's domain, with a nearby rational for each constant.

    Quotients and radicals are variables of the claim, and their definitions are its equations.
    """
    goal = view.goal
    used = [i for i in view.variables if i not in goal.constants]
    values = {k: rational_near(constant) for k, constant in goal.constants.items()}
    facts = [fact for fact in goal.facts if set(variables_of(fact.polynomial)) & set(used)]
    inequalities = [fact for fact in facts if fact.relation != "=="]

    def vector(polynomials: Sequence[Element]) -> Polynomial:
        return in_variables([f.subs(values) for f in polynomials], used)

    domain = Domain(
        vector([fact.polynomial for fact in inequalities]),
        vector([fact.polynomial for fact in facts if fact.relation == "=="]),
        tuple(fact.relation == ">" for fact in inequalities),
    )
    integers = [variables_of(q)[0] for q in goal.integers if q in goal.variables]
    symbols = tuple(sp.Dummy(integer=True) if i in integers else sp.Dummy() for i in used)
    return Claim(vector([p]), symbols, domain)
