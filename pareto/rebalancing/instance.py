"""Units, their components, and the tables and rules that they live under."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pareto.solvers.program import Flags, Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

EARTH_RADIUS_KM = 6371.0
MARGIN = 1e-3
"""A unit that must stay below a status stays this far below, since solvers cannot tell less."""


@dataclass(frozen=True)
class Component:
    name: str
    breakpoints: tuple[float, ...]
    """The shares of full strength at status 1, 2, and so on."""
    shipping_rate: float
    full: float = 1.0


@dataclass(frozen=True)
class Rule:
    """Bounds the number of open units in a region whose weakest status is at least `status`."""

    region: str
    status: float
    at_least: int | None = None
    at_most: int | None = None

    def holds(self, count: int) -> bool:
        return (self.at_least or 0) <= count and (self.at_most is None or count <= self.at_most)

    def __str__(self) -> str:
        if self.at_least == self.at_most:
            bounds = f"exactly {self.at_most}"
        elif self.at_least and self.at_most is not None:
            bounds = f"{self.at_least} to {self.at_most}"
        else:
            bounds = f"at least {self.at_least}" if self.at_most is None else f"at most {self.at_most}"
        units = "unit" if (self.at_least if self.at_most is None else self.at_most) == 1 else "units"
        which = f"{units} at status {self.status:g} or above" if self.status else f"open {units}"
        return f"{bounds} {which} in region {self.region}"


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A valid problem. Make one with `pareto.load`, which also makes changed copies."""

    name: str
    units: tuple[str, ...]
    regions: tuple[str, ...]
    region: Ints
    """Each unit's index into `regions`."""
    position: Floats
    """Each unit's x and y, or its longitude and latitude."""
    geographic: bool
    amounts: Floats
    """Units by components, in the user's own measure."""
    keep_open: Flags
    frozen: Flags
    components: tuple[Component, ...]
    cost: tuple[float, ...]
    efficiency: tuple[float, ...]
    minimum_amount: float = 0.01
    rules: tuple[Rule, ...] = ()
    region_factors: Mapping[tuple[str, str], float] = field(default_factory=dict)
    shipping_limit: float | None = None
    synthetic: bool = False
    columns: Mapping[str, list[str] | None] = field(default_factory=dict)
    """The table's columns in order, with the text of those that the model does not use."""
    sources: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        sizes = len(self.units), len(self.regions), len(self.components), len(self.rules)
        return "<Instance {!r}: {} units, {} regions, {} components, {} rules>".format(self.name, *sizes)

    @property
    def levels(self) -> int:
        return len(self.cost)

    @property
    def component_names(self) -> list[str]:
        return [component.name for component in self.components]

    @cached_property
    def full(self) -> Floats:
        return np.array([component.full for component in self.components])

    @cached_property
    def rates(self) -> Floats:
        return np.array([component.shipping_rate for component in self.components])

    @cached_property
    def shares(self) -> Floats:
        """Today's amounts as shares of full strength."""
        return self.amounts / self.full

    @cached_property
    def breakpoints(self) -> Floats:
        """Components by statuses, from status 0."""
        return np.array([(0.0, *component.breakpoints) for component in self.components])

    @cached_property
    def rule_regions(self) -> Ints:
        index = {name: at for at, name in enumerate(self.regions)}
        return np.array([index[rule.region] for rule in self.rules], dtype=np.int64)

    @cached_property
    def ruled(self) -> Flags:
        """Whether each unit's region has a rule."""
        return np.isin(self.region, self.rule_regions)

    @cached_property
    def capped_statuses(self) -> Floats:
        """The statuses above 0 that some `at_most` names, rising."""
        return np.unique([float(rule.status) for rule in self.rules if rule.at_most is not None and rule.status > 0])

    def share_at(self, status: Floats) -> Floats:
        """Return the share of each component, on a new last axis, that gives a status."""
        return np.stack([np.interp(status, np.arange(self.levels + 1), row) for row in self.breakpoints], axis=-1)

    def cost_at(self, status: Floats) -> Floats:
        return np.interp(status, np.arange(self.levels + 1), (0.0, *self.cost))

    def efficiency_at(self, status: Floats) -> Floats:
        return np.interp(status, np.arange(self.levels + 1), (0.0, *self.efficiency))

    def haul(self, origin: Ints, destination: Ints) -> Floats:
        """Return distance times region factor between units. The two arrays broadcast."""
        here, there = self.position[origin], self.position[destination]
        if self.geographic:
            here, there = np.radians(here), np.radians(there)
            sines = np.sin((there - here) / 2) ** 2
            chord = sines[..., 1] + np.cos(here[..., 1]) * np.cos(there[..., 1]) * sines[..., 0]
            distance = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1)))
        else:
            distance = np.hypot(there[..., 0] - here[..., 0], there[..., 1] - here[..., 1])
        return distance * self._factors[self.region[origin], self.region[destination]]

    @cached_property
    def _factors(self) -> Floats:
        index = {name: at for at, name in enumerate(self.regions)}
        factors = np.ones((len(index), len(index)))
        for (origin, destination), factor in self.region_factors.items():
            factors[index[origin], index[destination]] = factor
            if (destination, origin) not in self.region_factors:
                factors[index[destination], index[origin]] = factor
        return factors

    @cached_property
    def digest(self) -> str:
        """A SHA-256 of all that the mathematics depends on, however the files were saved."""
        described = [
            *(self.units, self.regions, self.geographic, self.cost, self.efficiency, self.minimum_amount),
            [(c.name, c.breakpoints, c.shipping_rate, c.full) for c in self.components],
            [(r.region, float(r.status), r.at_least, r.at_most) for r in self.rules],
            sorted(self.region_factors.items()),
            self.shipping_limit,
        ]
        digest = hashlib.sha256(json.dumps(described).encode())
        for array in (self.region, self.position, self.amounts, self.keep_open, self.frozen):
            digest.update(np.ascontiguousarray(array, "<f8").tobytes())
        return digest.hexdigest()

    def table(self, amounts: Floats | None = None) -> "pd.DataFrame":
        """Return the units as a table that `pareto.load` takes back, with other amounts if given."""
        import pandas as pd

        known: dict[str, Any] = {"unit": self.units, "region": np.array(self.regions, object)[self.region]}
        if self.geographic:
            known |= {"latitude": self.position[:, 1], "longitude": self.position[:, 0]}
        else:
            known |= {"x": self.position[:, 0], "y": self.position[:, 1]}
        known |= dict(zip(self.component_names, (self.amounts if amounts is None else amounts).T, strict=True))
        for name, flags in (("keep_open", self.keep_open), ("frozen", self.frozen)):
            if name in self.columns or flags.any():
                known[name] = flags
        return pd.DataFrame({name: known.get(name, text) for name, text in {**self.columns, **known}.items()})
