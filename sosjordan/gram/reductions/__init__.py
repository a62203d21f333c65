"""Ways to make a Gram model smaller or better conditioned. A model comes in, and one goes out.

Some only choose which monomials share a block, so a solution needs no way back: `monomials`
(which loses nothing) and `sparsity` (which may). The others rewrite the problem, and each is a
`Step` that owns its inverse: `translation`, `dominance`, `quotient`, and the faces of
`proving.faces`. Read `step` first.
"""
