"""Sparse polynomials as numpy arrays, and the combinatorics of their monomials.

Arrays of variable indices and coefficients come in; `Polynomial`, `Form` and `Domain` go out.
Variables are numbers 0, 1, ..., and only `symbolic` knows their names.

Read `monomials` and then `polynomial`. `newton`, `signs` and `products` say which monomials and
weights a sum of squares can use. `coordinates` chooses an origin and units, and `groups` holds
symmetries. Proof trees use FLINT's polynomials instead: see `rings` and `elements`.
"""
