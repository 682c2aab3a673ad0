"""What a program has beyond linear rows, taken as a whole. feature_kinds.py has the single constraints."""

from dataclasses import dataclass

import numpy as np

from pareto.runtime.arrays import Floats, Ints
from pareto.solvers.nonlinear.feature_kinds import Feature, Function, Indicator, Quadratic


@dataclass(frozen=True)
class Features:
    """All of a program's constraints that are not linear rows."""

    parts: tuple[Feature, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.parts)

    @property
    def discrete(self) -> bool:
        """Whether a solver must branch, even where no column is an integer."""
        return any(not isinstance(part, Quadratic) for part in self.parts)

    @property
    def columns(self) -> Ints:
        return np.unique(np.concatenate([np.empty(0, np.int64), *(part.columns for part in self.parts)]))

    @property
    def switches(self) -> Ints:
        """The columns that a feature needs to be binary."""
        switches = [part.switch for part in self.parts if isinstance(part, Indicator)]
        for part in self.parts:
            if isinstance(part, Function) and part.function in ("and", "or"):
                switches += part.columns.tolist()
        return np.unique(np.array(switches, np.int64))

    @property
    def stand_ins(self) -> Ints:
        """The columns that stand for quadratic objectives."""
        return np.array([p.terms[-1] for p in self.parts if isinstance(p, Quadratic) and p.objective], np.int64)

    def described(self) -> str:
        """Name each kind with an example, as in "3 indicator constraints (such as open_if_used)"."""
        names: dict[str, list[str]] = {}
        for part in self.parts:
            names.setdefault(part.kind, []).append(part.name)
        return ", ".join(
            f"the {kind} {some[0]}" if len(some) == 1 else f"{len(some):,} {kind}s (such as {some[0]})"
            for kind, some in names.items()
        )

    def violations(self, x: Floats) -> Floats:
        return np.array([part.violation(x) for part in self.parts])

    def settled(self, x: Floats) -> Floats:
        """Give each column that stands for a quadratic objective its true value, which a solver only bounds."""
        x = x.copy() if self.parts else x
        for part in self.parts:
            if isinstance(part, Quadratic) and part.objective:
                x[part.terms[-1]] = 0.0
                x[part.terms[-1]] = -part.excess(x) / part.coefficients[-1]
        return x

    def scaled(self, scale: Floats) -> "Features":
        """Rewrite for scaled columns. Those of one `Function` must share a scale, and binaries keep theirs."""
        return Features(tuple(part.scaled(scale) for part in self.parts))
