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

# Lexicographic stages

FIRST_STAGE_SLIP = 1e-12
"""Of the first stage's value: what the second may give up. Tiny, since near a quadratic's minimum 1e-8 buys 1e-4."""
FIRST_STAGE_SLIPS = (FIRST_STAGE_SLIP, 1e-9, 1e-7)
"""The same in successive tries, if the solver finds no room. The last is a tenth of the default gap."""
FIRST_STAGE_EASING = 1e-8
"""Of that value: a MILP first gets this much room, since solvers cut off true solutions at a limit that is just met."""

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
