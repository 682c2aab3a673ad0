"""What an instance charges for, and what it lets a plan do, as the briefing says it."""

from math import isfinite

from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.limits import AVERAGE, PROTECTION, unit_limits
from pareto.report import names
from pareto.report.shipping import measured_shipping
from pareto.report.words import amount, listed, noun
from pareto.runtime.arrays import Floats

MOST_COMPONENTS = 4


def cost_and_efficiency(instance: Instance) -> str:
    if instance.scores_each:
        return (
            "The next post goes to the unit with the lowest share of what it needs. The score is 100 when every need "
            "is met, and is lower the more unevenly shortfalls fall; it is not the share of posts filled."
        )
    parts = []
    if any(instance.cost):
        is_level = instance.cost[0] == instance.cost[-1]
        parts.append("a fixed sum for being open" if is_level else "what its strongest component costs")
    if instance.stock.cost_each.any():
        parts.append("the price of all that it holds")
    costs = " plus ".join(parts) or "nothing"
    return f"A unit costs {costs} and delivers what its weakest component allows, so imbalance is waste."


def stock(instance: Instance) -> str:
    said = ["Stock is moved, never bought or discarded."] if not instance.stock.may_change else []
    if instance.stock.most_added.any():
        said.append("What is added goes straight to a unit, with no shipping.")
    if instance.stock.most_released.any():
        said.append("What is released leaves at no charge.")
    return " ".join(said)


def limits(instance: Instance) -> list[str]:
    """Return a clause for each limit that every plan keeps."""
    said = [limit.promised(value) for limit, value in unit_limits(instance).items() if value is not None]
    for clause in (_protection, _reach, _distance):
        said += _shared(instance, [clause(instance, at) for at in range(len(instance.components))])
    said.append(_allowance(instance, "add", instance.stock.most_added, "added"))
    said.append(_allowance(instance, "release", instance.stock.most_released, "released"))
    if instance.shipping_limit is not None:
        most = measured_shipping(instance, instance.shipping_limit)
        said.append(f"{noun(instance.label('shipping'))} is at most {most}")
    return list(filter(None, said))


def _shared(instance: Instance, clauses: list[str]) -> list[str]:
    """Give the components' clauses once each, with those that it holds for unless that is all."""
    if len(set(clauses)) == 1:
        return clauses[:1]
    sharing: dict[str, list[str]] = {}
    for name, clause in zip(names.components(instance), clauses, strict=True):
        sharing.setdefault(clause, []).append(name)
    return [f"{clause} (for {listed(which, MOST_COMPONENTS)})" for clause, which in sharing.items() if clause]


def _protection(instance: Instance, at: int) -> str:
    share = instance.protections[at]
    level = "the average share" if share == AVERAGE else PROTECTION.shown(share or 0)
    return f"an open unit gives only what it holds above {level} of its full strength" if share else ""


def _reach(instance: Instance, at: int) -> str:
    if not instance.components[at].movable:
        return "nothing moves"
    header = instance.group_headers[at]
    return f"moves stay within the same {header}" if header else ""


def _distance(instance: Instance, at: int) -> str:
    longest = instance.routes.max_distance[at]
    if not isfinite(longest) or not instance.components[at].movable:
        return ""
    return f"no transfer is longer than {longest:,.10g}{' km' if instance.geographic else ''}"


def _allowance(instance: Instance, key: str, most: Floats, done: str) -> str:
    """Return a clause such as 'up to 5 nurses and any amount of fuel may be added'."""
    is_free = [getattr(component, key) is True for component in instance.components]
    if all(is_free):
        return f"any amount may be {done}"
    allowed = []
    for name, whole, free, its_most in zip(names.components(instance), instance.whole, is_free, most, strict=True):
        if free:
            allowed.append(f"any amount of {name}")
        elif its_most:
            allowed.append(f"up to {amount(its_most, whole, 5)} {name}")
    return f"{listed(allowed, MOST_COMPONENTS)} may be {done}" if allowed else ""
