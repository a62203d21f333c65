"""The methods of the search. To add one, write a function from a `View` to tries, and list it here.

A method offers nothing if it does not apply. It stays listed only if some claim needs it, or is
proved much sooner or more briefly by it: `tests/tactics/test_methods.py` has such a claim for each.
"""

from sosjordan.conic.settings import Settings
from sosjordan.tactics.methods import (
    circuits,
    conjugates,
    constants,
    denominators,
    dictionary,
    differences,
    equations,
    factors,
    farkas,
    gram,
    holder,
    homogenisation,
    identities,
    integers,
    lagrange,
    pieces,
    polyhedra,
    radicals,
    scales,
    strictness,
    sums,
    tangents,
)
from sosjordan.tactics.search import Search

# These lose nothing, so the first that applies is the only method that a goal gets.
SIMPLIFICATIONS = (
    pieces.chosen_piece,
    pieces.evident_piece,
    pieces.bounded_pieces,
    radicals.reduced_powers,
    equations.opposite_inequalities,
    equations.factored_equation,
    factors.signed_factors,
    polyhedra.simplicial_cone,
    homogenisation.homogenised,
    equations.solved_equation,
)
# These compete. Among tries of equal priority and forecast, the earlier method goes first.
METHODS = (
    denominators.cleared,
    radicals.isolated,
    pieces.fewer_pieces,
    radicals.of_monomials,
    dictionary.linear_programs,
    circuits.sums_of_circuits,
    identities.in_the_ideal,
    differences.successive_differences,
    differences.in_each_order,
    sums.graded_parts,
    constants.enclosed,
    farkas.linear_combination,
    pieces.each_piece,
    integers.cuts,
    tangents.tangent_planes,
    holder.holder,
    homogenisation.unit_product,
    scales.rescaled,
    scales.smaller_terms,
    strictness.with_margin,
    homogenisation.by_powers,
    identities.by_inequalities,
    equations.eliminated,
    gram.gram_matrices,
    sums.paired_terms,
    polyhedra.slack,
    polyhedra.boundary,
    radicals.as_variables,
    strictness.stengle,
    lagrange.lagrange_multiplier,
    conjugates.conjugates,
)
# The work that each round of the search is allowed, in forecast seconds.
ALLOWANCES = 0.1, 0.25, 0.6, 1.5, 3.0, 6.0, 12.0, 25.0, 60.0, 150.0, 400.0


def new_search(settings: Settings) -> Search:
    """A search with all the methods, and with solvers that show no progress."""
    return Search(SIMPLIFICATIONS, METHODS, settings.without_progress())
