"""The directions in which a copositive program's unknowns can move for ever."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from sosjordan.algebra.arithmetic.floats import is_rational, nearest_floats
from sosjordan.algebra.arithmetic.linear import LinearSystem, echelon_form, null_space
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials.forms import symmetric_matrix
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.certificates import Claim
from sosjordan.conic.settings import Settings
from sosjordan.copositive.cuts import Cuts
from sosjordan.gram.putinar import Putinar
from sosjordan.modelling.compiled import Compiled, CompiledSquares
from sosjordan.modelling.exact import at_exact_point
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solving import solved


def falling_rays(problem: Problem, parts: Iterable[Cuts]) -> Problem:
    """The feasibility program of a direction along which the cost falls by 1."""
    slopes = [Cuts.none(replace(c.form, polynomial=_slopes(c)), c.cone) for c in parts]
    return _directions(problem, slopes, _without_constant(problem.objective) * problem.sense + 1)


def forced_equations(problem: Problem, k: int, settings: Settings) -> Array | None:
    """Exact rows R such that only cuts with R x = 0 can bound the cost, or None if none are found.

    A direction of zero cost whose matrix is semidefinite forces every dual solution into its
    kernel. So it is for the dual of a quadratic program with equations (Burer, 2009).
    """
    cuts = problem.parts[k]
    assert isinstance(cuts, Cuts)
    if cuts.degree != 2 or not is_rational((slopes := _slopes(cuts)).coefficients):
        return None
    squares = CompiledSquares.of(Putinar().compile(Claim(slopes, cuts.cone.symbols)), cuts.unknowns)
    unknowns, n = variables(len(problem.unknowns))[problem.places[k][1:] - 1], cuts.cone.dim
    rows, kernel = np.zeros((0, n), dtype=object), exact_array(np.eye(n))
    while kernel.size:  # Each direction must be positive somewhere on the kernel so far.
        trace = unknowns @ np.sum([slopes.at(x) for x in kernel.T], axis=0)[1:]
        equations = Polynomial.stack([_without_constant(problem.objective), trace - 1])
        solution = solved(_directions(problem, [squares], equations), settings, exact=True)
        if not solution.proved:
            break
        direction = exact_array(at_exact_point(solution).outcome.point)
        matrix = symmetric_matrix(squares.at(direction[problem.places[k][1:] - 1]), n)
        if not is_rational(matrix):
            break
        rows = echelon_form(np.vstack([rows, matrix]))[1]
        kernel = null_space(rows)
    return rows if len(rows) else None


def onto(equations: Array, points: Iterable[Array], cuts: Cuts) -> Iterator[Array]:
    """Each point moved onto the equations, if it can keep its zeros and stay in the cone."""
    for x in points:
        i, j = np.nonzero(equations.astype(bool) & x.astype(bool))
        system = LinearSystem(i, j, equations[i, j], equations.shape, np.abs(nearest_floats(x)))
        moved = system.corrected(x, exact_array(np.zeros(len(equations))))
        if moved is not None and moved.any() and cuts.cone.contains_exactly(moved):
            yield moved


def _directions(problem: Problem, parts: Sequence[Compiled], equations: Polynomial) -> Problem:
    linear = problem.linear.mapped(_without_constant, len(problem.unknowns))
    linear = replace(linear, equations=Polynomial.stack([linear.equations, equations]))
    nothing = Polynomial.constants(0)
    return Problem(problem.unknowns, parts, nothing, 1, linear, has_objective=False)


def _slopes(cuts: Cuts) -> Polynomial:
    return cuts.data.terms(cuts.data.entries > 0)


def _without_constant(vector: Polynomial) -> Polynomial:
    return vector - vector.constant_terms if len(vector) else vector
