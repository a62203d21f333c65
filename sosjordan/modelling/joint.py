"""A whole program as Gram models over one list of unknowns, for exact arithmetic to work on."""

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.gram.bases import empty_model, with_first_basis
from sosjordan.gram.model import GramModel, WeightedSquares
from sosjordan.gram.proofs.margin import power_of_two
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.problem import Problem


def joint_models(problem: Problem) -> list[GramModel] | None:
    """The models of the SOS constraints, and then one for each linear constraint.

    Any other constraint stands as 0 = 0, so that each keeps its place. It is None if any
    coefficient is only enclosed, since no exact identity can then be written.
    """
    linear, k = problem.linear, len(problem.unknowns)
    models = [
        part.model.with_polynomial(part.model.identity.polynomial.summed_into(places, 1 + k))
        if isinstance(part, CompiledSquares)
        else scalar_model(Polynomial.constants(0), k, False)
        for part, places in zip(problem.parts, problem.places, strict=True)
    ]
    for sides, is_inequality in ((linear.inequalities, True), (linear.equations, False)):
        models += [scalar_model(sides[i], k, is_inequality) for i in range(len(sides))]
    data = (
        v
        for m in models
        for v in (
            m.basis,
            m.identity.polynomial,
            m.identity.generators,
            m.identity.equations,
            m.identity.matrices.forms,
        )
    )
    given = (part.data for part in problem.parts)
    return models if all(vector.is_exact for vector in (*data, *given)) else None


def scalar_model(affine: Polynomial, unknowns: int, is_inequality: bool) -> GramModel:
    """A linear constraint as an identity in no variables: a constant is a square, or is zero."""
    entries = affine.monomials.max(axis=1, initial=mono.ONE) + 1
    parts = Polynomial.collect(affine.monomials[:, :0], entries, affine.coefficients, 1 + unknowns)
    model = empty_model(WeightedSquares(parts), np.zeros(0))
    return with_first_basis(model, Polynomial.constants(1)) if is_inequality else model


def unknown_sizes(point: Array, units: Array) -> Array:
    """A power of two for each unknown: its size at the point, or its unit if that is larger."""
    return np.array([power_of_two(size) for size in np.maximum(np.abs(point), units)])
