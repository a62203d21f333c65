"""Points: a polynomial on a domain comes in, and points or curves where it is low go out.

Finding a point is heuristic, and believing it is not. Read `witnesses` first: it turns a rough
point into an exact one, or into a box that provably holds one, with `rational`, `newton` and
`radicals`. Rough points come from `descent`, from the `atoms` of moments, from `substitutions` that
straighten valleys, and from the cells of `cylinders`. `curves` shows that a minimum is -∞, `cones`
searches a symmetric cone, and `zeros` serves facial reduction.
"""
