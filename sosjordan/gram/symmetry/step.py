"""The step from a Gram model to one whose identity holds on average over a group, and back."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import is_rational
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.coordinates import Coordinates
from sosjordan.algebra.polynomials.functionals import applied
from sosjordan.algebra.polynomials.groups import (
    Group,
    distinct_entries,
    orbit_labels,
    orbits,
    substituted,
)
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.gram.model import GramModel
from sosjordan.gram.reductions.step import GramStep
from sosjordan.gram.solutions import ExactSquares, GramSolution, PseudoMoments
from sosjordan.gram.symmetry.action import Action, in_terms_of
from sosjordan.gram.symmetry.average import Average
from sosjordan.gram.symmetry.isotypic import adapted_bases
from sosjordan.gram.symmetry.linear_module import LinearModule
from sosjordan.gram.symmetry.monomial_module import MonomialModule


@dataclass(frozen=True, eq=False)
class SymmetryReduction(GramStep):
    """The step from `parent` to a `model` whose identity holds on average over the `group`.

    Of the blocks that the group exchanges, only one stays. The subgroup that keeps that block then
    splits it into one smaller block for each irreducible representation.

    Without `splits` the bases stay as they are, since dsos and sdsos depend on them. With
    `is_shown`, numerical solutions come back in the small blocks, and otherwise in the parent's.
    """

    parent: GramModel
    group: Group
    splits: bool = True
    is_shown: bool = True

    @cached_property
    def model(self) -> GramModel:
        """The reduced model: small blocks, and coefficients matched modulo the group."""
        parent, nothing = self.parent, Polynomial.stack([])
        blocks = [(nothing, nothing, 0), *self._blocks()]
        bases, seeds, owners = zip(*blocks, strict=True)
        sides = [*map(len, bases)]
        model = replace(parent, remainder=self._average).regrouped(
            Polynomial.stack(bases),
            np.repeat(owners, sides),
            np.repeat(np.arange(len(sides)), sides),
            seeds=Polynomial.stack(seeds),
        )
        model = model.with_polynomial(self._average(parent.identity.polynomial))
        # Multiples of the equations that have the same average, or none, need one column or none.
        multiples = model.multiples_of_equations()
        distinct = distinct_entries(multiples, keep_signs=False)
        return model.with_multipliers(distinct[multiples.term_counts[distinct] > 0])

    def _blocks(self) -> Iterator[tuple[Polynomial, Polynomial, int]]:
        """The blocks of the reduced model, each as a basis, its seeds and its weight's index."""
        parent, places = self.parent, self.parent.block_places
        bases, owners = [parent.basis[at] for at in places], [parent.owners[at[0]] for at in places]
        is_monomial = [bool(np.all(basis.term_counts == 1)) for basis in bases]
        numbers = {_key(owners[k], basis): k for k, basis in enumerate(bases) if is_monomial[k]}
        images = np.full((len(self._actions), len(bases)), -1)
        for g, action in enumerate(self._actions):
            for k in numbers.values():
                moved = _key(action.weights[owners[k]], substituted(bases[k], action.images))
                images[g, k] = numbers.get(moved, -1)
        done: set[int] = set()
        for k, (basis, owner) in enumerate(zip(bases, owners, strict=True)):
            if k in done:
                continue
            stabiliser, orbit = self.group.stabiliser(images, k)
            done.update(orbit)
            if self.splits and len(basis) > 1 and len(stabiliser.generators):
                kind = MonomialModule if stabiliser.permutes_monomials else LinearModule
                for adapted, seeds in adapted_bases(kind.of(stabiliser, basis.monomials)):
                    yield adapted, seeds, owner
            else:
                yield basis, basis, owner

    @cached_property
    def _average(self) -> Average:
        return Average(self.group, len(self.parent.scales))

    @cached_property
    def _actions(self) -> list[Action]:
        """How each generator acts on the domain. The polynomial was checked earlier."""
        domain = replace(self.parent.identity, polynomial=Polynomial.stack([]))
        return [Action.of(domain, images) for images in self.group.maps]

    def squares(self, squares: ExactSquares) -> ExactSquares:
        """The parent's squares: each square is replaced by the mean of its orbit.

        An orbit has about as many members as a basis has elements.
        """
        count, weights = self.group.count, len(self.parent.identity.weights)
        # Each root is multiplied by a new variable that stands for its weight, so that the group
        # moves the two together.
        marks = variables(count + weights)[count:]
        maps = [Polynomial.stack([a.images, marks[a.weights]]) for a in self._actions]
        used = squares.roots.term_counts > 0
        owners, coefficients = squares.owners[used], squares.coefficients[used]
        orbit = orbits(squares.roots[used] * marks[owners], maps, up_to_sign=True)
        assert orbit is not None
        members, sources, sizes = orbit.members, orbit.sources, self._sizes_of_weights
        new_owners = np.zeros(len(members), dtype=int)
        new_owners[members.entries] = members.monomials.max(axis=1, initial=0) - count
        shares = coefficients * sizes[owners] / exact_array(np.bincount(sources))
        return replace(
            squares,
            owners=new_owners,
            coefficients=shares[sources] / sizes[new_owners],
            roots=replace(members, monomials=members.monomials[:, :-1]),
            multipliers=self._averaged_multipliers(squares.multipliers),
        )

    @cached_property
    def _sizes_of_weights(self) -> Array:
        """A divisor for each weight, such that the group permutes the quotients without factors."""
        sizes = np.full(len(self.parent.identity.weights), fmpq(0))
        for start in range(len(sizes)):
            orbit = [] if sizes[start] else [start]
            sizes[orbit] = fmpq(1)
            for k in orbit:
                for _, images, factors, _ in self._actions:
                    if not sizes[images[k]]:
                        sizes[images[k]] = sizes[k] / factors[k]
                        orbit.append(images[k])
        return sizes

    def _averaged_multipliers(self, multipliers: Polynomial) -> Polynomial:
        """The multipliers q for which Σ h q is the group average of the given such sum."""
        if multipliers.is_zero:
            return multipliers
        count, equations = self.group.count, self.parent.identity.equations
        marks = variables(count + len(multipliers))[count:]
        if is_rational(equations.coefficients):  # The group acts on the independent ones.
            marks = marks @ in_terms_of(equations, equations)
        maps = [Polynomial.stack([a.images, marks @ a.equations]) for a in self._actions]
        marked = (multipliers * marks).sum()
        orbit = orbits(Polynomial.of_monomials(marked.monomials), maps)
        assert orbit is not None
        shares = marked.coefficients / exact_array(np.bincount(orbit.sources))
        total = orbit.members @ shares[orbit.sources]
        rows, entries = total.monomials[:, :-1], total.monomials.max(axis=1, initial=0) - count
        return Polynomial.collect(rows, entries, total.coefficients, len(multipliers))

    def gram(self, solution: GramSolution) -> GramSolution:
        whole = self.parent.identity.polynomial
        solution = replace(solution, averaging=(self.squares, whole))
        return solution if self.is_shown else solution.in_monomials_of(self.parent)

    def moments(self, moments: PseudoMoments) -> PseudoMoments:
        """The parent's functional, which is invariant: a monomial has the moment of its average."""
        table = mono.unique(self._average.monomials)[0]
        forms = self._average(Polynomial.of_monomials(table)).floats
        is_lost = mono.lookup(moments.table, forms.monomials) < 0
        known = np.bincount(forms.entries, is_lost, len(table)) == 0
        values = applied(moments.table, moments.values, forms)
        basis = self.parent.moment_basis
        return replace(moments, table=table[known], values=values[known], basis=basis)


def invariant_coordinates(group: Group, coordinates: Coordinates) -> Coordinates:
    """The coordinates with an origin that the group fixes, and equal units along each orbit."""
    count, logs = len(coordinates.scales), np.log2(coordinates.scales)
    units = exact_array(np.zeros(group.count - count, dtype=int))
    centre = group.averaged_point(np.append(coordinates.centre, units))[:count]
    if group.permutes_monomials:
        images = group.forms.monomials.ravel()[group.generators[:, :count]]
        first = orbit_labels(images)
        logs = np.rint(np.bincount(first, logs)[first] / np.bincount(first)[first])
    return Coordinates(centre, np.exp2(logs))


def _key(owner: int, basis: Polynomial) -> Hashable:
    """A hashable key that identifies a block by its weight and its set of monomials."""
    return int(owner), mono.unique(basis.monomials)[0].tobytes()
