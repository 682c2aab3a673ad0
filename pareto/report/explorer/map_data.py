"""The explorer's map: where the units are, and the land, borders and names around them."""

import numpy as np
from matplotlib.transforms import Bbox

from pareto.rebalancing.model.instance import Instance
from pareto.report.explorer.data import Json, rounded
from pareto.report.figures.basemap import natural_earth, outlines
from pareto.report.figures.basemap.place_names import PlaceName, district_names, earth_names
from pareto.report.figures.basemap.projection import projected, projection_of
from pareto.report.figures.style import clipped
from pareto.runtime.arrays import Floats
from pareto.runtime.polylines import Polylines

REACH = 4
LEAST_REACH_KM = 600
"""The land reaches so many times the units' extent from their middle, and at least so far."""
MOST_POINTS = 14_000
"""The page draws them all again at each step along the curve."""
TOLERANCE = 2e-4
MARGIN = 0.06
DECIMALS = 4
MOST_NAMES = 600


def map_data(instance: Instance) -> Json | None:
    if not instance.has_positions:
        return None
    projection, spots = projection_of(instance), projected(instance)
    middle = np.nanmax(spots, axis=0) / 2
    reach = max(REACH, LEAST_REACH_KM / projection.km) if instance.geographic else REACH
    whole = outlines.on_earth(projection, Bbox([middle - reach, middle + reach]))
    earth = outlines.earth_layers(max(projection.km, outlines.LEAST_KM)) if instance.geographic else []

    def weigh(points: Floats) -> Floats:
        return 1 / np.maximum(np.hypot(*(points - middle).T) * REACH / reach, 1) ** 2

    layers = outlines.outlines(instance, whole, [*earth, "districts"])
    layers = outlines.simplified(layers, TOLERANCE, MOST_POINTS, weigh)
    if earth:
        layers = {"sea": Polylines.of([whole.corners()[[0, 2, 3, 1]]])} | layers
    names = district_names(instance)[:MOST_NAMES]
    for half in (0.6, 1.5, reach) if earth else ():
        names += earth_names(instance, outlines.on_earth(projection, Bbox([middle - half, middle + half])))
    half = np.maximum(middle, 0.25) + MARGIN
    foot = np.array([0, MARGIN * instance.geographic])
    return {
        "places": [rounded(axis) for axis in spots.round(5).T],
        "home": np.array([middle - half - foot, middle + half]).T.tolist(),
        "layers": [_layer(name, lines) for name, lines in layers.items()],
        "names": [_name(name) for name in names],
        "scale": _scale(instance) if instance.geographic else None,
    }


def _layer(name: str, lines: Polylines) -> Json:
    """Return a layer with its lines as an svg path."""
    colour, width = outlines.STROKES.get(name, (outlines.SEA, 0))
    fill = outlines.SEA if name == "sea" else outlines.FILLS.get(name)
    paths = ["M" + "L".join(f"{x},{y}" for x, y in line.round(DECIMALS).tolist()) for line in lines.split()]
    path = "".join(f"{each}Z" if fill else each for each in paths)
    return {"name": name, "path": path, "fill": fill, "line": {"color": colour, "width": 1.4 * width}}


def _name(name: PlaceName) -> Json:
    spots = np.column_stack([name.spots, name.widths])[:: 1 + len(name.widths) // 10]
    return {"text": clipped(name.text, 28), "spots": spots.round(DECIMALS).tolist()}


def _scale(instance: Instance) -> Json:
    projection = projection_of(instance)
    return {
        "kind": projection.kind,
        "km": projection.km,
        "origin": projection.origin.tolist(),
        "span": projection.span,
        "leastKm": outlines.LEAST_KM,
        "evenKm": outlines.EVEN_SCALE_KM,
        "credit": natural_earth.CREDIT,
    }
