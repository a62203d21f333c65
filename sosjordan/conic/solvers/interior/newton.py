"""One step of a primal-dual interior-point method, in doubles.

The program is: minimise C•X subject to 𝒜(X) = b and X ⪰ 0. We follow the central path of its
homogeneous self-dual embedding (Ye, Todd and Mizuno, 1994),

    𝒜(X) = b τ,    𝒜ᵀ(y) + S = C τ,    b·y - C•X = κ,

on which τ → 0 gives a ray or Farkas multipliers. Directions are Nesterov and Todd's (1998), with
Mehrotra's corrector. An iterate is kept as X = R Λ Rᵀ and S = R⁻ᵀ Λ R⁻¹ with a diagonal Λ, and all
the work is done after the congruence with R, where both are well conditioned.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import fmpq
from scipy.linalg import lapack

from sosjordan.algebra.arithmetic.floats import EPSILON
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.solvers.interior.parameters import (
    CLEARANCE,
    CORRECTORS,
    LONG_STEP,
    REFINED,
    REFINEMENTS,
    REGULARIZATIONS,
)
from sosjordan.conic.solvers.interior.schur import Equations
from sosjordan.conic.solvers.interior.space import Factors, Space


@dataclass(frozen=True, eq=False)
class Data:
    """The program in doubles. Its value is (constant + C•X) × 2^value_exponent."""

    equations: Equations
    b: Array
    C: Array
    constant: fmpq
    value_exponent: int = 0
    error: float = EPSILON  # Of an entry, relative to its row.

    @property
    def space(self) -> Space:
        return self.equations.space


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point (X, S, y, τ, κ) of the embedding, with X = R Λ Rᵀ and S = R⁻ᵀ Λ R⁻¹."""

    R: Factors
    eigenvalues: Array  # The diagonal of Λ.
    y: Array
    tau: float
    kappa: float

    @staticmethod
    def start(data: Data, sizes: tuple[float, float] = (1.0, 1.0)) -> Iterate:
        """The start: multiples of the identity for X and S, `sizes` times the data's sizes."""
        primal = sizes[0] * float((np.abs(data.b) / data.equations.row_sizes).max(initial=1.0))
        dual = sizes[1] * float(np.abs(data.C).max(initial=1.0))
        eigenvalues = np.full(data.space.order, math.sqrt(primal * dual))
        R = data.space.identity((primal / dual) ** 0.25)
        return Iterate(R, eigenvalues, np.zeros(len(data.b)), 1.0, primal * dual)

    @property
    def mu(self) -> float:
        """The mean product of a primal and a dual eigenvalue."""
        total = self.eigenvalues @ self.eigenvalues + self.tau * self.kappa
        return float(total / (len(self.eigenvalues) + 1))

    def X(self, space: Space) -> Array:
        return space.congruence([R.mT for R in self.R], space.diagonal_matrix(self.eigenvalues))


class Direction(NamedTuple):
    X: Array
    S: Array
    y: Array
    tau: float = 0.0
    kappa: float = 0.0


