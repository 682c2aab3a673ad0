"""The unit re-balancing problem.

model          the instance, its plain evaluation, and the goals that can be asked of it
formulations   exact MILPs of the allocation
engines        what answers those goals, and `choose_engine`
problems       puts an instance to the frontier methods, and `oracle` puts their questions to an engine
plan           asks an engine for a plan's goals in order, and `orders` holds the result
conflicts      says why an instance is infeasible
"""
