"""Shipping in a reader's words. Where nothing says how far or how dear a move is, it counts the items moved."""

from collections.abc import Mapping

from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.parts import Label
from pareto.report import measures
from pareto.report.words import heading, number


def counts_items(instance: Instance) -> bool:
    return instance.has_equal_hauls and bool((instance.item_rates == 1).all())


def labels(instance: Instance) -> Mapping[str, Label]:
    """Return the label of each total, with what shipping counts unless the user has given it a measure."""
    given = {total: instance.label(total) for total in ("cost", "efficiency", "shipping")}
    if counts_items(instance) and not given["shipping"].measure:
        given["shipping"] = Label(given["shipping"].name, "items moved")
    return given


def shipping_heading(instance: Instance) -> str:
    """Name shipping with its measure, or return nothing if rates or region factors leave it none."""
    label = instance.label("shipping")
    if label.measure:
        return heading(label)
    is_people = measures.are_all_people(instance, instance.routes.movable.astype(float))
    if counts_items(instance):
        return "People moved" if is_people else "Items moved"
    if instance.geographic and not instance.region_factors and (instance.item_rates == 1).all():
        return f"Moving ({'person' if is_people else 'item'}-km)"
    return ""


def shipping_text(instance: Instance, shipping: float) -> str:
    is_count = counts_items(instance) and float(shipping).is_integer()
    return f"{shipping:,.0f}" if is_count else number(shipping)


def measured_shipping(instance: Instance, shipping: float) -> str:
    return f"{shipping_text(instance, shipping)} {labels(instance)['shipping'].measure}".rstrip()
