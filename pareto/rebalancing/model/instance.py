"""Units, their components, and the tables and rules that they live under."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pareto.choices import Scoring
from pareto.rebalancing.model.boundaries import Boundaries
from pareto.rebalancing.model.digest import digest_of
from pareto.rebalancing.model.geography import Distances, Routes
from pareto.rebalancing.model.holdings import Holdings, rounded_up
from pareto.rebalancing.model.limits import AVERAGE
from pareto.rebalancing.model.parts import AsRead, Component, Label, Rule
from pareto.rebalancing.model.shortfalls import FULL_SCORE, loss
from pareto.rebalancing.model.status_tables import StatusTables
from pareto.rebalancing.model.stock import Stock
from pareto.rebalancing.model.thresholds import thresholds
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.runtime.tolerances import STEP_ROUNDING

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A valid problem. Make one with `pareto.load`, which also makes changed copies.

    Attributes
    ----------
    name, synthetic
        What figures and briefings call it, and whether they say that its data are invented.
    units, regions
        Their names.
    region
        Each unit's index into `regions`.
    has_regions
        False if the table names none, so that all units are in one.
    position, geographic
        Each unit's x and y or, if geographic, its longitude and latitude; NaN if the table gives none.
    amounts
        Today's, by unit and component, in the user's own measure. They are 0 where `unknown` is true.
    keep_open, frozen
        For each unit, whether it must stay open, and whether it must stay as it is.
    scoring, components, rules, region_factors, distances
        As in instance.toml.
    cost, efficiency, minimum_amount
        The tables by status, and the least share of each component that an open unit holds. With `scoring = "each"`
        there is one status, so that a unit's statuses are its shares of full strength.
    shipping_limit, max_closures, max_loss
        The limits, or None: on shipping, on how many of today's open units close, and on the share of anything that a
        unit may lose and stay open.
    protect, within, max_distance
        As in instance.toml, or None. They hold for each component that has none of its own.
    groups
        For each header that a `within` names, every unit's group, numbered from 0.
    own_full, own_weights
        Each unit's full strengths and weight, where the table gives them. `full_strengths` and `weights` always do.
    headers, selection, labels
        The keys `[columns]`, those that chose the table's rows, and `[labels]`, which `label` reads.
    columns
        The table's columns in order, with the text of those that the model does not use.
    sources, notes
        The files that were read, and how.
    omissions, warnings
        Internal. Sentences for reports: what was left out of the table or taken as zero, and the reader's warnings.
    boundaries
        Internal. The districts that `[map]` names, simplified for drawing, or None.
    as_read, workloads, with_unknowns, losses, names_of
        Internal. `as_read` has the table's own values if some are unknown, and `workloads` the columns of formulas.
    """

    name: str
    units: tuple[str, ...]
    regions: tuple[str, ...]
    region: Ints
    position: Floats
    geographic: bool
    amounts: Floats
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
    sources: tuple[Path, ...] = ()
    own_full: Floats | None = None
    own_weights: Floats | None = None
    max_closures: int | None = None
    max_loss: float | None = None
    distances: Distances | None = None
    has_regions: bool = True
    headers: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, Label] = field(default_factory=dict)
    selection: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    omissions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    protect: float | str | None = None
    within: str | None = None
    max_distance: float | None = None
    groups: Mapping[str, Ints] = field(default_factory=dict)
    boundaries: Boundaries | None = None
    scoring: Scoring = "weakest"
    as_read: AsRead | None = None
    workloads: Mapping[str, Floats] = field(default_factory=dict)

    def __repr__(self) -> str:
        sizes = len(self.units), len(self.regions), len(self.components), len(self.rules)
        return "<Instance {!r}: {} units, {} regions, {} components, {} rules>".format(self.name, *sizes)

    @property
    def levels(self) -> int:
        """The number of statuses above 0."""
        return len(self.cost)

    @property
    def component_names(self) -> list[str]:
        """As in instance.toml."""
        return [component.name for component in self.components]

    @property
    def scores_each(self) -> bool:
        """Internal. Whether each component is scored separately."""
        return self.scoring == "each"

    @cached_property
    def unknown(self) -> Flags:
        """By unit and component, whether the amount or the need is unknown, so that it is left out and held still."""
        if self.as_read is None:
            return np.zeros(self.amounts.shape, bool)
        return np.isnan(self.as_read.amounts + self.as_read.full)

    def with_unknowns(self, amounts: Floats) -> Floats:
        """Internal. Put the table's own amounts, which may be NaN, in the places that are held still as unknown."""
        return amounts if self.as_read is None else np.where(self.unknown, self.as_read.amounts, amounts)

    def names_of(self, marked: Flags) -> list[str]:
        """Internal. Return the names of the marked units."""
        return list(compress(self.units, marked))

    @cached_property
    def placed(self) -> Flags:
        """Internal. Whether each unit has a position."""
        return ~np.isnan(self.position[:, 0])

    @cached_property
    def known_positions(self) -> Floats:
        """Internal. The positions of the units that have one."""
        return self.position[self.placed]

    @cached_property
    def has_positions(self) -> bool:
        """Whether the table says where any units are."""
        return bool(self.placed.any())

    @cached_property
    def isolated(self) -> Flags:
        """Internal. Marks the units that can have no transfers, since they have no position and no listed distance."""
        isolated = ~self.placed & self.has_distances
        if self.distances is not None:
            isolated[self.distances.origin] = isolated[self.distances.destination] = False
        return isolated

    @property
    def has_distances(self) -> bool:
        """Internal. Whether there are positions or a table of distances. If not, every pair is at distance 1."""
        return self.distances is not None or self.has_positions

    @property
    def has_equal_hauls(self) -> bool:
        """Internal. Whether an item's shipping is the same between any two units."""
        return not (self.has_distances or self.region_factors)

    def label(self, total: str) -> Label:
        """Return what readers call a total.

        Parameters
        ----------
        total
            "cost", "efficiency" or "shipping".

        Returns
        -------
        Label
            Its `name` and its `measure`.

        Examples
        --------
        >>> pareto.generate(5).label("cost").name
        'cost'
        """
        return self.labels.get(total, Label(total))

    @cached_property
    def full_strengths(self) -> Floats:
        """Units by components; 0 where a unit does not use the component."""
        return np.broadcast_to(self.full, self.amounts.shape) if self.own_full is None else self.own_full

    @cached_property
    def full(self) -> Floats:
        """Each component's full strength. Where units have their own it is their mean, or 1 if none uses it."""
        means = np.zeros(len(self.components)) if self.own_full is None else self.own_full.mean(axis=0)
        pairs = zip(self.components, means, strict=True)
        return np.array([(mean or 1.0) if isinstance(c.full, str) else c.full for c, mean in pairs])

    @cached_property
    def whole(self) -> Flags:
        """Whether each component comes in whole amounts."""
        return np.array([component.whole for component in self.components])

    @cached_property
    def steps(self) -> Floats:
        """Internal. Each component's `increment`, which is 0 if the component is continuous."""
        return np.array([component.increment for component in self.components])

    @property
    def moves_whole(self) -> Flags:
        """Internal. Whether each component's moves, hires and releases are whole numbers."""
        return (self.steps > 0) & (self.steps % 1 == 0)

    @cached_property
    def column_measure(self) -> Floats:
        """The amount that 1 stands for in a model's columns: one whole item, or else one full complement."""
        return np.where(self.whole, 1.0, self.full)

    @cached_property
    def weights(self) -> Floats:
        """What each unit's cost and efficiency are multiplied by: by default, its size against the mean."""
        if self.own_weights is not None:
            return self.own_weights
        if self.own_full is None:
            return np.ones(len(self.units))
        in_use = self.own_full.any(axis=0)
        return (self.own_full / self.full)[:, in_use].mean(axis=1)

    @cached_property
    def holdings(self) -> Holdings:
        """What each unit may hold, and what that is worth."""
        least = self.minimum_amount * self.full_strengths
        if self.max_loss is not None:
            least = np.maximum(least, (1 - self.max_loss) * self.amounts)
        least = np.maximum(least, self.protected)
        stays = ~self.routes.movable
        least = np.maximum(least, self.amounts * (stays & (self.stock.most_released == 0)))
        most = np.where(stays & (self.stock.most_added == 0), self.amounts, self._room)
        return Holdings.of(self._tables, self.full_strengths, least, most, self.whole, self.weights)

    @property
    def _room(self) -> Floats:
        if not self.scores_each:
            return np.maximum(self.full_strengths, self.amounts)
        return self.amounts - self._in_steps(np.minimum(self.amounts - self.full_strengths, 0))

    def _in_steps(self, amounts: Floats) -> Floats:
        """Round amounts by unit and component down to multiples of each component's step."""
        rounding = STEP_ROUNDING * np.maximum(self.amounts, self.full_strengths)
        counts = np.floor((amounts + rounding) / np.where(self.steps, self.steps, 1))
        return np.where(self.steps, counts * self.steps, amounts)

    @cached_property
    def protected_shares(self) -> Floats:
        """Internal. For each component, the share of full strength under which an open unit gives none of it."""
        full = self.full_strengths.sum(axis=0)
        averages = np.minimum(self.stock.today / np.where(full > 0, full, 1), 1)
        pairs = zip(self.protections, averages, strict=True)
        return np.array([average if share == AVERAGE else share or 0.0 for share, average in pairs])

    @cached_property
    def protected(self) -> Floats:
        """Internal. The part of today's amounts that a unit may neither send nor release, unless it closes."""
        kept = np.minimum(self.amounts, self.protected_shares * self.full_strengths)
        if not self.scores_each:
            return rounded_up(kept, self.whole)
        return self.amounts - self._in_steps(self.amounts - kept) * (self.full_strengths > 0)

    @cached_property
    def sendable(self) -> Floats:
        """Internal. The most that each unit sends and releases in any plan. A unit that may close can send all."""
        return (self.amounts - self.protected * self.must_stay_open[:, None]) * ~self.frozen[:, None]

    @cached_property
    def stock(self) -> Stock:
        """Internal. Each component's price, its limits on adding and releasing, and the groups that it moves in."""
        groups = [self.groups[header] if header else None for header in self.group_headers]
        if self.has_positions and self.isolated.any():
            groups = [_each_apart(self.isolated, members) for members in groups]
        stock = Stock.of(self.components, self.amounts, self._room, groups)
        is_counted = self.scores_each and not stock.cost_each.any()
        return replace(stock, cost_each=np.ones(len(self.components))) if is_counted else stock

    @cached_property
    def routes(self) -> Routes:
        """Internal. The distances between units, and which moves are permitted."""
        position = self.position if self.has_positions else None
        movable = np.array([component.movable for component in self.components])
        longest = np.array([np.inf if most is None else most for most in self._for_each_component("max_distance")])
        return Routes(
            position=position,
            geographic=self.geographic,
            distances=self.distances,
            group=self.stock.group,
            movable=movable,
            max_distance=longest.astype(float),
            item_rates=self.item_rates,
            region=self.region,
            region_factors=self._factors if self.region_factors else None,
        )

    @cached_property
    def routed(self) -> Flags:
        """Internal. For each component, whether it takes flows to tell what its moves can reach."""
        free = np.flatnonzero(~self.frozen)
        return np.array([self.routes.parts_a_pair(at, free) for at in range(len(self.components))])

    @property
    def protections(self) -> list[float | str | None]:
        """Internal. For each component, its own `protect`, or else the general one."""
        return self._for_each_component("protect")

    @property
    def group_headers(self) -> list[str | None]:
        """Internal. For each component, its own `within`, or else the general one."""
        return self._for_each_component("within")

    def _for_each_component(self, key: str) -> list[Any]:
        own = (getattr(component, key) for component in self.components)
        return [getattr(self, key) if value is None else value for value in own]

    @cached_property
    def cost_at_full_strength(self) -> float:
        """Internal. The cost if every unit were at its full strength."""
        return float(self.weights.sum() * self.cost[-1] + self.full_strengths.sum(axis=0) @ self.stock.cost_each)

    @property
    def efficiency_at_full_strength(self) -> float:
        """Internal. Likewise the efficiency."""
        return FULL_SCORE if self.scores_each else float(self.weights.sum() * self.efficiency[-1])

    def losses(self, amounts: Floats) -> Floats:
        """Internal. The loss of `scoring = "each"` for these amounts, by unit and component."""
        return loss(self.full_strengths - amounts, self.full_strengths, self.steps, self.stock.cost_each)

    @cached_property
    def worst_losses(self) -> Floats:
        """Internal. Each unit's loss if it held nothing."""
        return self.losses(np.zeros_like(self.amounts)).sum(axis=1)

    @cached_property
    def _tables(self) -> StatusTables:
        return StatusTables(self.breakpoints, np.array((0.0, *self.cost)), np.array((0.0, *self.efficiency)))

    @cached_property
    def open_today(self) -> Flags:
        """Whether each unit holds anything. With `scoring = "each"`, every unit is open."""
        return (self.amounts.sum(axis=1) > 0) | self.scores_each

    @cached_property
    def must_stay_open(self) -> Flags:
        """Internal. Whether `keep_open`, or a limit of no closures, keeps each unit open."""
        return self.keep_open | (self.open_today & (self.max_closures == 0 or self.scores_each))

    @cached_property
    def rates(self) -> Floats:
        """Shipping for the amount `full` over one unit of distance."""
        triples = zip(self.components, self.item_rates, self.full, strict=True)
        return np.array([c.shipping_rate or each * full for c, each, full in triples])

    @cached_property
    def item_rates(self) -> Floats:
        """Shipping for one item over one unit of distance. It is 1 for a component that has no rate."""
        each = [1.0 if c.shipping_rate_each is None else c.shipping_rate_each for c in self.components]
        triples = zip(self.components, each, self.full, strict=True)
        return np.array([rate if c.shipping_rate is None else c.shipping_rate / full for c, rate, full in triples])

    @cached_property
    def shares(self) -> Floats:
        """Today's amounts as shares of each unit's full strength, and NaN where it has none."""
        return self.amounts / np.where(self.full_strengths > 0, self.full_strengths, np.nan)

    @cached_property
    def breakpoints(self) -> Floats:
        """Components by statuses, from status 0."""
        return np.array([(0.0, *component.breakpoints) for component in self.components])

    @cached_property
    def rule_regions(self) -> Ints:
        """Each rule's index into `regions`."""
        index = {name: at for at, name in enumerate(self.regions)}
        return np.array([index[rule.region] for rule in self.rules], dtype=np.int64)

    @cached_property
    def ruled(self) -> Flags:
        """Whether each unit's region has a rule."""
        return np.isin(self.region, self.rule_regions)

    @cached_property
    def thresholds(self) -> dict[float, float]:
        """Internal. For each status that a rule names, the one from which formulations count a unit."""
        stated = sorted({rule.status for rule in self.rules})
        return thresholds(stated, self.holdings[self.ruled], self.amounts[self.ruled], self.frozen[self.ruled])

    @cached_property
    def rule_thresholds(self) -> Floats:
        """Internal. The same for each rule."""
        return np.array([self.thresholds[rule.status] for rule in self.rules])

    @cached_property
    def capped_statuses(self) -> Floats:
        """The statuses above 0 that some `at_most` names, rising."""
        return np.unique([float(rule.status) for rule in self.rules if rule.at_most is not None and rule.status > 0])

    def share_at(self, status: Floats) -> Floats:
        """Return the shares of full strength that give a status.

        Parameters
        ----------
        status
            Any numbers from 0 to `levels`.

        Returns
        -------
        ndarray
            With the components on a new last axis.

        Examples
        --------
        >>> pareto.generate(5).share_at(5).tolist()
        [1.0, 1.0, 1.0]
        """
        return self._tables.share_at(status)

    def cost_at(self, status: Floats) -> Floats:
        """Return the cost of a unit of weight 1 whose strongest component has a status.

        Parameters
        ----------
        status
            Any numbers from 0 to `levels`.

        Returns
        -------
        ndarray
            In the shape of `status`.

        Examples
        --------
        >>> float(pareto.generate(5).cost_at(2))
        0.51
        """
        return self._tables.cost_at(status)

    def efficiency_at(self, status: Floats) -> Floats:
        """Return the efficiency of a unit of weight 1 whose weakest component has a status.

        Parameters
        ----------
        status
            Any numbers from 0 to `levels`.

        Returns
        -------
        ndarray
            In the shape of `status`.

        Examples
        --------
        >>> float(pareto.generate(5).efficiency_at(2))
        0.38
        """
        return self._tables.efficiency_at(status)

    def haul(self, origin: Ints, destination: Ints) -> Floats:
        """Return distance times region factor between units.

        Parameters
        ----------
        origin, destination
            Indices of units, which broadcast together.

        Returns
        -------
        ndarray
            With infinity where there is no way.

        Examples
        --------
        >>> float(pareto.generate(5).haul(2, 2))
        0.0
        """
        return self.routes.haul(origin, destination)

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
        return digest_of(self)

    def table(self, amounts: Floats | None = None) -> "pd.DataFrame":
        """Return the units as a table that `pareto.load` takes back.

        Parameters
        ----------
        amounts
            By unit and component, in place of today's.

        Returns
        -------
        DataFrame
            With the table's own headers.

        Examples
        --------
        >>> pareto.generate(5).table().shape
        (5, 7)
        """
        import pandas as pd  # slow to import, and workers do without it

        amounts = self.with_unknowns(self.amounts if amounts is None else amounts)
        full = self.full_strengths if self.as_read is None else self.as_read.full
        known = {self.headers.get(role) or role: values for role, values in _columns_by_role(self).items()}
        has_blanks = any(component.blank is not None for component in self.components)
        known |= {header: _cells(values, spell_unknown=has_blanks) for header, values in self.workloads.items()}
        for at, component in enumerate(self.components):
            if component.full in self.columns:
                known[str(component.full)] = _cells(full[:, at], spell_unknown=has_blanks)
            held = _cells(amounts[:, at], as_integers=component.whole, spell_unknown=has_blanks)
            known[component.column or component.name] = held
        return pd.DataFrame({**self.columns, **known})


