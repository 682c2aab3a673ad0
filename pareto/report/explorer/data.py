"""All that the explorer shows, worked out here so that the page only looks it up."""

import base64
import json
import zlib
from collections.abc import Callable, Sequence
from math import ceil, isfinite
from typing import Any

import numpy as np

from pareto.frontier.point import Point
from pareto.frontier.problem import Pair
from pareto.frontier.result import Frontier
from pareto.report.figures import style
from pareto.report.figures.curve import joint_certainty
from pareto.report.phrases import steps
from pareto.report.summaries.sweep import landmarks
from pareto.report.words import listed, number, printable
from pareto.runtime.arrays import Floats
from pareto.runtime.tolerances import same

Json = dict[str, Any]

DIGITS = 7
"""The significant digits that are kept of a unit's or a variable's values. Totals and transfers keep all."""
MARGIN = 0.07
"""The share of each axis that is left free at its ends."""


class Details:
    """Each point's units or variables, compressed, and stored once however many points share them."""

    def __init__(self) -> None:
        self._makers: dict[Any, tuple[int, Callable[[], Json]]] = {}

    def add(self, key: Any, make: Callable[[], Json], *, first: bool = False) -> int:
        """Return the index of a point's detail. Those that come `first` are the last to be left out."""
        index = list(self._makers).index(key) if key in self._makers else len(self._makers)
        # Reversed binary digits order the rest so that those kept are spread along the curves.
        rank = 0 if first else 1 + int(f"{index:020b}"[::-1], 2)
        self._makers[key] = min(rank, self._makers.get(key, (rank,))[0]), make
        return index

    def packed(self, room: int) -> list[str | None]:
        """Return the details that fit in so many bytes, and None for the others."""
        makers = list(self._makers.values())
        packed: list[str | None] = [None] * len(makers)
        for index in sorted(range(len(makers)), key=lambda index: makers[index][0]):
            text = json.dumps(makers[index][1](), separators=(",", ":"), allow_nan=False)
            chunk = base64.b64encode(zlib.compress(text.encode())).decode()
            room -= len(chunk)
            if room < 0:
                break
            packed[index] = chunk
        return packed


def unpacked(chunk: str) -> Json:
    return dict(json.loads(zlib.decompress(base64.b64decode(chunk))))


def rounded(values: Floats, digits: int = DIGITS) -> list[float | None]:
    def short(value: float) -> float:
        return int(value) if value == int(value) else float(f"{value:.{digits}g}")

    return [short(value) if isfinite(value) else None for value in values.tolist()]


def places(frontier: Frontier, *, units: bool, scale: Pair = (1, 1)) -> dict[int, Json]:
    """Return, for the first row of each distinct point, its place, its title, and its bound if it is not proven.

    `scale` multiplies the two totals to give the place.
    """
    distinct: dict[int, Point] = {}
    for row, point in enumerate(frontier.points):
        if point and not (distinct and all(map(same, point, next(reversed(distinct.values()))))):
            distinct[row] = point
    marks, table, found = landmarks(frontier, units=units), frontier.table, {}
    for ordinal, (row, point) in enumerate(distinct.items(), 1):
        x, y = np.multiply(tuple(point), scale).tolist()
        named = [name for name, mark in marks.items() if all(map(same, mark, point))]
        title = f"Point {ordinal} of {len(distinct)}" + (f": {listed(named)}" if named else "")
        found[row] = {"x": x, "y": y, "title": title}
        limit, bound = np.multiply((table.iloc[:, 0].iloc[row], table.bound.iloc[row]), scale).tolist()
        if table.status.iloc[row] != "optimal" and frontier.method != "weighted" and isfinite(bound + limit):
            found[row]["bound"] = {"x": limit, "y": bound}
    return found


def joins(frontier: Frontier, scale: Pair) -> list[list[float | None]]:
    """Return the lines to draw: an exact frontier's segments, or else steps, which promise nothing between samples."""
    if frontier.segments is not None:
        ends = (frontier.segments.iloc[:, :4].to_numpy(float) * np.tile(scale, 2)).tolist()
        return [[value for row in ends for value in (row[axis], row[axis + 2], None)] for axis in (0, 1)]
    found = np.unique([tuple(point) for point in frontier.points if point], axis=0) * scale
    return list(steps(found[::-1] if frontier.axes.maximise[0] else found).T.tolist())


def curve(
    key: str,
    tab: str,
    title: str,
    axes: Sequence[str],
    points: list[Json],
    today: Pair | None,
    in_view: Sequence[Pair] = (),
) -> Json:
    """The axes span the points, today, and whatever else is to be `in_view`."""
    spots = [(point["x"], point["y"]) for point in points] + ([today] if today else []) + list(in_view)
    spots += [(point["bound"]["x"], point["bound"]["y"]) for point in points if "bound" in point]
    ranges = [_padded(min(values), max(values)) for values in zip(*spots, strict=True)]
    for point in points:
        point["spoken"] = f"{point['title']}. {axes[0]} {number(point['x'])}, {axes[1]} {number(point['y'])}"
    return {
        "key": key,
        "tab": tab,
        "title": title,
        "across": axes[0],
        "up": axes[1],
        "points": points,
        "today": today and {"x": today[0], "y": today[1]},
        "ranges": ranges,
        "tick": ceil((ranges[0][1] - ranges[0][0]) / 8) if key == "closures" else None,
        "joins": [],
        "lines": [],
        "start": 0,
    }


def swept(made: Json, frontier: Frontier, scale: Pair = (1, 1)) -> Json:
    """Add to a curve what a frontier knows: its lines, how sure it is, and its knee as the point to open at."""
    knee = np.multiply(tuple(frontier.knee), scale)[0]
    start = int(np.argmin([abs(point["x"] - knee) for point in made["points"]]))
    return made | {"joins": joins(frontier, scale), "note": joint_certainty([frontier]), "start": start}


def document(name: str, curves: list[Json], rows: Json, notes: list[str]) -> Json:
    colours = {key: getattr(style, key) for key in ("BLUE", "ORANGE", "RED", "INK", "FAINT", "SERIES")}
    return {
        "name": printable(name),
        "curves": curves,
        "rows": rows,
        "notes": notes,
        "colours": colours,
        "headline": "",
        "changes": "",
        "today": None,
        "map": None,
        "by_region": False,
    }


def _padded(low: float, high: float) -> Pair:
    margin = MARGIN * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 10)
    return low - margin, high + margin
