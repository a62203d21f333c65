"""Exact numbers, balls around the numbers that are not exact, and exact linear algebra.

Floats, integers and FLINT's rationals come in. Out go numpy object arrays of `fmpq`,
`AlgebraicNumber` and `Ball`, on which numpy's own operators work, and their floating-point views.
Nothing here knows our polynomials or sympy.

Read `numbers` first, then `fields` and `balls`. `sparse` holds exact matrices, `linear` solves
exact systems, and `kernels` guesses exact subspaces from numerical ones. `elimination` factors
symmetric matrices, and `squares` writes them as sums of squares. `definite` and `least_norm` prove
facts about matrices. `fixed_point` multiplies them at high precision. `sums` and `stoppable` keep
long computations within a time limit.
"""
