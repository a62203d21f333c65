"""Sums of squares in the quotient ring R[x]/I (Parrilo, 2005; Laurent, 2007).

With equations h = 0, the identity asks that p - Σ g σ lie in the span V of the multiples h x^α
that its degree has room for. Free multipliers say so at a price: every polynomial of the basis that
vanishes on the variety is a null vector of every moment matrix, so the dual has no interior and no
bound can be verified. Here the normal forms modulo V are matched instead, and the Gram bases lose
those polynomials.

V is brought to echelon form as a Macaulay matrix (Lazard, 1983). If the equations are a graded
Gröbner basis, or only an H-basis, this gives the usual standard monomials and normal forms. If not,
the whole ideal has members of low degree that V lacks. To use them would strengthen the constraint
beyond its `degree`, so they are left out: the set that a model describes never changes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, bits_of, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.coordinates import normalised
from sosjordan.algebra.polynomials.functionals import applied
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.gram.model import GramModel
from sosjordan.gram.reductions.echelon import Echelon, OperationBudget, OverBudget, sparse_vectors
from sosjordan.gram.reductions.step import GramStep
from sosjordan.gram.remainder import Remainder
from sosjordan.gram.solutions import ExactSquares, GramSolution, PseudoMoments

# The budget, in exact operations of about half a microsecond. It matches what a solver would spend
# without this step: a fixed amount on a small program, and more for each Gram entry.
_LEAST_WORK, _WORK_AN_ENTRY = 400_000, 100
_LONGEST = 900  # The most bits in a normal form's coefficient. More may overflow a double.
# The most by which a normal form's terms may exceed its monomial, in natural units. They cancel by
# that factor on the variety, which here takes a third of a solver's digits.
_GROWTH = 2.0**17


@dataclass(frozen=True, eq=False)
class Quotient(GramStep):
    """The step that replaces the multipliers of the equations by matching normal forms."""

    parent: GramModel
    remainder: Remainder
    _table: Array  # The monomials of the multiples, in ascending order.
    _echelon: Echelon  # The echelon form of the multiples, with positions in that table.

    @cached_property
    def model(self) -> GramModel:
        """The model without multipliers. It keeps the parent's bases: see `quotient`."""
        model = self.parent.with_multipliers(np.zeros(0, dtype=int))
        reduced = model.with_polynomial(self.remainder(model.identity.polynomial))
        return replace(reduced, remainder=self.normal_form)

    def normal_form(self, vector: Polynomial) -> Polynomial:
        """The normal form modulo the equations, and modulo the parent's symmetry if it has one."""
        return self.remainder(self.parent.normal_form(vector))

    def gram(self, solution: GramSolution) -> GramSolution:
        reduced, parent = solution.model, self.parent
        model = replace(
            parent,
            basis=reduced.basis,
            owners=reduced.owners,
            blocks=reduced.blocks,
            seeds=reduced.seeds,
        )
        padded = np.append(solution.values, np.zeros(len(parent.multipliers)))
        cofactors = self._cofactors(replace(solution, model=model, values=padded).difference)
        values = np.append(solution.values, nearest_floats(cofactors))
        return replace(solution, model=model, values=values)

    def squares(self, squares: ExactSquares) -> ExactSquares:
        parent, identity = self.parent, self.parent.identity
        terms = squares.roots * squares.coefficients * squares.roots
        sums = terms.summed_into(squares.owners, len(identity.weights))
        lhs = identity.polynomial @ np.append(fmpq(1), squares.unknowns)
        rhs = parent.normal_form(identity.matrices.contracted((identity.weights * sums).sum()))
        cofactors = self._cofactors(lhs - rhs)
        return replace(squares, multipliers=parent.multiples(cofactors))

    def moments(self, moments: PseudoMoments) -> PseudoMoments:
        """The parent's functional, in which a monomial has the moment of its normal form.

        A standard monomial that occurs in no square may have any moment, and gets zero. One that
        was dropped with a vanishing diagonal has an unknown moment, so its dependants are left out.
        """
        table, basis = self.parent.table, self.parent.moment_basis
        forms = self.remainder(Polynomial.of_monomials(table).floats)
        values = applied(moments.table, moments.values, forms)
        is_lost = mono.lookup(moments.table, forms.monomials) < 0
        if is_lost.any():
            is_lost &= mono.lookup(self.model.table, forms.monomials) >= 0
        known = np.bincount(forms.entries, is_lost, len(table)) == 0
        return replace(moments, table=table[known], values=values[known], basis=basis)

    def _cofactors(self, polynomial: Polynomial) -> Array:
        """The coefficients of multipliers q with Σ h q = polynomial - its normal form."""
        places = mono.lookup(self._table, polynomial.monomials)
        values = exact_array(polynomial.coefficients[places >= 0])
        weights = self._echelon.combination(
            dict(zip(places[places >= 0].tolist(), values, strict=True))
        )
        cofactors = np.full(len(self.parent.multipliers), fmpq(0))
        cofactors[list(weights)] = list(weights.values())
        return cofactors


