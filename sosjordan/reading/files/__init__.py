"""From users' files to exact symmetric matrices, and to the text of polynomials.

A path, standard input or an open file comes in. A sympy matrix with exact entries goes out. Nothing
in a file is evaluated as code or unpickled, and what could be read in two ways is refused.

Read `formats` first: it recognises the content and calls the file for that format. Before that,
`sources` and `archives` fetch and unpack the bytes, and `text` decodes them. Most formats then give
`rows` of cells, from which `labels` are dropped and `numerals` and `formulas` are read. All of them
end in `entries`.
"""

from sosjordan.reading.files.formats import read_matrix, read_matrix_or_form, read_polynomial_text

__all__ = ["read_matrix", "read_matrix_or_form", "read_polynomial_text"]
