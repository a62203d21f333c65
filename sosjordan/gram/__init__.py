"""The Gram compiler: it turns "p is a weighted sum of squares" into a conic set, and back.

A `Claim` comes in: a polynomial that is affine in unknowns, and a domain. A `PosedIdentity` goes
out. It holds a `GramModel`, whose `representation` a solver takes, and the steps that carry the
model's solutions back to the claim.

Read `model` first, and then `putinar`, which applies `bases`, `symmetry` and `reductions` in order.
`solutions` defines what is carried back, and `posed` carries it. `proofs` rounds a numerical
solution to an exact certificate.
"""
