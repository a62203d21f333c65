"""The one engine behind the questions: `decide` for a yes or a no, and `bound` for an optimum.

A `Subject` comes in, which is a function on a domain or a cone. A `Verdict` or a `Bracket` goes
out. Both run a list of methods in the loop of `runtime.strategy`. A method is a function from the
question to steps, and gives none if it does not apply to the subject.

Read `subject`, then `decision`, then `ends` and `optimisation`. The methods are in these files:

- `relaxing`: the inner approximations that `levels` lists, for both kinds of question.
- `trees`: the proof trees of `tactics`, for both.
- `searches` and `counterexamples`: points at which a claim fails.
- `minimisers`, `quotients` and `ratios`: points that attain an upper end.

`bounds` reads the solved relaxations, and `report` turns the best ends into the `Bracket` of
`interval`.
"""
