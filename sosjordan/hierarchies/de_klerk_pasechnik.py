"""The inner hierarchy of de Klerk and Pasechnik's type (the paper's Section 4.1)."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import sympy as sp

from sosjordan.algebra.polynomials.forms import Form
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.certificates import Claim, IdentityCertificate
from sosjordan.certificates.polya import PolyaCertificate
from sosjordan.conic.settings import Settings
from sosjordan.hierarchies.ladder import inner_levels
from sosjordan.hierarchies.scan.grids import Layer
from sosjordan.hierarchies.scan.proofs import polya_proof
from sosjordan.hierarchies.spectral import SpectralHierarchy
from sosjordan.reading.coefficients import read_symbolic_form, recombine
from sosjordan.runtime.deadline import TIME_LIMIT

_IDENTITY_LEVEL = 1  # The last level of ZVP and NN to try. A member of dP may lie in none.


@dataclass(frozen=True)
class DeKlerkPasechnik(SpectralHierarchy):
    """Forms f for which (Σ x_i)^level f(Σ x_i c_i) has no negative coefficient, for every frame c.

    On the orthant this is Pólya's test, a linear program for any degree. `concise=False` gives the
    solver the paper's full blocks.
    """

    name: ClassVar[str] = "dp"
    is_inner: ClassVar[bool] = True
    _shift: ClassVar[int] = 1

    def block(self, A: Any, alpha: Any) -> sp.Matrix:
        """The paper's M(A, α), for α = (α1, α21, α22). A and α may hold any symbols."""
        return self._block(A, alpha)

    def polynomial(self, A: Any) -> sp.Expr:
        """The polynomial whose coefficients in x1, ..., x_rank must be nonnegative.

        With a second-order cone it is the paper's f_r(x; A, v), for a unit vector (v1, v2, ...).
        """
        form, coefficients = read_symbolic_form(A, self.cone.symbols, "A")
        rank, tail = self.cone.rank, max(len(self._lorentz) - 1, 0)
        x = point = variables(rank + tail)
        if tail:
            self._require_degree(form.degree)
            first, second = x[rank - 2], x[rank - 1]
            point = Polynomial.stack(
                [x[: rank - 2] * 2, first + second, (first - second) * x[rank:]]
            )
        parts = x[:rank].sum() ** self.level * form.polynomial(point[np.argsort(self._order)])
        v = (sp.Symbol(f"v{k + 1}") for k in range(tail))
        return recombine(parts, (*self.cone.symbols[:rank], *v), coefficients)

    def _inclusion(self, form: Polynomial) -> PolyaCertificate | None:
        proof = polya_proof(self._claim(form), self.level)
        return None if proof is None else replace(proof, find_identity=_identity)

    def _grid(self, degree: int) -> Layer:
        return Layer(self.cone.rank, degree + self.level)


def _identity(claim: Claim) -> IdentityCertificate | None:
    """An identity that proves the same claim, from the first levels of ZVP and NN, or None.

    Over a second-order cone, the proof of membership in dP is not itself an identity.
    """
    assert claim.cone is not None
    form, settings = Form(claim.polynomial, claim.cone.dim, 2), Settings.read({}, TIME_LIMIT)
    for inner in inner_levels(claim.cone, form.degree, _IDENTITY_LEVEL):
        proof = inner.level._contains(form, settings, True).certificate
        if isinstance(proof, IdentityCertificate):
            return proof
    return None
