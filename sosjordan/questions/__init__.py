"""The questions that users ask: a polynomial or a form comes in, a `Verdict` or a `Bracket` out.

A question is a claim, a list of methods and a deadline, which it hands to the one loop in
`runtime.strategy`. Read `nonnegativity` first. `relaxations` says which identities are tried, and
`searches` where counterexamples and minimisers are sought. For `minimum` and `bracketing`, `bounds`
keeps the best ends of the interval, and `report` turns them into the `Bracket` of `interval`.
"""
