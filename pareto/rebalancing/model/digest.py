"""The digest by which a stored run knows its instance. It must never change for an instance that exists."""

import hashlib
import json
from typing import Any

import numpy as np

from pareto.rebalancing.model.limits import limits_section


def digest_of(instance: Any) -> str:
    """Take an `Instance`. All that came after format 1 counts only where it is used."""
    components = instance.components
    described: list[object] = [
        *(instance.units, instance.regions, instance.geographic),
        *(instance.cost, instance.efficiency, instance.minimum_amount),
        [(c.name, c.breakpoints, c.shipping_rate, None if isinstance(c.full, str) else c.full) for c in components],
        [(r.region, float(r.status), r.at_least, r.at_most) for r in instance.rules],
        sorted(instance.region_factors.items()),
        instance.shipping_limit,
    ]
    position = np.nan_to_num(instance.position, nan=np.inf)
    arrays = [instance.region, position, instance.amounts, instance.keep_open, instance.frozen]

    stock, given = instance.stock, instance.distances
    options = {
        "whole": instance.whole.tolist() if instance.whole.any() else None,
        "rates_each": {c.name: c.shipping_rate_each for c in components if c.shipping_rate_each} or None,
        **limits_section(instance),
        "not_movable": [c.name for c in components if not c.movable] or None,
        "protect_each": {c.name: c.protect for c in components if c.protect is not None} or None,
        "scoring": instance.scoring if instance.scores_each else None,
        "steps": instance.steps.tolist() if (instance.steps != instance.whole).any() else None,
    }
    tables = {
        "full": instance.own_full,
        "weights": instance.own_weights,
        "distances": None if given is None else np.array([given.origin, given.destination, given.length]),
        "cost_each": stock.cost_each if stock.cost_each.any() else None,
        "stock_changes": np.array([stock.most_added, stock.most_released]) if stock.may_change else None,
        "groups": stock.group if stock.is_grouped else None,
        "max_distance": instance.routes.max_distance if np.isfinite(instance.routes.max_distance).any() else None,
    }
    described += [(name, value) for name, value in options.items() if value is not None]
    described += [name for name, table in tables.items() if table is not None]
    arrays += [table for table in tables.values() if table is not None]
    digest = hashlib.sha256(json.dumps(described).encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array, "<f8").tobytes())
    return digest.hexdigest()
