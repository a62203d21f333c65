"""The one Gram compiler: from "p is a weighted sum of squares" to a conic set, and back.

In comes a `Claim` (a polynomial that is affine in unknowns, and a domain). Out goes a
`PosedIdentity`: a `GramModel`, whose `representation` a solver takes, with the steps that carry
its solutions back to the claim.

Read `model` first, and then `putinar`, which applies `bases`, `symmetry` and `reductions` in order.
`solutions` has what travels back, and `posed` carries it.
"""
