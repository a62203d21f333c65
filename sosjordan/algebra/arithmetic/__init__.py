"""Exact numbers, balls around the numbers that are not exact, and exact linear algebra.

Floats, integers and FLINT's rationals come in. Out go numpy object arrays of `fmpq`, `Surd` and
`Ball`, on which numpy's own operators work, and their floating-point views. Nothing here knows
polynomials or sympy.

Read `numbers` first, then `balls`. `sparse` holds exact matrices, `linear` solves exact systems,
and `kernels` guesses exact subspaces from numerical ones. `definite`, `indefinite` and `least_norm`
prove facts about matrices. `fixed_point` multiplies them at high precision. `sums` and `stoppable`
keep long computations within a time limit.
"""
