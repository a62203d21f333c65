"""Users' files to exact symmetric matrices."""

from sosjordan.readers.formats import read_matrix

__all__ = ["read_matrix"]
