"""The edge: sympy expressions and text come in as polynomials, and polynomials go out as sympy.

Read `expressions` first.
"""

from sosjordan.symbolic.expressions import (
    expand,
    expression,
    ordered,
    refuse_signs,
    split_unknowns,
    symbols_of,
)

__all__ = ["expand", "expression", "ordered", "refuse_signs", "split_unknowns", "symbols_of"]
