"""The methods of the search. To add one, write a function from a `View` to tries, and list it here.

Each looks at the goal, and offers nothing if it does not apply.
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
    gradings,
    gram,
    holder,
    homogenisation,
    identities,
    integers,
    lagrange,
    pairings,
    pieces,
    polyhedra,
    radicals,
    scales,
    strictness,
    tangents,
)
from sosjordan.tactics.search import Search

# These lose nothing, so the first that applies is the only method that a goal gets.
SIMPLIFICATIONS = (
    pieces.chosen_piece,
    pieces.evident_piece,
    pieces.bounded_pieces,
    radicals.reduced_powers,
    equations.pinched,
    equations.factored_equation,
    factors.signed_factors,
    polyhedra.simplicial_cone,
    homogenisation.homogenised,
    equations.solved_equation,
)
METHODS = (
    denominators.cleared,
    radicals.isolated,
    radicals.of_monomials,
    dictionary.linear_programs,
    farkas.linear_combination,
    pieces.fewer_pieces,
    pieces.each_piece,
    differences.successive_differences,
    circuits.sums_of_circuits,
    integers.cuts,
    identities.in_the_ideal,
    identities.both_inequalities,
    identities.vanishing_square,
    gradings.graded_parts,
    homogenisation.unit_product,
    homogenisation.by_powers,
    constants.enclosed,
    scales.rescaled,
    scales.smaller_terms,
    gram.gram_matrices,
    holder.holder,
    tangents.tangent_planes,
    pairings.paired_terms,
    conjugates.conjugates,
    lagrange.lagrange_multiplier,
    radicals.as_variables,
    equations.eliminated,
    polyhedra.slack,
    differences.in_each_order,
    strictness.with_margin,
    strictness.stengle,
    polyhedra.boundary,
)
# The work that each round of the search is allowed, in forecast seconds.
ALLOWANCES = 0.1, 0.25, 0.6, 1.5, 3.0, 6.0, 12.0, 25.0, 60.0, 150.0, 400.0


def new_search(settings: Settings) -> Search:
    return Search(SIMPLIFICATIONS, METHODS, settings.quiet())
