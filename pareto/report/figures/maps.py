"""A map of the units, each drawn as a small bar chart of its statuses (the paper's figures 1 and 2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.spatial import ConvexHull, KDTree

from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.instance import Instance
from pareto.report.figures import style
from pareto.report.figures.basemap.projection import projected
from pareto.report.figures.map_frame import Entries, finish_map
from pareto.report.figures.style import GREY, INK, RED, literal
from pareto.report.names import components
from pareto.runtime.arrays import Floats
from pareto.runtime.tolerances import STATUS_REACHED

SIZE = 5.6, 6.1
MOST_GLYPHS = 250
"""Beyond this many units, each is a dot coloured by its weakest status."""
MOST_REGIONS = 24
"""The names of more regions than this would crowd the units out."""
MOST_VECTOR_DOTS = 2_000
SHARE_BANDS = 0, 0.4, 0.6, 0.8, 0.9, 1
CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
UNUSED = "#c9ced4"


@dataclass(frozen=True)
class _Layout:
    true: Floats
    spots: Floats
    """Where the units are drawn: as near to their true places as they can be without overlapping."""
    glyph: Floats
    regions: list[int]
    """The regions that are shaded and named. `names`, `centres` and `name_sizes` are in this order."""
    names: list[str]
    centres: Floats
    name_sizes: Floats
    font: float


def plot_map(state: Evaluation, title: str, ax: Axes | None = None, named: Sequence[int] = ()) -> Axes:
    """`named` are the indices of units to label, of which the first six are."""
    layout = _lay_out(state.instance)
    ax = style.axes_or_new(ax, *SIZE)
    levels, is_each = state.instance.levels, state.instance.scores_each
    if len(layout.spots) <= MOST_GLYPHS:
        entries = _draw_glyphs(ax, state, layout)
        heading = "Bars show the share of each need" if is_each else f"Bars show status from 0 to {levels}"
    else:
        entries = _draw_dots(ax, state, layout.spots)
        heading = "Dots show the lowest share of any need" if is_each else "Dots show the weakest status"
    if (closed := ~state.open & ~state.instance.unknown.any(axis=1)).any():
        size = max(3, 130 * layout.glyph[1])
        ax.plot(*layout.spots[closed].T, "x", color=RED, markersize=size, markeredgewidth=size / 4, zorder=3)
        entries.append((Line2D([], [], marker="x", color=RED, markeredgewidth=2, linestyle=""), "closed"))
    _draw_regions(ax, state.instance, layout)
    heading += "; shaded areas are regions" if layout.names else ""
    finish_map(ax, state.instance, title, entries, heading, layout.spots, named)
    return ax


@lru_cache(maxsize=2)
def _lay_out(instance: Instance) -> _Layout:
    """Place the units and the regions' names, alike for every map of an instance."""
    true = projected(instance)
    units, kinds = instance.amounts.shape
    is_shaded = 1 < len(instance.regions) <= MOST_REGIONS and instance.boundaries is None
    regions = np.unique(instance.region[instance.placed]).tolist() if is_shaded else []
    names = [style.clipped(instance.regions[at], 16) for at in regions]
    centres = np.reshape([np.nanmedian(true[instance.region == at], axis=0) for at in regions], (-1, 2))
    font = 9 if sum(map(len, names)) < 60 else 6.5
    name_sizes = np.reshape([(font * 0.0021 * (len(name) + 1), font * 0.0042) for name in names], (-1, 2))
    if units > MOST_GLYPHS:
        return _Layout(true, true, np.array([0.01, 0.01]), regions, names, centres, name_sizes, font)
    # Where units crowd together, smaller charts keep them nearer to their true places.
    known = true[instance.placed]
    spacing = np.median(KDTree(known).query(known, 2)[0][:, 1])
    glyph = min(0.06, 0.42 / np.sqrt(units), 0.03 + spacing / 2) * np.array([0.27 * np.clip(kinds, 2, 6), 1.0])
    placed = _apart(np.vstack([true, centres]), np.vstack([np.tile(glyph + 0.008, (units, 1)), name_sizes]))
    return _Layout(true, placed[:units], glyph, regions, names, placed[units:], name_sizes, font)


