"""A map of the units, each drawn as a small bar chart of its statuses (the paper's figures 1 and 2)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.spatial import ConvexHull, KDTree

from pareto.rebalancing.evaluation import Evaluation
from pareto.rebalancing.instance import Instance
from pareto.report import style
from pareto.report.style import GREY, INK, RED, literal
from pareto.solvers.program import Floats

SIZE = 5.6, 6.1
MOST_GLYPHS = 250
"""Beyond this many units, each is a dot coloured by its weakest status."""
MOST_REGIONS = 40
CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)


def plot_map(state: Evaluation, title: str, ax: Axes | None = None) -> Axes:
    ax = style.axes_or_new(ax, *SIZE)
    instance = state.instance
    units, components = state.statuses.shape
    true = _projected(instance)
    named = instance.regions if len(instance.regions) <= MOST_REGIONS else ()
    names = [style.clipped(name, 16) for name in named]
    centres = np.reshape([np.median(true[instance.region == at], axis=0) for at in range(len(named))], (-1, 2))
    font = 9 if sum(map(len, names)) < 60 else 6.5
    label_sizes = np.reshape([(font * 0.0021 * (len(name) + 1), font * 0.0042) for name in names], (-1, 2))

    if units <= MOST_GLYPHS:
        # Where units crowd together, smaller charts keep them nearer to their true places.
        spacing = np.median(KDTree(true).query(true, 2)[0][:, 1])
        glyph = min(0.06, 0.42 / np.sqrt(units), 0.03 + spacing / 2) * np.array([0.27 * np.clip(components, 2, 6), 1.0])
        placed = _apart(np.vstack([true, centres]), np.vstack([np.tile(glyph + 0.008, (units, 1)), label_sizes]))
        spots, centres = placed[:units], placed[units:]
        entries = _draw_glyphs(ax, state, spots, glyph)
        moved = np.abs(spots - true).max(axis=1) > glyph[1]
        ax.add_collection(
            LineCollection(list(np.stack([true, spots], axis=1)[moved]), colors=GREY, linewidths=0.3, zorder=1.5)
        )
    else:
        spots, glyph, entries = true, np.array([0.01, 0.01]), []
        dots = ax.scatter(
            spots[state.open, 0],
            spots[state.open, 1],
            s=12,
            c=state.weakest[state.open],
            vmin=0,
            vmax=instance.levels,
            cmap="cividis",
            rasterized=True,
            zorder=2,
        )
        ax.figure.colorbar(dots, ax=ax, shrink=0.6, label="Weakest status")
    if not state.open.all():
        size = max(3, 130 * glyph[1])
        ax.plot(*spots[~state.open].T, "x", color=RED, markersize=size, markeredgewidth=size / 4, zorder=3)
        entries.append((Line2D([], [], marker="x", color=RED, markeredgewidth=2, linestyle=""), "closed"))

    for at, (name, centre, size) in enumerate(zip(names, centres, label_sizes, strict=True)):
        outline = (spots[instance.region == at, None] + (CORNERS - 0.5) * (glyph + 0.014)).reshape(-1, 2)
        outline = np.vstack([outline, centre + (CORNERS - 0.5) * size])
        ax.fill(
            *outline[ConvexHull(outline).vertices].T,
            facecolor="#8896a622",
            edgecolor="#aab3bd",
            linewidth=0.6,
            zorder=1,
        )
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1} if units > MOST_GLYPHS else None
        ax.text(
            centre[0],
            centre[1],
            name,
            ha="center",
            va="center",
            zorder=4,
            bbox=backing,
            **literal(size=font, weight="bold"),
        )
    ax.set_title(style.clipped(title, 60), loc="left", **literal(size=12, weight="bold"))
    ax.set_aspect("equal")
    ax.margins(0.02)
    ax.autoscale_view()
    ax.set_axis_off()
    if entries:
        heading = (
            f"Bars show status from 0 to {instance.levels}; shaded areas are regions" if units <= MOST_GLYPHS else None
        )
        style.legend(
            ax,
            entries,
            0,
            ncols=4,
            title=heading,
            title_fontsize=9,
            columnspacing=1,
            handlelength=1,
        )
    return ax


def _draw_glyphs(ax: Axes, state: Evaluation, spots: Floats, glyph: Floats) -> list[tuple[object, str]]:
    instance = state.instance
    origins = (spots - glyph / 2)[state.open, None]
    ax.add_collection(
        PolyCollection(list(origins + CORNERS * glyph), facecolors="white", edgecolors=GREY, linewidths=0.4, zorder=2)
    )
    entries: list[tuple[object, str]] = []
    width = glyph[0] / len(instance.components)
    for at, name in enumerate(instance.component_names):
        heights = state.statuses[state.open, at] / instance.levels * glyph[1]
        sizes = np.column_stack([np.full(len(heights), width), heights])[:, None]
        colour = style.SERIES[at % len(style.SERIES)]
        bars = origins + np.array([at * width, 0]) + CORNERS * sizes
        ax.add_collection(PolyCollection(list(bars), facecolors=colour, edgecolors=INK, linewidths=0.15, zorder=2.5))
        entries.append((Patch(facecolor=colour), style.clipped(name, 18)))
    return entries


def _projected(instance: Instance) -> Floats:
    """Return positions within a unit square, with distances kept in proportion."""
    position = instance.position.copy()
    if instance.geographic:
        # Longitudes are measured from the first unit, so that a map can straddle the date line.
        position[:, 0] = ((position[:, 0] - position[0, 0] + 180) % 360) * np.cos(np.radians(position[:, 1].mean()))
    position -= position.min(axis=0)
    return position / (position.max() or 1)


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
        spots += 0.4 * (np.sign(offset) * overlap * easier * touching[..., None]).sum(axis=1)
    return spots
