"""Exact `arithmetic` on numbers and matrices, and `polynomials` with their groups."""
