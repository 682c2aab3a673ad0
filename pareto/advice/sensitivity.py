"""How much of a plan's worth rests on the status tables, which are the user's guesses."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from pareto.choices import Progress
from pareto.frontier.result import Frontier
from pareto.rebalancing.engines.interface import Engine
from pareto.rebalancing.engines.selection import choose_engine
from pareto.rebalancing.model.classes import Classes
from pareto.rebalancing.model.evaluation import Evaluation, evaluate
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.totals import COST, EFFICIENCY
from pareto.rebalancing.parameters import Parameters
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import at_most
from pareto.solvers.choice import Choice

OWN, STRAIGHT = "As given", "Straight lines"
STRETCH = 1.5
"""A variation multiplies or divides each step of each table by up to this much."""
GAP = 1e-3
"""The best plan under other tables is sought to within this, which is finer than any guess at a table."""
EFFORT = 0.3


@dataclass(frozen=True, repr=False, eq=False)
class Trials:
    """One allocation, evaluated under each set of tables."""

    table: pd.DataFrame
    closures: int
    firm_closures: int
    firmly_closed: list[str]

    @property
    def gain(self) -> tuple[float, float]:
        """The least and the greatest gain in efficiency over today, as shares; NaN if today has none."""
        return float(self.table.gain.min()), float(self.table.gain.max())

    @property
    def behind(self) -> float:
        """The greatest share by which efficiency falls short of the best found at the same cost."""
        return float(self.table.behind.max())


def varies_breakpoints(instance: Instance) -> bool:
    """Rules are written in statuses, so other breakpoints would be other rules."""
    return not any(rule.status > 0 for rule in instance.rules)


def other_tables(instance: Instance, variations: int, seed: int) -> dict[str, Instance]:
    """Return the instance under its own tables, straight lines, and variations. Each table keeps its top value."""
    random = np.random.default_rng(seed)

    def varied(steps: np.ndarray) -> np.ndarray:
        return steps * STRETCH ** random.uniform(-1, 1, len(steps))

    tables = {OWN: instance, STRAIGHT: _reshaped(instance, np.ones_like)}
    return tables | {f"Variation {at}": _reshaped(instance, varied) for at in range(1, variations + 1)}


def try_tables(state: Evaluation, variations: int, seed: int, choice: Choice, clock: Clock) -> Trials:
    """Evaluate an allocation under other tables, each beside the best that is then found at its cost."""
    tables = other_tables(state.instance, variations, seed)
    found = [
        rivals(varied, [state.amounts], choice, clock.share(min(1, 2 / (len(tables) - done))))
        for done, varied in enumerate(tables.values())
    ]
    return trials_of([state], tables, found)[0]


def rivals(
    tables: Instance, allocations: Sequence[Floats], choice: Choice, clock: Clock, _: Progress | None = None
) -> list[Floats | None]:
    """Return the best allocation found at the cost of each, with shipping ignored; or None where time ran out.

    It goes from the dearest down, since the best within one cost is also the best within any lower cost that it fits.
    """
    instance = replace(tables, shipping_limit=None)
    states = [evaluate(instance, amounts) for amounts in allocations]
    found: list[Floats | None] = [None] * len(states)
    best = None
    with closing(choose_engine(instance, choice, GAP, Parameters(effort=EFFORT), ships=False)) as allocator:
        for at in sorted(range(len(states)), key=lambda at: -states[at].cost):
            if best is None or not at_most(best.cost, states[at].cost):
                best = _best_at_its_cost(allocator, states[at], clock.share(0.5))
            found[at] = max(states[at], best, key=lambda one: one.efficiency).amounts if best else None
    return found


def trials_of(
    states: Sequence[Evaluation], tables: Mapping[str, Instance], found: Sequence[Sequence[Floats | None]]
) -> list[Trials]:
    """Set each allocation beside its `rivals`, which were `found` for each set of tables."""
    if not states:
        return []
    classes = _classes(states[0].instance)
    todays = {name: evaluate(varied) for name, varied in tables.items()}
    return [_trials(state, todays, classes, [each[at] for each in found]) for at, state in enumerate(states)]


def best_without_rules(
    unruled: Frontier, choice: Choice, gap: float, state: Evaluation, clock: Clock, _: Progress
) -> float:
    """Return the most efficiency found at an allocation's cost with no regional rules, given the curve without them."""
    known = [point.efficiency for point in unruled.points if point and point.cost <= state.cost]
    instance = replace(state.instance, rules=())
    if instance.shipping_limit is None:
        with closing(choose_engine(instance, choice, gap, ships=False)) as allocator:
            best = _best_at_its_cost(allocator, evaluate(instance, state.amounts), clock)
        known += [best.efficiency] if best else []
    return max([state.efficiency, *known])


