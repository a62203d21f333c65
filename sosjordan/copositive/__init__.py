"""The copositive cone itself, and its dual, the completely positive cone.

`orthant` decides a matrix over the orthant: read it first, and then `tree` for its search.
`branching` extends that to products with other cones. `cone` is the constraint, which `sandwich`
solves from both sides with `cuts`, for a `conclusion`. On the dual side, `factorisation` and
`separation` search in floats, and `interior` and `faces` make the factors of a `target` exact.
"""
