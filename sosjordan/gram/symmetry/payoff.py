"""The test of whether to use a symmetry that the user did not ask for.

It shrinks the blocks, but the equations lose their sparsity, on which first-order solvers and
rounding rely. So it clearly pays only if the blocks shrink a lot, and that takes a large group with
large representations.
"""

import itertools

import numpy as np

from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.groups import Group
from sosjordan.gram.model import GramModel, WeightedSquares
from sosjordan.gram.symmetry.generators import detected
from sosjordan.gram.symmetry.step import SymmetryReduction
from sosjordan.runtime.capacity import limits

_LEAST_SIDE = 60  # A smaller block is solved in less time than it takes to split.
_LEAST_ORDER = 20  # The least order of the group, estimated from five times as many draws.
_SHRINKING = 4  # The factor by which the side of the largest block must shrink.


def promising_group(identity: WeightedSquares, count: int, order: int, degree: int) -> Group | None:
    """The group of the identity's signed permutations, if it is likely to pay.

    It is None if the basis of this `degree` is small, or the group is small or abelian. `count` and
    `order` are as in `detected`.
    """
    if mono.count(count - order + 1, degree // 2) * (order or 1) < _LEAST_SIDE:
        return None
    if len(maps := detected(identity, count, order)) < 2:
        return None
    group = Group.generated_by(maps)
    if all(np.array_equal(g[h], h[g]) for g, h in itertools.combinations(group.generators, 2)):
        return None
    return group if len(group.elements(5 * _LEAST_ORDER)) >= _LEAST_ORDER else None


def reduction_if_worthwhile(model: GramModel, group: Group) -> SymmetryReduction | None:
    """The reduction by the group, or None if it does not shrink the largest block enough.

    Results hide it, unless the whole Gram matrix is past the limits.
    """
    if (side := model.sides.max(initial=0)) < _LEAST_SIDE:
        return None
    step = SymmetryReduction(model, group, is_shown=side > limits.gram_side)
    return step if _SHRINKING * step.model.sides.max(initial=0) <= side else None
