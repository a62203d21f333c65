"""One small basis for each irreducible representation that occurs in a module.

An invariant Gram matrix is a sum over irreducible submodules U, and the part in U is the average of
u² for any one u ≠ 0 in U. So the roots may come from any subspaces that meet every such U. For an
element e of the group algebra, eV meets every U on which e is not zero. The subspaces here are all
of that form: eigenspaces of subgroups, and then of operators e (g + g⁻¹) e within them, as in
Parker's MeatAxe (1984). No character table is needed.

Random choices can only leave a subspace larger than it need be. The irreducible representations
are those over the rationals: conjugates, such as the two planes of a pentagon, share a subspace.
"""

from collections.abc import Iterator

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

from sosjordan.algebra.arithmetic.linear import (
    echelon_form,
    from_flint,
    null_space,
    product,
    to_flint,
)
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.gram.symmetry.modules import Module, Subspace, nonzero
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import check_time

# How many random group elements are drawn: a fixed number, and more for each variable, since one
# takes a given variable to another with a chance of about 1 / n.
_ELEMENTS, _ELEMENTS_A_VARIABLE = 48, 4
_ORTHOGONAL = 3  # With more columns than this, a sparse basis is preferred to an orthogonal one.
_OPERATORS = 16  # A subspace that this many random operators do not split counts as minimal.


def adapted_bases(module: Module) -> Iterator[tuple[Polynomial, Polynomial]]:
    """One Gram basis for each irreducible representation, with its seeds (see `GramModel`)."""
    limits.check("gram_side", len(module.pieces), "Even with its symmetry, the program")
    elements = module.group.elements(_ELEMENTS + _ELEMENTS_A_VARIABLE * module.group.count)
    minimal_subspaces: list[Subspace] = []
    for rest, shares in module.eigenspaces():
        for earlier in minimal_subspaces:
            rest = _orthogonal_to_images(module, rest, earlier, elements)
        while rest:
            least = _minimal(module, rest, elements[1 : 1 + _OPERATORS])
            minimal_subspaces.append(least)
            basis = _polynomials(module, least, np.ones_like(shares))
            yield basis, _polynomials(module, least, shares)
            is_all = _dimension(least) == _dimension(rest)
            rest = {} if is_all else _orthogonal_to_images(module, rest, least, elements)


def _orthogonal_to_images(
    module: Module, subspace: Subspace, other: Subspace, elements: Array
) -> Subspace:
    """The part of `subspace` that is orthogonal to the images of `other` under the elements.

    This removes the irreducible representations that `other` already covers.
    """
    rest = dict(subspace)
    for piece in subspace.keys() & other.keys():
        images = module.images(elements, piece, other[piece])
        overlaps = module.inner(piece, subspace[piece], images)
        rest[piece] = product(subspace[piece], null_space(overlaps.T))
    return nonzero(rest)


def _minimal(module: Module, subspace: Subspace, elements: Array) -> Subspace:
    """A nonzero part of the subspace that the given elements of the group cannot split further.

    An element g splits it into the eigenspaces of e (g + g⁻¹) e, where e projects onto it.
    """
    subspace = {piece: module.orthogonal(piece, columns) for piece, columns in subspace.items()}
    norms = {k: np.diag(module.inner(k, W, W))[:, None] for k, W in subspace.items()}
    parts: list[tuple[int, fmpq_poly, dict[int, fmpq_mat]]] = []
    for element in elements:
        check_time()
        operators, factors = {}, dict[str, tuple[int, fmpq_poly]]()
        for piece, W in subspace.items():
            overlaps = module.inner(piece, W, module.moved(element, piece, W))
            operators[piece] = to_flint((overlaps + overlaps.T) / norms[piece])
            for factor, power in operators[piece].charpoly().factor()[1]:
                dimension = factors.get(str(factor), (0,))[0] + power * factor.degree()
                factors[str(factor)] = dimension, factor
        parts += [(*part, operators) for part in factors.values() if len(factors) > 1]
    if not parts:
        return {k: _sparse(W) if W.shape[1] > _ORTHOGONAL else W for k, W in subspace.items()}
    _, factor, operators = min(parts, key=lambda part: (part[0], part[1].degree()))
    kernels = {k: product(W, null_space(_value(factor, operators[k]))) for k, W in subspace.items()}
    return _minimal(module, nonzero(kernels), elements)


def _sparse(columns: Array) -> Array:
    """A basis of the span of the columns, in reduced echelon form."""
    return echelon_form(columns.T)[1].T


def _value(polynomial: fmpq_poly, matrix: fmpq_mat) -> Array:
    """The value of a univariate polynomial at a matrix, by Horner's rule."""
    identity = to_flint(exact_array(np.eye(matrix.nrows(), dtype=int)))
    value = identity * fmpq(0)
    for coefficient in reversed(polynomial.coeffs()):
        value = value * matrix + identity * coefficient
    return from_flint(value)


def _dimension(subspace: Subspace) -> int:
    return sum(columns.shape[1] for columns in subspace.values())


def _polynomials(module: Module, subspace: Subspace, factors: Array) -> Polynomial:
    """The subspace's basis as polynomials, with each monomial multiplied by its factor."""
    return Polynomial.stack(
        [
            Polynomial.of_monomials(module.table[module.pieces[piece]])
            @ (columns * exact_array(factors[module.pieces[piece], None]))
            for piece, columns in subspace.items()
        ]
    )
