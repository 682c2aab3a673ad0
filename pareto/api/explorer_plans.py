"""The plan behind a point of an explorer, which is read back from the page and checked by replay."""

from math import inf
from pathlib import Path

import numpy as np

from pareto import limits
from pareto.api.plan_result import Plan
from pareto.choices import Changes
from pareto.errors import InputError, SolverError
from pareto.files.instances.loading import Source, load
from pareto.files.runs.provenance import provenance
from pareto.files.text import read_bytes
from pareto.rebalancing.engines.selection import moves_to
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.moves import Arcs, Moves, StockChanges
from pareto.report.explorer.data import Json, unpacked
from pareto.report.explorer.page import data_in
from pareto.runtime.clock import Clock
from pareto.runtime.environments import one_environment
from pareto.runtime.tolerances import TIGHT_GAP
from pareto.solvers.choice import Choice


def plan_in_file(page: Path, point: str, source: Source, changes: Changes) -> Plan:
    """Load the instance as the explorer did, and return a point's plan. `changes` may say where a table now is."""
    data = data_in(read_bytes(page, limits.FILE_BYTES).decode(errors="replace"))
    if "input" not in data:
        raise InputError(f"{page}: this is not the explorer of an instance; give an explorer.html or a sweep's folder")
    return plan_at(data, point, load(source, changes={**data["input"]["changes"], **changes}))


@one_environment()
def plan_at(data: Json, name: str, instance: Instance) -> Plan:
    """Return the plan of the point with the code `name`, given the page's data and the instance that it shows."""
    if instance.digest != data["input"]["digest"]:
        raise InputError("the explorer was made from another table or other settings; give those, or explore again")
    point = next((point for curve in data["curves"] for point in curve["points"] if point.get("id") == name), None)
    if point is None or not data["details"][point["detail"]]:
        raise InputError(f"the explorer holds no plan for the point {name!r}; copy the command from the page itself")
    proof, detail, choice, clock = point["proof"], unpacked(data["details"][point["detail"]]), Choice(), Clock()
    instance = load(instance, changes=proof["limits"])
    if point["planned"]:
        transfers, changes = detail["transfers"], detail["stock_changes"]
        arcs = Arcs(*(np.array(transfers[key], np.int64) for key in ("component", "from", "to")))
        component, unit = (np.array(changes[key], np.int64) for key in ("component", "unit"))
        stock_changes = StockChanges(component, unit, np.array(changes["amount"], float))
        moves = Moves(arcs, np.array(transfers["amount"], float), stock_changes)
    else:
        amounts = np.array(detail["values"][: len(instance.components)], float).T
        moves = moves_to(instance, np.where(instance.unknown, 0, np.nan_to_num(amounts)), choice, clock)
    if faults := moves.faults(instance):
        raise SolverError(f"The plan failed its replay ({'; '.join(faults)}); search for one with `budget`.")
    options = {"changes": data["input"]["changes"] | proof["limits"], "point": name}
    return Plan(
        instance,
        moves,
        proof["budget"],
        None,
        value_bound=inf if proof["value_bound"] is None else proof["value_bound"],
        shipping_bound=proof["shipping_bound"],
        gap=TIGHT_GAP,
        formulation="as shown in the explorer",
        unproven_goals=tuple(proof["unproven_goals"]),
        record={"name": instance.name, "digest": instance.digest, "options": options, **provenance(choice, clock)},
    )
