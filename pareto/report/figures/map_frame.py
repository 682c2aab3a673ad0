"""What every map has around and under its units: a title, a legend, the base map, a scale bar and names."""

from collections.abc import Sequence
from functools import lru_cache
from math import floor, log10
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from pareto.rebalancing.model.instance import Instance
from pareto.report.figures import style
from pareto.report.figures.basemap import natural_earth, outlines
from pareto.report.figures.basemap.place_names import PlaceName, district_names, earth_names
from pareto.report.figures.basemap.projection import Projection, projection_of
from pareto.report.figures.map_labels import Labeller
from pareto.report.figures.style import GREY, INK, literal
from pareto.runtime.arrays import Floats
from pareto.runtime.polylines import Polylines

Entries = list[tuple[Any, str]]

MARGIN = 0.07
"""The share of the units' extent that is left free on each side."""
FOOT = 16
"""The height in points that is kept for the scale bar and the credit."""
MOST_POINTS = 1_900
"""A point takes 26 bytes of an svg."""
TOLERANCE = 0.2
"""How far a simplified line may stray, in points."""


def finish_map(
    ax: Axes, instance: Instance, title: str, entries: Entries, heading: str, spots: Floats, named: Sequence[int]
) -> None:
    """`spots` are where the units are drawn, and `named` the indices of those to label. NaN stands for no place."""
    labelled = [(instance.units[unit], spots[unit]) for unit in dict.fromkeys(named) if instance.placed[unit]]
    spots = spots[instance.placed]
    if unplaced := int((~instance.placed).sum()):
        heading += f"; {unplaced:,} with no position"
    letters = int(1.2 * style.inches(ax)[0] / (13 * style.LETTER_WIDTH))
    ax.set_title(style.clipped(title, letters), loc="left", **literal(size=12, weight="bold"))
    ax.set_axis_off()
    style.legend(ax, entries, 0, ncols=4, title=heading, title_fontsize=9, columnspacing=1, handlelength=1)
    with style.without_layout_warnings():
        view, points = _settle_view(ax, spots, instance.geographic)
        labeller = Labeller(ax, view, points, spots)
        layers, names = _base_map(instance, tuple(np.round(view.extents, 3)), round(points))
        _draw_layers(ax, layers, projection_of(instance), view)
        if instance.geographic:
            labeller.reserve(Bbox.from_bounds(*view.min, view.width, FOOT / points))
            _draw_foot(ax, projection_of(instance), view)
        labeller.name_units(labelled)
        labeller.name_places(names, [layers[name] for name in layers if name in outlines.STROKES])


def scale_bar(projection: Projection, view: Bbox) -> tuple[float, float]:
    """Return a round number of km, and its length on the map from west to east at the centre of the view."""
    km = projection.km
    if projection.kind == "cylindrical":
        km *= np.cos(np.radians(projection.inverse(view.get_points())[:, 1].mean()))
    most = km * view.width / 4
    power = 10.0 ** floor(log10(most))
    length = max(step * power for step in (1, 2, 5) if step * power <= most)
    return length, length / km


def _lay_out(figure: Figure) -> None:
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        # A map alone on a figure with no window is complete, and a second layout would cost a third as much again.
        if len(figure.axes) == 1 and figure.canvas.manager is None:
            figure.set_layout_engine(None)


def _settle_view(ax: Axes, spots: Floats, geographic: bool) -> tuple[Bbox, float]:
    """Fill the axes' final box with the units. Return what is in view, and the points to one unit of the map."""
    _lay_out(ax.figure.figure)
    box = 72 * np.array(style.inches(ax))
    foot = np.array([0, min(FOOT, box[1] / 4) * geographic])
    drawn = Bbox.union([ax.dataLim, Bbox([spots.min(axis=0), spots.max(axis=0)])])
    extent = np.maximum(drawn.size, 0.5) + 2 * MARGIN
    points = float(((box - foot) / extent).min())
    centre = (drawn.min + drawn.max - foot / points) / 2
    view = Bbox([centre - box / points / 2, centre + box / points / 2])
    ax.update_datalim(view.get_points())
    ax.margins(0)
    ax.autoscale_view()
    # The axes keep their whole box, so that the title and the legend stay put whatever the country's shape.
    ax.set_aspect("equal", adjustable="datalim")
    return view, points


@lru_cache(maxsize=4)
def _base_map(
    instance: Instance, extents: tuple[float, ...], points: int
) -> tuple[dict[str, Polylines], list[PlaceName]]:
    """The maps of one briefing mostly share a view, and so this work."""
    projection = projection_of(instance)
    view = outlines.on_earth(projection, Bbox.from_extents(*extents).padded(0.002))
    earth = outlines.earth_layers(max(view.size) * projection.km) if instance.geographic else []
    layers = outlines.outlines(instance, view, [*earth, "districts"])
    layers = outlines.simplified(layers, TOLERANCE / max(points, 1), MOST_POINTS)
    return layers, district_names(instance) + (earth_names(instance, view) if earth else [])


def _has_coasts(projection: Projection, view: Bbox) -> bool:
    return projection.kind != "plane" and bool(outlines.earth_layers(max(view.size) * projection.km))


def _draw_layers(ax: Axes, layers: dict[str, Polylines], projection: Projection, view: Bbox) -> None:
    under: dict[str, Any] = {"zorder": 0, "in_layout": False}
    if _has_coasts(projection, view):
        earth = outlines.on_earth(projection, view)
        ax.add_artist(Rectangle((earth.x0, earth.y0), *earth.size, color=outlines.SEA, linewidth=0, gid="sea", **under))
    for name, lines in layers.items():
        codes = np.full(len(lines.points), Path.LINETO)
        codes[lines.starts] = Path.MOVETO
        colour, width = outlines.STROKES.get(name, ("none", 0))
        look: dict[str, Any] = {"facecolor": outlines.FILLS.get(name, "none"), "edgecolor": colour, "linewidth": width}
        ax.add_artist(PathPatch(Path(lines.points, codes), joinstyle="round", snap=False, gid=name, **look, **under))
    if projection.kind != "plane":
        ax.add_artist(Rectangle((0, 0), 1, 1, transform=ax.transAxes, fill=False, color="#c9ced4", lw=1, **under))


def _draw_foot(ax: Axes, projection: Projection, view: Bbox) -> None:
    """Draw the scale bar, and the credit or else where the map is."""
    km, length = scale_bar(projection, view)
    left, up = view.min + min(view.size) * np.array([0.025, 0.028])
    ax.add_artist(Line2D([left, left + length], [up, up], color=INK, lw=1, marker="|", markersize=4, gid="scale"))
    where = " at the centre" if max(view.size) * projection.km > outlines.EVEN_SCALE_KM else ""
    small: dict[str, Any] = {"textcoords": "offset points", "in_layout": False, "zorder": 4}
    ax.annotate(f"{km:,g} km{where}", (left + length, up), (4, 0), va="center", **small, **literal(size=7.5))
    note = natural_earth.CREDIT
    if not _has_coasts(projection, view):
        east, north = projection.centre
        note = f"Around {abs(north):.2f}°{'NS'[int(north < 0)]} {abs(east):.2f}°{'EW'[int(east < 0)]}; coasts not shown"
    ax.annotate(note, (1, 0), (-3, 3), "axes fraction", ha="right", **small, **literal(size=5.5, color=GREY))
