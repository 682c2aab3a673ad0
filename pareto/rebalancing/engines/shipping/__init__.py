"""Who ships what to whom: the search for a plan, and the bounds on it.

`planner` is the engine. `search` solves one goal, and calls the rest in this order:

    complete           a small instance as one MILP with every arc
    dual_ascent        a bound, by maximising the `lagrangian` dual on its `smoothed_subproblem`
    diving, starts     from those prices to first allocations
    transport, routing from an allocation to transfers, by pairing or by LPs
    local_search       improves and combines plans, one of the `neighbourhoods` at a time
    fix_and_optimise   a last step for networks in which some pairs are parted

Their LPs and small MILPs are all a `flow_model` over `cells`, on some arcs of the model's `network`.
"""
