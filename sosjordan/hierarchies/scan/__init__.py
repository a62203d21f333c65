"""Levels with too many blocks to write down, such as those of dP and Yildirim.

A form and a grid of indices come in. Given values of the unknowns, a scan runs through the blocks
in chunks and returns the most violated, which are added to the program before it is solved again.

Read `family` first. `view` holds the form in doubles, and `grids` numbers the blocks. `rows`
handles linear ones, and `sphere`, `sphere_bounds` and `secular` those of a second-order cone.
`proofs` turns a scan into a certificate, with the exact blocks of `exact`.
"""
