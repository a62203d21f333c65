"""Conic programs for other tools: as cvxpy constraints, and as SDPA files."""
