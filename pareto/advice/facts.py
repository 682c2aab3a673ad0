"""All that a briefing reports, already solved."""

from dataclasses import dataclass

from pareto.advice.results import Option, Results
from pareto.advice.sensitivity import Trials
from pareto.advice.ties import at_most
from pareto.frontier.result import Frontier


@dataclass(frozen=True, eq=False)
class Facts(Results):
    trials: dict[Option, Trials]
    """Each option but today, under other status tables."""
    unruled: Frontier | None
    """The curve over budgets without the regional rules."""
    without_rules: dict[Option, float]
    """The efficiency that an option's cost would buy without them."""

    @property
    def given_up_for_rules(self) -> list[float]:
        """The share of that efficiency which each of those options lacks."""
        pairs = [(option.efficiency, free) for option, free in self.without_rules.items()]
        return [0.0 if at_most(free, ruled) else 1 - ruled / free for ruled, free in pairs]
