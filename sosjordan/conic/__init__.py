"""Exact conic programs. Conic sets and a cost come in, and a judged outcome goes out.

Read `program` first, and then `optimize`. `presolve` holds the reversible steps, `solvers` what
proposes answers, `verification` what checks them, and `formats` the ways out to cvxpy and SDPA.
Nothing here knows of polynomials.
"""
