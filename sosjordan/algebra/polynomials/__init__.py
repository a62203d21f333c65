"""Sparse polynomials as numpy arrays, and the combinatorics of their monomials.

Arrays of variable indices and coefficients come in; `Polynomial`, `Form` and `Domain` go out.
Variables are the numbers 0, 1, ..., and only `sosjordan.reading` knows their names.

Read `monomials` first, and then `polynomial`. `newton`, `signs` and `products` say which monomials
and weights a sum of squares can use. `coordinates` chooses an origin and units, and `groups` holds
symmetries. Proof trees use FLINT's polynomials instead: see `rings` and `elements`.
"""
