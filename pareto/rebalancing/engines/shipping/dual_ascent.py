"""Maximises the Lagrangian dual by continuation: L-BFGS on the smoothed dual, at falling temperatures.

After each stage the true dual is evaluated, which gives a bound and new lists of suppliers.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from pareto.rebalancing.engines.shipping.lagrangian import DualPoint, LagrangianDual, SmoothedValue
from pareto.rebalancing.engines.shipping.smoothed_subproblem import SmoothedSubproblem
from pareto.rebalancing.model.kinks import Prices
from pareto.rebalancing.model.moves import Arcs
from pareto.rebalancing.parameters import DualParameters
from pareto.runtime.arrays import Floats
from pareto.runtime.clock import Clock

GROWTH, HEADROOM = 4.0, 50.0
"""A multiplier may grow by this factor in one stage, and by this many times its usual size."""

Smoothed = Callable[[DualPoint], SmoothedValue]


@dataclass(frozen=True)
class DualSolution:
    """What the ascent leaves for the search."""

    bound: float
    prices: Prices
    arcs: Arcs
    """From each unit's cheapest suppliers."""
    for_diving: DualPoint
    """The point of the last stage that was at least as smooth as a dive."""


def ascend(
    dual: LagrangianDual, tuning: DualParameters, clock: Clock, is_enough: Callable[[float], bool]
) -> DualSolution:
    """Go through the stages, until the time is up or the bound `is_enough`."""
    point = for_diving = dual.start()
    best, prices = dual.evaluate(point, tuning.suppliers)
    smoothed_value = -inf
    for temperature in tuning.temperatures:
        if clock.expired or is_enough(best):
            break
        smoothed = partial(dual.smoothed, subproblem=SmoothedSubproblem(dual.kinks, prices), temperature=temperature)
        point = maximise(dual, smoothed, point, temperature, tuning.steps, tuning.trust_radius, clock)
        smoothed_value = smoothed(point).value
        bound, prices = dual.evaluate(point, tuning.suppliers)
        best = max(best, bound)
        if temperature >= tuning.diving_temperature:
            for_diving = point
    arcs = dual.supplying_arcs()
    if smoothed_value - best > tuning.unsettled * dual.network.size * dual.goal.objective_scale:
        best = _with_more_suppliers(dual, point, best, tuning, clock, is_enough)
    return DualSolution(best, prices, arcs, for_diving)


def _with_more_suppliers(
    dual: LagrangianDual,
    point: DualPoint,
    best: float,
    tuning: DualParameters,
    clock: Clock,
    is_enough: Callable[[float], bool],
) -> float:
    """Raise the bound where units are undercut by suppliers beyond their lists, as in crowded cities.

    Without this, 380 hospitals in Texas get a bound of 0 on shipping, and with it one within 16% of the plan.
    """
    _, prices = dual.evaluate(point, tuning.further_suppliers)
    for temperature, trust_radius in tuning.further_stages:
        if clock.expired or is_enough(best):
            break
        smoothed = partial(dual.smoothed, subproblem=SmoothedSubproblem(dual.kinks, prices), temperature=temperature)
        point = maximise(dual, smoothed, point, temperature, tuning.steps, trust_radius, clock)
        bound, prices = dual.evaluate(point, tuning.further_suppliers)
        best = max(best, bound)
    return best


def maximise(
    dual: LagrangianDual,
    smoothed: Smoothed,
    start: DualPoint,
    temperature: float,
    steps: int,
    trust_radius: float,
    clock: Clock,
    anchor: DualPoint | None = None,
) -> DualPoint:
    """Take some steps of L-BFGS-B. Multipliers may grow only so far beyond those of `anchor`, or else of `start`."""
    from scipy.optimize import Bounds, minimize  # slow to import, and plain sweeps do without it

    variables = _Preconditioner(dual, smoothed, start, temperature)
    scale = dual.goal.objective_scale

    def loss(x: Floats) -> tuple[float, Floats]:
        found = smoothed(variables.point(x))
        return -found.value / scale, -variables.gradient(found.gradient) / scale

    def stop_in_time(_: Floats) -> None:
        if clock.expired:
            raise StopIteration

    lower, upper = variables.box(trust_radius, anchor or start)
    options = {"maxfun": steps, "maxiter": steps, "maxcor": 8, "ftol": 1e-12, "gtol": 1e-7}
    found = minimize(
        loss,
        np.zeros(len(lower)),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(lower, upper),
        options=options,
        callback=stop_in_time,
    )
    return variables.point(found.x)


