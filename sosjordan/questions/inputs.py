"""The arguments that several questions share."""

from typing import Any

import numpy as np

from sosjordan import symbolic
from sosjordan.certificates import Claim
from sosjordan.cones import Orthant
from sosjordan.errors import InputError
from sosjordan.symbolic import forms
from sosjordan.symbolic.matrices import read_polynomial_or_matrix
from sosjordan.symbolic.relations import domain_of, read_relations


def read_claim(p: Any, where: Any) -> tuple[Claim, int]:
    """The polynomial on its domain, and the order of the matrix that it stands for, or 0."""
    relations = list(read_relations(where))
    given = read_polynomial_or_matrix(p, [relation.expression for relation in relations])
    symbolic.refuse_signs(given.symbols)
    return Claim(given.polynomial, given.symbols, domain_of(relations, given.symbols)), given.order


def cone_or_orthant(cone: Any, A: Any, name: str) -> Any:
    """The given cone, or the orthant that fits a matrix or tensor."""
    if cone is not None:
        return cone
    if forms.is_polynomial(A) or not np.ndim(array := forms.as_array(A, name)) or not array.size:
        raise InputError(
            f"{name} is no matrix or tensor, so it does not tell the dimension. Give cone=, such "
            "as Orthant(3), and write a polynomial in its symbols."
        )
    return Orthant(len(array))
