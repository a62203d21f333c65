"""Every search for a point. Finding one is heuristic, and it counts only after an exact check.

For a polynomial on a domain, read `witnesses` first. It turns an approximate point into an exact
one, with `feasible`, or into a box that provably holds one, with `newton` and
`radicals`. `exploration` lists the searches for approximate points: `descent`, descent after
`substitutions` that straighten valleys, and the cells of `cylinders`. `atoms` reads starting points
from moments, and `curves` shows that an infimum is -∞.

For a statement with quotients and radicals, `samples` draws points in floats, and `simple` proposes
exact ones. `cones` and `quadratics` search a symmetric cone, and `zeros` serves facial reduction.
`shortening` makes any counterexample easy to read.
"""
