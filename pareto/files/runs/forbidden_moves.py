"""Recognises the runs of earlier releases whose curves counted on moves that the instance forbids.

There were two faults: moves between units that the table of distances does not list, and chains, in which a protected
unit sends its own stock on and is refilled. A digest shows neither, so new runs record a marker in their options.
"""

from collections.abc import Callable, Mapping
from typing import Any

from pareto.files.runs.journal import PROTECTS_SENDERS, SweepJournal
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Floats

ROUTED = "routed"
MISSING_PAIRS = "its curve is from an earlier release, which counted on moves between units that have no distance"
CHAINS = "its curve is from an earlier release, which let units send staff or stock that `protect` keeps in place"


def options_on_moves(instance: Instance, over: str) -> dict[str, bool]:
    """Return the markers that a new sweep records: one for each fault that could have affected such a sweep."""
    # Sweeps that count shipping never used missing pairs.
    ships, is_routed = over == "shipping" or instance.shipping_limit is not None, instance.routed.any()
    marks = {ROUTED: is_routed and not ships, PROTECTS_SENDERS: (is_routed or ships) and instance.protected.any()}
    return {name: True for name, applies in marks.items() if applies}


def counted_on_missing_pairs(stored: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    """Compare a stored run's options with those that its sweep would record now."""
    return ROUTED in now and ROUTED not in stored


def may_count_on_chains(stored: Mapping[str, Any]) -> bool:
    """Tell from its options alone whether an old run may have chains: it has `protect` and forbids some moves."""
    return bool(stored.get("protect")) and ROUTED in stored and PROTECTS_SENDERS not in stored


def counted_on_chains(
    stored: Mapping[str, Any], now: Mapping[str, Any], journal: SweepJournal, is_reachable: Callable[[Floats], bool]
) -> bool:
    """Tell whether any stored solution needs a chain. If none does, the run's points and bounds all still hold."""
    if PROTECTS_SENDERS in stored or PROTECTS_SENDERS not in now or journal.ends is None:
        return False
    between = [each for _, answer in journal.answers for each in answer.solutions]
    distinct = {each.x.tobytes(): each.x for each in (journal.ends.left, journal.ends.right, *between)}
    return not all(map(is_reachable, distinct.values()))
