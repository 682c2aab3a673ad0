"""Turns the three keywords that are short for a change into that change. A new limit needs no keyword."""

from typing import Any

from pareto.choices import Changes
from pareto.errors import InputError
from pareto.files.instances.changes import as_typed, normalised
from pareto.rebalancing.model.limits import CLOSURES_LIMIT, LOSS_LIMIT, SHIPPING_LIMIT, InstanceLimit


def with_shorthand(
    changes: Changes | None, shipping_limit: float | None, max_closures: int | None, max_loss: float | str | None
) -> dict[str, Any]:
    changes = normalised(changes)
    for limit, given, wanted in (
        (SHIPPING_LIMIT, shipping_limit, "a number from 0 up"),
        (CLOSURES_LIMIT, max_closures, "a whole number from 0 up"),
        (LOSS_LIMIT, max_loss, "a share from 0 to 1, such as 0.25 or 25%"),
    ):
        if given is None:
            continue
        said = f"`{limit.attribute}` is {format(given, 'g') if isinstance(given, float) else str(given).strip()}"
        try:
            value = limit.read(given)
        except ValueError:
            raise InputError(f"{said}; give {wanted}") from None
        if (other := _changed_to(changes, limit, otherwise=value)) != value:
            raise InputError(f"{said}, but `changes` makes {limit.key} {as_typed(other)}; give only one of them")
        changes[limit.key] = value
    return changes


def _changed_to(changes: Changes, limit: InstanceLimit, otherwise: Any) -> Any:
    """Return the value that the changes give a limit, by its own key or in its whole table."""
    table, name = limit.key.split(".")
    if isinstance(changes.get(table), dict):
        otherwise = changes[table].get(name, otherwise)
    return changes.get(limit.key, otherwise)
