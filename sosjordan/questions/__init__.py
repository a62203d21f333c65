"""The questions that users ask: their input comes in, and a `Verdict` or a `Bracket` goes out.

Each call reads its `inputs` into a subject, and hands that to the engine's `decide` or `bound` with
a list of methods. Read `nonnegativity` first. Complete positivity is about a matrix and not about a
function, so it has methods of its own, which share the state in `factoring`.
"""
