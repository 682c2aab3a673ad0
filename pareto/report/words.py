"""The formats of numbers, lists, gaps and commands, which the summaries, the briefing and the explorer share."""

import html
import os
import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from math import ceil, floor, isfinite, log10
from typing import TYPE_CHECKING

from pareto.runtime.tolerances import AMOUNT_ROUNDING, STATUS_REACHED, TIGHT_GAP, ZERO_TOTAL, same

if TYPE_CHECKING:  # the command line imports this module at start-up, and must not wait for numpy
    from pareto.rebalancing.model.parts import Label

_NEEDS_NO_QUOTES = re.compile(r"[\w./:=+-]+%?")
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["`\\!“”„\n]|\$(?! |$)|%.*%')


def number(value: float, digits: int = 5) -> str:
    """Format with about `digits` significant digits, never rounding away a whole number's."""
    if not isfinite(value) or abs(value) < ZERO_TOTAL:
        return "0" if isfinite(value) else "unknown"
    if value == round(value) and abs(value) >= 1000:
        return f"{value:,.0f}"
    decimals = digits - 1 - floor(log10(abs(value)))
    return f"{value:,.{max(0, decimals if abs(value) < 1 else min(decimals, 3))}f}"


def quantity(value: float) -> str:
    """Give an amount of stock: exactly if it is whole, and otherwise to at least three digits."""
    return f"{value:,.0f}" if abs(value) >= 1000 else rounded(value, 3 + (abs(value) >= 100))


def setting(value: float) -> str:
    """Give a number from the user's settings as it was written."""
    return f"{value:,.0f}" if value == round(value) else f"{value:,.10g}"


def rounded(value: float, digits: int = 3, how: Callable[[float], float] = round) -> str:
    """Keep so many significant digits, and no zeros after the point: 3,340 and 7.5."""
    if abs(value) < AMOUNT_ROUNDING:
        return "0"
    decimals = digits - 1 - floor(log10(abs(value)))
    value = how(round(value * 10.0**decimals, 9)) / 10.0**decimals
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".") if decimals > 0 else f"{value:,.0f}"


def share(part: float, decimals: int = 0) -> str:
    """Give a share in percent. What is short of everything is never 100%, and what is something is never 0%."""
    step = 10.0**-decimals
    shown = round(100 * part, decimals)
    if part < 1 - AMOUNT_ROUNDING:
        shown = min(shown, 100 - step)
    return f"under {step:g}%" if shown == 0 and part > AMOUNT_ROUNDING else f"{shown:.{decimals}f}%"


def shares(parts: Iterable[float]) -> list[str]:
    """Give shares in whole percentages, or with one decimal if two of them differ by less than a point."""
    parts = list(parts)
    differing = [(low, high) for low, high in pairwise(sorted(parts)) if share(low, 1) != share(high, 1)]
    are_close = any(high - low < 0.01 or share(low) == share(high) for low, high in differing)
    return [share(part, int(are_close)) for part in parts]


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


def closeness(gap: float, *, may_be_optimal: bool = True) -> str:
    """Put a relative gap in words. Pass `may_be_optimal=False` if a closed gap would not prove every stage."""
    if may_be_optimal and gap <= TIGHT_GAP:
        return "proven optimal"
    return f"within {ceiling(max(gap, TIGHT_GAP))} of the best" if isfinite(gap) else "not proven optimal"


def signed(share: float) -> str:
    if not isfinite(share):
        return "from 0"
    return f"{100 * share:+,.1f}%" if abs(share) >= 0.0005 else "0.0%"


def change(value: float, today: float) -> str:
    """Return the change from today in percent, with its sign."""
    if same(value, today):
        return "0.0%"
    return signed(value / today - 1) if today else "from 0"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def uncapitalised(text: str) -> str:
    """Lower a capital that only opens the text, and leave names such as "NHS spending" or "Tonne-Kilometres"."""
    return text[:1].lower() + text[1:] if text[1:] == text[1:].lower() else text


def noun(label: "Label") -> str:
    """Return a total's name for the middle of a sentence."""
    return uncapitalised(label.name)


def heading(label: "Label") -> str:
    """Return a total's name and measure for an axis or a column."""
    return capitalised(label.name) + (f" ({label.measure})" if label.measure else "")


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def listed(items: Sequence[str], most: int = 12) -> str:
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most + 1 else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def printable(text: str) -> str:
    """Replace control characters, which XML forbids and terminals obey."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def shell_word(word: str) -> str:
    """Quote an argument so that POSIX shells, cmd and PowerShell all read it unchanged.

    Double quotes do that, unless the argument has characters that one of the shells expands or unescapes inside them.
    Such an argument is quoted for the shell of this machine only.
    """
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    if not _SPECIAL_IN_DOUBLE_QUOTES.search(word):
        return f'"{word}"'
    if os.name != "nt":
        return shlex.quote(word)
    # On Windows, quotation marks are doubled, and so are the backslashes before a quotation mark or the end.
    return '"' + re.sub(r'(\\*)("|$)', r"\1\1\2\2", word) + '"'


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


def as_html(summary: str, table: str) -> str:
    """Return how a result shows in a notebook."""
    return f"<pre>{html.escape(summary)}</pre><details><summary>Table</summary>{table}</details>"
