"""Price and branch, for units of which only the weakest status counts, as in the usual staffing instance.

Column generation gives the bound, and leaves few units between levels. A MILP of the columns with small reduced costs
then picks one level for each unit, and a flow problem routes the result in whole things.
"""

import os
import time
from math import ceil, inf

import numpy as np

from pareto.rebalancing.shipping.level_branching import best_levels
from pareto.rebalancing.model.candidate import CandidatePlan
from pareto.rebalancing.model.goal import Goal, Result
from pareto.rebalancing.model.kinks import Kinks
from pareto.rebalancing.model.moves import Arcs
from pareto.rebalancing.model.network import Network
from pareto.rebalancing.model.totals import COST, SHIPPING
from pareto.rebalancing.parameters import LevelParameters
from pareto.rebalancing.shipping.level_master import LevelMaster
from pareto.rebalancing.shipping.level_pricing import DEBUG, LevelPricing, PricedMaster
from pareto.rebalancing.shipping.levels import Levels, Nodes
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Request

TIE_WEIGHT = 1e-4
"""What routing gives to a total that the goal ignores, and to each complement that is sent, added or released."""
ROUTING_SECONDS = 1.0
"""Routing saves what is found, so it gets this long even when the time is up."""


class LevelSearch:
    """Solves goals about one instance."""

    def __init__(self, network: Network, kinks: Kinks, choice: Choice, tuning: LevelParameters) -> None:
        self._instance = network.instance
        self._pricing = LevelPricing(network, kinks, choice, tuning)
        self._choice = choice
        self._tuning = tuning

    def solve(
        self, goal: Goal, plan: CandidatePlan | None, gap: float, effort: float, clock: Clock
    ) -> Result[CandidatePlan]:
        """Return a plan that is at least as good as a valid one, if there is one."""
        tuning = self._tuning
        nodes = Nodes.of(self._instance, shipping_counts=bool(goal.objective.shipping) or goal.limit_on(SHIPPING) < inf)
        enough = max(gap, (tuning.shipping_gap if goal.objective == SHIPPING else tuning.gap) / max(effort, 1))
        bound, priced = self._pricing.solve(goal, nodes, plan, enough / 20, clock.share(0.6))
        if priced is None:
            return Result(plan, bound)

        def show(w):
            if DEBUG:
                print(
                    w,
                    goal.value(plan),
                    bound,
                    (goal.value(plan) - bound) / (abs(bound) or 1),
                    round(time.process_time() - t, 3),
                )

        t = time.process_time()
        show("start")
        rounded_down = Levels.reached_with(
            self._instance, priced.master.levels.mean_amounts(self._instance, priced.taken)
        )
        plan = goal.best(plan, self._routed(goal, nodes, rounded_down, priced.master.arcs, plan, clock))
        show("floor")
        for count in eval(os.environ.get("N","(40,120,400)")):
            if clock.expired or Result(plan, bound).is_proven(goal, enough):
                break
            plan = goal.best(plan, self._branched(priced, rounded_down, plan, count, enough, effort, clock))
            show(f"milp{count}")
        return Result(plan, bound)

    def _branched(self, priced: PricedMaster, rounded_down: Levels, plan, count, gap, effort, clock):
        instance, goal, nodes = self._instance, priced.master.goal, priced.master.nodes
        levels, arcs = self._pricing.core(priced, count, int(float(os.environ.get("ARCS",1))*(count+instance.amounts.size)))
        levels = levels.union(rounded_down).rounded_up(instance)
        master = LevelMaster(instance, nodes, goal, goal.room_for(plan) if plan else goal.limit_values, levels, arcs)
        program = master.program
        objective = program.vector((goal.scaled_objective, master.totals))
        if DEBUG:
            print("core", len(levels), len(arcs), "fractional", len(priced.levels_used) - len(instance.units))
        request = Request(gap=gap, nodes=int(os.environ.get("LPS",200)))
        x = best_levels(master, objective, goal.value(plan) / goal.objective_scale, request, self._choice, clock).x
        if x is None or not x.size:
            return None
        return self._routed(goal, nodes, levels[x[master.taken] > 0.5], arcs.union(priced.master.arcs), plan, clock)

    def _routed(
        self, goal: Goal, nodes: Nodes, levels: Levels, arcs: Arcs, plan: CandidatePlan | None, clock: Clock
    ) -> CandidatePlan | None:
        """Return the plan that brings each unit to its one level, if that keeps the limits."""
        instance, clock = self._instance, clock.at_least(ROUTING_SECONDS)
        master = LevelMaster(instance, nodes, goal, goal.room_for(plan) if plan else goal.limit_values, levels, arcs)
        program, per_share = master.program, instance.column_measure / instance.full
        weights = goal.scaled_objective * (1, 0, 1, 1)
        weights = (weights if weights.any() else np.array(COST)) + TIE_WEIGHT * np.array(SHIPPING)
        objective = program.vector(
            (weights, master.totals),
            (TIE_WEIGHT**2 * 100 * per_share[arcs.component], master.flow),
            master.changes.each(TIE_WEIGHT**2 * 100 * per_share),
        )
        with master.session(self._choice) as session:
            x = session.solve(objective, clock).x
            totals = master.changes.totals[program.integer[master.changes.totals]]
            if x is not None and np.abs(x[totals] - np.rint(x[totals])).max(initial=0) > 1e-7:
                x = session.solve(objective, clock, Request(gap=1e-4, nodes=200, light=True), integer=program.integer).x
                if x is not None:
                    x = session.solve(objective, clock, bounds=[(totals, x[totals], x[totals])]).x
        return None if x is None else CandidatePlan.of(instance, master.moves(x))
