"""That a polynomial is nonnegative, by an identity of squares, and that it takes a value."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, NewType

from sosjordan.kernel.claims import Evidence, LeftSide, PolynomialClaim
from sosjordan.kernel.elements import Element, height, product, total
from sosjordan.kernel.fields import ONE, Algebraic, Scalar, bit_length
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.leaves import Identity, Multiple, Square
from sosjordan.kernel.sparse import Monomial, Sparse, degree_of, value_at
from sosjordan.kernel.watch import require, require_form, watch

# A vector v of polynomials, as Σ vₐ eₐ. The eₐ are further variables, one for each row of each
# matrix of the claim, and are numbered after the claim's own.
SparseVector = NewType("SparseVector", Sparse)
_BITS_A_TERM = 256  # A number of this length takes the memory of one term.
_TERM_SECONDS = 2e-5  # For one such term of a long fraction.


class WeightedSquare(NamedTuple):
    """coefficient × root², times the generators whose numbers `weight` lists."""

    weight: tuple[int, ...]
    coefficient: Scalar
    root: Sparse


@dataclass(frozen=True)
class IdentityEvidence(Evidence):
    """The left side is Σ squares + Σ equation × multiplier, so f is nonnegative.

    That is the rule `Identity` of a proof tree, for the goal that the left side is nonnegative.
    With the matrices of the domain on the diagonal of G, each of the `vectors` adds the fact
    vᵀGv ≥ 0.
    """

    kind: ClassVar[str] = "identity"
    claim: PolynomialClaim
    relaxation: LeftSide
    generators: tuple[Sparse, ...]
    squares: tuple[WeightedSquare, ...]
    multipliers: tuple[Sparse, ...]
    vectors: tuple[SparseVector, ...] | None = None

    def __post_init__(self) -> None:
        claim = self.claim
        self.relaxation.require_fit(claim)
        fault = "the identity needs one multiplier for each equation"
        require_form(len(self.multipliers) == len(claim.equations or ()), fault)
        for weight in {square.weight for square in self.squares}:
            watch.size("degree", len(weight), "The certificate")
            fits = all(0 <= k < len(self.generators) for k in weight)
            require_form(fits, "a weight has an index that is no generator's")
        count = len(claim.variables) + sum(claim.orders)
        fits = all(i < count for v in self.vectors or () for monomial in v for i in monomial)
        require_form(fits, f"a vector has an index that is not below {count}")

    def check(self) -> None:
        claim, ring = self.claim, self.claim.ring
        generators = [*map(ring.element, self.generators)]
        equations = [*map(ring.element, claim.equations or ())]
        facts = [*map(Fact, self._nonnegative()), *(Fact(h, "==") for h in equations)]
        squares, heights = [], [*map(height, generators)]
        for numbers, coefficient, root in self.squares:
            if numbers:
                watch.size("digits", sum(heights[k] for k in numbers) * 3 // 10, "A weight")
            weights = [generators[k] for k in numbers]
            if isinstance(coefficient, Algebraic):  # The rule takes only rational ones.
                require(coefficient > 0)
                weights.append(ring.constant(coefficient))
                facts.append(Fact(weights[-1]))
                coefficient = ONE
            squares.append(Square(coefficient, tuple(weights), ring.element(root)))
        multiples = map(Multiple, equations, map(ring.element, self.multipliers))
        goal = Goal((*claim.variables, "θ"), tuple(facts), Fact(self.relaxation.expanded(claim)))
        require(all(goal.knows(Fact(generator)) for generator in generators))
        require(not ring.reduced(Identity(tuple(squares), tuple(multiples)).remainder(goal)))

    def _nonnegative(self) -> list[Element]:
        """The polynomials that may serve as generators."""
        claim, relaxation = self.claim, self.relaxation
        given = relaxation.generators(claim, max([1, *map(degree_of, self.generators)]))
        if relaxation.method == "zvp":
            given.append(relaxation.trace(claim))
        return [*given, *map(self._quadratic_form, self.vectors or ())]

    def _quadratic_form(self, vector: SparseVector) -> Element:
        """vᵀGv."""
        claim, ring, start = self.claim, self.claim.ring, len(self.claim.variables)
        components: dict[int, dict[Monomial, Scalar]] = defaultdict(dict)
        for monomial, coefficient in vector.items():
            require(sum(i >= start for i in monomial) == 1)
            components[monomial[-1]][monomial[:-1]] = coefficient
        v = {unit: ring.element(Sparse(terms)) for unit, terms in components.items()}
        terms = []
        for entries, order in zip(claim.matrices or (), claim.orders, strict=True):
            rows = [a for a in range(order) if start + a in v]
            terms += [
                product(ring.element(entries[a * order + b]), v[start + a], v[start + b])
                for a in rows
                for b in rows
                if entries[a * order + b]
            ]
            start += order
        return ring.reduced(total(terms, ring.one))


@dataclass(frozen=True)
class PointEvidence(Evidence):
    """f / denominator has this value at a feasible point, where the denominator is positive."""

    kind: ClassVar[str] = "point"
    claim: PolynomialClaim
    point: tuple[Scalar, ...]
    value: Scalar
    denominator: Sparse

    def __post_init__(self) -> None:
        fits = len(self.point) == len(self.claim.variables)
        require_form(fits, "the point needs a coordinate for each variable")

    def check(self) -> None:
        self._announce_size()
        above, below = (value_at(p, self.point) for p in (self.claim.polynomial, self.denominator))
        require(below > 0 and above == self.value * below and self.claim.contains(self.point))

    def _announce_size(self) -> None:
        """A short file can ask for long powers, so each term weighs as much as its value."""
        claim, bits = self.claim, [*map(bit_length, self.point)]
        polynomials = [claim.polynomial, self.denominator, *(claim.equations or ())]
        polynomials += [g for g, _ in claim.inequalities or ()]
        polynomials += [entry for entries in claim.matrices or () for entry in entries]
        terms = (
            sum(bits[i] for p in polynomials for monomial in p for i in monomial) // _BITS_A_TERM
        )
        watch.size("terms", terms, "The certificate's value")
        watch.time(_TERM_SECONDS * terms)