class Newton:
    """The linearised equations at one iterate. Raises LinAlgError if doubles cannot hold them."""

    def __init__(self, data: Data, at: Iterate) -> None:
        self.data, self.at, self._space = data, at, data.space
        self._scaled = data.equations.scaled(at.R)
        self._factor = _cholesky(self._scaled.schur)
        self._Lambda = self._space.diagonal_matrix(at.eigenvalues)
        self._means = (at.eigenvalues[self._space.rows] + at.eigenvalues[self._space.columns]) / 2
        self._error = 0.0

        self._adjoint = data.equations.adjoint(at.y)
        self._primal_residual = data.b * at.tau - self._scaled.apply(self._Lambda)
        slack = self._space.symmetrized(
            self._space.congruence(at.R, data.C * at.tau - self._adjoint)
        )
        self._dual_residual = slack - self._Lambda
        # The cost less a combination of the rows. C itself would be huge here, and cancel.
        self._cost = slack / at.tau

    def path_step(self) -> Iterate:
        """The next iterate along the central path. Residuals and μ fall by the same factor."""
        at, cost = self.at, self._cost
        X1, y1 = self.nearest(-cost, self.data.b)  # What one unit of τ changes.
        gap_residual = at.kappa + cost @ self._Lambda

        def direction(share: float, change: Array, tau_change: float) -> Direction:
            start = change - share * self._dual_residual
            X2, y2 = self.nearest(start, share * self._primal_residual)
            gap = share * gap_residual - self.data.b @ y2 + cost @ X2 + tau_change / at.tau
            tau = float(gap / (X1 @ X1 + at.kappa / at.tau))
            X, y = X2 + tau * X1, y2 + tau * (y1 + at.y / at.tau)
            return Direction(X, change - X, y, tau, (tau_change - at.kappa * tau) / at.tau)

        predictor = direction(1.0, -self._Lambda, -at.tau * at.kappa)
        left = 1 - min(1.0, *self._reach(predictor))
        sigma, best, reach = left**3, predictor, 0.0
        for _ in range(CORRECTORS):
            tau_change = sigma * at.mu - at.tau * at.kappa - best.tau * best.kappa
            corrector = direction(1 - sigma, self._change(sigma * at.mu, best), tau_change)
            if (further := min(self._reach(corrector))) < reach:
                break
            best, reach = corrector, further
            if reach > LONG_STEP:
                break
        clearance = float(np.clip(max(left, 1 - reach) / 10, *CLEARANCE))
        length = min(1.0, reach * (1 - clearance))
        return self._moved(best, length, length)

    def feasibility_step(self, share: float) -> tuple[Iterate, tuple[float, float]]:
        """The next iterate towards the program's own central path, at `share` times μ and fixed τ.

        It comes with the primal and the dual step length. A side with a full step is feasible.
        """

        def direction(change: Array) -> Direction:
            X, y = self.nearest(change - self._dual_residual, self._primal_residual)
            return Direction(X, change - X, y)

        mu, damping = share * self.at.mu, 1 - 2 * CLEARANCE[1]
        plain = direction(self._change(mu, None))
        reach = self._reach(plain)
        choices = [(plain, reach)]
        if damping * min(reach) < 1:
            corrected = direction(self._change(mu, plain))
            choices.append((corrected, self._reach(corrected)))
        best, reach = max(choices, key=lambda choice: min(choice[1]))
        lengths = min(1.0, damping * reach[0]), min(1.0, damping * reach[1])
        return self._moved(best, *lengths), lengths

    def no_step(self) -> tuple[Iterate, Newton]:
        """The same iterate, after one solve that shows in `noise` how accurate solves are here."""
        self.nearest(np.zeros(self._space.size), self._primal_residual)
        return self.at, self

    def nearest(self, start: Array, target: Array) -> tuple[Array, Array]:
        """The X = start + 𝒜ᵀ(y) with 𝒜(X) = target, and that y. All is after the congruence."""
        X, y, size = start, np.zeros(len(target)), math.inf
        if not len(target):
            return X, y
        first = 0.0
        for _ in range(1 + REFINEMENTS):
            half, last = self._forward(target - self._scaled.apply(X)), size
            size = math.sqrt(half @ half)
            first = first or max(size, math.sqrt(start @ start))
            if size <= REFINED * first or size > last / 2:
                break
            step = lapack.dtrtrs(self._factor, half, lower=1, trans=1)[0]
            X, y = X + self._space.symmetrized(self._scaled.adjoint(step)), y + step
        self._error = max(self._error, size / (first or 1.0))
        return X, y

    @property
    def noise(self) -> float:
        """The rounding errors in the steps so far, relative to the distance from the boundary."""
        at, data = self.at, self.data
        stretch = max(float(np.square(R).sum(axis=-1).max()) for R in at.R)
        dual = stretch * (np.abs(data.C).max() * at.tau + np.abs(self._adjoint).max())
        signs = np.resize([1.0, -1.0, -1.0, 1.0, 1.0], len(data.b))
        primal = self._forward(signs * data.equations.row_sizes) * stretch * at.eigenvalues.max()
        worst = max(dual, np.abs(primal).max(initial=0.0))
        return float(max(self._error, data.error * worst / math.sqrt(at.mu)))

    def _forward(self, vector: Array) -> Array:
        return lapack.dtrtrs(self._factor, vector, lower=1)[0] if len(vector) else vector

    def _change(self, mu: float, earlier: Direction | None) -> Array:
        """The sum ΔX + ΔS, from Λ∘(ΔX + ΔS) = μ I - Λ² - (the earlier ΔX∘ΔS)."""
        change = self._space.diagonal_matrix(mu / self.at.eigenvalues - self.at.eigenvalues)
        if earlier is not None:
            change -= self._space.jordan_product(earlier.X, earlier.S) / self._means
        return change

    def _reach(self, direction: Direction) -> tuple[float, float]:
        """The primal and the dual step that end on the boundary."""
        roots = self.at.eigenvalues**-0.5
        relative = np.array(direction[:2]) * (roots[self._space.rows] * roots[self._space.columns])
        scalars = direction.tau / self.at.tau, direction.kappa / self.at.kappa
        primal, dual = np.minimum(self._space.least_eigenvalues(relative), scalars)
        return 1 / max(-primal, EPSILON), 1 / max(-dual, EPSILON)

    def _moved(self, direction: Direction, primal: float, dual: float) -> Iterate:
        at, R, eigenvalues = self.at, [], []
        matrices = self._Lambda + primal * direction.X, self._Lambda + dual * direction.S
        for old, X, S in zip(at.R, *map(self._space.blocks, matrices), strict=True):
            if X.shape[-1] == 1:
                squares, turn = (X * S)[:, 0], np.sqrt(X)
            else:
                L = np.linalg.cholesky(X)
                squares, vectors = np.linalg.eigh(L.mT @ S @ L)
                turn = L @ vectors
            eigenvalues.append(np.sqrt(squares))
            R.append(old @ turn / np.sqrt(eigenvalues[-1])[:, None, :])
        moved = Iterate(
            R,
            np.concatenate(eigenvalues, axis=None),
            at.y + dual * direction.y,
            at.tau + primal * direction.tau,
            at.kappa + dual * direction.kappa,
        )
        if not (moved.eigenvalues.min() > 0 and moved.mu < math.inf):
            raise np.linalg.LinAlgError("The step left the cone.")
        return moved


def _cholesky(schur: Array) -> Array:
    if not len(schur):
        return schur
    diagonal = np.diag(schur).copy()
    for share in REGULARIZATIONS:
        np.fill_diagonal(schur, diagonal * (1 + share))
        try:  # numpy's LAPACK, not scipy's: two pools of threads would wait for each other.
            return np.linalg.cholesky(schur, upper=True).T
        except np.linalg.LinAlgError:
            continue
    raise np.linalg.LinAlgError("The Schur complement is singular in doubles.")
