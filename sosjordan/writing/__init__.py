"""Output for people and for other tools: words, tables, LaTeX, plots and Coq. None is trusted.

Results, terms and proof trees come in, and text or pictures go out. `words`, `tables` and `plots`
lay out results. `printing` writes a term, and `notation` a sentence about polynomials. For proof
trees, read `exposition` first, which tells one in prose; `coq` exports one.
"""
