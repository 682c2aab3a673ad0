"""The parts of an instance: components, labels and rules; and the table as it was read."""

from dataclasses import dataclass

from pareto.runtime.arrays import Flags, Floats


@dataclass(frozen=True)
class Component:
    """The keys of one `[components.NAME]` table."""

    name: str
    breakpoints: tuple[float, ...]
    """The shares of full strength at status 1, 2, and so on."""
    shipping_rate: float | None = None
    """For one full complement over one unit of distance."""
    full: float | str = 1.0
    """The amount that is full strength, or the header or formula of each unit's own."""
    whole: bool = False
    shipping_rate_each: float | None = None
    """For one item over one unit of distance."""
    column: str | None = None
    blank: float | None = None
    cost_each: float = 0.0
    """For each item that a unit holds."""
    add: float | str | bool | None = None
    release: float | str | bool | None = None
    """Each is an amount, a share of today's stock such as "10%", or True for no limit."""
    movable: bool = True
    protect: float | str | None = None
    within: str | None = None
    max_distance: float | None = None
    """These three replace the instance's own. An empty header and an infinite distance lift its limits."""
    surplus: bool = False
    """Whether a unit may hold more than a `full` that is one number, although the component is not whole."""
    step: float | None = None
    """Moves, hires and releases are multiples of this."""
    move_cost: float | None = None
    """The one-off cost of moving one item. It is reported, and not charged to the budget."""

    @property
    def increment(self) -> float:
        """What moves, hires and releases are multiples of: `step`, or 1 if the component is whole, or else 0."""
        return self.step or float(self.whole)


@dataclass(frozen=True, eq=False)
class AsRead:
    """The table's own values where some amounts or needs are unknown, with NaN for each of those.

    The model holds such a component still by giving the unit none of it and no need for it.
    """

    amounts: Floats
    full: Floats
    keep_open: Flags
    frozen: Flags


@dataclass(frozen=True)
class Label:
    """What a reader calls cost, efficiency or shipping, and what it is measured in, such as "€m a year"."""

    name: str
    measure: str = ""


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
