"""Ways to make a Gram model smaller or better conditioned. A model comes in, and one goes out.

`monomials` (which loses no solution) and `sparsity` (which may) only choose the monomials of each
block, so a solution needs no translating back. The others rewrite the problem, and each is a
`GramStep` that can undo itself: `translation`, `scaling`, `dominance`, `quotient`, and the facial
reduction in `gram.proofs.faces`. Read `step` first.
"""
