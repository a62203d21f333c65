"""Conic programs in one sparse form, the solvers that propose answers, and the checks on them."""
