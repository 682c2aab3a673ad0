"""The tuning of a frontier's search, and of the oracle for a MILP."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FrontierParameters:
    """How a `Search` spends its time and its threads."""

    ends_share: float = 0.5
    """The share of a time limit for the two ends. What they leave goes to the steps."""
    first_solution_share: float = 0.9
    """The share of the time left for a second try at the first end, if the first found no solution."""
    least_step_seconds: float = 0.05
    """The least time for a step. Where time is short, solving some steps beats starting all of them."""
    foreseen_steps: int = 20
    """The adaptive method shares the time left among at most so many steps, as its tolerance may end it early."""
    gap_ratio: float = 0.25
    """It adds no point where the budgets not yet asked for make up less than this part of the tolerance. What is left
    of the error there comes from the solvers' gaps."""
    opening_tilt: float = 2.0
    opening_from_steps: int = 12
    """With so many steps on a convex curve, it opens with two weighted sums, this much steeper and flatter than the
    line between the ends. With one, a large LP takes a fifth longer on two cores, and at times longer than a loop."""
    probe_retries: int = 5
    """How often the exact method probes again, further from an edge that the solver's tolerance blurs."""
    threads_after_seconds: float = 0.1
    """A sweep runs on one thread for this long, since each further thread must first build a model."""
    threaded_coefficients: int = 2_000_000
    """Each thread holds a copy of the model, so a larger one gets more cores only if `jobs` asks for them."""


@dataclass(frozen=True)
class OracleParameters:
    """How a `MilpOracle` spends its solves."""

    zero_gap_nodes: int = 4_000
    """The nodes for a try at a gap of zero. With large integers, the last digits can be a hard lattice problem."""
    zero_gap_failures: int = 2
    """After this many tries have run out of nodes, the oracle keeps to the gap that was asked for."""
    light_columns: int = 10_000
    light_nodes: int = 500
    """Up to this size, solves go without most heuristics and cuts until one takes more nodes. With them, facility
    models take two to three times as long on HiGHS."""
    first_stage_share: float = 0.6
    """The share of an end's time for its first lexicographic stage."""
    large_face_share: float = 0.25
    """An optimal face with more dimensions than this share of the columns says little of the second stage, which then
    starts afresh, with presolve. From the first stage's basis, one PyPSA model takes six times as long."""
    augmentation: float = 1e-3
    """The first objective's weight in an augmented solve, as a part of the frontier's average slope."""
