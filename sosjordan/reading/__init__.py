"""Input: sympy expressions, text, arrays and files become exact polynomials and statements.

Results go back out as sympy expressions. Bad input is refused here, with a message that names the
fix.

Read `expressions` first. `numbers` and `constants` read coefficients, `parser` reads text,
`relations` domains, `maps` symmetries, and `forms`, `matrices` and `moments` arrays. The claims of
`prove` need not be polynomial: `claims` parses them, and `statements` makes the kernel's
`Statement` of them. `files` reads matrices from files.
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
