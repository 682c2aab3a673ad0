"""The explorer's data for a user's own model: the variables that change from point to point."""

from collections.abc import Sequence
from functools import partial
from math import isfinite

import numpy as np

from pareto.advice.results import PROOF_GAP
from pareto.frontier.result import Frontier
from pareto.report.explorer import data
from pareto.report.explorer.data import Details, Json
from pareto.report.words import ceiling, count
from pareto.runtime.arrays import Floats, Ints

NOISE = 1e-9
"""A variable that moves by less than this share of its size, or of 1, is moved by the solver's rounding alone."""


def of_model(name: str, frontier: Frontier, variables: Sequence[str], columns: Ints) -> tuple[Json, Details]:
    places, points = data.places(frontier, units=False), frontier.points
    values = np.array([point.x[columns] for point in points if point])
    sizes = np.abs(values).max(axis=0)
    values = np.where(np.abs(values) > NOISE * sizes, values, 0.0)
    changing = np.flatnonzero(np.ptp(values, axis=0) > NOISE * np.maximum(sizes, 1))
    shown = changing if len(changing) else np.arange(len(variables))

    details = Details()
    for (row, place), its_values in zip(places.items(), values[:, shown], strict=True):
        its_gap, status = float(frontier.table.gap.iloc[row]), frontier.table.status.iloc[row]
        place["totals"] = {"first": data.total(place["x"]), "second": data.total(place["y"])}
        place["totals"]["gap"] = data.gap_total(its_gap)
        place["sure"] = _sureness(status == "optimal", its_gap, frontier.findings.gap)
        place["detail"] = details.add(its_values.tobytes(), partial(_detail, its_values))

    first, second = frontier.axes.names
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
    totals = {"first": first, "second": second, "gap": "Gap"}
    made = data.document(name, [data.swept(curve, frontier)], rows, totals, notes)
    return made | {"differing": bool(len(changing))}, details


def _detail(values: Floats) -> Json:
    return {"values": [data.rounded(values)]}


def _sureness(proven: bool, gap: float, asked: float) -> str:
    if proven:
        return "Proven optimal." if asked <= PROOF_GAP else f"Proven to within the gap asked for, {ceiling(asked)}."
    return f"Not proven optimal; {f'its gap is at most {ceiling(gap)}' if isfinite(gap) else 'no bound is known'}."