def _trials(
    state: Evaluation, todays: Mapping[str, Evaluation], classes: Ints, found: Sequence[Floats | None]
) -> Trials:
    """`todays` has today's allocation under each set of tables."""
    instance = state.instance
    firm = closed = _closed_by_class(state, classes)
    rows = []
    for (name, today), amounts in zip(todays.items(), found, strict=True):
        varied = today.instance
        rival = None if amounts is None else evaluate(varied, amounts)
        rows.append(_row(name, today, evaluate(varied, state.amounts), rival))
        firm = np.minimum(firm, _closed_by_class(rival, classes) if rival else 0)
    # Where only some closures among alike units hold, the tables settle how many close and not which.
    certain = state.closes & (firm == closed)[classes]
    names = [instance.units[unit] for unit in np.flatnonzero(certain)]
    return Trials(pd.DataFrame(rows), state.closures, int(firm.sum()), names)


def _reshaped(instance: Instance, new_steps: Callable[[np.ndarray], np.ndarray]) -> Instance:
    def table(values: tuple[float, ...]) -> tuple[float, ...]:
        rising = np.cumsum(new_steps(np.diff((0.0, *values))))
        return tuple((rising / (rising[-1] or 1) * values[-1]).tolist())

    # A level cost is a fixed cost of being open, and has no shape to vary.
    is_level = instance.cost[0] == instance.cost[-1] and instance.stock.cost_each.any()
    cost = table(instance.cost)
    changed = replace(instance, cost=instance.cost if is_level else cost, efficiency=table(instance.efficiency))
    if not varies_breakpoints(instance):
        return changed
    components = tuple(replace(one, breakpoints=table(one.breakpoints)) for one in instance.components)
    return replace(changed, components=components)


def _best_at_its_cost(allocator: Engine[Any], state: Evaluation, clock: Clock) -> Evaluation | None:
    """Return None if time runs out, since the start would then pass for the best."""
    if clock.expired:
        return None
    goal = Goal(EFFICIENCY).keeping(COST, state.cost)
    best = allocator.allocate(goal, state.amounts, clock, roughly=True).best
    if clock.expired:
        return None
    return best.after if best else state


def _row(tables: str, today: Evaluation, after: Evaluation, best: Evaluation | None) -> dict[str, object]:
    behind = nan if best is None else 1 - after.efficiency / best.efficiency if best.efficiency else 0.0
    return {
        "tables": tables,
        "cost": after.cost,
        "cost_change": after.cost / today.cost - 1 if today.cost else nan,
        "efficiency": after.efficiency,
        "gain": after.efficiency / today.efficiency - 1 if today.efficiency else nan,
        "best_efficiency": best.efficiency if best else nan,
        "behind": behind,
        "best_closures": best.closures if best else nan,
    }


def _classes(instance: Instance) -> Ints:
    """Number each unit by its class of peers, from 1. Frozen units, which never close, share the number 0."""
    peers = Classes.of_peers(instance)
    numbers = np.zeros(len(instance.units), np.int64)
    numbers[peers.units] = np.repeat(np.arange(1, len(peers) + 1), peers.sizes)
    return numbers


def _closed_by_class(state: Evaluation, classes: Ints) -> Ints:
    return np.bincount(classes[state.closes], minlength=classes.max() + 1)
