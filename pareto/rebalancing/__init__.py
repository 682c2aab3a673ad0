"""The unit re-balancing problem.

model          the instance, its plain evaluation, and the goals that can be asked of it
formulations   exact MILPs of the allocation
decomposition  bounds and allocations where those are too hard
allocator      the engine that joins the two, with shipping left out
shipping       the engine with shipping, and plans
reach          that engine for curves, where allocations are best found with their transfers
lexicographic  solves a goal in stages, with either engine
problems       chooses the engine for a sweep, and `oracle` puts the sweep's questions to it
"""
