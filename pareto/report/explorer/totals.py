"""The rows of the explorer's table of totals for an instance, in the briefing's measures."""

from pareto.advice.impact import Impact
from pareto.advice.results import Option
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.report import measures, names
from pareto.report.explorer import data
from pareto.report.explorer.data import Json
from pareto.report.shipping import shipping_heading
from pareto.report.words import capitalised
from pareto.runtime.arrays import Floats


def titles(instance: Instance) -> dict[str, str]:
    """Name the rows in their order. The page leaves out those that a point lacks."""
    units, stock = capitalised(names.units(instance)), instance.stock
    rows = {
        "efficiency": measures.efficiency_heading(instance),
        "cost": measures.cost_heading(instance),
        "moved": "Moved",
        "median": "Median move",
        "longest": "Longest move",
        "shipping": shipping_heading(instance) if instance.has_distances else "",
        "added": ("Hired" if measures.adding(instance) == "hiring" else "Added") * bool(stock.most_added.any()),
        "released": "Released" * bool(stock.most_released.any()),
        "weaker": f"{units} that end weaker",
        "closures": f"{units} closed" * (instance.max_closures != 0),
        **{f"short{at}": f"Short of {name}" for at, name in enumerate(names.components(instance))},
        "gap": "Gap to the best",
    }
    return {key: title for key, title in rows.items() if title}


def of_allocation(after: Evaluation, today: Evaluation, gap: float) -> Json:
    """`value` is the number that files have. A change is shown as the difference in that, times `scale`."""
    instance = today.instance
    full = measures.full_efficiency(instance)
    efficiency = {"text": measures.share(after.efficiency / full, 1), "scale": 100 / full, "suffix": " points"}
    cost = {
        "text": measures.money(instance, after.cost, bare=True),
        "change": measures.cost_change(instance, after.cost, today.cost),
    }
    return {
        "efficiency": {"value": after.efficiency} | efficiency,
        "cost": {"value": after.cost} | cost,
        "closures": _amount(after.closures),
        **{f"short{at}": _amount(shortfall) for at, shortfall in enumerate(after.shortfall.tolist())},
        "gap": data.gap_total(gap),
    }


def of_plan(option: Option, today: Evaluation) -> Json:
    """Return the totals that only transfers settle."""
    instance, impact = today.instance, Impact(option, today)

    def stock(amounts: Floats) -> Json:
        return {"value": None, "text": measures.stock(instance, amounts)}

    lengths = zip(("median", "longest"), impact.distances or (), strict=False)
    return {
        "moved": stock(impact.moved),
        **{key: {"value": length, "text": measures.distance(instance, length)} for key, length in lengths},
        "shipping": {"value": option.shipping, "text": measures.rounded(option.shipping)},
        "added": stock(impact.added),
        "released": stock(impact.released),
        "weaker": _amount(int(impact.weaker.sum())),
    }


def _amount(value: float) -> Json:
    return {"value": value, "text": measures.quantity(value)}
