"""Sparse polynomials as index arrays, and their ways to and from sympy, tensors and text."""
