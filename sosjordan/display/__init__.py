"""How results are shown.

Plain data comes in: strings, floats and sympy expressions. Out go `tables` as text, HTML or CSV,
`latex`, `plots` and `progress` bars. The four files are independent, and none knows what a result
means.
"""
