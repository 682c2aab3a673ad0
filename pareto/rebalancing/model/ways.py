"""The ways in which a unit can be open, each a plain range of amounts.

Two demands say "some component", which no one range can. A unit that an `at_most` rule does not count has some
component under the rule's status, and a unit that counts as open holds something. Each such component is a way.
"""

from dataclasses import replace

import numpy as np

from pareto.rebalancing.model.holdings import Holdings
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Ints
from pareto.runtime.tolerances import RULE_MARGIN


def ways_to_be_open(instance: Instance, units: Ints) -> Holdings:
    """Return a row for each way that is possible, by rising unit."""
    ways = _split_by_capped_component(instance, instance.holdings[units])
    ways = _split_by_held_component(instance, ways)
    ways = ways[(ways.least <= ways.most).all(axis=1)]
    return ways[np.argsort(ways.unit, kind="stable")]


def _split_by_capped_component(instance: Instance, ways: Holdings) -> Holdings:
    ruled = instance.ruled[ways.unit]
    parts, above = [ways[~ruled]], ways[ruled]
    for status in instance.capped_statuses:
        ceiling = above.allowed(status - RULE_MARGIN)
        for is_capped in np.eye(len(instance.components), dtype=bool) if status >= RULE_MARGIN else ():
            capped = replace(above, most=np.where(is_capped, ceiling, above.most))
            parts.append(capped[above.used[:, is_capped.argmax()]])
        above = replace(above, least=above.needed(np.array(instance.thresholds[status])))
    return Holdings.joined([*parts, above])


def _split_by_held_component(instance: Instance, ways: Holdings) -> Holdings:
    counted = instance.keep_open | instance.ruled | (instance.max_closures is not None)
    in_doubt = ways.may_be_empty & counted[ways.unit]
    rows = ways[in_doubt]
    of_each = [rows.least_holding * only for only in np.eye(len(instance.components))]
    holding_one = [replace(rows, least=np.maximum(rows.least, amounts)) for amounts in of_each]
    return Holdings.joined([ways[~in_doubt], *holding_one])
