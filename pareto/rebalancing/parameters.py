"""How an instance is solved, as against what it says."""

from dataclasses import dataclass

from pareto.choices import FORMULATIONS
from pareto.errors import InputError, require_choice


@dataclass(frozen=True)
class Parameters:
    formulation: str = "pooled"
    """Any but "paper", which is the literal model, leaves the choice to the instance's shape."""
    effort: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        require_choice("formulation", self.formulation, FORMULATIONS)
        if not 0 <= self.effort <= 10_000:
            raise InputError(f"`effort` is {self.effort:g}; give a number from 0 to 10,000, where 1 is the usual")
        if self.seed < 0:
            raise InputError(f"`seed` is {self.seed}; give a whole number from 0 up")
