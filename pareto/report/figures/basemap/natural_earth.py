"""Reads the bundled extract of Natural Earth, which scripts/build_basemap.py writes."""

from functools import cache
from pathlib import Path

import numpy as np

from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.polylines import Polylines

FILE = Path(__file__).with_name("natural_earth.npz")
CREDIT = "Made with Natural Earth"
STEP = 0.002
"""Coordinates are multiples of this many degrees."""
LONGEST_EDGE = 0.5
"""In degrees, so that a border along a parallel bends with the projection."""
SOUTHERNMOST_COAST = -85.3
CELL = 0.2
"""The side, in degrees, of a cell in the grid that says which country or state a place is in."""


@cache
def layer(name: str) -> Polylines:
    """Return "land" or "lakes" as rings, with holes clockwise, or the borders of "countries" or "states".

    A ring that crosses the date line has longitudes beyond 180.
    """
    unsigned = np.column_stack(list(_array(name))).view("<i4").reshape(-1, 2)
    steps = (unsigned >> 1) ^ -(unsigned & 1)
    return Polylines(np.cumsum(steps, axis=0) * STEP, _array(f"{name}_lengths").astype(np.int64))


def area_at(degrees: Floats) -> Ints:
    """Return the index into `area_names` at each longitude and latitude. It is 0 on water."""
    grid = _array("areas")
    column, row = np.floor((degrees + np.array([180, 90])) / CELL).astype(int).T
    return grid[row.clip(0, len(grid) - 1), column % grid.shape[1]].astype(np.int64)


def country_of(areas: Ints) -> Ints:
    return _array("country")[areas]


def area_names() -> list[str]:
    return _array("names").tolist()


@cache
def _array(name: str) -> np.ndarray:
    with np.load(FILE) as arrays:
        return arrays[name]
