"""Limits on closures and loss that a caller gives in place of the instance's own."""

from dataclasses import replace
from math import inf, nan
from numbers import Real

from pareto.errors import InputError
from pareto.rebalancing.model.instance import Instance


def with_limits(instance: Instance, max_closures: float | None, max_loss: float | str | None) -> Instance:
    """Return the instance with these limits. None keeps its own; infinite closures or a loss of 100% lift one."""
    if max_closures is not None:
        instance = replace(instance, max_closures=_closures(max_closures))
    if max_loss is not None:
        instance = replace(instance, max_loss=_loss(max_loss))
    return instance


def _closures(given: float) -> int | None:
    if given == inf:
        return None
    if isinstance(given, bool) or not isinstance(given, Real) or not given >= 0 or given != int(given):
        raise InputError(f"`max_closures` is {given!r}; give a whole number from 0 up")
    return int(given)


def _loss(given: float | str) -> float:
    text = str(given).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = nan
    if not 0 <= share <= 1:
        raise InputError(f"`max_loss` is {text}; give a share from 0 to 1, such as 0.25 or 25%")
    return share
