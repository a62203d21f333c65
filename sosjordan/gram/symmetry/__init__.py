"""Symmetry reduction of a Gram model (Gatermann and Parrilo, 2004).

If a finite group keeps the polynomial and the domain, the average of an identity over the group is
an identity too. So it is enough to ask that p be the *average* of a sum of squares, whose roots
come from one small subspace for each irreducible representation. Coefficients are then matched once
for each orbit of monomials. Everything is rational and exact, and no group is listed.

A model and generators come in, and a smaller model goes out. Read `step` first. `generators` gives
the group: `action` checks a map, and `automorphisms` finds maps. `isotypic` splits a basis, with
the linear algebra of `modules`. `average` gives the normal forms that are matched. `payoff` decides
whether to use a symmetry that the user did not ask for.
"""
