"""Coasts, borders and districts, projected and cut to a view."""

from collections.abc import Callable

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from pareto.rebalancing.model.instance import Instance
from pareto.report.figures.basemap import natural_earth
from pareto.report.figures.basemap.projection import Projection, projection_of
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.polylines import Polylines

LEAST_KM = 60
"""Coasts and borders may be 2 km out, which on a narrower map would put units on the wrong side of them."""
STATES_KM = 6_000
"""A wider map shows countries only."""
EVEN_SCALE_KM = 4_000
"""On a wider map the scale differs by over 2% from place to place."""
LEAST_POINTS = 300
SEA = "#d9e8f2"
FILLS = {"land": "#fbfaf6", "lakes": SEA}
STROKES = {"states": ("#b4b0a6", 0.6), "districts": ("#a79bb5", 0.6), "countries": ("#8a857a", 0.9)}
"""Colours, and widths in points. The layers are drawn in this order, after the fills."""


def outlines(instance: Instance, view: Bbox, layers: list[str]) -> dict[str, Polylines]:
    """Return the layers that have something in view, in the order in which they are drawn."""
    projection, found = projection_of(instance), {}
    for name in (*FILLS, *STROKES):
        if name not in layers:
            continue
        if name != "districts":
            lines = _projected(natural_earth.layer(name), projection, view, rings=name in FILLS)
        elif instance.boundaries:
            lines = _projected(instance.boundaries.lines, projection, view, rings=False)
        else:
            continue
        found[name] = _clipped_rings(lines, view) if name in FILLS else _clipped_lines(lines, view)
    return {name: lines for name, lines in found.items() if len(lines.lengths)}


def simplified(
    layers: dict[str, Polylines], tolerance: float, most: int, weigh: Callable[[Floats], Floats] | None = None
) -> dict[str, Polylines]:
    """Share about `most` points among the layers. `weigh` says how much detail matters at each point."""
    # A coast has far more points than a border needs, and the square root keeps it from taking them all.
    claims = {name: np.sqrt(len(lines.points)) for name, lines in layers.items()}
    kept = {}
    for name in sorted(layers, key=claims.__getitem__):
        lines = layers[name]
        share = claims[name] / sum(claim for other, claim in claims.items() if other not in kept)
        inner = max(share * most - 2 * min(len(lines.lengths), share * most / 8), LEAST_POINTS)
        kept[name] = lines.simplified(tolerance, int(inner), weigh(lines.points) if weigh else 1.0)
        most -= len(kept[name].points)
    return {name: kept[name] for name in layers if len(kept[name].lengths)}


def earth_layers(km: float) -> list[str]:
    """Return the layers of Natural Earth that suit a map so wide."""
    if km < LEAST_KM:
        return []
    return ["land", "lakes", "countries", *(["states"] if km < STATES_KM else [])]


def on_earth(projection: Projection, view: Bbox) -> Bbox:
    """Return the part of a view that does not lie beyond the poles, nor where the projection tears."""
    if projection.kind == "plane":
        return view
    reach = np.radians((200, 90) if projection.kind == "cylindrical" else (90, 90))
    whole = Bbox((np.array([-reach, reach]) - projection.origin) / projection.span)
    return Bbox.intersection(view, whole) or whole


def _projected(lines: Polylines, projection: Projection, view: Bbox, *, rings: bool) -> Polylines:
    if projection.kind == "plane":
        return Polylines(projection.forward(lines.points), lines.lengths)
    if projection.kind == "cylindrical":
        if not rings:
            lines = lines.with_edges(np.abs(lines.points[:, 0] - np.roll(lines.points[:, 0], -1)) < 180)
        copies = [lines.points + np.array([turn, 0]) for turn in (-360, 0, 360)]
        return Polylines(projection.forward(np.vstack(copies)), np.tile(lines.lengths, 3))
    near = lines.with_lines(_may_show(lines, projection, view))
    # The cut that closes Antarctica through the pole would show as a crack.
    uncut = near.with_points(near.points[:, 1] > natural_earth.SOUTHERNMOST_COAST) if rings else near
    flat = Polylines(projection.forward(uncut.points), uncut.lengths)
    return _right_side_out(near, flat, view) if rings else flat


def _may_show(lines: Polylines, projection: Projection, view: Bbox) -> Flags:
    """Mark the lines whose ranges of longitude and latitude meet those of a circle around the view."""
    radius = np.hypot(*(view.corners() * projection.span + projection.origin).T).max()
    low, high = lines.bounds()
    east, north = ((low + high) / 2 - projection.centre).T
    apart = np.abs([(east + 180) % 360 - 180, north]).T - (high - low) / 2
    latitude = np.radians(abs(projection.centre[1]))
    across = np.arcsin(np.sin(radius) / np.cos(latitude)) if latitude + radius < np.pi / 2 else np.pi
    return np.all(apart <= np.degrees([across, radius]), axis=1)


def _right_side_out(rings: Polylines, flat: Polylines, view: Bbox) -> Polylines:
    """A ring around the antipode is turned inside out by the projection. A ring around the view turns it back."""
    before, after = _areas(rings), _areas(flat)
    turned = (before * after < 0) & (np.abs(after) > view.width * view.height)
    around = view.corners()[[0, 2, 3, 1, 0]]
    added = [around if area > 0 else around[::-1] for area in before[turned]]
    return Polylines(np.vstack([flat.points, *added]), np.append(flat.lengths, np.full(len(added), 5)))


def _areas(rings: Polylines) -> Floats:
    x, y = rings.points.T
    products = x * np.roll(y, -1) - y * np.roll(x, -1)
    products[rings.ends] = 0
    return np.add.reduceat(products, rings.starts) / 2


def _overlaps(low: Floats, high: Floats, view: Bbox) -> Flags:
    return np.all((low <= view.max) & (high >= view.min), axis=1)


def _clipped_rings(rings: Polylines, view: Bbox) -> Polylines:
    shown = rings.with_lines(_overlaps(*rings.bounds(), view))
    low, high = shown.bounds()
    within = np.all((low >= view.min) & (high <= view.max), axis=1)
    cut = [np.asarray(Path(ring).clip_to_bbox(view).vertices) for ring in shown.with_lines(~within).split()]
    return Polylines.of([*shown.with_lines(within).split(), *cut])


def _clipped_lines(lines: Polylines, view: Bbox) -> Polylines:
    lines = lines.with_lines(_overlaps(*lines.bounds(), view))
    following = np.roll(lines.points, -1, axis=0)
    return lines.with_edges(_overlaps(np.minimum(lines.points, following), np.maximum(lines.points, following), view))
