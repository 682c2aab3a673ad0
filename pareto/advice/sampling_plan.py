"""Which curves and plans are worth working out for a briefing or an explorer, and how finely."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pareto import limits
from pareto.advice.options import HALF_OF_THE_GAIN, MOST_OF_THE_GAIN
from pareto.advice.results import Curve
from pareto.advice.ties import at_most
from pareto.choices import Over
from pareto.frontier.result import Frontier
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance

MANY_UNITS = 150
"""Beyond this many units, a point that is searched for takes seconds."""


@dataclass(frozen=True)
class SamplingPlan:
    steps: Mapping[str, int]
    budget_share: float
    """The share of the time that the curve over budgets is expected to take."""
    variations: int
    curve_effort: float = 0.3
    """The share of the user's effort for each point of a curve that involves shipping."""
    plan_effort: float = 0.2


def sampling(instance: Instance, budgets: int | None = None) -> SamplingPlan:
    """Take fewer steps where points are dear. It goes by the instance and not by the clock, so that runs repeat."""
    large = len(instance.units) > MANY_UNITS
    unlike = _are_unlike(instance)
    if instance.shipping_limit is not None:
        steps, share = {"budget": 7 if large else 11, "shipping": 5, "closures": 4}, 0.45
    elif unlike:
        steps, share = {"budget": 11 if large else 21, "shipping": 6, "closures": 7 if large else 11}, 0.25
    else:
        steps, share = {"budget": 51, "shipping": 6 if large else 7, "closures": 21}, 0.1
    if budgets is not None:
        steps["budget"] = budgets
    return SamplingPlan(steps, share, variations=5 if large and unlike else 8)


def _are_unlike(instance: Instance) -> bool:
    """Tell whether units differ in size, in what they may hold, or in where they may get it from."""
    if instance.own_full is not None or instance.own_weights is not None or instance.max_loss is not None:
        return True
    holdings = instance.holdings
    has_own_range = (holdings.least != holdings.least[0]).any() or (holdings.most != holdings.most[0]).any()
    return bool(has_own_range or instance.stock.is_grouped or instance.routed.any())


def why_no_plans(instance: Instance) -> str:
    if len(instance.units) > limits.PLAN_UNITS:
        return f"Transfers are not worked out for more than {limits.PLAN_UNITS:,} units."
    return ""


def can_plan(instance: Instance) -> bool:
    return not why_no_plans(instance)


def budgets_to_plan(budgets: Iterable[float], frontier: Frontier) -> list[float]:
    """Return the user's budgets, less those that buy the most efficient plan, which is worked out anyway."""
    return sorted({budget for budget in budgets if not at_most(frontier.most_efficient.cost, budget)})


def further_curves(instance: Instance, today: Evaluation, frontier: Frontier) -> tuple[dict[Over, float], str]:
    """Return the curves to trace at today's cost, each with its share of the time left; or why there are none."""
    if not at_most(frontier.cheapest.cost, today.cost):
        return {}, "There are no curves over shipping and closures, since no plan was found within today's cost."
    curves: dict[Over, float] = {}
    if instance.max_closures != 0 and (instance.open_today & ~instance.keep_open & ~instance.frozen).any():
        curves["closures"] = 0.15
    if can_plan(instance) and any(component.movable for component in instance.components):
        curves["shipping"] = 0.6
    return curves, ""


def rows_to_plan(curve: Curve, curves: Mapping[str, Curve], today: Evaluation) -> list[int]:
    """Return the rows of a curve that may become options, and have no transfers yet."""
    frontier, options = curve.frontier, curve.options
    rows = []
    if curve.over == "budget":
        landmarks = frontier.most_efficient, frontier.cheapest, frontier.knee
        rows = [frontier.points.index(point) for point in landmarks if point in frontier.points]
    elif curve.over == "closures" and any(option.closures for option in options.values()):
        everything = (option for other in curves.values() for option in other.options.values())
        most = max(option.efficiency for option in everything if at_most(option.cost, curve.budget or today.cost))
        rows = [min(options)]
        for share in (MOST_OF_THE_GAIN, HALF_OF_THE_GAIN):
            enough = today.efficiency + share * (most - today.efficiency)
            rows += [row for row, option in options.items() if option.efficiency >= enough][:1]
    return [row for row in dict.fromkeys(rows) if options[row].orders is None]
