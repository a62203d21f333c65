"""Putinar's identity p = σ_0 + Σ g σ_g + Σ h q_h, posed as a Gram model."""

from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from sosjordan.capacity import limits, whole_number
from sosjordan.certificates.claim import Claim, Relaxation
from sosjordan.errors import InputError, shown
from sosjordan.gram.bases import Truncation, empty_model, full_model, with_first_basis
from sosjordan.gram.model import WeightedSquares
from sosjordan.gram.posed import PosedIdentity
from sosjordan.gram.reductions.dominance import diagonally_dominant
from sosjordan.gram.reductions.monomials import reduced_model
from sosjordan.gram.reductions.sparsity import correlative_cliques, split_by_terms
from sosjordan.polynomials.coordinates import Coordinates
from sosjordan.polynomials.domains import Domain
from sosjordan.polynomials.polynomial import Polynomial, variables
from sosjordan.polynomials.products import distinct_products

_RANGE = 300  # Bits. Monomials stay this near to 1 in size, which leaves room for the coefficients.


@dataclass(frozen=True)
class Putinar:
    """Which identity to look for, and which cone its Gram matrices lie in."""

    degree: int | None = None
    products: int = 1
    squares: str = "sos"
    sparsity: str | None = None
    basis: Polynomial | None = None
    order: int = 0  # Of a matrix, whose last variables are the y of yᵀ P y.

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
        """Whether a translation of the variables leaves the constraint as it is."""
        return (
            self.squares == "sos"
            and self.sparsity is None
            and self.basis is None
            and not self.order
        )

    def least_degree(self, degree: int, domain: Domain) -> int:
        """The first even degree with room for the polynomial and for every weight."""
        product = int(np.sort(domain.inequalities.degrees)[::-1][: self.products].sum())
        squared = 0 if self.basis is None else 2 * self.basis.degree
        least = max(degree - (2 if self.order else 0), product, domain.equations.degree, squared)
        return least + least % 2

    def compile(
        self, claim: Claim, level: int = 0, coordinates: Coordinates | None = None
    ) -> PosedIdentity:
        """The claim's polynomial times a multiplier of this level, as weighted squares."""
        domain, count = claim.domain, len(claim.symbols)
        is_form = domain.is_everything and claim.polynomial.is_homogeneous and level > 0
        relaxation = Relaxation("sos", level, fmpq(0 if is_form and count else 1))
        coordinates = coordinates or Coordinates.of(
            claim.polynomial, domain, count, self.ignores_origin
        )
        lhs = coordinates.local(relaxation.lhs(claim))
        degree = self.least_degree(lhs.degree, domain) if self.degree is None else int(self.degree)
        weights = distinct_products(domain.inequalities.degrees, degree, self.products)
        identity = WeightedSquares(
            lhs,
            coordinates.local(domain.inequalities),
            weights,
            coordinates.local(domain.equations),
        )
        cliques = [np.arange(count - self.order)]
        if self.sparsity == "correlative":
            cliques = correlative_cliques(identity, count - self.order)
        room, reach = Truncation(degree, cliques, self.order), 2.0 ** (_RANGE // (degree + 2))
        scales = np.clip(coordinates.scales, 1 / reach, reach)

        if self.basis is None:
            model = reduced_model(identity, room, scales)
        else:
            unweighted = empty_model(identity, scales)
            model = unweighted if identity.is_plain else full_model(identity, room, scales)
            model = with_first_basis(model, self._full_basis(self.basis, count))
        if self.sparsity == "term":
            model = split_by_terms(model)
        compiled = PosedIdentity(model, claim.symbols, claim, relaxation, coordinates)
        if self.squares == "sos":
            return compiled
        dominant = diagonally_dominant(model, scaled=self.squares == "sdsos")
        return replace(compiled, model=dominant.model, dominant=dominant)

    def _full_basis(self, basis: Polynomial, count: int) -> Polynomial:
        y = variables(count)[count - self.order :]
        return Polynomial.stack([y[k] * basis for k in range(self.order)]) if self.order else basis


_CHOICES = {"squares": ("sos", "sdsos", "dsos"), "sparsity": (None, "correlative", "term")}
