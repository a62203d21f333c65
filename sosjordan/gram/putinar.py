"""Putinar's identity p = σ_0 + Σ g σ_g + Σ h q_h (Putinar, 1993), posed as a Gram model.

It shows that p ≥ 0 where every g ≥ 0 and every h = 0. This file applies the reductions in order.
"""

from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.coordinates import Coordinates, is_beyond_floats
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.groups import Group, is_signed_permutation
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.algebra.polynomials.products import distinct_products
from sosjordan.certificates.claim import Claim, Relaxation
from sosjordan.gram.bases import Truncation, empty_model, full_model, with_first_basis
from sosjordan.gram.model import GramModel, WeightedSquares
from sosjordan.gram.posed import PosedIdentity
from sosjordan.gram.reductions.dominance import diagonally_dominant
from sosjordan.gram.reductions.monomials import by_supports, without_vanishing_diagonals
from sosjordan.gram.reductions.quotient import quotient
from sosjordan.gram.reductions.scaling import ChangeOfUnits
from sosjordan.gram.reductions.sparsity import correlative_cliques, split_by_terms
from sosjordan.gram.reductions.step import ChangeOfBasis, GramStep
from sosjordan.gram.reductions.translation import ChangeOfOrigin
from sosjordan.gram.symmetry.action import without_repeated_weights
from sosjordan.gram.symmetry.generators import Choice, checked, detected
from sosjordan.gram.symmetry.payoff import promising_group, reduction_if_worthwhile
from sosjordan.gram.symmetry.step import SymmetryReduction, invariant_coordinates
from sosjordan.runtime.capacity import limits, whole_number
from sosjordan.runtime.errors import InputError, shown

_RANGE = 300  # Scales keep every monomial within 2^±300, which leaves room for coefficients.
_CHOICES = {"squares": ("sos", "sdsos", "dsos"), "sparsity": (None, "correlative", "term")}


