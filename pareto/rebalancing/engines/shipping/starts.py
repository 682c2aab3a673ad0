"""Construction heuristics: from the target that a dive ends with, to an allocation that a search can start from."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from pareto.frontier.milp.oracle import ANYWHERE
from pareto.rebalancing.engines.shipping.cells import Catalogue
from pareto.rebalancing.engines.shipping.diving import Target
from pareto.rebalancing.formulations.exact_model import ExactModel
from pareto.rebalancing.model.allocation import AllocationPacker
from pareto.rebalancing.model.classes import Classes
from pareto.rebalancing.model.coupling import Coupling
from pareto.rebalancing.model.evaluation import Evaluation, evaluate
from pareto.rebalancing.model.goal import Goal
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.totals import HIRES, SHIPPING, Totals
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.runtime.tolerances import STATUS_REACHED
from pareto.solvers.choice import Choice
from pareto.solvers.program import Builder
from pareto.solvers.protocol import Request
from pareto.solvers.session import Session

NODES = 500
GAP = 0.01
"""For the MILPs here, whose answers need only be a fair start."""
PROFILES = 8
"""How many of its class's packer a unit may take in place of its own."""


def rounded(catalogue: Catalogue, target: Target) -> Floats:
    """Return amounts near the target that add up to the stock. They may break rules and limits."""
    instance = catalogue.instance
    holdings = instance.holdings
    movable = ~instance.frozen
    is_open = ~np.isnan(target.weakest)
    wanted = np.clip(target.amounts, holdings.needed(np.nan_to_num(target.weakest)), holdings.most)
    wanted = np.where(instance.whole, np.rint(wanted), wanted) * is_open[:, None]
    cells = catalogue.cells[catalogue.around(np.flatnonzero(movable), wanted)]
    amounts, least, most = (instance.amounts.copy() for _ in range(3))
    amounts[movable] = np.clip(wanted[movable], cells.least, cells.most)
    is_open[movable] = cells.open
    state = evaluate(instance, amounts)
    ways = cells.ways
    packer = AllocationPacker(instance)
    # Balance the stock where that changes no status; then within the bands; then anyhow.
    for low, high in (
        (ways.needed(state.weakest[movable]), ways.allowed(state.strongest[movable])),
        (cells.least, cells.most),
        (ways.least, ways.most),
    ):
        least[movable], most[movable] = low, np.maximum(low, high)
        amounts = packer.unpack(packer.deal_to_each(least, most, amounts, is_open))
    return amounts


def recounted(
    model: ExactModel, goal: Goal, state: Evaluation, target: Target, choice: Choice, clock: Clock
) -> Evaluation:
    """Return an allocation within the goal's limits whose head-counts are near those of the target.

    Many head-counts reach the same efficiency, and some need far less shipping than others. Without this, the plan for
    150 random units ships 55% more.
    """
    builder = Builder.extending(model.program)
    for weights, most in goal.without(SHIPPING).without(HIRES).limits:
        scale = weights.absolute().dot(goal.scale)
        model.add_limit(builder, Totals(*np.divide(weights, scale)), most / scale)
    off_by = []
    for members, pool in model.pools:
        bands = np.arange(len(pool.bands))
        wanted = (target.weakest[members, None] >= pool.bands.start - STATUS_REACHED).sum(axis=0)
        off_by.append(builder.columns((2, len(bands))))
        rows = builder.rows(len(bands), (1, off_by[-1][0]), (-1, off_by[-1][1]), lower=wanted, upper=wanted)
        for band, sign, columns in pool.by_band:
            builder.add(rows[:, None], sign * (band >= bands[:, None]), columns)

    program = builder.build(model.program.tolerance)
    distance = program.vector(*((1, columns) for columns in off_by))
    implied = None if model.implied is None else np.pad(model.implied, (0, program.size - model.program.size))
    milp = replace(model.milp(), program=program, objectives=np.array([distance, 0 * distance]), constants=(0, 0))
    milp = replace(milp, implied=implied)
    with closing(milp.open(choice, GAP)) as oracle:
        found = oracle.minimise((1, 0), ANYWHERE, Request(gap=GAP, nodes=NODES), None, clock).solutions
    other = evaluate(state.instance, AllocationPacker(state.instance).unpack(found[0].x)) if found else None
    return state if other is None or other.faults() else other


def reassigned(state: Evaluation, wanted: Floats, choice: Choice, clock: Clock) -> Floats:
    """Solve an assignment problem: like units swap packer, so that each gets one near to what is `wanted`.

    Without this, the plan for 150 random units ships 29% more.
    """
    instance, amounts = state.instance, state.amounts
    offers = [
        _offers(instance, members, amounts, wanted) for members in Classes.of(instance).members() if len(members) > 1
    ]
    if not offers:
        return amounts
    unit, holder, distance = (np.concatenate(part) for part in zip(*offers, strict=True))
    builder = Builder()
    taken = builder.columns(len(unit), upper=state.open[holder] | ~instance.keep_open[unit], integer=True)
    own = np.flatnonzero(np.diff(unit, prepend=-1))
    for keys in (unit, holder):
        _, row = np.unique(keys, return_inverse=True)
        counts = np.bincount(row[own], minlength=row.max() + 1)
        builder.add(builder.rows(len(counts), lower=counts, upper=counts)[row], 1, taken)

    coupling = Coupling.around(state, fixed=~np.isin(np.arange(len(amounts)), unit))
    for rule, region, row in zip(instance.rules, instance.rule_regions, coupling.add_rule_rows(builder), strict=True):
        counted = (instance.region[unit] == region) & state.reaches(rule.status)[holder]
        builder.add(row, 1, taken[counted])
    closes = instance.open_today[unit] & ~state.open[holder]
    builder.rows((), (1, taken[closes]), upper=closes[own].sum())

    program = builder.build()
    with Session(program, choice) as session:
        start = program.vector((1, taken[own]))
        found = session.solve(distance, clock, Request(gap=GAP / 10, nodes=NODES, light=True), start=start).x
    result = amounts.copy()
    if found is not None:
        result[unit[found > 0]] = amounts[holder[found > 0]]
    return result


def _offers(instance: Instance, members: Ints, amounts: Floats, wanted: Floats) -> tuple[Ints, Ints, Floats]:
    """Return pairs of a unit and a holder of an allocation that it may take, its own first; and their distances."""
    profiles, first, own = np.unique(amounts[members], axis=0, return_index=True, return_inverse=True)
    distances = np.zeros((len(members), len(profiles)))
    rates = instance.rates / (instance.rates.max() or 1) + 0.01
    for component, (rate, full) in enumerate(zip(rates, instance.full, strict=True)):
        distances += rate * ((wanted[members, component, None] - profiles[:, component]) / full) ** 2
    is_other = own[:, None] != np.arange(len(profiles))
    chosen = np.argsort(np.where(is_other, distances, -1), axis=1, kind="stable")[:, : PROFILES + 1]
    return (
        np.repeat(members, chosen.shape[1]),
        members[first][chosen].ravel(),
        np.take_along_axis(distances, chosen, 1).ravel(),
    )
