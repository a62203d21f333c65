"""Programs as users pose them. Constraints and an objective come in, and a `Solution` goes out.

Read `solving` first. `problem` compiles the constraints to conic sets, `cutting` solves and adds
blocks on demand, and `exact` turns an optimum into proofs.
"""
