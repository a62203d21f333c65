"""Low points of a quadratic form on a symmetric cone, from many starts at once.

One step for all the starts is one product of matrices, so this is far faster than `ConeSearch`.
"""

import numpy as np

from sosjordan.algebra.arithmetic.floats import TINY
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.cones import SymmetricCone
from sosjordan.runtime.deadline import check_time

_STEPS = 200
_CHECKED = 20  # Steps between two looks at the progress.
_SETTLED = 1e-9  # The descent ends once no point moves further than this in a step.
_ALIKE = 1e-3  # Nearer points count as one.
_INSIDE = 1e-4  # A smaller coordinate is taken to be zero, where a face is solved.


def random_points(cone: SymmetricCone, number: int, generator: np.random.Generator) -> Array:
    """Random points of the cone, in rows. They lie on faces of all sizes."""
    shifts = generator.uniform(-1.5, 1, (number, 1)) * cone.identity
    return cone.project(generator.standard_normal((number, cone.dim)) + shifts)


def low_points(A: Array, cone: SymmetricCone, starts: Array) -> tuple[Array, Array]:
    """Distinct local minimisers of xᵀ A x among the cone's unit vectors, and their values.

    It is projected gradient descent with Nesterov's momentum, which restarts wherever it overshoots
    (O'Donoghue and Candès, 2015). The lowest point comes first.
    """
    eigenvalues = np.linalg.eigvalsh(A)
    step = np.eye(len(A)) - A / (max(eigenvalues[-1], -eigenvalues[0], TINY) * 1.01)
    fallback = cone.identity / np.linalg.norm(cone.identity)
    x = y = _normalised(cone.project(starts), fallback)
    ages = np.zeros((len(x), 1))
    for k in range(1, _STEPS + 1):
        new = _normalised(cone.project(y @ step), x)
        move = new - x
        ages = np.where(np.einsum("ij,ij->i", y - new, move)[:, None] > 0, 0, ages + 1)
        x, y = new, new + ages / (ages + 3) * move
        if k % _CHECKED == 0:
            check_time()
            if np.abs(move).max() < _SETTLED:
                break
    x = _distinct(A, x)
    if max(cone.ranks) == 1:
        x = _distinct(A, np.array([_on_its_face(A, point) for point in x]))
    return x, _values(A, x)


def _on_its_face(A: Array, x: Array) -> Array:
    """An approximate minimiser on an orthant, made accurate to the last digits.

    A minimiser is an eigenvector of the principal submatrix on its support.
    """
    support = np.flatnonzero(x > _INSIDE * x.max())
    while len(support) > 1:
        check_time()
        v = np.linalg.eigh(A[np.ix_(support, support)])[1][:, 0]
        v = v * np.sign(v @ x[support])
        if v.min() >= 0:
            solved = np.bincount(support, v, len(x))
            return solved if v.any() and solved @ A @ solved <= x @ A @ x else x
        support = support[v > 0]
    return x


def _distinct(A: Array, points: Array) -> Array:
    """The unit vectors, lowest first, without those that are near a lower one."""
    points = points[np.argsort(_values(A, points), kind="stable")]
    is_repeat = np.tril(points @ points.T > 1 - _ALIKE**2 / 2, -1).any(axis=1)
    return np.asarray(points[~is_repeat])


def _values(A: Array, points: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", points @ A, points))


def _normalised(points: Array, fallback: Array) -> Array:
    lengths = np.sqrt(np.einsum("ij,ij->i", points, points))[:, None]
    return np.where(lengths > 0, points / np.where(lengths > 0, lengths, 1), fallback)
