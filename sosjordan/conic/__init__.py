"""Exact conic programs. Conic sets and a cost come in, and a checked outcome goes out.

Read `program` first, then `optimize`, and then the list of tries in `plans`. `presolve` holds the
reversible steps, `solvers` what proposes answers, `verification` what checks them, and `formats`
the ways out to cvxpy and SDPA. The numbers that decide when an answer is accepted are in
`thresholds`, and those about time and memory in `forecast`. Nothing here knows of polynomials.
"""
