"""Where places stand on an instance's flat map, on which the units span the unit square."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from pareto.errors import InputError
from pareto.rebalancing.model.geography import EARTH_RADIUS_KM
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.arrays import Floats

WIDEST_AZIMUTHAL = np.radians(45)
"""Up to this angle from the centre, no distance is stretched by more than 11%."""
AROUND_ONE_SPOT = 300 / EARTH_RADIUS_KM
"""The width of the map where all units are at one spot."""


@dataclass(frozen=True, eq=False)
class Projection:
    """`kind` is "plane" for x and y, and else "azimuthal" or "cylindrical". Both of those are the equidistant ones."""

    kind: str
    centre: Floats
    """In degrees."""
    origin: Floats
    span: float
    """Where the map's origin is and how long its side is, in radians or in the measure of x and y."""

    @property
    def km(self) -> float:
        """The length of the map's side."""
        return self.span * EARTH_RADIUS_KM

    def forward(self, positions: Floats) -> Floats:
        """A cylindrical map repeats itself: longitudes that are a turn apart stay apart."""
        if self.kind == "plane":
            flat = positions
        elif self.kind == "cylindrical":
            flat = np.radians(positions - self.centre)
        else:
            east, north, up = _frame(self.centre) @ _on_sphere(positions)
            sine = np.hypot(east, north)
            stretch = np.arctan2(sine, up) / np.maximum(sine, 1e-300)
            flat = np.column_stack([east * stretch, north * stretch])
        return (flat - self.origin) / self.span

    def inverse(self, spots: Floats) -> Floats:
        """Return longitudes and latitudes."""
        flat = spots * self.span + self.origin
        if self.kind == "cylindrical":
            return np.degrees(flat) + self.centre
        angle = np.hypot(*flat.T)
        east, north = flat.T * np.sinc(angle / np.pi)
        return _in_degrees(_frame(self.centre).T @ np.array([east, north, np.cos(angle)]))

    def place(self, positions: Floats) -> Floats:
        """Project single points, each to where it is nearest to the centre."""
        if self.kind == "cylindrical":
            turns = np.rint((positions[:, 0] - self.centre[0]) / 360)
            positions = positions - np.outer(turns, (360, 0))
        return self.forward(positions)


def projected(instance: Instance) -> Floats:
    """Return each unit's place on the map, or NaN if it has no position."""
    spots = np.full(instance.position.shape, np.nan)
    spots[instance.placed] = projection_of(instance).place(instance.known_positions)
    return spots


@lru_cache(maxsize=2)
def projection_of(instance: Instance) -> Projection:
    if not instance.has_positions:
        raise InputError(
            f"{instance.name} has no positions, so there is no map; add latitude and longitude, or x and y"
        )
    kind, centre = _aspect(instance.known_positions) if instance.geographic else ("plane", np.zeros(2))
    unscaled = Projection(kind, centre, np.zeros(2), 1.0)
    flat = unscaled.place(instance.known_positions)
    span = float(np.ptp(flat, axis=0).max())
    if instance.geographic and span < 1e-9:
        span = AROUND_ONE_SPOT
    return replace(unscaled, origin=flat.min(axis=0), span=span or 1.0)


def _aspect(degrees: Floats) -> tuple[str, Floats]:
    vectors = _on_sphere(degrees)
    middle = vectors.min(axis=1) + vectors.max(axis=1)
    if (middle @ vectors).min() > np.cos(WIDEST_AZIMUTHAL) * np.linalg.norm(middle):
        return "azimuthal", _in_degrees(middle[:, None])[0]
    # The world is cut in the widest band of longitude that has no unit.
    longitudes = np.sort(degrees[:, 0] % 360)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    cut = longitudes[gaps.argmax()] + gaps.max() / 2
    return "cylindrical", np.array([cut % 360 - 180, 0])


def _on_sphere(degrees: Floats) -> Floats:
    longitude, latitude = np.radians(degrees).T
    radius = np.cos(latitude)
    return np.array([radius * np.cos(longitude), radius * np.sin(longitude), np.sin(latitude)])


def _in_degrees(vectors: Floats) -> Floats:
    x, y, z = vectors
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def _frame(centre: Floats) -> Floats:
    """Return the directions east, north and up at a place, as rows."""
    longitude, latitude = centre
    return _on_sphere(np.array([(longitude + 90, 0), (longitude, latitude + 90), centre])).T
