"""What all figures share: colours safe for colour-blind readers, and text that stays text."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from math import floor
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import ScaledTranslation

from pareto.report.figures import fonts
from pareto.report.words import printable

# The palette of Okabe and Ito.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
INK, GREY, FAINT = "#1d2530", "#66707c", "#e3e7eb"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, YELLOW, INK)
MARKERS = "osD^vP<>"
LETTER_WIDTH = 0.0083
"""The width of an average letter, in inches for each point of the font's size."""


def canvas(width: float, height: float) -> Axes:
    """Return axes on a figure of their own, which needs no screen and is not left open in pyplot."""
    return Figure((width, height), layout="constrained").add_subplot()


def axes_or_new(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()


def literal(**style: Any) -> dict[str, Any]:
    """Return text properties under which `$` and `\\` are plain characters."""
    return {"parse_math": False, "usetex": False, "color": INK, **style}


def clipped(text: str, width: int) -> str:
    text = printable(text).replace("\n", " ")
    return text if len(text) <= width else text[: width - 1] + "…"


def inches(ax: Axes) -> tuple[float, float]:
    width, height = np.array(ax.get_position().size) * ax.figure.bbox.size / ax.figure.dpi
    return width, height


def plain_ticks(ax: Axes) -> None:
    """Write ticks as a reader would, with 45M in place of 4.5 and a 1e7 in the corner."""

    def tick(value: float, _: object) -> str:
        suffix, size = next(((s, size) for s, size in (("bn", 1e9), ("M", 1e6)) if abs(value) >= size), ("", 1))
        return f"{value / size:,.8g}{suffix}".replace("-", "−")

    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(tick))


def frame(ax: Axes, title: str, note: str, across: str, up: str) -> None:
    """Give a chart its title, a note under the title, axis labels and a quiet grid."""
    note = textwrap.fill(note, floor(1.1 * inches(ax)[0] / (9 * LETTER_WIDTH)))
    ax.set_title(
        clipped(title, 70), loc="left", pad=10 + 12 * len(note.splitlines()), **literal(size=12, weight="bold")
    )
    ax.annotate(note, (0, 1), (0, 6), "axes fraction", "offset points", va="bottom", **literal(size=9, color=GREY))
    ax.set_xlabel(clipped(across, 70), **literal())
    ax.set_ylabel(clipped(up, 50), **literal())
    ax.grid(color=FAINT, linewidth=0.7)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(colors=GREY, labelcolor=INK)


def legend(ax: Axes, entries: list[tuple[Any, str]], drop: float, ncols: int, **layout: Any) -> None:
    """Centre a legend `drop` points under the axes, in as many columns up to `ncols` as fit their width.

    A legend that is wider than its axes would have the layout shrink them to nothing.
    """
    widths = np.array([0.4 + 9 * LETTER_WIDTH * len(clipped(label, 60)) for _, label in entries])
    ncols = min(ncols, len(entries))
    while ncols > 1 and sum(column.max() for column in np.array_split(widths, ncols)) > 1.15 * inches(ax)[0]:
        ncols -= 1
    layout["ncols"] = ncols
    under = ax.transAxes + ScaledTranslation(0, -drop / 72, ax.figure.dpi_scale_trans)
    layout |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under}
    # matplotlib hides a label that starts with an underscore, so labels are set afterwards.
    box = ax.legend([handle for handle, _ in entries], [" "] * len(entries), frameon=False, fontsize=9, **layout)
    for text, (_, label) in zip(box.get_texts(), entries, strict=True):
        text.set(text=clipped(label, 60), **literal())


@contextmanager
def without_layout_warnings() -> Iterator[None]:
    """`rendered` chooses the fonts, and reports their lack in its own words."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support|constrained_layout not applied")
        yield


def rendered(ax: Axes, kind: str) -> bytes:
    """Return the figure as png or svg. An svg keeps its text as text, for any font to draw."""
    figure, buffer = ax.figure, io.BytesIO()
    assert isinstance(figure, Figure)
    undrawable = fonts.choose_fonts(figure)
    if kind != "svg":
        fonts.warn_once(undrawable)
    metadata = dict.fromkeys(("Date", "Creator", "Format", "Type")) if kind == "svg" else None
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pareto"}), without_layout_warnings():
        figure.savefig(buffer, format=kind, dpi=160, metadata=metadata)
    figure.set_layout_engine("none")  # the layout is settled, so a second format need not work it out again
    return buffer.getvalue()
