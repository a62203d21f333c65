"""The paper's definitions as plain cvxpy models: every block, no reduction, and nothing of ours.

The cone is R+^n1 × L^n2 and the form is quadratic. The tests use these as a second opinion.
"""

import itertools
from collections import defaultdict
from fractions import Fraction

import cvxpy as cp
import numpy as np
import sympy as sp
from scipy import sparse


def multi_indices(parts: int, total: int) -> list[np.ndarray]:
    choices = itertools.combinations_with_replacement(range(parts), total)
    return [np.bincount(choice, minlength=parts) for choice in choices]


def spectral_block(A: np.ndarray, alpha: np.ndarray, n1: int, polya: bool) -> np.ndarray:
    """M(A, α) with `polya`, and N(α, A) without."""
    a, plus, minus = alpha[:n1], alpha[n1] + alpha[n1 + 1], alpha[n1] - alpha[n1 + 1]
    A11, A121, A122 = A[:n1, :n1], A[:n1, n1], A[n1 + 1 :, :n1]
    A2121, A2122, A2222 = A[n1, n1], A[n1 + 1 :, n1], A[n1 + 1 :, n1 + 1 :]
    corner = 4 * (a @ A11 @ a - polya * a @ np.diag(A11)) + 4 * plus * a @ A121
    corner += plus * (plus - polya) * A2121
    column = 2 * minus * A122 @ a + minus * (plus - polya) * A2122
    square = (minus**2 - polya * plus) * A2222
    return np.block([[np.array([[corner]]), column[None]], [column[:, None], square]])


def spectral(
    matrices: list[np.ndarray], u: cp.Expression, n1: int, level: int, polya: bool
) -> list:
    """matrices[0] + Σ u_k matrices[k + 1] lies in dP (`polya`) or in Yildirim's level."""
    n2 = len(matrices[0]) - n1
    indices = multi_indices(n1 + 2, level + 2)
    if not polya:
        layers = (multi_indices(n1 + 2, d) for d in range(2, level + 3))
        grid = {tuple(Fraction(int(k), int(a.sum())) for k in a) for layer in layers for a in layer}
        indices = [np.array(x, dtype=float) for x in sorted(grid)]
    signature, t = np.diag([1.0] + [-1.0] * (n2 - 1)), cp.Variable(len(indices))
    constraints = []
    for k, alpha in enumerate(indices):
        constant, *slopes = (spectral_block(A, alpha, n1, polya) for A in matrices)
        block = constant + sum(u[j] * slope for j, slope in enumerate(slopes))
        constraints.append(block - t[k] * signature >> 0)
    return constraints


def nn(matrices: list[np.ndarray], u: cp.Expression, n1: int, level: int) -> list:
    n = len(matrices[0])
    _, *x = sp.ring([f"x{i}" for i in range(n)], sp.RR)
    square = [v * v for v in x[:n1]]
    square += [sum(v * v for v in x[n1:]), *(2 * x[n1] * v for v in x[n1 + 1 :])]
    basis, rows = multi_indices(n, level + 2), defaultdict(lambda: len(rows))
    places = [rows[tuple(a + b)] for a in basis for b in basis]
    coefficients = np.zeros((len(matrices), len(rows)))
    for k, A in enumerate(matrices):
        form = sum(float(A[i, j]) * square[i] * square[j] for i in range(n) for j in range(n))
        for monomial, value in (sum(v * v for v in x) ** level * form).terms():
            coefficients[k, rows[monomial]] = float(value)
    gram = cp.Variable((len(basis),) * 2, PSD=True)
    matching = sparse.csr_array((np.ones(len(places)), (places, np.arange(len(places)))))
    return [matching @ cp.vec(gram, order="C") == coefficients[0] + u @ coefficients[1:]]


def bound(name: str, C: np.ndarray, B: np.ndarray, n1: int, level: int) -> cp.Problem:
    """max y with C - yB in a level of "dp", "yildirim" or "nn"."""
    y = cp.Variable(1)
    if name == "nn":
        return cp.Problem(cp.Maximize(y[0]), nn([C, -B], y, n1, level))
    return cp.Problem(cp.Maximize(y[0]), spectral([C, -B], y, n1, level, name == "dp"))
