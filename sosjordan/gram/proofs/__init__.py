"""From a numerical solution of Gram models to a certificate.

In come Gram models. Out goes an exact identity, or an exact functional that shows there is none.
Floating point only proposes: every certificate is checked exactly before it is believed.

Read `margin` first: it finds Gram matrices deep inside the cone. `rounding` makes them exact, and
on the boundary of the cone it needs `faces` and `refinement`. `separation` rounds the dual side.
`decision` asks all this of one identity, and `verdicts` makes steps of the strategy loop from it.
"""
