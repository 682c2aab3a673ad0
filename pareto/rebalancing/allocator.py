"""The best allocation for an aim, and its bound, with shipping ignored. It takes any instance.

An easy model is solved to the end, and a small pooled one searched for a limited number of nodes. Otherwise prices
give a bound and an allocation near it, and a limited search, where there is hope in one, tries to close the gap.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, inf, isfinite

import numpy as np

from pareto.frontier.milp.oracle import MilpOracle
from pareto.frontier.problem import REFUTED, Solution, refutation
from pareto.rebalancing.decomposition.heuristic import Pricing
from pareto.rebalancing.formulations.exact_model import axes_of
from pareto.rebalancing.formulations.sizing import QUICK_INTEGERS, Sizing, size_up
from pareto.rebalancing.model.aim import ROUNDING, Aim
from pareto.rebalancing.model.allocation import Allocations
from pareto.rebalancing.model.evaluation import Evaluation, evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Request

NODES = 4_000
"""For one limited search, at an effort of 1."""
THOROUGH = 10
"""A search gets this many times the nodes where much rests on it."""
PATIENCE = 3
"""After this many searches in a row that fall short of a gap, no more are made for that gap."""
NARROW_GAP = 4e-4
"""Where the gap that was asked for is out of reach, searches at an effort of 1 still try for this one."""
ROUGH_GAP = 0.01
"""For a last resort, where nothing else has found any allocation."""
WHOLE_ROUNDING = 1e-6
"""A bound on a count that is this little over a whole number is that number."""


@dataclass(frozen=True)
class Best:
    bound: float
    """No allocation within the aim's limits has a lower value. Infinity says that there is none."""
    packed: Floats | None = None
    state: Evaluation | None = None
    doubts: tuple[str, ...] = ()

    @property
    def amounts(self) -> Floats | None:
        return None if self.state is None else self.state.amounts


