"""Every shared tolerance, by subject. Each says what it is relative to, and why it has its size.

An objective's *magnitude* is its largest absolute value at the frontier's ends, without its constant. Its *span* is the
difference between those ends.
"""

# Floating-point arithmetic

DOUBLE_ROUNDING = 1e-15
"""Of the largest operand: what a few operations lose, at 2e-16 each."""
SUM_ROUNDING = 4e-15
"""Of the terms of a sum: what adding up a row or an objective loses, which takes more operations."""
ZERO_COEFFICIENT = 1e-13
"""Absolute: a smaller coefficient or bound is what rounding left of a zero, and says nothing about scale."""
COST_CANCELLATION = 1e-13
"""Of two weighted costs: a smaller sum is zero, as along a segment, whose weights are themselves rounded."""

# Feasibility

FEASIBILITY = 1e-8
"""Absolute, after scaling: what solvers are given for rows and integrality. A hundredth of the default gap."""
FEASIBILITY_CHECK_FACTOR = 10
"""Times the solver's tolerance: what our check allows, since solvers keep theirs only in their own presolved model."""
ROW_VIOLATION = 1e-9
"""Of a row's continuous terms: what the check allows besides. Integer terms are exact, so a big M excuses nothing."""
BIG_M_ROW_VIOLATION = 1e-7
"""Of the least amount that matters in a row: a cap on the absolute allowance, since a big M makes scaling coarse."""
IMPLIED_BOUND_INTEGRALITY = 1e-6
"""Absolute: an implied bound this near to an integer admits it. Generous, since a loose bound is still valid."""
IMPLIED_BOUND_PADDING = 0.01
"""Of an implied bound: it is imposed this much wider, so that no solution rests on it."""

# Gaps and bounds

TIGHT_GAP = 1e-6
"""Of the value: a proof to this gap is a proof of the optimum, as far as a solver in floating point gives one."""
ZERO_GAP = 1e-9
"""Absolute, where the least cost is scaled to about 1: the gap that stands for none, under `FEASIBILITY`."""
REPAIR_GAP = 1e-8
"""Of the objective's terms: a repaired solution this near to the bound differs only by the solver's tolerance."""
RECOVERY_GAP = 1e-11
"""Of the value: what making the implied integers whole may change through rounding alone."""
SOLVER_GAP_SHARE = 0.9
"""Of the gap asked for: what the solver is given. The rest is for the recomputed value to differ by."""
CHORD_GAP_SHARE = 0.01
"""Of the gap asked for: where the convex oracle stops. Its solves are cheap, and each quarters the gap."""
TANGENT_GAP = 1e-10
"""Of the objective's terms: a solution this near to its tangent plane's bound is a quadratic's minimum."""
BOUND_REFUTATION = 1e-6
"""Of the magnitude: a bound that a solution beats by more is wrong. Solvers' tolerances explain a tenth of it."""
REPORTED_GAP_ROUNDING = 1e-6
"""Of the value: rounding alone gives a larger gap only next to zero, where a ratio means nothing and 0 is reported."""

# Comparing points

OBJECTIVE_NOISE = 1e-8
"""Of the magnitude: values that differ by less are equal, since the solver's tolerance moves them as far."""
OBJECTIVE_NOISE_OF_SPAN = 1e-4
"""Of the span: a cap on that noise, so that a frontier that is narrow beside its values keeps its points."""
ZERO_OBJECTIVE_NOISE = 1e-9
"""Of a typical cost: what a solver may leave where the true value is zero, and there is no magnitude to go by."""
KNEE_DISTANCE = 1e-6
"""Of the spans: distances from the chord that differ by less than the default gap are equal."""

# Budgets

BUDGET_SHORTFALL = 1e-7
"""Of the least possible value: a budget this little under it is read as that, since people copy eight digits."""
BUDGET_OVERRUN = 1e-7
"""Of the magnitude: how far a step's solution may pass its budget. As much as the feasibility check allows."""
BUDGET_SEPARATION = 1e-6
"""Of the magnitude: a budget this far under a point rules it out. Ten times the overrun that is allowed."""

# Lexicographic stages

