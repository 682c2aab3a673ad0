"""For units that differ: Dantzig–Wolfe decomposition gives a bound, and a search near its duals an allocation.

Only the coupling constraints and a goal's limits tie units together. With a price on each, every unit chooses alone.
Start at `price_and_round`, which calls the rest in this order:

    resources          what a unit's choice uses of each coupling constraint
    column_generation  the best prices and their Lagrangian bound, from a `restricted_master`
"""