@dataclass(frozen=True)
class Putinar:
    """The options that say which identity to look for, and in which cone. `SOS` documents them."""

    degree: int | None = None
    products: int = 1
    squares: str = "sos"
    sparsity: str | None = None
    basis: Polynomial | None = None
    order: int = 0  # The order of a matrix P that is posed as yᵀ P y, or 0 for a scalar.
    symmetry: Choice = "default"
    may_scale_unknowns: bool = False  # The caller then multiplies by `ChangeOfUnits.unknown_units`.

    def __post_init__(self) -> None:
        if self.degree is not None:
            limits.check("degree", whole_number(self.degree, "degree"), "The identity")
        whole_number(self.products, "products", 1)
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(
                    f"{name} must be one of {choices}, not {shown(getattr(self, name))}."
                )

    @property
    def ignores_origin(self) -> bool:
        """Whether these options give the same constraint after a translation of the variables."""
        return (
            self.squares == "sos"
            and self.sparsity is None
            and self.basis is None
            and not self.order
        )

    def for_other_data(self) -> "Putinar":
        """The same options for a claim whose units or relations were changed.

        The user's generators need not keep such a claim, so its symmetry is detected anew.
        """
        return replace(self, symmetry="auto") if isinstance(self.symmetry, tuple) else self

    def least_degree(self, degree: int, domain: Domain) -> int:
        """The first even degree with room for the polynomial and for every weight."""
        product = int(np.sort(domain.inequalities.degrees)[::-1][: self.products].sum())
        squared = 0 if self.basis is None else 2 * self.basis.degree
        given = max([product, domain.equations.degree, *domain.matrices.degrees.tolist()])
        least = max(degree - (2 if self.order else 0), given, squared)
        return least + least % 2

    def compile(
        self, claim: Claim, level: int = 0, coordinates: Coordinates | None = None
    ) -> PosedIdentity:
        """The Gram model for the polynomial times (1 + x·x)^level, or (x·x)^level for a form.

        `coordinates` has an origin and units for the variables. By default they are guessed.
        """
        domain, count = claim.domain, len(claim.symbols)
        is_form = domain.is_everything and claim.polynomial.is_homogeneous and level > 0
        relaxation = Relaxation("sos", level, fmpq(0 if is_form and count else 1))
        lhs = relaxation.lhs(claim)
        degree = self.least_degree(lhs.degree, domain) if self.degree is None else int(self.degree)
        weights = distinct_products(domain.inequalities.degrees, degree, self.products)
        identity = WeightedSquares(
            lhs, domain.inequalities, weights, domain.equations, domain.matrices
        )
        if self.symmetry not in (None, "default"):
            identity = without_repeated_weights(identity)
        steps: list[GramStep] = []
        parts, group = claim.polynomial, None
        if (scaling := self._scaling(identity, claim)) is None:
            group = self._group(identity, claim, degree, level)
        else:  # A symmetry only saves time, and need not survive the change of units.
            steps.append(scaling)
            identity = scaling.identity
            parts, domain = scaling.scaled(parts), scaling.domain(domain)
            if coordinates is not None:
                coordinates = Coordinates.about(coordinates.centre / scaling.units, parts, domain)
        coordinates = coordinates or Coordinates.of(parts, domain, count, self.ignores_origin)
        coordinates = coordinates if group is None else invariant_coordinates(group, coordinates)

        # The steps, in order. `PosedIdentity` undoes them from the last to the first.
        translation = ChangeOfOrigin(coordinates.centre)
        largest_scale = 2.0 ** (_RANGE // (degree + 2))
        scales = np.clip(coordinates.scales, 1 / largest_scale, largest_scale)
        model = self._with_bases(translation.forward(identity), degree, scales, group)
        steps.append(translation)
        if group is not None:
            if self.symmetry == "default":
                symmetry = reduction_if_worthwhile(model, group)
            else:
                symmetry = SymmetryReduction(model, group, self._chooses_basis)
            if symmetry is not None:
                steps.append(symmetry)
                model = symmetry.model
            if self._chooses_basis:
                model = without_vanishing_diagonals(model)
        if self.squares != "sos":
            steps.append(dominance := diagonally_dominant(model, scaled=self.squares == "sdsos"))
            model = dominance.model
        if (reduction := quotient(model)) is not None:
            step, needed = reduction
            steps.append(step)
            if self._chooses_basis:
                model = without_vanishing_diagonals(step.model.keeping(needed))
            else:  # The basis is part of what the user asked for, so it must come back whole.
                steps.append(selection := ChangeOfBasis.keeping(step.model, needed))
                model = selection.model
        return PosedIdentity(model, claim.symbols, claim, relaxation, tuple(steps))

    @property
    def _chooses_basis(self) -> bool:
        """Whether we may change the basis. A basis from the user stays, as does that of (s)dsos."""
        return self.squares == "sos" and self.basis is None

    def _scaling(self, identity: WeightedSquares, claim: Claim) -> ChangeOfUnits | None:
        """The exact change of units for data outside the range of floats, or None."""
        if self.basis is not None or (len(claim.polynomial) > 1 and not self.may_scale_unknowns):
            return None
        # A user's constraint keeps its Gram matrices in floats for as long as it can.
        count = len(claim.symbols) + sum(identity.matrices.orders)
        if not is_beyond_floats(identity.data, count if self.may_scale_unknowns else None):
            return None
        if self.squares == "dsos":  # Diagonal dominance depends on the variables' units.
            return ChangeOfUnits(identity, np.full(len(claim.symbols), fmpq(1)))
        return ChangeOfUnits.fitted(identity, claim)

    def _group(
        self, identity: WeightedSquares, claim: Claim, degree: int, level: int
    ) -> Group | None:
        """The group to reduce by, as `symmetry` asks, or None."""
        count = len(claim.symbols)
        if self.symmetry == "default" and self._chooses_basis and self.sparsity is None:
            return promising_group(identity, count, self.order, degree)
        if isinstance(self.symmetry, tuple):
            without_multiplier = replace(identity, polynomial=claim.polynomial)
            maps = checked(without_multiplier, self.symmetry, count, self.order)
            # Only signed permutations are sure to keep the multiplier (x·x)^level invariant.
            maps = [images for images in maps if not level or is_signed_permutation(images)]
        else:
            maps = detected(identity, count, self.order) if self.symmetry == "auto" else []
        return Group.generated_by(maps) if maps and count else None

    def _with_bases(
        self, identity: WeightedSquares, degree: int, scales: Array, group: Group | None
    ) -> GramModel:
        """The model whose basis is monomials or the user's, in blocks as `sparsity` asks."""
        count = len(scales)
        cliques = [np.arange(count - self.order)]
        if self.sparsity == "correlative":
            cliques = correlative_cliques(identity, count - self.order)
        truncation = Truncation(degree, cliques, self.order)
        if self.basis is not None:
            if identity.is_plain:
                model = empty_model(identity, scales)
            else:
                model = full_model(identity, truncation, scales)
            model = with_first_basis(model, self._full_basis(self.basis, count))
        elif group is not None and not group.permutes_monomials and self._chooses_basis:
            # A smaller set of monomials need not be invariant under general linear maps.
            model = full_model(identity, truncation, scales)
        else:
            model = by_supports(identity, truncation, scales)
            # This forms all products of basis elements. With a group it waits for the small blocks.
            if group is None or self.sparsity == "term" or not self._chooses_basis:
                model = without_vanishing_diagonals(model)
        return split_by_terms(model) if self.sparsity == "term" else model

    def _full_basis(self, basis: Polynomial, count: int) -> Polynomial:
        """The user's basis b, or for a matrix yᵀ P y all the products y_k b."""
        y = variables(count)[count - self.order :]
        return Polynomial.stack([y[k] * basis for k in range(self.order)]) if self.order else basis
