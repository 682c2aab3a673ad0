"""Goals for units of which only the weakest status counts.

Each unit then chooses one level of that status, and stock flows to meet what the levels need. `planner` is the engine.
Its `search` uses:

    choices    the levels, and the nodes between which stock moves
    pricing    column generation on levels and arcs for a restricted `master`, and its bound
    branching  on how much is added and released in all, which tightens that bound, and on the levels of a core problem
"""
