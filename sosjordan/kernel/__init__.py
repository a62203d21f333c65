"""The trusted core: what a claim is, what evidence is, and the check of one against the other.

It imports FLINT and nothing else of ours, and uses no solver and no tolerance. Everything outside
it may be wrong in any way: `files.is_proof` alone says that something is proved.
docs/certificates.md describes the same rules in words.

A statement as the user wrote it is made of `terms`, whose constants `reals` compares. It becomes
`goals`, and a tree of `proofs` reduces those by the rules in `reductions` and `leaves`. `trees`
holds that evidence, and the counterexample. `elements` is the arithmetic of goals.

`claims` about one polynomial, on a domain or on a cone of `jordan`, have these kinds of evidence:

- `identities`: it is nonnegative, by the same rule as in a tree, or it takes a value.
- `functionals`: it has no identity of squares.
- `supports` and `branches`: a matrix is copositive.
- `polya` and `density`: a form lies in, or outside, a level of dP, Yildirim or Lasserre.
- `factors`: a matrix is completely positive, or is not.

Their arithmetic is in `fields`, `sparse` and `semidefinite`. `files` and `values` are the file
format, and `watch` lets a caller bound the work.
"""
