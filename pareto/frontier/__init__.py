"""Frontiers of two objectives.

Inside this package both objectives are minimised: `z` holds their values with a maximised one negated. Only `result`,
`point` and messages use the objectives' own signs. An `axis` is 0 for the first objective and 1 for the second, and a
budget is an upper limit on the first.

A `Search` finds the two lexicographic optima (`Ends`). A method from `methods/` then puts questions to the problem's
`Oracle`, and keeps the solutions in an `Envelope`. `Frontier` is the result.
"""
