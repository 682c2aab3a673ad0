"""The tuning of solves. A `Choice` carries it to every session."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SessionParameters:
    """How much a session tries before it changes course or gives up."""

    light_columns: int = 1_500
    """A MILP up to this size is first solved with cuts and heuristics off."""
    light_nodes: int = 20_000
    """If that takes more nodes, the session keeps to the solver's defaults from then on."""
    rescalings: int = 2
    """How often a session scales anew, when a solution is far larger than expected."""
    big_m_share: float = 0.5
    """With a big M, the share of the time for the unverified solve, which only suggests integer values."""
    repair_nodes: int = 200
    """The nodes of our own branch and bound on big-M switches. After a solve has used them all, others get a tenth."""
    repair_seconds: float = 0.2
    """How far a repair may overrun the deadline. It is quick, and without it the solution is lost."""
    rounding_nodes: int = 200
    """The nodes of the MILP that rounds integers too large to branch on."""