class _Preconditioner:
    """Variables around a dual point in which the curvature is about 1, in the goal's scale.

    They are each unit's own prices, then a level for each component that moves all its prices together, and then the
    multipliers. A higher multiplier on efficiency takes the price of all stock up with it, so the levels follow those.
    """

    def __init__(self, dual: LagrangianDual, smoothed: Smoothed, start: DualPoint, temperature: float) -> None:
        self._dual = dual
        self._start = start
        goal = dual.goal
        of_suppliers, of_statuses = dual.temperatures(temperature)
        self._components = components = of_suppliers.shape[1]
        rules = len(start.multipliers) - len(goal.limits)

        nudges = 0.1 * np.append(of_suppliers.mean(axis=0), of_statuses.mean() / goal.limit_scales)
        curvature = self._shared_curvature(smoothed, nudges, flattest=1e-6 * of_statuses.sum())
        of_levels = curvature[:components, :components]
        across = curvature[:components, components:]
        following = -np.linalg.solve(of_levels, across)
        of_limits = np.diag(curvature[components:, components:] + across.T @ following)

        root = np.sqrt(goal.objective_scale)
        self._own_steps = np.sqrt(of_suppliers / (0.3 * dual.sizes)) * root
        self._level_steps = np.linalg.inv(np.linalg.cholesky(of_levels)).T * root
        self._multiplier_steps = np.append(of_limits**-0.5, np.full(rules, np.sqrt(of_statuses.mean()))) * root
        self._following = np.pad(following, ((0, 0), (0, rules)))
        self._usual_multipliers = goal.objective_scale / np.append(goal.limit_scales, np.ones(rules))

    def point(self, x: Floats) -> DualPoint:
        own, levels, multipliers = np.split(x, [self._own_steps.size, self._own_steps.size + self._components])
        change = self._multiplier_steps * multipliers
        shift = self._level_steps @ levels + self._following @ change
        return DualPoint(
            self._start.stock_prices + self._own_steps * own.reshape(self._own_steps.shape) + shift,
            np.maximum(self._start.multipliers + change, 0),
        )

    def gradient(self, slopes: DualPoint) -> Floats:
        by_component = slopes.stock_prices.sum(axis=0)
        own = (self._own_steps * slopes.stock_prices).ravel()
        multipliers = self._multiplier_steps * (slopes.multipliers + by_component @ self._following)
        return np.concatenate([own, by_component @ self._level_steps, multipliers])

    def box(self, trust_radius: float, anchor: DualPoint) -> tuple[Floats, Floats]:
        """Return the variables' lower and upper bounds."""
        own = (trust_radius * self._dual.short_haul / self._own_steps).ravel()
        levels = np.full(self._components, inf)
        now = self._start.multipliers
        most = GROWTH * anchor.multipliers + HEADROOM * self._usual_multipliers
        lower = np.concatenate([-own, -levels, -now / self._multiplier_steps])
        upper = np.concatenate([own, levels, np.maximum(most - now, 0) / self._multiplier_steps])
        return lower, upper

    def _shared_curvature(self, smoothed: Smoothed, nudges: Floats, flattest: float) -> Floats:
        """Measure the Hessian in the levels and the limits' multipliers by finite differences, and make it definite."""
        start, components, limits = self._start, self._components, len(self._dual.goal.limits)

        def slopes(nudge: Floats) -> Floats:
            multipliers = start.multipliers.copy()
            multipliers[:limits] += nudge[components:]
            found = smoothed(DualPoint(start.stock_prices + nudge[:components], multipliers)).gradient
            return np.append(found.stock_prices.sum(axis=0), found.multipliers[:limits])

        here = slopes(0 * nudges)
        measured = np.array([(here - slopes(nudge)) * nudges for nudge in np.diag(nudges)])
        values, vectors = np.linalg.eigh((measured + measured.T) / 2)
        return (vectors * np.maximum(values, flattest)) @ vectors.T / np.outer(nudges, nudges)