FIRST_STAGE_SLIP = 1e-12
"""Of the first stage's value: what the second may give up. Tiny, since near a quadratic's minimum 1e-8 buys 1e-4."""
FIRST_STAGE_SLIPS = (FIRST_STAGE_SLIP, 1e-9, 1e-7)
"""The same in successive tries, if the solver finds no room. The last is a tenth of the default gap."""
FIRST_STAGE_EASING = 1e-8
"""Of that value: a MILP first gets this much room, since solvers cut off true solutions at a limit that is just met."""
ZERO_DUAL = 1e-7
"""Absolute, after scaling: a smaller dual or reduced cost is zero. It is the solvers' own tolerance."""
DUAL_ROUNDING = 1e-10
"""Of the largest cost or dual: what is zero besides. Too large a value costs a solve, and too small a one the proof."""
FACE_SLIP = 1e-9
"""Of the first stage's value: what a second stage on its optimal face may give up, through duals taken for zero."""
END_SLOPE_STEP = 1e-6
"""Of an end's first objective: how far inside the end its slope is taken. A hundred times the noise."""

# Objectives that move in whole steps, whose values form a lattice

LATTICE_RATIO_ROUNDING = 1e-14
"""Of the ratio of two costs: this near to a fraction, it is that fraction but for a few roundings."""
LATTICE_STEP_ROUNDING = 1e-7
"""Of one step: a value this near to the lattice is on it. Ten times the solver's integrality tolerance."""
LATTICE_BOUND_ROUNDING = 1e-11
"""Of a bound: further slack before it is rounded up, since its error grows with the number of steps."""
FINEST_LATTICE = 1e-9
"""Of the span: finer steps are under the solver's tolerance, and count as continuous."""

# The exact method

EXACT_FINEST_GAP = 1e-7
"""Of the span: the method's least tolerance, ten times the solver's own."""
EXACT_SEARCH_SHARE = 0.8
"""Of the stated tolerance: what the search works to. Straightening the segments may use the rest."""
EXACT_NOISE_RATIO = 20
"""Vertices are merged only when this many times closer than the tolerance, so that merging uses little of it."""
EXACT_WIDEST_SHIFT = 1e-3
"""Of the span: the most that a probe may leave out at a blurred edge. A proof that needs more says too little."""

# Convexity, of a matrix whose diagonal is scaled to 1

SEMIDEFINITE_RESIDUAL = 1e-9
"""Absolute: a matrix this near to a sum of squares is one, as a rounded covariance matrix is."""
ZERO_PIVOT = 1e-13
"""Absolute: a smaller Cholesky pivot is what rounding left of a zero."""

# What a unit holds

AMOUNT_ROUNDING = 1e-6
"""Of a full strength: how far a solver's amounts may leave a minimum unmet, or the stock unbalanced."""
COPY_ROUNDING = 1e-12
"""Of the amount: how far one that was copied, not solved for, may differ."""
WHOLE_AMOUNT_ROUNDING = 1e-12
"""Of the amount: this near to a whole number it is that number, since a fifth of 15 comes out a hair over 3."""
STEP_ROUNDING = 1e-13
"""Of a unit's amount or need: a difference this near to a multiple of `step` is that multiple, as 20.4 - 18.4 is 2."""
SAME_PRIORITY = 1e-11
"""Absolute: posts whose priorities, which are at most 2, differ by less are equally urgent."""
LEAST_HOLDING = 1e-5
"""Of a unit's size: what it holds if it is open and has no minimum amount, to be told from a closed one."""
COUNT_ROUNDING = 1e-6
"""Absolute: a count of units or items, or a bound on one, is the whole number that is this near."""
POOLED_ROUNDING_PER_UNIT = 1e-11
POOLED_FEASIBILITY = FEASIBILITY, 1e-6
"""Absolute: the pooled model's tolerance grows in this range, since no solver can hold sums of 100,000 to 1e-9."""

# Statuses

