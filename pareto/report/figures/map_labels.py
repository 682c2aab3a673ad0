"""Puts the names of units and of places on a map, each clear of the others."""

import textwrap
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from pareto.report.figures import style
from pareto.report.figures.basemap.place_names import PlaceName
from pareto.report.figures.style import INK, literal
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.polylines import Polylines

MOST_UNITS = 6
MOST_PLACES = 40
UNIT_FONT, PLACE_FONT = 7, 6.5
LINE_LETTERS = 22
MOST_MARKS = 600
"""Of more units than this, a sample shows well enough where they crowd."""
MARK = 4
"""The room in points around a unit's centre that a name should leave."""
REACHES = 10, 20, 32, 46, 64, 86, 115, 150
DIRECTIONS = np.exp(2j * np.pi * np.arange(24) / 24).view(float).reshape(-1, 2)
LEADER_STEPS = np.linspace(0, 1, 24)[:, None]
PLACE_COLOUR = "#7d796f"
BACKING = {"boxstyle": "square,pad=0.2", "facecolor": "white", "edgecolor": "#aab3bd", "linewidth": 0.4, "alpha": 0.92}


class Labeller:
    """It works in points. `points` is how many make one unit of the map, and `spots` are the units."""

    def __init__(self, ax: Axes, view: Bbox, points: float, spots: Floats) -> None:
        self._ax, self._points = ax, points
        self._view = view.get_points() * points
        self._marks = spots[:: 1 + len(spots) // MOST_MARKS] * points
        self._centres = np.reshape([text.get_position() for text in ax.texts], (-1, 2)) * points
        sizes = [_size(text.get_text(), 1.15 * float(text.get_fontsize())) for text in ax.texts]
        self._halves = np.reshape(sizes, (-1, 2)) / 2
        self._leaders = np.empty((0, 2))

    def reserve(self, box: Bbox) -> None:
        low, high = box.get_points() * self._points
        self._take((low + high) / 2, (high - low) / 2)

    def name_units(self, units: Sequence[tuple[str, Floats]]) -> None:
        """Name the first few, each with a line to its spot. Of some orders of placing them, the best is drawn."""
        texts = [textwrap.fill(style.clipped(name, 2 * LINE_LETTERS), LINE_LETTERS) for name, _ in units[:MOST_UNITS]]
        spots = np.reshape([spot for _, spot in units[:MOST_UNITS]], (-1, 2)) * self._points
        halves = [_size(text, UNIT_FONT) / 2 + 2.5 for text in texts]
        choices = [self._choices(spot, half, spots) for spot, half in zip(spots, halves, strict=True)]
        orders = [np.roll(range(len(texts)), turn).tolist() for turn in range(len(texts))]
        _, chosen = min((_greedy(order, choices, halves) for order in orders), key=lambda t: t[0], default=(0, {}))
        for at, (centre, leader) in sorted(chosen.items()):
            self._take(centre, halves[at])
            self._leaders = np.vstack([self._leaders, leader])
            across, up = np.array([spots[at], centre]).T / self._points
            look: dict[str, Any] = {"marker": "o", "markevery": [0], "markersize": 2, "zorder": 4.5}
            self._ax.add_artist(Line2D(across, up, color=INK, linewidth=0.6, **look))
            self._write(texts[at], centre, size=UNIT_FONT, bbox=BACKING, zorder=5)

    def name_places(self, names: Sequence[PlaceName], borders: Sequence[Polylines]) -> None:
        """Name those that have room, at the first of their spots that is free and on no border."""
        written = 0
        on_borders = np.vstack([np.empty((0, 2)), *map(_along, borders)]) * self._points
        for name in names:
            text, centres = style.clipped(name.text, 28), name.spots * self._points
            widths = name.widths * self._points * self._is_inside(centres, np.zeros(2))
            if written == MOST_PLACES or widths.max() < 0.4 * PLACE_FONT * len(text):
                continue
            half = _size(text, PLACE_FONT) / 2
            free = (widths > 2 * half[0]) & self._is_inside(centres, half) & ~self._is_taken(centres, half + 1)
            free &= ~_covers(centres, half + MARK, np.vstack([self._marks, self._leaders])).any(axis=1)
            free[free] = ~_covers(centres[free], half, on_borders).any(axis=1)
            if free.any():
                self._take(centres[free.argmax()], half)
                self._write(text, centres[free.argmax()], size=PLACE_FONT, style="italic", color=PLACE_COLOUR, zorder=1)
                written += 1

    def _choices(self, spot: Floats, half: Floats, named: Floats) -> tuple[Floats, Floats, Floats]:
        """Return where a unit's name might be centred, points along the line to each, and what each costs."""
        to_edge = (half / np.maximum(np.abs(DIRECTIONS), 1e-9)).min(axis=1)
        offsets = np.add.outer(REACHES, to_edge)[..., None] * DIRECTIONS
        low, high = self._view
        centres = np.minimum(np.maximum(spot + offsets.reshape(-1, 2), low + half + 1), high - half - 1)
        leaders = spot + LEADER_STEPS * (centres - spot)[:, None]
        costs = np.hypot(*(centres - spot).T) / 25 + 2 * _covers(centres, half + MARK, self._marks).sum(axis=1)
        costs += 300 * (self._is_taken(centres, half) + _covers(centres, half + MARK, named).any(axis=1))
        costs += 3 * self._is_taken(leaders.reshape(-1, 2), np.zeros(2)).reshape(len(centres), -1).any(axis=1)
        return centres, leaders, costs

    def _is_inside(self, centres: Floats, half: Floats) -> Flags:
        return np.all((centres - half > self._view[0]) & (centres + half < self._view[1]), axis=1)

    def _is_taken(self, centres: Floats, half: Floats) -> Flags:
        return np.any(_covers(centres, half + self._halves, self._centres), axis=1)

    def _take(self, centre: Floats, half: Floats) -> None:
        self._centres, self._halves = np.vstack([self._centres, centre]), np.vstack([self._halves, half])

    def _write(self, text: str, centre: Floats, **font: object) -> None:
        across, up = centre / self._points
        self._ax.text(across, up, text, ha="center", va="center", in_layout=False, **literal(**font))


def _greedy(
    order: list[int], choices: list[tuple[Floats, Floats, Floats]], halves: list[Floats]
) -> tuple[float, dict[int, tuple[Floats, Floats]]]:
    """Give each name in turn its cheapest place. Return the total cost, and each name's centre and line."""
    total, chosen = 0.0, dict[int, tuple[Floats, Floats]]()
    for at in order:
        centres, leaders, costs = choices[at]
        for other, (centre, leader) in chosen.items():
            overlaps = _covers(centres, halves[at] + halves[other], centre[None])[:, 0]
            hides_a_line = _covers(centres, halves[at] + 1, leader).any(axis=1)
            passes_under = _covers(centre[None], halves[other] + 1, leaders.reshape(-1, 2)).reshape(len(centres), -1)
            costs = costs + 1000 * overlaps + 40 * (hides_a_line | passes_under.any(axis=1))
        best = costs.argmin()
        chosen[at] = centres[best], leaders[best]
        total += costs[best]
    return total, chosen


def _along(lines: Polylines) -> Floats:
    """Return a few points on each edge."""
    starts, ends = np.delete(lines.points, lines.ends, axis=0), np.delete(lines.points, lines.starts, axis=0)
    return np.linspace(starts, ends, 4, endpoint=False).reshape(-1, 2)


def _covers(centres: Floats, half: Floats, points: Floats) -> Flags:
    """Tell, by box and point, whether the point is in the box. `half` is the same for all, or by point."""
    across = np.abs(centres[:, :1] - points[:, 0]) < half[..., 0]
    return across & (np.abs(centres[:, 1:] - points[:, 1]) < half[..., 1])


@lru_cache(maxsize=1024)
def _size(text: str, size: float) -> Floats:
    lines, font = text.splitlines() or [""], FontProperties(size=size)
    width = max(text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] for line in lines)
    return np.array([1.03 * width, 1.2 * size * len(lines)])
