"""Numbers and lists as they are said to a reader."""

import re
from collections.abc import Sequence
from math import ceil, floor, isfinite, log10

from pareto.advice.ties import same
from pareto.rebalancing.model.parts import Label
from pareto.runtime.tolerances import STATUS_REACHED, ZERO_TOTAL


def number(value: float, digits: int = 5) -> str:
    """Format with about `digits` significant digits, never rounding away a whole number's."""
    if not isfinite(value) or abs(value) < ZERO_TOTAL:
        return "0" if isfinite(value) else "unknown"
    if value == round(value) and abs(value) >= 1000:
        return f"{value:,.0f}"
    decimals = digits - 1 - floor(log10(abs(value)))
    return f"{value:,.{max(0, decimals if abs(value) < 1 else min(decimals, 3))}f}"


def amount(value: float, whole: bool, digits: int = 3) -> str:
    return f"{value:,.0f}" if whole else number(value, digits)


def status(value: float) -> str:
    """Round a status down, so that a unit just under a level never seems to have reached it."""
    return f"{floor((value + STATUS_REACHED) * 100) / 100:.2f}"


def percent(share: float) -> str:
    if not isfinite(share):
        return "an unknown amount"
    size = abs(100 * share)
    return f"{size:.1f}%" if size >= 0.95 or size == 0 else f"{size:.2f}%" if size >= 0.00999 else "under 0.01%"


def ceiling(share: float) -> str:
    """Return a percentage that is at least `share`, for claims such as "within"."""
    step = 1e-3 if share >= 0.0095 else 1e-4
    return percent(ceil(share / step) * step if isfinite(share) else share)


def signed(share: float) -> str:
    if not isfinite(share):
        return "from 0"
    return f"{100 * share:+,.1f}%" if abs(share) >= 0.0005 else "0.0%"


def change(value: float, today: float) -> str:
    """Return the change from today in percent, with its sign."""
    if same(value, today):
        return "0.0%"
    return signed(value / today - 1) if today else "from 0"


def compared(value: float, today: float, noun: str) -> str:
    """Return a phrase such as '4.3% lower cost'."""
    if same(value, today):
        return f"the same {noun}"
    direction = "higher" if value > today else "lower"
    if not today:
        return f"{direction} {noun} (up from 0)"
    size = percent(value / today - 1)
    return f"practically the same {noun}" if size.startswith("under") else f"{size} {direction} {noun}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def uncapitalised(text: str) -> str:
    """Lower a capital that only opens the text, and leave names such as "NHS spending" or "Tonne-Kilometres"."""
    return text[:1].lower() + text[1:] if text[1:] == text[1:].lower() else text


def noun(label: Label) -> str:
    """Return a total's name for the middle of a sentence."""
    return uncapitalised(label.name)


def heading(label: Label) -> str:
    """Return a total's name and measure for an axis or a column."""
    return capitalised(label.name) + (f" ({label.measure})" if label.measure else "")


def measured(value: float, label: Label, digits: int = 5) -> str:
    return f"{number(value, digits)} {label.measure}".rstrip()


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def listed(items: Sequence[str], most: int = 12) -> str:
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most + 1 else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def printable(text: str) -> str:
    """Replace control characters, which XML forbids and terminals obey."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lay out a table as text, with the first column to the left and the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.rjust(width) if at else cell.ljust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