def _draw_glyphs(ax: Axes, state: Evaluation, layout: _Layout) -> Entries:
    instance, glyph = state.instance, layout.glyph
    moved = np.abs(layout.spots - layout.true).max(axis=1) > glyph[1]
    tethers = np.stack([layout.true, layout.spots], axis=1)[moved]
    ax.add_collection(LineCollection(list(tethers), colors=GREY, linewidths=0.3, zorder=1.5))
    shown = state.open & instance.placed
    origins = (layout.spots - glyph / 2)[shown, None]
    frames = list(origins + CORNERS * glyph)
    ax.add_collection(PolyCollection(frames, facecolors="white", edgecolors=GREY, linewidths=0.4, zorder=2))

    entries: Entries = []
    statuses = state.statuses[shown]
    unused = np.isnan(statuses)
    width = glyph[0] / len(instance.components)
    for at, name in enumerate(components(instance)):
        heights = np.where(unused[:, at], 1, statuses[:, at] / instance.levels) * glyph[1]
        sizes = np.column_stack([np.full(len(heights), width), heights])[:, None]
        bars = origins + np.array([at * width, 0]) + CORNERS * sizes
        colour = style.SERIES[at % len(style.SERIES)]
        colours = np.where(unused[:, at], UNUSED, colour).tolist()
        ax.add_collection(PolyCollection(list(bars), facecolors=colours, edgecolors=INK, linewidths=0.15, zorder=2.5))
        entries.append((Patch(facecolor=colour), style.clipped(name, 30)))
    if unused.any():
        meaning = "not used there or unknown" if instance.unknown.any() else "not used there"
        entries.append((Patch(facecolor=UNUSED), meaning))
    return entries


def _draw_dots(ax: Axes, state: Evaluation, spots: Floats) -> Entries:
    levels = state.instance.levels
    edges, form = np.unique(np.linspace(0, levels, min(levels, 5) + 1).round()), "g"
    if state.instance.scores_each:
        edges, form = np.array(SHARE_BANDS), ".0%"
    bands = np.searchsorted(edges, state.weakest + STATUS_REACHED) - 1
    colours = colormaps["cividis"](np.linspace(0, 1, len(edges)))
    order = np.flatnonzero(state.open & state.instance.placed & ~np.isnan(state.weakest))
    many = len(spots) > MOST_VECTOR_DOTS
    size, edge = (6, 0) if many else (16, 0.2)
    across, up = spots[order].T
    ax.scatter(across, up, size, colours[bands[order]], edgecolors=INK, linewidths=edge, rasterized=many, zorder=2)
    names = [f"{low:{form}} to {high:{form}}" for low, high in pairwise(edges)] + [f"{levels:{form}}"]
    return [(Line2D([], [], marker="o", color=c, linestyle=""), name) for c, name in zip(colours, names, strict=True)]


def _draw_regions(ax: Axes, instance: Instance, layout: _Layout) -> None:
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1} if len(layout.spots) > MOST_GLYPHS else None
    font = literal(size=layout.font, weight="bold", ha="center", va="center", zorder=4, bbox=backing)
    for at, name, centre, size in zip(layout.regions, layout.names, layout.centres, layout.name_sizes, strict=True):
        spots = layout.spots[(instance.region == at) & instance.placed]
        around_units = spots[:, None] + (CORNERS - 0.5) * (layout.glyph + 0.014)
        outline = np.vstack([around_units.reshape(-1, 2), centre + (CORNERS - 0.5) * size])
        hull = outline[ConvexHull(outline).vertices]
        ax.fill(*hull.T, facecolor="#8896a622", edgecolor="#aab3bd", linewidth=0.6, zorder=1)
        ax.text(centre[0], centre[1], name, **font)


def _apart(spots: Floats, sizes: Floats) -> Floats:
    """Nudge boxes until they no longer overlap, the same way every time."""
    spots = spots + np.random.default_rng(0).normal(0, 1e-4, spots.shape)
    needed = (sizes[:, None] + sizes) / 2
    for _ in range(300):
        offset = spots[:, None] - spots
        overlap = needed - np.abs(offset)
        touching = (overlap > 1e-4).all(axis=2) & ~np.eye(len(spots), dtype=bool)
        if not touching.any():
            break
        easier = overlap == overlap.min(axis=2, keepdims=True)
        spots += 0.4 * np.nansum(np.sign(offset) * overlap * easier * touching[..., None], axis=1)
    return spots
