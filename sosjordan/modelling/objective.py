"""A convex quadratic objective, as a linear one with one more unknown and one more constraint."""

from dataclasses import replace

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import Ball
from sosjordan.algebra.arithmetic.numbers import Array, approximation
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.certificates import Claim
from sosjordan.gram.putinar import Putinar
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.problem import Problem
from sosjordan.reading.expressions import as_expressions
from sosjordan.runtime.deadline import check_time
from sosjordan.runtime.errors import InputError, shown


def with_linear_objective(problem: Problem) -> Problem:
    """An equivalent problem whose objective is linear.

    The cost is Σ d_k l_k(u)² + an affine rest, and a new unknown s bounds that sum from above. It
    does so exactly if s + Σ d_k (2 l_k y_k + y_k²) is a sum of squares in new variables y. That
    takes one 2 × 2 block for each k, and has exact proofs as any other SOS constraint does.
    """
    if problem.objective.degree <= 1:
        return problem
    count = len(problem.unknowns)
    pivots, forms, rest = _completed_squares(problem)
    y = variables(len(pivots))
    parts = Polynomial.stack([(y * pivots * 2) @ forms, Polynomial.constants(1)])
    parts += (y * y * pivots).sum().summed_into(np.zeros(1, dtype=int), len(parts))
    claim = Claim(parts, tuple(sp.Dummy("y") for _ in pivots))
    unknowns = (*problem.unknowns, sp.Dummy("s"))
    bound = CompiledSquares.of(Putinar(sparsity="correlative").compile(claim), unknowns)
    cost = Polynomial.stack([Polynomial.constants(1), variables(count + 1)]) @ np.append(
        rest, fmpq(1)
    )
    return replace(
        problem,
        unknowns=unknowns,
        parts=[*problem.parts, bound],
        objective=cost * problem.sense,
        quadratic=problem.objective,
    )


def _completed_squares(problem: Problem) -> tuple[Array, Array, Array]:
    """The d_k, and the coefficients of (1, u) in each l_k and in the rest: Lagrange's reduction."""
    cost, size = problem.objective * problem.sense, len(problem.unknowns) + 1
    if cost.degree > 2:
        raise _refusal(problem, f"has the degree {cost.degree} in the unknowns")
    matrix, (i, j) = np.full((size, size), fmpq(0)), cost.monomials.T - mono.ONE
    matrix[i, j] = cost.coefficients / 2
    matrix, pivots, forms = matrix + matrix.T, [], []
    while len(left := 1 + np.flatnonzero(matrix[1:, 1:].astype(bool).any(axis=0))):
        check_time()
        k = max(left, key=lambda k: approximation(matrix[k, k]))
        if not matrix[k, k] > 0:
            shape = "convex" if problem.sense > 0 else "concave"
            is_close = isinstance(matrix[k, k], Ball) and matrix[k, k].contains_zero
            raise _refusal(problem, f"{'cannot be shown to be' if is_close else 'is not'} {shape}")
        pivots.append(matrix[k, k])
        forms.append(form := matrix[k] / matrix[k, k])
        (used,) = np.nonzero(form)
        matrix[np.ix_(used, used)] -= np.outer(matrix[k, used], form[used])
        matrix[k] = matrix[:, k] = fmpq(0)
    return (
        np.array(pivots, dtype=object),
        np.array(forms),
        np.append(matrix[0, 0], 2 * matrix[0, 1:]),
    )


def _refusal(problem: Problem, fault: str) -> InputError:
    return InputError(
        f"The objective {shown(as_expressions(problem.objective, problem.unknowns)[0])} {fault}. "
        "A program can minimise a convex quadratic, or maximise a concave one. To optimise any "
        "polynomial over its variables, use sosjordan.minimize or sosjordan.maximize."
    )
