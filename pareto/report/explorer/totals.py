"""The rows of the explorer's table of totals for an instance, in the briefing's measures."""

from collections.abc import Mapping

from pareto.advice.impact import Impact
from pareto.advice.results import Option
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.report import measures, names
from pareto.report.explorer import data
from pareto.report.explorer.data import Json
from pareto.report.shipping import shipping_heading
from pareto.report.words import capitalised
from pareto.runtime.arrays import Flags


def titles(instance: Instance) -> dict[str, str]:
    """Name the rows in their order. The page leaves out those that a point lacks."""
    units = capitalised(names.units(instance))
    orders = {key: title for key, (title, _, _) in _orders(instance).items()}
    rows = {
        "efficiency": capitalised(instance.label("efficiency").name),
        "cost": measures.money_heading(instance),
        **orders,
        "median": "Median move",
        "longest": "Longest move",
        "shipping": shipping_heading(instance) if instance.has_distances else "",
        "weaker": f"{units} weaker",
        "closures": f"{units} closed" * (instance.max_closures != 0 and not instance.scores_each),
        **{f"short{at}": f"Short of {name}" for at, name in enumerate(names.components(instance))},
        "gap": "Gap to the best",
    }
    return {key: title for key, title in rows.items() if title}


def of_allocation(after: Evaluation, today: Evaluation, gap: float) -> Json:
    """`value` is the number that files have. A change is shown as the difference in that, times `scale`."""
    instance = today.instance
    full = measures.full_efficiency(instance)
    efficiency = {"text": measures.level(instance, after.efficiency, 1), "scale": 100 / full, "suffix": " points"}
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

    def order(field: str, which: Flags | None) -> Json:
        amounts = getattr(impact, field)
        if which is None:
            return {"value": None, "text": measures.share_of_stock(instance, amounts)}
        return _amount(float(amounts[which].sum()))

    lengths = zip(("median", "longest"), impact.distances or (), strict=False)
    return {
        **{key: order(field, which) for key, (_, field, which) in _orders(instance).items()},
        **{key: {"value": length, "text": measures.distance(instance, length)} for key, length in lengths},
        "shipping": {"value": option.shipping, "text": measures.rounded(option.shipping)},
        "weaker": _amount(int(impact.weaker.sum())),
    }


def _orders(instance: Instance) -> dict[str, tuple[str, str, Flags | None]]:
    """Return each row's title, its member of `Impact`, and its components; or None for a share of all the stock."""
    stock = instance.stock
    allowed = {"moved": instance.routes.movable, "added": stock.most_added > 0, "released": stock.most_released > 0}
    rows = {}
    for field, used in allowed.items():
        kinds: Mapping[str, Flags | None] = measures.kinds(instance, used) or ({"stock": None} if used.any() else {})
        for at, (name, which) in enumerate(kinds.items()):
            rows[f"{field}{at}"] = f"{capitalised(name)} {measures.done(instance, field)}", field, which
    return rows


def _amount(value: float) -> Json:
    return {"value": value, "text": measures.quantity(value)}
