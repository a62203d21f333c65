"""Bases and their reductions, the Gram compiler, constraints, `solve`, and rounding to a proof."""
