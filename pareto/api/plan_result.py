"""A plan as the user gets it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import compress
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from pareto.api.sensitivity import Sensitivity, sensitivity_of
from pareto.choices import Folder, SolverName
from pareto.errors import require_choice
from pareto.files.output.folder import OutputFolder, can_name_a_file
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.limits import limits_record
from pareto.rebalancing.orders import Orders
from pareto.report.summaries.plan import plan_summary
from pareto.report.words import as_html

if TYPE_CHECKING:
    from matplotlib.axes import Axes

When = Literal["before", "after"]

TABLES = ("summary.json", "units_after.csv", "transfers.csv", "stock_changes.csv", "plan.xlsx")
MAPS: dict[str, When] = {"map_before.png": "before", "map_after.png": "after"}
TOTALS = "cost", "efficiency", "shipping", "efficiency_bound", "shipping_bound", "efficiency_gap", "shipping_gap"
DETAILS = (
    *("budget", "alpha", "value", "value_bound", "transfer_count", "units_touched", "units_weaker", "move_cost"),
    *("losers", "closed", "opened", "depots", "held_under", "formulation", "doubts", "unproven_goals"),
)
BY_COMPONENT = "moved", "added", "released", "shortfall_before", "shortfall_after"
WORST_OFF = "worst_off_before", "worst_off_after"


@dataclass(frozen=True, repr=False, eq=False)
class Plan(Orders):
    """Who ships what to whom, and who adds or releases what. Every number is replayed from those orders.

    `units`, `transfers`, `stock_changes` and `regions` are DataFrames. `cost`, `efficiency` and `shipping` are the
    totals, and `efficiency_bound` and `shipping_bound` their proven limits. `moved`, `added`, `released`,
    `shortfall_before` and `shortfall_after` give an amount for each component. `move_cost` is the one-off cost of the
    transfers, or None if no component has one.

    Attributes
    ----------
    instance
        What was planned, with the limits that applied.
    budget, alpha
        What chose the point. One of them is None.
    value_bound
        No plan has a higher `value`.
    shipping_bound
        No plan that is as good in the earlier goals ships less: in `value` and, with prices, in cost and hires.
    gap
        The relative gap that was asked for.
    formulation
        How the plan was found and bounded.
    doubts
        Sentences that say why a bound was set aside, such as numerical trouble. As a rule there are none.
    unproven_goals
        The goals between the first and shipping that are not proven optimal, such as "cost" and "hires".
    record
        What is needed to repeat the run: the input's digest, the options, the solvers and their versions.
    moves
        Internal.

    Examples
    --------
    >>> plan = pareto.solve(pareto.generate(4), effort=0)
    >>> list(plan.transfers.columns)
    ['component', 'from', 'to', 'amount', 'shipping']
    """

    record: dict[str, Any] = field(default_factory=dict)

    def summary(self) -> str:
        """Describe the totals, what happens to each component, how units fare, and how much is proven.

        Returns
        -------
        str
            What `pareto solve` prints.

        Examples
        --------
        >>> "Efficiency is proven optimal." in pareto.solve(pareto.generate(4), effort=0).summary()
        True
        """
        return plan_summary(self)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        tables = [self.transfers] if self.stock_changes.empty else [self.transfers, self.stock_changes]
        return as_html(self.summary(), "".join(self._as_written(table).to_html(max_rows=20) for table in tables))

    def plot_map(self, when: When = "after", ax: "Axes | None" = None) -> "Axes":
        """Draw each unit's statuses at its position, and name the worst off. With no positions there is no map.

        Parameters
        ----------
        when
            "before" or "after" the plan.
        ax
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> ax = pareto.solve(pareto.generate(4), effort=0).plot_map("before")
        """
        from pareto.report.figures.maps import plot_map

        require_choice("map", when, ("before", "after"))
        worst_off = [getattr(self, name) for name in WORST_OFF]
        named = [self.instance.units.index(worst.unit) for worst in worst_off if worst]
        return plot_map(getattr(self, when), "Today" if when == "before" else "After re-balancing", ax, named)

    def plot_flows(self, component: str, ax: "Axes | None" = None) -> "Axes":
        """Draw one component's moves between regions or else within them, and what each region adds or releases.

        Parameters
        ----------
        component
            Its name in the instance.
        ax
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> ax = pareto.solve(pareto.generate(4), effort=0).plot_flows("armor")
        """
        from pareto.report.figures.flows import plot_flows

        require_choice("component", component, self.instance.component_names)
        return plot_flows(self, self.instance.component_names.index(component), ax)

    def sensitivity(
        self, *, variations: int = 8, seed: int = 0, solver: SolverName = "auto", time_limit: float | None = None
    ) -> Sensitivity:
        """Show how much of the plan's gain rests on the status tables, by judging it under others.

        Parameters
        ----------
        variations
            How many random variations of the given tables to try, besides straight-line tables.
        seed
            The same seed gives the same variations.
        solver
            "auto" is Gurobi where its licence allows, and else HiGHS.
        time_limit
            Seconds for the whole call.

        Returns
        -------
        Sensitivity
            The gain under each set of tables, how far the plan is then behind the best, and which closures hold.

        Examples
        --------
        >>> len(pareto.solve(pareto.generate(4), effort=0).sensitivity(variations=1).table)
        3
        """
        return sensitivity_of(self, variations=variations, seed=seed, solver=solver, time_limit=time_limit)

    def save(self, out: Folder) -> None:
        """Write the files of `pareto solve`. After Ctrl-C the figures are left out, so as to stop at once.

        Parameters
        ----------
        out
            The folder, which is made if need be.

        Examples
        --------
        >>> pareto.solve(pareto.generate(4), effort=0).save("plan")
        """
        with plan_folder(out, self.instance) as folder:
            self._write(folder)

    def _write(self, folder: OutputFolder) -> None:
        instance = self.instance
        folder.write_table("units_after.csv", self.units)
        folder.write_table("transfers.csv", self._as_written(self.transfers))
        folder.write_table("stock_changes.csv", self._as_written(self.stock_changes))
        folder.write("plan.xlsx", self._workbook())
        worst_off = {name: getattr(self, name) for name in WORST_OFF}
        folder.write_json(
            "summary.json",
            {
                **{name: float(getattr(self, name)) for name in TOTALS},
                "status": "optimal" if self.proven else "unproven",
                **{name: getattr(self, name) for name in (*DETAILS, *BY_COMPONENT)},
                **{name: worst._asdict() if worst else None for name, worst in worst_off.items()},
                **limits_record(instance),
                "open_units": int(self.after.open.sum()),
                "today": {"cost": self.before.cost, "efficiency": self.before.efficiency},
                **self.record,
            },
        )
        if not self.record.get("interrupted"):
            self._save_figures(folder)

    def _as_written(self, orders: pd.DataFrame) -> pd.DataFrame:
        """Return transfers or stock changes with whole things as whole numbers, also beside amounts that are not."""
        whole = set(compress(self.instance.component_names, self.instance.moves_whole))
        if not whole:
            return orders
        pairs = zip(orders["component"], orders["amount"].tolist(), strict=True)
        amounts = [round(amount) if component in whole else amount for component, amount in pairs]
        return orders.assign(amount=pd.Series(amounts, dtype=object))

    def _workbook(self) -> bytes:
        from pareto.report.plan_workbook import plan_workbook

        return plan_workbook(self)

    def _save_figures(self, folder: OutputFolder) -> None:
        from pareto.report.figures import flows, maps, style

        for name, when in _maps(self.instance).items():
            folder.write(name, style.rendered(self.plot_map(when, style.canvas(*maps.SIZE)), "png"))
        for name, component in _flow_diagrams(self.instance).items():
            folder.write(name, style.rendered(self.plot_flows(component, style.canvas(*flows.SIZE)), "png"))


@contextmanager
def plan_folder(out: Folder, instance: Instance) -> Iterator[OutputFolder]:
    """Lock the folder, and make room in it for the files of a plan."""
    with OutputFolder(out, [*TABLES, *MAPS, "flows_*.png"], instance.sources) as folder:
        folder.retire([*TABLES, *_maps(instance), *_flow_diagrams(instance)])
        yield folder


def _maps(instance: Instance) -> dict[str, When]:
    return MAPS if instance.has_positions else {}


def _flow_diagrams(instance: Instance) -> dict[str, str]:
    """Return each component by the name of its figure, which has its number if its own name would not do."""
    diagrams = {}
    for number, name in enumerate(instance.component_names if instance.has_regions else (), 1):
        stem = name if re.fullmatch(r"\w{1,60}", name) and not name.isdigit() and can_name_a_file(name) else number
        diagrams[f"flows_{stem}.png"] = name
    return diagrams
