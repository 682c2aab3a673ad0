"""A frontier in the objectives' own names and signs, and the questions that it answers."""

from dataclasses import dataclass
from functools import cached_property
from math import inf, isnan, nan, ulp

import numpy as np
import pandas as pd

from pareto.errors import InfeasibleError, InputError, did_you_mean
from pareto.frontier.envelope import Envelope
from pareto.frontier.method import Findings, Row
from pareto.frontier.point import Point, point_at
from pareto.frontier.problem import Axes, Pair, Solution
from pareto.runtime.tolerances import KNEE_DISTANCE, REPORTED_GAP_ROUNDING

COLUMNS = ("budget", "alpha", "bound", "gap", "status", "seconds")
"""The table's own columns, which an objective cannot be called."""
LANDMARKS = ("cheapest", "knee", "most_efficient")


@dataclass(frozen=True, repr=False, eq=False)
class Frontier:
    """A method's findings as tables and points."""

    axes: Axes
    method: str
    findings: Findings
    ends_proven: bool
    whole_range: bool
    """False if the budgets asked for stop short of an end, so that `cheapest` or `most_efficient` is only theirs."""

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each step or vertex, by rising budget."""
        table = self._table()
        if self.has_slopes:
            table["slope_" if "slope" in table else "slope"] = [self._slope(row) for row in self._rows]
        return table

    def _table(self) -> pd.DataFrame:
        weighted = self.method == "weighted"
        records = [
            (
                row.setting if weighted else self.axes.sign(0) * row.setting + 0.0,
                *(self.axes.flip(row.solution.z) if row.solution else (nan, nan)),
                nan if row.status == "infeasible" else self.axes.sign(1) * row.bound + 0.0,
                self._gap(row),
                row.status,
                row.seconds,
            )
            for row in self._rows
        ]
        return pd.DataFrame(records, columns=["alpha" if weighted else "budget", *self.axes.names, *COLUMNS[2:]])

    @cached_property
    def segments(self) -> pd.DataFrame | None:
        """With the exact method, the proven segments. An isolated point has the same two ends."""
        if self.findings.segments is None:
            return None
        ends = [
            [(self.axes.flip(s.left), s.left_attained), (self.axes.flip(s.right), s.right_attained)]
            for s in self.findings.segments
        ]
        records = sorted((*a, *b, has_a, has_b) for (a, has_a), (b, has_b) in map(sorted, ends))
        columns = [f"{name}_{end}" for end in ("from", "to") for name in self.axes.names]
        return pd.DataFrame(records, columns=[*columns, "from_attained", "to_attained"])

    @cached_property
    def unexplored(self) -> pd.DataFrame:
        """With the exact method, the ranges that time did not allow, with the best value known and its bound."""
        (first, second), sign = self.axes.names, self.axes.sign
        records = [
            (*sorted((sign(0) * gap.start, sign(0) * gap.stop)), sign(1) * gap.best, sign(1) * gap.bound)
            for gap in self.findings.unexplored
        ]
        return pd.DataFrame(sorted(records), columns=[f"{first}_from", f"{first}_to", f"{second}_known", "bound"])

    @cached_property
    def band(self) -> pd.DataFrame | None:
        """With the adaptive method, the outline of where the true frontier lies: between `assured` and `bound`."""
        if self.method != "adaptive" or self.findings.band is None:
            return None
        outline = self.findings.band.outline * [self.axes.sign(0), self.axes.sign(1), self.axes.sign(1)] + 0.0
        first, second = self.axes.names
        rising = outline[::-1] if self.axes.maximise[0] else outline
        return pd.DataFrame(rising, columns=[first, f"{second}_assured", f"{second}_bound"])

    @property
    def curve_error(self) -> float | None:
        """The farthest that the true frontier can be from the line through the points.

        Each objective is scaled to its range. It is None for an exact frontier, which has a `tolerance`.
        """
        return self.findings.band.error if self.findings.band else None

    @property
    def tolerance(self) -> Pair:
        """With the exact method, nothing beats the proven curve by more than this in both objectives."""
        return self.findings.tolerance

    @property
    def proven(self) -> bool:
        """Whether the ends and every row are proven, and nothing is left to solve."""
        settled = all(row.status in ("optimal", "infeasible") for row in self.findings.rows)
        return settled and self.ends_proven and not self.findings.unexplored and not self.findings.missing

    @property
    def largest_gap(self) -> float:
        """The largest relative gap between a row's value and its bound."""
        return max((self._gap(row) for row in self.findings.rows if row.solution), default=inf)

    @property
    def points(self) -> list[Point | None]:
        """The point in each row of `table`, or None where there is none."""
        return [self._point(row.solution) if row.solution else None for row in self._rows]

    @property
    def cheapest(self) -> Point:
        """The end that is best in the first objective."""
        return self._point(self._vertices[0])

    @property
    def most_efficient(self) -> Point:
        """The end that is best in the second objective."""
        return self._point(self._vertices[-1])

    @property
    def knee(self) -> Point:
        """The point furthest beyond the chord between the ends; the most efficient if none is beyond it."""
        z = np.array([vertex.z for vertex in self._vertices])
        if len(z) > 2:
            beyond = (z[:, 1] - z[0, 1]) / (z[-1, 1] - z[0, 1]) - (z[:, 0] - z[0, 0]) / (z[-1, 0] - z[0, 0])
            if beyond.max() > KNEE_DISTANCE:
                first_of_the_furthest = int(np.argmax(beyond > beyond.max() - KNEE_DISTANCE))
                return self._point(self._vertices[first_of_the_furthest])
        return self.most_efficient

    def point(self, which: Point | int | str) -> Point:
        """Pick a point by its row or its name.

        Parameters
        ----------
        which
            A row of `table`, counting from 0; or "cheapest", "knee" or "most_efficient". A `Point` is given back.

        Returns
        -------
        Point
            The point.

        Examples
        --------
        >>> curve = pareto.sweep(pareto.generate(5, 1), steps=3)
        >>> curve.point(-1) == curve.point("most_efficient")
        True
        """
        if isinstance(which, Point):
            return which
        if isinstance(which, str):
            name = which.lower().replace("-", "_").replace(" ", "_")
            if name == self._name_of_cheapest:
                return self.cheapest
            if name not in LANDMARKS:
                slip = did_you_mean(name, LANDMARKS)
                raise InputError(f"unknown point {which!r}{slip}; use {', '.join(LANDMARKS)} or a row")
            return getattr(self, name)
        rows = self._rows
        if not -len(rows) <= which < len(rows) or (found := rows[which].solution) is None:
            raise InputError(f"that row holds no point; the frontier has {len(rows)} rows")
        return self._point(found)

    def best_at(self, budget: float) -> Point:
        """Find the best point known within a budget. Only an exact frontier knows them all.

        Parameters
        ----------
        budget
            A limit on the first objective.

        Returns
        -------
        Point
            The best in the second objective. If none fits, `InfeasibleError` is raised.

        Examples
        --------
        >>> curve = pareto.sweep(pareto.generate(5, 1), steps=3)
        >>> curve.best_at(curve.cheapest.cost) == curve.cheapest
        True
        """
        found = self._curve.best_within(self.axes.sign(0) * budget)
        if found is None:
            raise InfeasibleError(f"No point fits a budget of {budget:g}; they start at {self.cheapest.first:.8g}.")
        return self._point(found)

    def least_cost_for(self, efficiency: float) -> Point:
        """Find the point known that reaches a target with the least of the first objective.

        Parameters
        ----------
        efficiency
            A target for the second objective.

        Returns
        -------
        Point
            If none reaches the target, `InfeasibleError` is raised.

        Examples
        --------
        >>> curve = pareto.sweep(pareto.generate(5, 1), steps=3)
        >>> curve.least_cost_for(curve.knee.efficiency) == curve.knee
        True
        """
        found = self._curve.least_reaching(self.axes.sign(1) * efficiency)
        if found is None:
            best = self.most_efficient.efficiency
            raise InfeasibleError(f"No point reaches {efficiency:g}; the best is {best:.8g}.")
        return self._point(found)

    def marginal_return(self, budget: float) -> float:
        """Return the second objective's change for one more of the first, as the budget is loosened.

        On an exact frontier this is the slope there, and 0 where more buys nothing. Between samples it is
        the average from the last point within the budget to the next one.

        Parameters
        ----------
        budget
            A limit on the first objective.

        Returns
        -------
        float
            The change, in the second objective's measure for each one of the first's.

        Examples
        --------
        >>> curve = pareto.sweep(pareto.generate(5, 1), steps=3)
        >>> curve.marginal_return(curve.most_efficient.cost)
        0.0
        """
        best = self.best_at(budget)
        if self.method == "exact":
            here = self.axes.sign(0) * budget
            just_after = here + 2 * self._curve.noise[0] + 8 * ulp(here)
            slope = -next(self._curve.linear_ranges(here, just_after)).weights[0]
        else:
            first, second = self.axes.flip((best.first, best.second))
            after = next((vertex.z for vertex in self._vertices if vertex.z[0] > first), None)
            slope = (after[1] - second) / (after[0] - first) if after else 0.0
        return self.axes.sign(0) * self.axes.sign(1) * slope + 0.0

    def hypervolume(self, reference: Pair | None = None) -> float:
        """Measure the area that the frontier dominates.

        Parameters
        ----------
        reference
            The two objectives' values at the area's far corner. By default, the ends' worse values.

        Returns
        -------
        float
            The area, in the product of the two objectives' measures.

        Examples
        --------
        >>> curve = pareto.sweep(pareto.generate(5, 1), steps=3)
        >>> curve.hypervolume(reference=(10, 0)) > curve.hypervolume()
        True
        """
        worst = self._vertices[-1].z[0], self._vertices[0].z[1]
        stop, top = worst if reference is None else self.axes.flip(reference)
        entry = self._curve.least_reaching(top)
        if entry is None or entry.z[0] >= stop:
            return 0.0
        linear_ranges = self._curve.linear_ranges(entry.z[0], stop)
        return sum((s.stop - s.start) * (top - s.height((s.start + s.stop) / 2)) for s in linear_ranges)

    @property
    def has_slopes(self) -> bool:
        """Whether the model is continuous, so that its points have duals, and all between two of them is attainable."""
        return any(row.solution and not isnan(row.solution.slope) for row in self.findings.rows)

    @property
    def _name_of_cheapest(self) -> str:
        return "cheapest"

    @property
    def _rows(self) -> list[Row]:
        flipped = self.axes.maximise[0] and self.method != "weighted"
        return self.findings.rows[::-1] if flipped else self.findings.rows

    @cached_property
    def _sampled(self) -> Envelope:
        found = [each for each in (*(row.solution for row in self.findings.rows), self.findings.cheapest) if each]
        return Envelope(self.findings.curve.noise, found) if found else self.findings.curve

    @property
    def _curve(self) -> Envelope:
        return self.findings.curve if self.method == "exact" else self._sampled

    @cached_property
    def _vertices(self) -> list[Solution]:
        return [piece.left for piece in self._sampled.pieces]

    def _point(self, solution: Solution) -> Point:
        return point_at(self.axes, solution)

    def _slope(self, row: Row) -> float:
        """Return a row's dual in the objectives' own signs. A budget that is not spent has none."""
        if row.solution is None:
            return nan
        is_slack = self.method != "weighted" and row.setting > row.solution.z[0] + self.findings.curve.noise[0]
        if is_slack:
            return 0.0 if row.status == "optimal" else nan
        return self.axes.sign(0) * self.axes.sign(1) * row.solution.slope + 0.0

    def _gap(self, row: Row) -> float:
        if row.solution is None:
            return nan
        shortfall = row.value - row.bound
        if shortfall == 0:
            return 0.0
        gap = shortfall / abs(row.value) if row.value else inf
        weights = (1 - row.setting, row.setting) if self.method == "weighted" else (0.0, 1.0)
        rounding = float(np.dot(weights, self.findings.curve.noise))
        if row.status == "optimal" and (gap == inf or (gap > REPORTED_GAP_ROUNDING and shortfall <= rounding)):
            return 0.0
        return gap
