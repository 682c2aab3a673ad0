"""Tells apart the runs of earlier releases whose curves counted on pairs that a table of distances lacks.

Their digests and journals are like any other's. So a run that keeps to the pairs that exist says so in its options.
"""

from collections.abc import Mapping
from typing import Any

from pareto.rebalancing.model.instance import Instance

ROUTED = "routed"
FAULT = "its curve is from an earlier release, which counted on moves between units that have no distance"


def routed_option(instance: Instance, over: str) -> dict[str, bool]:
    """Return what a sweep adds to its options. Where shipping counts, curves always kept to the pairs that exist."""
    ships = over == "shipping" or instance.shipping_limit is not None
    return {ROUTED: True} if not ships and instance.routed.any() else {}


def counted_on_missing_pairs(stored: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    """Compare a stored run's options with those that its sweep would record now."""
    return ROUTED in now and ROUTED not in stored
