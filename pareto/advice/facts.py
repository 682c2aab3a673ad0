"""All that a briefing reports, already solved."""

from dataclasses import dataclass

from pareto.advice.results import Option, Results
from pareto.advice.sensitivity import Trials
from pareto.frontier.result import Frontier


@dataclass(frozen=True, eq=False)
class Facts(Results):
    trials: dict[Option, Trials]
    """Each option but today, under other status tables."""
    unruled: Frontier | None
    """The curve over budgets without the regional rules."""
    without_rules: dict[Option, float]
    """The efficiency that an option's cost would buy without them."""
