"""From users' files to exact symmetric matrices.

A path, standard input or an open file comes in: a table, bracketed text, Matrix Market, numpy or
MATLAB. A sympy matrix goes out, with each entry exactly as the file spells it. Nothing in a file is
evaluated or unpickled.

Read `formats` first: it recognises the content and calls the file for that format.
"""

from sosjordan.readers.formats import read_matrix

__all__ = ["read_matrix"]