def _each_apart(apart: Flags, groups: Ints | None) -> Ints:
    """Return groups, numbered from 0, in which each of the units marked `apart` is alone."""
    labels = np.where(apart, -1 - np.arange(len(apart)), 0 if groups is None else groups)
    return np.unique(labels, return_inverse=True)[1]


def _columns_by_role(instance: Instance) -> dict[str, Any]:
    roles: dict[str, Any] = {"unit": instance.units}
    if instance.has_regions:
        roles["region"] = np.array(instance.regions, object)[instance.region]
    # A position that came in one column is carried along as it was written.
    if instance.has_positions and not instance.headers.get("position"):
        across, up = instance.position.T
        roles |= {"latitude": up, "longitude": across} if instance.geographic else {"x": across, "y": up}
    if instance.own_weights is not None:
        roles["weight"] = _cells(instance.own_weights)
    given = instance.as_read or instance
    for role, flags in (("keep_open", given.keep_open), ("frozen", given.frozen)):
        is_read = instance.columns.get(instance.headers.get(role, role), []) is None
        if is_read or flags.any():
            roles[role] = flags
    return roles


def _cells(values: Floats, *, as_integers: bool = True, spell_unknown: bool = False) -> Any:
    """Return a column in which whole numbers have no decimal point. `spell_unknown` is for where empty means none."""
    import pandas as pd

    is_unknown = np.isnan(values)
    is_whole = as_integers and ((values == np.rint(values)) | is_unknown).all()
    if not is_unknown.any():
        return values.astype(np.int64) if is_whole else values
    column = pd.Series(values, dtype="Int64" if is_whole else float)
    return column.astype(object).mask(is_unknown, "unknown") if spell_unknown else column
