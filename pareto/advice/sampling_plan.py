"""Which curves and plans are worth working out for a briefing or an explorer, and how finely."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from pareto import limits
from pareto.advice.options import HALF_OF_THE_GAIN, MOST_OF_THE_GAIN, NEARLY_ALL_THE_GAIN
from pareto.advice.results import Curve
from pareto.choices import Over
from pareto.frontier.result import Frontier
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.tolerances import at_most, same
from pareto.runtime.workers import cores

MANY_UNITS = 150
"""Beyond this many units, a point that is searched for takes seconds."""
FEW_UNITS, FEW_UNITS_SCORING_EACH = 8, 500
"""Up to this many units, by scoring, all the solves together take less time than starting workers does."""
MOST_WORKERS = 2
"""The curve over shipping keeps two busy. Each takes its own memory, and may take a licence."""
WEIGHTS = {"ends": 0.15, "steps": 0.14, "closures": 0.08, "plan": 0.06, "hiring": 0.04, "match": 0.015, "tables": 0.2}
"""How long each kind of task usually takes, against the others. "ends" and "steps" are over shipping."""
USUAL_INCREASES, LARGE_INCREASES = (1, 2, 5, 10), (20, 50, 100)
MOST_INCREASES = 3
"""So many of the largest usual percentages that buy something are offered. If none does, the least large ones are."""
NEAR = 2.5
"""The curves of hiring get more points up to this many times the largest increase, as hiring alone lags far behind."""
NONE_AFFORDABLE = "There are no curves over shipping and closures, since no plan was found within today's cost."


@dataclass(frozen=True)
class SamplingPlan:
    steps: Mapping[str, int]
    budget_weight: float
    """As in `WEIGHTS`, for the curve over budgets."""
    variations: int
    curve_effort: float = 0.3
    """The share of the user's effort for each point of a curve that involves shipping."""
    plan_effort: float = 0.2


def sampling(instance: Instance, budgets: int | None = None) -> SamplingPlan:
    """Take fewer steps where points are dear. It goes by the instance and not by the clock, so that runs repeat."""
    large = len(instance.units) > MANY_UNITS
    unlike = _are_unlike(instance)
    if instance.shipping_limit is not None:
        steps, weight = {"budget": 7 if large else 11, "shipping": 5, "closures": 4}, 0.6
    elif unlike and not instance.scores_each:
        steps, weight = {"budget": 11 if large else 21, "shipping": 6, "closures": 7 if large else 11}, 0.2
    else:
        steps, weight = {"budget": 51, "shipping": 6, "closures": 21}, 0.08
    steps["hiring"] = 41 if instance.scores_each else 9
    if budgets is not None:
        steps["budget"] = budgets
    return SamplingPlan(steps, weight, variations=5 if large and unlike else 8)


def _are_unlike(instance: Instance) -> bool:
    """Tell whether units differ in size, in what they may hold, or in where they may get it from."""
    if instance.own_full is not None or instance.own_weights is not None or instance.max_loss is not None:
        return True
    holdings = instance.holdings
    has_own_range = (holdings.least != holdings.least[0]).any() or (holdings.most != holdings.most[0]).any()
    return bool(has_own_range or instance.stock.is_grouped or instance.routed.any())


def workers(instance: Instance, effort: float) -> int:
    few = FEW_UNITS_SCORING_EACH if instance.scores_each else FEW_UNITS
    return min(cores(), MOST_WORKERS) if effort and len(instance.units) > few else 1


def why_no_plans(instance: Instance) -> str:
    if len(instance.units) > limits.PLAN_UNITS:
        return f"Transfers are not worked out for more than {limits.PLAN_UNITS:,} units."
    return ""


def can_plan(instance: Instance) -> bool:
    return not why_no_plans(instance)


