"""What goes out: words, tables, LaTeX, plots and Coq. None of it is trusted.

`words` and `tables` lay out results. `printing` writes a term, and `notation` a sentence about
polynomials. `exposition` tells a proof tree in `phrases`, with its sums over `orbits`. `coq`
exports a tree.
"""
