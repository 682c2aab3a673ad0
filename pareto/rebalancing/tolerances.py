"""Tolerances."""

# Allocations and plans against the limits of a goal

ALLOCATION_SLACK = 1e-9
"""The share of a limit, or of a proven value, by which rounding may take an allocation past it."""
PLAN_SLACK = 1e-7
"""How far rounding may take a replayed plan past a limit, as a share of a typical unit's part in it."""
PLAN_SLACK_OF_SUM = 1e-12
"""And as a share of the limit itself, for sums over thousands of units."""
UNNOTICED_SLACK = 0.01
"""The part of that slack which is within any solver's own tolerance."""
COUNT_ROUNDING = 1e-6
"""A bound or a limit on a count that is this near to a whole number is that number."""
FINEST_PLAN_GAP = 1e-7
"""Solvers' tolerances allow no finer proof of a plan, whatever gap is asked for."""
SHIPPING_GAP = 1e-5
"""Shipping is so sensitive to the last digits of efficiency that a finer gap cannot be proven."""
PLAN_REFUTES = 1e-5
"""A bound that a plan beats by this share is no rounding, but a sign of numerical trouble."""


MASTER_ROUNDING = 1e-9
"""In the decomposition's LPs, whose rows are scaled to about 1, and whose gaps are asked to a millionth of that."""


FLOW_ROUNDING = 1e-9
"""In the LPs of amounts and flows, whose totals are in the goal's scale."""
CELL_ROUNDING = 1e-7
"""A unit with less than this share outside one cell is in that cell."""
ITEM_ROUNDING = 1e-6
"""A number of items this close to a whole number is that number."""
BOUND_ROUNDING = 1e-12
"""The share of the terms of a Lagrangian bound that is taken off it, for the rounding of their sum."""
ARC_SAVING = 1e-7
"""An arc that saves less than this for a full complement, in the goal's scale, is left out."""
SMALL_TRANSFER = 1e-5
"""A share of full strength that is not worth an order."""
CLEANING_LOSS = 5e-6
"""The share of the objective that a plan may lose by keeping its limits exactly."""
TIDYING_LOSS, TIDYING_LOSS_IF_SMALL = 1e-9, 5e-7
"""The share by which shipping may rise for the sake of fewer transfers: as a rule, and to be rid of small ones."""
LIMIT_SPENT = 1e-6
"""A plan that is within this share of its limit has nothing left over for a second stage to save."""
