"""Rigorous lower bounds, computed in doubles, on the blocks that `cones.frames` defines.

A block holds if M11 + 2 M21·v + s vᵀ A_tail v ≥ 0 for all unit v. Put v = V w, for approximate
eigenvectors V of A_tail. Gershgorin's theorem bounds Vᵀ A_tail V between diagonal matrices, and
‖w‖ is nearly 1. What is left is a diagonal quadratic on the sphere, as in `secular`.

Every error is bounded entry by entry (Higham, "Accuracy and Stability of Numerical Algorithms",
chapter 3), so one huge entry leaves the bounds on the others tight. The weights are whole numbers,
so products with them do not underflow. An overflow leaves the block in doubt.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sosjordan.algebra.arithmetic.floats import EPSILON, TINY
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.cones.frames import Weights
from sosjordan.hierarchies.scan.secular import graded_eigh, least_on_sphere


class SphereBounds(NamedTuple):
    """Enclosures of a matrix A in the coordinates w, widened to cover the rounding in `hold`."""

    head: Array  # A lower bound on each entry.
    coupling: Array  # A_head,tail V, within its radii.
    coupling_radii: Array
    eigenvalues: Array  # The diagonal of Vᵀ A_tail V, within the radii of Gershgorin's discs.
    eigenvalue_radii: Array
    rounding: float  # A bound on the relative error of each sum of products.

    @staticmethod
    @np.errstate(all="ignore")
    def of(A: Array, radii: Array, h: int) -> SphereBounds:
        """The bounds that hold for every matrix within `radii` of A. The head has h rows.

        A radius is at least `TINY`, unless its entry is exactly zero.
        """
        rounding = 4 * (len(A) + 4) * EPSILON
        V = graded_eigh(np.nan_to_num(A[h:, h:]))[1]
        identity, absolute = np.eye(len(V)), np.abs(V)
        # This bounds | ‖w‖² - 1 |, so long as VᵀV is within 1/2 of the identity.
        defect = np.abs(V.T @ V - identity) + rounding * absolute.T @ absolute
        stretch = 2 * defect.sum(axis=1).max()
        stretch = stretch if stretch < 1 else np.inf
        errors = (1 + rounding) * (radii + rounding * np.abs(A))

        coupling = A[:h, h:] @ V
        coupling_radii = errors[:h, h:] @ absolute + TINY * radii[:h, h:].any(axis=1, keepdims=True)
        coupling_radii = (1 + stretch) * coupling_radii + stretch * np.abs(coupling)

        tail = V.T @ A[h:, h:] @ V
        eigenvalues = np.diag(tail)
        spread = np.abs(tail) * (1 - identity) + absolute.T @ errors[h:, h:] @ absolute
        spread = np.maximum(spread, spread.T) + TINY * radii[h:, h:].any()
        # Any positive scaling gives valid discs. This one charges a huge row's entries to its own
        # disc.
        scales = np.sqrt((absolute.T @ np.abs(A[h:, h:]) @ absolute + spread).sum(axis=1) + TINY)
        discs = (1 + rounding) * (spread * (scales[:, None] / scales)).sum(axis=1)
        discs = (1 + stretch) * discs + stretch * np.abs(eigenvalues)
        head = A[:h, :h] - errors[:h, :h]
        return SphereBounds(head, coupling, coupling_radii, eigenvalues, discs, rounding)

    @np.errstate(all="ignore")
    def hold(self, weights: Weights) -> Array:
        """Whether each block certainly holds."""
        corner, s = weights.corner(self.head), weights.s[:, None]
        column, sizes = weights.q @ self.coupling, np.abs(weights.q)
        low, high = (self.eigenvalues + sign * self.eigenvalue_radii for sign in (-1, 1))
        lowest = np.where(weights.s > 0, weights.s * low.min(), weights.s * high.max())

        def is_enough(least: Array, rows: Array | slice) -> Array:
            error = self.rounding * (np.abs(least) + np.abs(lowest[rows]))
            bound = corner[rows] + (least - error)
            return np.asarray(np.isfinite(bound) & (bound >= 0))

        lengths = np.sqrt(np.einsum("ij,ij->i", column, column) + TINY)
        lengths += sizes @ self.coupling_radii.sum(axis=1)
        holds = is_enough(lowest - 2 * lengths, slice(None))
        if len(rows := np.flatnonzero(~holds)):
            # The least value on the sphere only falls as any |g_i| grows, or any d_i falls.
            g = np.abs(column[rows]) + sizes[rows] @ self.coupling_radii
            d = s[rows] * np.where(s[rows] > 0, low, high)
            holds[rows] = is_enough(least_on_sphere(g, d), rows) & np.isfinite(d).all(axis=1)
        return holds