def increases(today: Evaluation, frontier: Frontier, asked: Collection[float]) -> dict[str, float]:
    """Return, by name, the budgets above today's that are offered unasked. There are none unless stock can be added."""
    instance, top = today.instance, frontier.most_efficient.cost
    if not (instance.stock.most_added.any() and can_plan(instance)) or at_most(top, today.cost):
        return {}
    idle = _last_idle_budget(frontier, today)

    def useful(percentages: tuple[int, ...]) -> list[tuple[str, float]]:
        budgets = {f"{percent}% more budget": today.cost * (1 + percent / 100) for percent in percentages}
        return [(name, most) for name, most in budgets.items() if not (at_most(most, idle) or at_most(top, most))]

    offered = useful(USUAL_INCREASES)
    if not offered or at_most(top, today.cost * (1 + max(USUAL_INCREASES) / 100)):
        offered += [*useful(LARGE_INCREASES)[: MOST_INCREASES - 1], ("Most efficient", top)]
    return {name: most for name, most in offered[-MOST_INCREASES:] if not any(same(most, own) for own in asked)}


def _last_idle_budget(frontier: Frontier, today: Evaluation) -> float:
    """Return the highest budget that the curve shows to buy no more than today's, or than the least there is."""
    least = max(today.cost, frontier.cheapest.cost)
    if frontier.method != "epsilon":
        return least
    best, table = frontier.best_at(least).efficiency, frontier.table
    return max([least, *(row.budget for row in table.itertuples() if at_most(row.efficiency, best))])


def near_budget(today: Evaluation, frontier: Frontier, asked: Collection[float]) -> float | None:
    """Return the budget up to which the curves need more points, or None if the options span most of them anyway."""
    increase = max(asked, default=today.cost) - today.cost
    is_small_part = 0 < NEAR * increase < frontier.most_efficient.cost - today.cost
    return today.cost + NEAR * increase if is_small_part else None


def budgets_to_plan(budgets: Iterable[float], frontier: Frontier) -> list[float]:
    """Return those budgets that do not buy the most efficient plan, which is worked out from the curve."""
    return sorted({budget for budget in budgets if not at_most(frontier.most_efficient.cost, budget)})


def further_curves(instance: Instance) -> list[Over]:
    """Return the curves to trace at today's cost."""
    curves: list[Over] = []
    if instance.scores_each:  # no unit closes, and a plan's orders come most valuable first
        return curves
    if instance.max_closures != 0 and (instance.open_today & ~instance.keep_open & ~instance.frozen).any():
        curves.append("closures")
    if can_plan(instance) and instance.routes.movable.any():
        curves.append("shipping")
    return curves


def landmarks_to_plan(frontier: Frontier, today: Evaluation, *, has_increases: bool) -> list[int]:
    """Return the rows of the curve over budgets that may become options.

    Increases take the knee's place. A cheapest plan at today's cost is then left to the curve over shipping.
    """
    landmarks = [frontier.most_efficient]
    landmarks += [] if has_increases and same(frontier.cheapest.cost, today.cost) else [frontier.cheapest]
    landmarks += [] if has_increases else [frontier.knee]
    return [frontier.points.index(point) for point in landmarks if point in frontier.points]


def lacks_todays_best(curves: Mapping[str, Curve], today: Evaluation) -> bool:
    """The curve over shipping ends in the best plan at today's cost, unless there is none or time cut it short."""
    if "shipping" not in curves:
        return True
    frontier = curves["budget"].frontier
    gain = frontier.best_at(max(today.cost, frontier.cheapest.cost)).efficiency - today.efficiency
    enough = today.efficiency + min(gain, NEARLY_ALL_THE_GAIN * gain)
    return not at_most(enough, curves["shipping"].frontier.most_efficient.efficiency)


def closures_to_plan(curves: Mapping[str, Curve], today: Evaluation) -> list[int]:
    """Return the rows of the curve over closures that may become options."""
    curve = curves["closures"]
    options = curve.options
    if not any(option.closures for option in (*options.values(), *curves["budget"].options.values())):
        return []
    gain = curve.frontier.most_efficient.efficiency - today.efficiency
    rows = [min(options)]
    for share in (MOST_OF_THE_GAIN, HALF_OF_THE_GAIN):
        rows += [row for row, option in options.items() if option.efficiency >= today.efficiency + share * gain][:1]
    return rows