STATUS_ROUNDING = 1e-12
"""Absolute: statuses this near are the same to a solver."""
STATUS_REACHED = 1e-6
"""Absolute: a status this little under a rule's has reached it, since people type two thirds as 0.666667."""
THRESHOLD_SLIP = 1e-7
"""Absolute: how far under a rule's threshold a solver may leave a status that it has put there."""
RULE_MARGIN = 1e-3
"""Absolute: a unit that must stay under a status stays this far under, since solvers cannot tell less."""
SAME_KINK = 1e-13
"""Of the status: the difference between one kink worked out in two ways."""
SAME_SLOPE = 1e-12
"""Of a table's slope: one that is steeper than the last by less is the same, so that a straight line is concave."""
KINK_ROUNDING = 1e-11
"""Of the amount or status: how far rounding may put a need over the room for it, or a kink under a rule's status."""
CELL_EDGE = 1e-7
"""Absolute: a status this near to a band is in it, and a share of full strength this near to a range."""
CELL_ROUNDING = 1e-7
"""Of a unit: with less than this outside one cell in an LP's solution, it is in that cell."""

# Goals. A total's *scale* is a typical unit's part in it.

ALLOCATION_SLACK = 1e-9
"""Of a limit, the stock or a proven value: how far rounding may take an allocation past it."""
PLAN_SLACK = 1e-7
"""Of the scale: how far rounding may take a replayed plan past a limit."""
PLAN_SLACK_OF_SUM = 1e-12
"""Of the limit: what it may pass besides, for sums over thousands of units."""
UNNOTICED_SLACK = 0.01
"""Of that slack: the part that is within any solver's own tolerance."""
FIXED_BUDGET_OVERRUN = 1e-6
"""Of the one budget of a curve over shipping or closures: how far a solver's tolerances may carry a cost over it."""
LIMIT_SPENT = 1e-6
"""Of a limit: a plan that is this near to it has nothing left over for a second stage to save."""
FINEST_PLAN_GAP = 1e-7
"""Of the value: solvers' tolerances allow no finer proof of a plan, whatever gap is asked for."""
SHIPPING_GAP = 1e-5
"""Of shipping: it is so sensitive to the last digits of efficiency that a finer gap cannot be proven."""
SAME_PLAN_VALUE = 1e-7
"""Of the scale: a value this near to its bound has met it. That counts near 0, where a relative gap says nothing."""
PLAN_REFUTATION = 1e-5
"""Of the value or the scale: a bound that a plan beats by more is no rounding, but numerical trouble."""
SCALED_LP_FEASIBILITY = 1e-9
"""Absolute: for the LPs of the decomposition and the shipping search, whose totals are scaled to about 1."""
CHANGE_ROUNDING = 100 * SCALED_LP_FEASIBILITY
"""Of a group's greatest stock: such an LP that adds or releases less has left that stock as it is."""
LAGRANGIAN_ROUNDING = 1e-12
"""Of the terms of a Lagrangian bound: what is taken off it, for the rounding of their sum."""

# Totals that are compared for a reader

SAME_TOTAL = 1e-6
"""Of the larger total: two that differ by less differ by the solvers' rounding."""
ZERO_TOTAL = 1e-12
"""Absolute: a total this small is what rounding leaves of 0, in any measure that people use."""
ZERO_OBJECTIVE = 1e-10
"""Of an objective's largest value: a smaller one is printed as 0. A hundredth of the noise."""

# Transfers

TRANSFER_ROUNDING = 1e-9
"""Of the smaller unit's size, or of a whole item: a smaller transfer is the solver's rounding."""
REPLAY_ROUNDING = 50 * TRANSFER_ROUNDING
"""Likewise: what the rounding of all of a unit's transfers can add up to."""
SMALL_TRANSFER = 1e-5
"""Of full strength: a smaller transfer is not worth an order."""
ARC_SAVING = 1e-7
"""Of the scale: an arc that saves less for a full complement is not priced in."""
CLEANING_LOSS = 5e-6
"""Of the objective: what a MILP's plan may lose by keeping its limits exactly."""
TIDYING_LOSS, TIDYING_LOSS_IF_SMALL = 1e-9, 5e-7
"""Of shipping: how far it may rise for the sake of fewer transfers, as a rule and to be rid of small ones."""


def same(one: float, other: float) -> bool:
    """Tell whether two totals differ only by rounding."""
    return abs(one - other) <= max(SAME_TOTAL * max(abs(one), abs(other)), ZERO_TOTAL)


def at_most(one: float, other: float) -> bool:
    return one <= other or same(one, other)
