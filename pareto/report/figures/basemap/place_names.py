"""Where the names of districts, states and countries could stand in a view."""

from typing import NamedTuple

import numpy as np
from matplotlib.transforms import Bbox
from scipy.spatial import KDTree

from pareto.rebalancing.model.instance import Instance
from pareto.report.figures.basemap import natural_earth
from pareto.report.figures.basemap.outlines import LEAST_KM, STATES_KM
from pareto.report.figures.basemap.projection import projection_of
from pareto.runtime.arrays import Floats

SAMPLES = 60
"""How many places are looked up along each side of the view."""
MOST_SPOTS = 40
HOME_SHARE = 0.2
"""A country with this share of the units has its states named."""
LEAST_DEPTH_KM = 15
"""Nearer to a border than this, the grid of areas may be wrong about the side."""


class PlaceName(NamedTuple):
    """A name, the spots that it may be centred on with the best first, and the width that it may have at each."""

    text: str
    spots: Floats
    widths: Floats


def district_names(instance: Instance) -> list[PlaceName]:
    projection, found = projection_of(instance), []
    for text, chords in instance.boundaries.names if instance.boundaries else ():
        west, east = projection.place(chords[:, 0]), projection.place(chords[:, 1])
        found.append(PlaceName(text, projection.place(chords.mean(axis=1)), np.hypot(*(east - west).T)))
    return sorted(found, key=lambda name: -name.widths.max())


def earth_names(instance: Instance, view: Bbox) -> list[PlaceName]:
    """Return the states or countries in view, from the one with most room. Each is named far from its edges."""
    projection = projection_of(instance)
    km = max(view.size) * projection.km
    if km < LEAST_KM:
        return []
    grid = np.stack(np.meshgrid(*np.linspace(view.min, view.max, SAMPLES).T), axis=-1).reshape(-1, 2)
    areas = natural_earth.area_at(projection.inverse(grid))
    countries = natural_earth.country_of(areas)
    # A neighbouring country is better known than its provinces.
    held = np.bincount(natural_earth.country_of(natural_earth.area_at(instance.known_positions)))
    is_home = np.isin(countries, np.flatnonzero(held >= HOME_SHARE * held.sum()))
    areas = np.where(is_home & (km < STATES_KM), areas, countries)
    square = np.pad(areas.reshape(SAMPLES, SAMPLES), 1, constant_values=-1)
    neighbours = [square[:-2, 1:-1], square[2:, 1:-1], square[1:-1, :-2], square[1:-1, 2:]]
    at_edge = (np.reshape(neighbours, (4, -1)) != areas).any(axis=0)
    depths = KDTree(grid[at_edge]).query(grid)[0]
    deepest = np.argsort(-depths, kind="stable")
    deepest = deepest[depths[deepest] * projection.km > LEAST_DEPTH_KM]
    texts, found = natural_earth.area_names(), []
    for area in dict.fromkeys(areas[deepest].tolist()):
        own = deepest[areas[deepest] == area]
        own = own[:: 1 + len(own) // MOST_SPOTS]
        # An edge's own samples lie inside the area, so it is a little wider than twice the depth.
        widths = 2 * depths[own] + 2 * min(view.size) / SAMPLES
        found += [PlaceName(texts[area], grid[own], widths)] if texts[area] else []
    return found
