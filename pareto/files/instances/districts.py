"""Checks the user's boundaries against the units' positions, and keeps only as much of them as a map needs."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pareto.errors import InputError
from pareto.files.instances.geojson import Feature, read_features
from pareto.rebalancing.model.boundaries import Boundaries
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Flags, Floats
from pareto.runtime.polylines import Polylines

MOST_POINTS = 15_000
"""An instance is sent to every worker. So many points take 240 kB."""
DETAIL = 1e-4
"""The finest that is kept, as a share of the units' extent."""
SAMPLED_UNITS = 60
CHORD_HEIGHTS = 0.5, 0.35, 0.65, 0.2, 0.8


def boundaries_for(instance: Instance, given: Path | Boundaries, warnings: list[str]) -> Boundaries | None:
    """Read a file, or check another instance's boundaries. Return None, with a warning, if they cannot be drawn."""
    source = given.source if isinstance(given, Boundaries) else str(given)
    features = [] if isinstance(given, Boundaries) else read_features(given)
    if not instance.has_positions:
        warnings.append(f"{source} is not drawn, since the units have no positions. Add latitude and longitude.")
        return None
    if isinstance(given, Boundaries):
        boundaries = given
    else:
        if instance.geographic:
            features = [_in_degrees(feature) for feature in features]
        warnings += _doubts(features, instance, source)
        names = tuple((each.name, _chords(each.rings)) for each in features if each.name and each.rings)
        boundaries = Boundaries(source, instance.geographic, _outlines(features, instance), names)
    if boundaries.geographic == instance.geographic and _is_near(boundaries.lines.points, instance):
        return boundaries
    measure = "longitude and latitude" if instance.geographic else "the table's own x and y"
    warnings.append(
        f"{source} is not drawn, since it lies nowhere near the units, which are around "
        f"{_pair(np.median(instance.known_positions, axis=0))}. Check that it is the right file, and in {measure}."
    )
    return None


def _in_degrees(feature: Feature) -> Feature:
    """Refuse what cannot be degrees, and let a line that crosses the date line run on past 180."""
    points = np.vstack(feature.rings + feature.lines)
    wrong = (np.abs(points) > (360.001, 90.001)).any(axis=1)
    if wrong.any():
        point = points[wrong.argmax()]
        could_be_swapped = (np.abs(points) <= (90, 360)).all()
        remedy = (
            "latitude seems to come first, so swap the axes"
            if could_be_swapped
            else "it seems to be projected, so export the file in WGS 84 (EPSG:4326)"
        )
        raise InputError(f"{feature.place}: {_pair(point)} is no longitude and latitude; {remedy}")

    def continuous(lines: list[Floats]) -> list[Floats]:
        return [np.column_stack([np.unwrap(line[:, 0], period=360), line[:, 1]]) for line in lines]

    return replace(feature, rings=continuous(feature.rings), lines=continuous(feature.lines))


def _doubts(features: list[Feature], instance: Instance, source: str) -> list[str]:
    units = instance.known_positions[:: 1 + len(instance.units) // SAMPLED_UNITS]
    as_given, swapped = (_covered(features, each, instance.geographic).mean() for each in (units, units[:, ::-1]))
    if swapped <= as_given + 0.1:
        return []
    order = "longitude before latitude" if instance.geographic else "x before y"
    said = (
        f"{source}: it covers {as_given:.0%} of the units, and would cover {swapped:.0%} with its axes swapped. "
        f"GeoJSON has {order}; swap them there, or check the table's columns"
    )
    if as_given == 0 and swapped > 0.5:
        raise InputError(said)
    return [f"{said}."]


def _covered(features: list[Feature], units: Floats, geographic: bool) -> Flags:
    """Mark the units that lie within an area, or within the bounds of all the lines."""
    covered = np.zeros(len(units), bool)
    if lines := [line for feature in features for line in feature.lines]:
        covered |= _in_bounds(units, np.vstack(lines), geographic)[1]
    for rings in (Polylines.of(feature.rings) for feature in features if feature.rings):
        moved, near = _in_bounds(units, rings.points, geographic)
        for unit in np.flatnonzero(near & ~covered):
            across, up = moved[unit]
            covered[unit] = np.searchsorted(_crossings(rings, up), across) % 2
    return covered


def _in_bounds(units: Floats, points: Floats, geographic: bool) -> tuple[Floats, Flags]:
    """Return the units with longitudes as the points have them, and which of them lie in the points' bounds."""
    low, high = points.min(axis=0), points.max(axis=0)
    moved = (low + high) / 2 + _offsets(units, (low + high) / 2, geographic)
    return moved, ((moved >= low) & (moved <= high)).all(axis=1)


def _offsets(points: Floats, origin: Floats, geographic: bool) -> Floats:
    offsets = points - origin
    if geographic:
        offsets[:, 0] = (offsets[:, 0] + 180) % 360 - 180
    return offsets


def _is_near(points: Floats, instance: Instance) -> bool:
    """Whether the bounds of the points meet those of the units, or lie within the units' extent of them."""
    if not len(points):
        return False
    units, _ = _in_bounds(instance.known_positions, points, instance.geographic)
    gaps = np.maximum(points.min(axis=0) - units, units - points.max(axis=0)).max(axis=1)
    return bool(gaps.min() <= _extent(instance) / 2)


def _extent(instance: Instance) -> float:
    positions = instance.known_positions
    return float(np.ptp(_offsets(positions, positions[0], instance.geographic), axis=0).max()) or 1.0


def _outlines(features: list[Feature], instance: Instance) -> Polylines:
    lines = Polylines.of(line for feature in features for line in feature.rings + feature.lines)
    unwanted = lines.repeated_edges()
    if instance.geographic:
        # GeoJSON cuts areas at the date line, and the cut is no border.
        on_cut = np.abs(lines.points[:, 0]) == 180
        unwanted |= on_cut & np.roll(on_cut, -1)
    lines = lines.with_edges(~unwanted)
    # A file for a whole country keeps its detail around the units of one county.
    extent = _extent(instance)
    away = np.hypot(*_offsets(lines.points, instance.known_positions[0], instance.geographic).T) / (2 * extent)
    return lines.simplified(DETAIL * extent, MOST_POINTS, 1 / np.maximum(away, 1) ** 2)


def _chords(rings: list[Floats]) -> Floats:
    """Return the widest chord at each of a few heights of a district's largest ring, from the best for a name."""
    largest = max(rings, key=lambda ring: np.ptp(ring, axis=0).prod())
    outline, chords = Polylines.of(rings), []
    for up in largest[:, 1].min() + np.ptp(largest[:, 1]) * np.array(CHORD_HEIGHTS):
        crossings = _crossings(outline, up)
        pairs = zip(crossings[::2], crossings[1::2], strict=False)
        west, east = max(pairs, key=lambda pair: pair[1] - pair[0], default=(largest[0, 0],) * 2)
        chords.append([(west, up), (east, up)])
    return np.array(chords)


def _crossings(rings: Polylines, up: float) -> Floats:
    """Return where the rings cross a horizontal line, from the left."""
    above = rings.points[:, 1] > up
    crosses = above != np.roll(above, -1)
    crosses[rings.ends] = False
    edges = np.flatnonzero(crosses)
    (x0, y0), (x1, y1) = rings.points[edges].T, rings.points[edges + 1].T
    return np.sort(x0 + (up - y0) * (x1 - x0) / (y1 - y0))


def _pair(point: Floats) -> str:
    return f"[{point[0]:.7g}, {point[1]:.7g}]"
