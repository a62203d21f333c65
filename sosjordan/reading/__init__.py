"""The edge: sympy expressions and text come in as polynomials, and polynomials go out as sympy.

Read `expressions` first. `numbers` and `constants` read coefficients, `parser` reads text,
`relations` domains, `maps` symmetries, and `forms`, `matrices` and `moments` arrays. Bad input is
refused here, with a message that names the fix.

The claims of `prove` need not be polynomial, and are kept as trees. Read `terms` for those.
`claims` and `statements` build them, `reals` finds their signs, and `printing` writes them.
"""

from sosjordan.reading.expressions import (
    expand,
    expression,
    ordered,
    refuse_signs,
    split_unknowns,
    symbols_of,
)

__all__ = ["expand", "expression", "ordered", "refuse_signs", "split_unknowns", "symbols_of"]