class Allocator:
    def __init__(self, instance: Instance, choice: Choice, gap: float, effort: float = 1.0, seed: int = 0) -> None:
        self.instance, self.gap = instance, gap
        self._choice, self._effort, self._seed = choice, effort, seed
        self._sizings: dict[bool, Sizing] = {}
        self._oracle: tuple[object, MilpOracle] | None = None
        self._narrow_gap = max(gap, NARROW_GAP / max(effort, 0.1))
        self._failures = {gap: 0, self._narrow_gap: 0}

    def close(self) -> None:
        if self._oracle:
            self._oracle[1].close()
        self._oracle = None

    @property
    def name(self) -> str:
        """The formulation, as a summary names it."""
        sizing = self._sizing(Aim())
        return sizing.name if sizing.before_prices else f"priced, then {sizing.name}" if sizing.hopeful else "priced"

    @cached_property
    def allocations(self) -> Allocations:
        return Allocations(self.instance)

    def best(self, aim: Aim, start: Floats | None, clock: Clock) -> Best:
        """Return the best allocation found, which is at least as good as the amounts `start` if they are valid."""
        return self.improve(aim, None if start is None else self.allocations.pack(start), clock)

    def improve(self, aim: Aim, packed: Floats | None, clock: Clock, *, branch: bool = True) -> Best:
        """As `best`, from a packed allocation. Without `branch`, the result is not `narrowed`."""
        best, sizing = self._better(aim, Best(-inf), packed), self._sizing(aim)
        if sizing.easy:
            return self._vetted(aim, self._branched(aim, best, None, clock))
        if sizing.before_prices:
            best = self._branched(aim, best, self._request(self._narrow_gap, thorough=True), clock)
        if not self.is_proven(aim, best, self._narrow_gap):
            packed, bound = self._pricing.best(aim, best.state, self.gap, self._effort, clock)
            best = self._better(aim, replace(best, bound=max(best.bound, _rounded_up(aim, bound))), packed)
        best = self._vetted(aim, best)
        if best.state is None and best.bound < inf:
            best = self._branched(aim, best, Request(gap=max(self.gap, ROUGH_GAP), nodes=THOROUGH * NODES), clock)
        return self.narrowed(aim, best, clock) if branch else best

    def is_proven(self, aim: Aim, best: Best, gap: float | None = None) -> bool:
        value = aim.value(best.state)
        return best.bound == inf or (value < inf and value - best.bound <= ((gap or self.gap) + ROUNDING) * abs(value))

    @cached_property
    def _pricing(self) -> Pricing:
        return Pricing(self.instance, self._choice, self._seed)

    def narrowed(self, aim: Aim, best: Best, clock: Clock, *, thorough: bool = False) -> Best:
        """Try to close the gap, where there is hope of it. `thorough` is for points that matter most."""
        sizing = self._sizing(aim)
        if sizing.easy or not sizing.hopeful or not self._effort:
            return best
        gaps = [self.gap] if thorough or sizing.integers <= QUICK_INTEGERS * self._effort else []
        gaps += [] if sizing.before_prices or self._narrow_gap in gaps else [self._narrow_gap]
        for gap in gaps:
            if self._failures[gap] < PATIENCE and not self.is_proven(aim, best, gap):
                request = self._request(gap, thorough and sizing.before_prices)
                best = self._vetted(aim, self._branched(aim, best, request, clock))
                self._failures[gap] = 0 if self.is_proven(aim, best, gap) else self._failures[gap] + 1
        return best

    def _vetted(self, aim: Aim, best: Best) -> Best:
        """Take today's table if it does better, and drop a bound that the allocation in hand refutes."""
        today = self._today
        if today is not None and aim.value(today) < aim.value(best.state):
            best = replace(best, packed=self.allocations.pack(today.amounts), state=today)
        if best.state is None:
            return best
        size = np.abs(aim.weights) @ (best.state.cost, best.state.efficiency, 1)
        if best.bound <= aim.value(best.state) + REFUTED * size:
            return best
        refuting = Solution((best.state.cost, -best.state.efficiency), np.empty(0))
        return replace(best, bound=-inf, doubts=(*best.doubts, refutation(axes_of("cost"), refuting)))

    @cached_property
    def _today(self) -> Evaluation | None:
        """Today's table, if it is valid."""
        today = evaluate(self.instance)
        return None if today.faults() else today

    def _request(self, gap: float, thorough: bool) -> Request:
        # A little inside the gap, since the value is then recomputed from the allocation.
        return Request(gap=0.9 * gap, nodes=ceil(NODES * max(self._effort, 0.1) * (THOROUGH if thorough else 1)))

    def _branched(self, aim: Aim, best: Best, request: Request | None, clock: Clock) -> Best:
        """Search the exact model: to the end, or as far as `request` allows for something better than `best`."""
        oracle = self._oracle_for(aim)
        weights = aim.closures or aim.cost, -aim.efficiency
        upper = [aim.max_closures if aim.closures else aim.max_cost, -aim.min_efficiency]
        cutoff, value = inf, aim.value(best.state)
        if request is not None and value < inf and 0 in weights and any(weights):
            cutoff, axis = value - request.gap * abs(value), int(weights[1] > 0)
            upper[axis] = min(upper[axis], cutoff / weights[axis])
        asked = weights if any(weights) else (1.0, 0.0)
        if request is None and any(weights):
            answer = oracle.closely(asked, (upper[0], upper[1]), None, clock)
        else:
            answer = oracle.minimise(asked, (upper[0], upper[1]), request or Request(gap=1), None, clock)
        bound = _rounded_up(aim, min(answer.bound, cutoff)) if any(weights) or answer.bound == inf else 0.0
        best = replace(best, bound=max(best.bound, bound), doubts=best.doubts + answer.doubts)
        return self._better(aim, best, answer.solutions[0].x if answer.solutions else None)

    def _oracle_for(self, aim: Aim) -> MilpOracle:
        """Return an oracle for efficiency against the total that the aim weighs, with the third one limited."""
        if aim.closures and aim.cost:
            raise ValueError("an aim weighs cost or closures, not both")
        key = ("closures", aim.max_cost) if aim.closures else ("cost", aim.max_closures)
        if self._oracle is None or self._oracle[0] != key:
            self.close()
            model = self._sizing(aim).build()
            milp = model.milp("closures", max_cost=key[1]) if aim.closures else model.milp(max_closures=key[1])
            self._oracle = key, milp.open(self._choice, self.gap)
        return self._oracle[1]

    def _sizing(self, aim: Aim) -> Sizing:
        counting = bool(aim.closures) or aim.max_closures < inf
        if counting not in self._sizings:
            self._sizings[counting] = size_up(self.instance, counting_closures=counting)
        return self._sizings[counting]

    def _better(self, aim: Aim, best: Best, packed: Floats | None) -> Best:
        if packed is None:
            return best
        state = evaluate(self.instance, self.allocations.unpack(packed))
        if aim.value(state) < aim.value(best.state) and not state.faults():
            return replace(best, packed=packed, state=state)
        return best


def _rounded_up(aim: Aim, bound: float) -> float:
    counts_only = aim.weights == (0, 0, 1) and isfinite(bound)
    return float(ceil(bound - WHOLE_ROUNDING)) if counts_only else bound
