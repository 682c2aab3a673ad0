"""The explorer's data for a user's own model: the variables that change from point to point."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pareto.frontier.result import Frontier
from pareto.report.explorer import data
from pareto.report.explorer.data import Details, Json
from pareto.report.scorecard import Total
from pareto.report.words import closeness, count, number
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.tolerances import TIGHT_GAP

NOISE = 1e-9
"""A variable that moves by less than this share of its size, or of 1, is moved by the solver's rounding alone."""


def of_model(
    name: str, frontier: Frontier, variables: Sequence[str], columns: Ints, command: str | None
) -> tuple[Json, Details]:
    """Return the page's data. `command` repeats the sweep of a model file, and is None for a sweep in Python."""
    places, points = data.places(frontier, units=False), frontier.points
    values = np.array([point.x[columns] for row, point in enumerate(points) if point and row in places])
    sizes = np.abs(values).max(axis=0)
    values = np.where(np.abs(values) > NOISE * sizes, values, 0.0)
    changing = np.flatnonzero(np.ptp(values, axis=0) > NOISE * np.maximum(sizes, 1))
    shown = changing if len(changing) else np.arange(len(variables))

    details, (first, second) = Details(), frontier.axes.names
    for (row, place), its_values in zip(places.items(), values[:, shown], strict=True):
        totals = zip(("first", "second"), (first, second), (place["x"], place["y"]), strict=True)
        place["totals"] = {key: Total(key, title, value, number(value))._asdict() for key, title, value in totals}
        is_proven = frontier.table.status.iloc[row] == "optimal" and frontier.findings.gap <= TIGHT_GAP
        sure = closeness(0 if is_proven else frontier.table.gap.iloc[row], may_be_optimal=is_proven)
        place["about"] = [("How sure", f"This point is {sure}.")]
        place["command"] = command or f"curve.solution({row})"
        place["result"] = f"It is solution {row + 1} in the solutions.csv of" if command else ""
        place["detail"] = details.add(its_values.tobytes(), partial(_detail, its_values))

    directions = zip(frontier.axes.names, frontier.axes.maximise, strict=True)
    axes = [f"{objective} ({'higher' if more else 'lower'} is better)" for objective, more in directions]
    curve = data.curve("budget", "Frontier", f"{second} against {first}", axes, list(places.values()), None)
    rows = {
        "title": "Variables that change along the frontier" if len(changing) else "Variables",
        "heading": "Variable",
        "noun": "variables",
        "names": [variables[at] for at in shown.tolist()],
        "columns": ["Value"],
    }
    constant = len(variables) - len(shown)
    notes = [f"Not listed: {count(constant, 'variable')} with the same value at every point."] if constant else []
    return data.document(name, [data.swept(curve, frontier)], rows, notes), details


def _detail(values: Floats) -> Json:
    return {"values": [data.rounded(values)]}
