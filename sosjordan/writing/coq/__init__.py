"""Certificates as Coq files that need only the standard library.

A statement and its proof come in, and the text of a file goes out. Nothing here is trusted, since
Coq checks the result. The file holds `checker.v`, which is a checker by reflection with its proof
of soundness. Read `theorems` first. `syntax` writes terms, `refutations` turns a proof tree into
the checker's data, and `intervals` proves relations between constants.
"""

from sosjordan.writing.coq.syntax import file_name_for_coqc
from sosjordan.writing.coq.theorems import example_file, proof_file

__all__ = ["example_file", "file_name_for_coqc", "proof_file"]
