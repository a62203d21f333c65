"""The search for a proof tree, and for a counterexample, of a claim as people write it.

A `Goal` comes in, and a `Proof` goes out. Nothing here is trusted: the kernel replays the proof.

Read `search` first, and then `methods/__init__`, which lists the methods. `view` holds what several
methods need to know about a goal, and its sampler gives them points at which to test a guess.
`signs` proves what needs no search, and `rewriting` has the steps that methods share.
"""
