"""An instance's limits. Each is read, recorded and put into words from its entry here.

The mathematics reads the attribute of `Instance` that the entry names.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf, nan
from typing import Any

AVERAGE = "average"
"""As a protection: today's stock of a component over its total full strength."""


@dataclass(frozen=True)
class InstanceLimit:
    """A key of instance.toml that bounds what a plan may do. Its value is None where there is no limit."""

    key: str
    attribute: str
    """Its name in `Instance`, run.json and summary.json."""
    parse: Callable[[Any], Any]
    """Returns the value, or raises a ValueError that says what to give."""
    heading: Callable[[Any], str]
    """A few words for the first line of a summary."""

    def read(self, given: Any) -> Any:
        return None if given is None else self.parse(given)


@dataclass(frozen=True)
class UnitLimit(InstanceLimit):
    """A key of `[limits]`, which say what may happen to units."""

    comment: str
    """Stands beside the key in an instance.toml that pareto writes."""
    stated: Callable[[Any], str]
    """A clause for `pareto check` and the briefing, also where the value is None; or nothing."""
    shown: Callable[[Any], str]
    """The value alone, for a message."""
    remedy: Callable[[Any], str]
    """How to ask for a value, in backticks. For a limit with no keyword that is `changes={"limits.NAME": VALUE}`."""
    loosening: tuple[float, ...] = ()
    """Values from the tightest to the loosest, among which a message looks for one that would be enough."""

    @property
    def name(self) -> str:
        return self.key.removeprefix("limits.")


def _number(given: Any) -> float:
    try:
        return nan if isinstance(given, bool) else float(given)
    except (TypeError, ValueError, OverflowError):
        return nan


def _amount(given: Any) -> float | None:
    amount = _number(given)
    if not amount >= 0:
        raise ValueError(f"{given!r} will not do; give a number greater than or equal to 0")
    return None if amount == inf else amount


def _count(given: Any) -> int | None:
    count = _number(given)
    if count == inf:
        return None
    if not (count >= 0 and count.is_integer()):
        raise ValueError(f"{given!r} will not do; give a whole number from 0 up")
    return int(count)


def _share(given: Any) -> float:
    text = str(given).strip()
    share = _number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0 <= share <= 1:
        fault = f"{text} is above 1" if share > 1 else f"{given!r} will not do"
        raise ValueError(f'{fault}; give a share such as 0.25, or "25%"')
    return share


def _protection(given: Any) -> float | str:
    if str(given).strip().casefold() == AVERAGE:
        return AVERAGE
    try:
        return _share(given)
    except ValueError as error:
        raise ValueError(f'{error}, or "{AVERAGE}"') from None


def _at_most(count: int, noun: str) -> str:
    return f"at most {count:,} {noun}{'' if count == 1 else 's'}"


def _percent(share: float) -> str:
    return f"{100 * share:g}%"


def _may_close(count: int | None) -> str:
    if count is None:
        return "any number of units may close"
    return f"{_at_most(count, 'unit')} may close" if count else "no unit may close"


def _may_lose(share: float | None) -> str:
    how_much = "down to the minimum amount" if share is None else f"at most {_percent(share)} of anything"
    return f"a unit that stays open may lose {how_much}"


def _protected(share: float | str) -> str:
    return share if isinstance(share, str) else _percent(share)


SHIPPING_LIMIT = InstanceLimit(
    key="shipping.limit",
    attribute="shipping_limit",
    parse=_amount,
    heading=lambda amount: f"shipping limit {amount:g}",
)
CLOSURES_LIMIT = UnitLimit(
    key="limits.closures",
    attribute="max_closures",
    parse=_count,
    heading=lambda count: _at_most(count, "closure") if count else "no closures",
    comment="the most units, of those open today, that a plan may close",
    stated=_may_close,
    shown=str,
    remedy=lambda count: f"`max_closures={count}`",
)
LOSS_LIMIT = UnitLimit(
    key="limits.loss",
    attribute="max_loss",
    parse=_share,
    heading=lambda share: f"loss at most {_percent(share)}",
    comment="the largest share of anything that a unit may lose and stay open",
    stated=_may_lose,
    shown=_percent,
    remedy=lambda share: f'`max_loss="{_percent(share)}"`',
    loosening=tuple(percent / 100 for percent in range(101)),
)
PROTECTION = UnitLimit(
    key="limits.protect",
    attribute="protect",
    parse=_protection,
    heading=lambda share: f"protect {_protected(share)}",
    comment='the share of full strength under which an open unit gives nothing, or "average"',
    # It comes to a different share for each component, so reports state it with those.
    stated=lambda _: "",
    shown=_protected,
    remedy=lambda share: f'`changes={{"limits.protect": "{_protected(share)}"}}`',
    loosening=tuple(percent / 100 for percent in range(100, -1, -1)),
)

UNIT_LIMITS = (CLOSURES_LIMIT, LOSS_LIMIT, PROTECTION)
"""Digests depend on this order, so a new limit goes last."""
LIMITS = {limit.key: limit for limit in (SHIPPING_LIMIT, *UNIT_LIMITS)}


def unit_limits(instance: object) -> dict[UnitLimit, Any]:
    return {limit: getattr(instance, limit.attribute) for limit in UNIT_LIMITS}


def limits_section(instance: object) -> dict[str, Any]:
    """Return the keys of `[limits]` that are set. The digest takes just these, so a new limit changes no old one."""
    return {limit.name: value for limit, value in unit_limits(instance).items() if value is not None}


def limits_record(instance: object) -> dict[str, Any]:
    """Return every limit as run.json and summary.json hold it."""
    return {limit.attribute: getattr(instance, limit.attribute) for limit in LIMITS.values()}


def recorded_limits(record: Mapping[str, Any]) -> dict[str, Any]:
    """Return a record's limits by their keys. One that came after the record was written was not set."""
    return {key: record.get(limit.attribute) for key, limit in LIMITS.items()}


def limit_headings(record: Mapping[str, Any]) -> list[str]:
    return [LIMITS[key].heading(value) for key, value in recorded_limits(record).items() if value is not None]
