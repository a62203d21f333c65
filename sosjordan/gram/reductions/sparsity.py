"""Correlative and term sparsity. They make large problems tractable, and may weaken a bound."""

import heapq

import numpy as np
from scipy import sparse

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.gram.model import GramModel, WeightedSquares
from sosjordan.runtime.deadline import check_time


def correlative_cliques(identity: WeightedSquares, variables: int) -> list[Array]:
    """The maximal cliques of a chordal graph that joins variables which occur together.

    Together means in one term of the polynomial, or in one constraint (Waki et al., 2006).
    """
    given = Polynomial.stack([identity.weights, identity.equations, identity.matrices.supports])
    groups = [*identity.polynomial.monomials, *(given[k].used_variables for k in range(len(given)))]
    neighbours: dict[int, set[int]] = {v: {v} for v in range(variables)}
    for group in groups:
        check_time()
        members = {v for v in group.tolist() if v in neighbours}
        for v in members:
            neighbours[v] |= members

    # Each variable in turn is eliminated, and its neighbours become a clique.
    cliques: list[set[int]] = []
    containing: dict[int, list[set[int]]] = {v: [] for v in neighbours}
    queue = sorted((len(around), v) for v, around in neighbours.items())
    while queue:  # Eliminating by least degree fills in few edges.
        degree, v = heapq.heappop(queue)
        if len(neighbours.get(v, ())) != degree:
            continue
        clique = neighbours.pop(v)
        if not any(clique <= earlier for earlier in containing[v]):
            cliques.append(clique)
        if len(clique) > len(neighbours):  # It holds all that are left, and so every later clique.
            break
        check_time()
        for w in clique - {v}:
            containing[w].append(clique)
            neighbours[w] = (neighbours[w] | clique) - {v}
            heapq.heappush(queue, (len(neighbours[w]), w))
    return [np.array(sorted(clique), dtype=int) for clique in cliques or [set()]]


def split_by_terms(model: GramModel) -> GramModel:
    """The model with its blocks split by term sparsity, as in the first step of TSSOS.

    Two monomials are joined if their product meets a term of the data or a square. The blocks are
    the connected components (Wang, Magron and Lasserre, 2021).
    """
    from scipy.sparse.csgraph import connected_components

    i, j = model.pairs
    reach = abs(model.matrix.csr[:, : len(i)])
    active = reach @ (i == j) > 0
    given = mono.lookup(model.table, model.identity.support)
    active[given[given >= 0]] = True
    joined = reach.T @ active > 0
    graph = sparse.coo_array((joined[joined], (i[joined], j[joined])), (len(model.basis),) * 2)
    return model.regrouped(model.basis, model.owners, connected_components(graph, False)[1])