def quotient(parent: GramModel) -> tuple[Quotient, Array] | None:
    """The step to the quotient ring, and a mask of the basis elements that are needed after it.

    It is None where the multipliers had better stay: if the equations have inexact coefficients, or
    the elimination is too costly, or the normal forms are badly conditioned.
    """
    if not len(parent.multipliers) or not parent.identity.equations.is_exact:
        return None
    budget = OperationBudget(_LEAST_WORK + _WORK_AN_ENTRY * len(parent.pairs[0]))
    try:
        step = _eliminated(parent, budget)
        if not _is_well_conditioned(step.remainder, parent.scales):
            return None
        return step, _independent(parent, step.remainder, budget)
    except OverBudget:
        return None


def _eliminated(parent: GramModel, budget: OperationBudget) -> Quotient:
    """The `Quotient`, computed from an echelon form of the multiples of the equations."""
    multiples = parent.multiples_of_equations()
    ranks = np.append(_variable_ranks(parent), mono.ONE)
    renamed = np.sort(ranks[multiples.monomials], axis=1)
    _, first, places = np.unique(mono.keys(renamed), return_index=True, return_inverse=True)
    table, echelon = multiples.monomials[first], Echelon(budget)
    order = np.argsort(multiples.degrees, kind="stable")
    for number, vector in sparse_vectors(multiples.entries, places, multiples.coefficients, order):
        echelon.add(number, vector)

    forms = echelon.normal_forms()
    normal_forms = Polynomial.collect(
        table[[k for form in forms.values() for k in form]],
        np.repeat(np.arange(len(forms)), [len(form) for form in forms.values()]),
        np.array([value for form in forms.values() for value in form.values()], dtype=object),
        len(forms),
    )
    return Quotient(parent, Remainder(table[list(forms)], normal_forms), table, echelon)


def _variable_ranks(model: GramModel) -> Array:
    """The place of each variable in a graded reverse lexicographic order.

    As in partial pivoting, those with large coefficients in the top-degree terms of the equations
    come last, so that these terms lead.
    """
    equations = normalised(model.identity.equations.floats.rescaled(model.scales))
    is_top = mono.degrees(equations.monomials) == equations.degrees[equations.entries]
    top, strengths = equations.terms(is_top), np.zeros(len(model.scales) + 1)
    np.maximum.at(strengths, top.monomials, np.abs(top.coefficients)[:, None])
    return np.argsort(np.argsort(strengths[:-1], kind="stable"))


def _is_well_conditioned(remainder: Remainder, scales: Array) -> bool:
    """Whether the normal forms fit in floats, and none is far larger than its monomial."""
    forms = remainder.normal_forms
    if max(map(bits_of, forms.coefficients), default=0) > _LONGEST:
        return False
    logarithms = np.append(np.log2(scales), 0)
    terms = np.log2(np.abs(forms.floats.coefficients)) + logarithms[forms.monomials].sum(axis=1)
    leading = logarithms[remainder.leading].sum(axis=1)[forms.entries]
    return bool(np.all(terms - leading <= np.log2(_GROWTH)))


def _independent(model: GramModel, remainder: Remainder, budget: OperationBudget) -> Array:
    """A mask of basis elements that are linearly independent in the quotient, and span the rest.

    Take the matrix of the normal forms of g b_i b_j. If its row i is a combination of other rows,
    then b_i can be replaced by that combination in every root, and no normal form changes. So b_i
    can go. Standard monomials are the first to stay.
    """
    basis, (i, j), products = model.basis, model.pairs, model.products()
    budget.spend(remainder.work(products))
    forms = remainder(products)
    i, j, rows = i[forms.entries], j[forms.entries], mono.unique(forms.monomials)[1]
    (off,) = np.nonzero(i != j)
    i, j, terms = np.append(i, j[off]), np.append(j, i[off]), np.append(np.arange(len(i)), off)
    # Positions are ordered so that the first column leads. Its entries are the g b_i themselves,
    # which seldom need elimination.
    positions = rows[terms] - j * len(rows)

    is_reducible = mono.lookup(remainder.leading, basis.monomials) >= 0
    order = np.argsort(np.bincount(basis.entries, is_reducible, len(basis)) > 0, kind="stable")
    kept, echelon = _is_enclosed(model), Echelon(budget)
    for k, vector in sparse_vectors(i, positions, forms.coefficients[terms], order[~kept[order]]):
        kept[k] = echelon.add(k, vector)
    return kept


def _is_enclosed(model: GramModel) -> Array:
    """A mask of the basis elements whose blocks have inexact coefficients.

    No linear dependence among them is certain, so all must stay.
    """
    weights = model.identity.weights
    if not (model.basis.is_exact and model.identity.matrices.forms.is_exact):
        return np.ones(len(model.basis), dtype=bool)
    if weights.is_exact:
        return np.zeros(len(model.basis), dtype=bool)
    is_inexact = np.array([not weights[k].is_exact for k in range(len(weights))])
    return np.asarray(is_inexact[model.owners])
