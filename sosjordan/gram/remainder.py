"""Normal forms modulo a space of multiples of equations."""

from dataclasses import dataclass

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial


@dataclass(frozen=True, eq=False)
class Remainder:
    """The linear map that replaces each leading monomial by its normal form.

    The other monomials are *standard*, and normal forms hold only those. On the unit circle y² is
    leading, with the normal form 1 - x². `reductions.quotient` finds them.
    """

    leading: Array
    normal_forms: Polynomial  # One entry for each leading monomial.

    def __call__(self, vector: Polynomial) -> Polynomial:
        places = mono.lookup(self.leading, vector.monomials)
        (reducible,) = np.nonzero(places >= 0)
        if not len(reducible):
            return vector
        replaced = self.normal_forms[places[reducible]] * vector.coefficients[reducible]
        both = Polynomial.stack([vector.terms(places < 0), replaced])
        targets = np.append(np.arange(len(vector)), vector.entries[reducible])
        return both.summed_into(targets, len(vector))

    def work(self, vector: Polynomial) -> int:
        """The number of terms that reducing this vector would create, as a measure of its cost."""
        places = mono.lookup(self.leading, vector.monomials)
        return int(self.normal_forms.term_counts[places[places >= 0]].sum())
