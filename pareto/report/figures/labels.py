"""Puts the names of points where they can be read."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from pareto.frontier.problem import Pair
from pareto.report.figures import style
from pareto.report.figures.style import GREY, LETTER_WIDTH, literal

LINE_HEIGHT = 0.165
WAYS = (0, 1), (-1, 1), (1, -1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1), (0.1, 1.6)


def place_labels(ax: Axes, labels: Mapping[str, Pair], reaches: tuple[int, ...] = (9, 24, 44), **font: Any) -> None:
    """Put each text where it covers the least of what is drawn, and stays inside the axes.

    `reaches` are the distances from its point that are tried, in points. Beyond the first, a line leads to it.
    """
    to_axes, inches = ax.transLimits, np.array(style.inches(ax))
    taken = to_axes.transform(_drawn(ax))
    for text, place in labels.items():
        lines = text.splitlines()
        size = np.array([9 * LETTER_WIDTH * max(map(len, lines)), LINE_HEIGHT * len(lines)]) / inches
        spot = to_axes.transform(place)
        others = to_axes.transform(np.reshape([other for other in labels.values() if other != place], (-1, 2)))
        choices: list[tuple[float, int, Pair, int, Any]] = []
        for reach in reaches:
            for way in WAYS:
                corner = spot + np.multiply(way, reach) / 72 / inches + (np.sign(way) - 1) / 2 * size
                covered = ((taken > corner - 0.012) & (taken < corner + size + 0.012)).all(axis=1).sum()
                # Beside another named point, the text would be read as that point's name.
                covered += 5 * ((others > corner - 0.04) & (others < corner + size + 0.04)).all(axis=1).sum()
                outside = bool((corner < 0).any() or (corner + size > 1.01).any())
                choices.append((covered + 100 * outside + reach / 50, len(choices), way, reach, corner))
        _, _, (right, above), reach, corner = min(choices)
        leader = {"arrowstyle": "-", "color": GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 5}
        ax.annotate(
            text,
            place,
            (right * reach, above * reach),
            textcoords="offset points",
            ha=("center", "left", "right")[int(np.sign(right))],
            va=("center", "bottom", "top")[int(np.sign(above))],
            arrowprops=leader if reach > reaches[0] else None,
            **literal(size=9, **font),
        )
        taken = np.vstack([taken, corner + size * np.indices((9, 3)).reshape(2, -1).T / (8, 2)])


def _drawn(ax: Axes) -> np.ndarray:
    """Return points that cover the marks and the straight lines on the axes."""
    drawn = [np.asarray(line.get_xydata()) for line in ax.lines]
    joined = [ends for ends, line in zip(drawn, ax.lines, strict=True) if line.get_linestyle() != "None"]
    drawn += [np.linspace(ends[0], ends[1], 30) for ends in joined if len(ends) == 2]
    segments = [ends for lines in ax.collections if isinstance(lines, LineCollection) for ends in lines.get_segments()]
    return np.vstack(drawn + [np.linspace(ends[0], ends[1], 8) for ends in segments])
