"""Speed and memory. Each function yields rows of: the work, its baseline, and the outcome."""

import json
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import median

import pandas as pd

import pareto
from benchmarks.timing import PARETO, side_by_side, timed
from pareto.files.instances.loading import load
from pareto.files.instances.writer import write_instance
from pareto.files.models import read_model
from pareto.files.output.folder import OutputFolder
from pareto.rebalancing.model.evaluation import evaluate
from pareto.rebalancing.model.instance import Instance
from pareto.runtime.clock import Clock
from pareto.solvers.choice import TITLES, Choice
from pareto.study.trials import best_point

Rows = Iterator[tuple[str, str, str]]

SOLVERS = ("gurobi", "highs")
LITERAL_SECONDS = 60


def one_point(instances: Path, repeats: int) -> Rows:
    """Two points, since the literal model finds one where the budget is slack far easier than one where it binds."""
    instance = load(instances / "random25")
    curve = pareto.sweep(instance, steps=3)
    budgets = {"mid-curve": float(curve.table.budget[1]), "at today's cost": evaluate(instance).cost}
    for (where, budget), solver in product(budgets.items(), SOLVERS):
        pooled = median(_seconds(instance, budget, "pooled", solver)[0] for _ in range(3 * repeats))
        literal, proven = _seconds(instance, budget, "paper", solver)
        yield (
            f"One proven point of random25, {where}, {TITLES[solver]}: {1000 * pooled:.0f} ms",
            f"literal: {'proven' if proven else 'unproven'} after {literal:.1f} s",
            f"{'' if proven else 'over '}{literal / pooled:,.0f} times as fast",
        )


def _seconds(instance: Instance, budget: float, formulation: str, solver: str) -> tuple[float, bool]:
    clock = Clock(LITERAL_SECONDS)
    status = best_point(instance, budget, formulation, Choice(solver), 1e-6, clock)["status"]
    return clock.elapsed, status == "optimal"


def sweeps(instances: Path, repeats: int) -> Rows:
    floor = sys.executable, Path(__file__).with_name("floor.py")
    rebuilding = sys.executable, Path(__file__).with_name("cold.py")
    for name, solver in product(("demo75", "clustered75"), SOLVERS):
        sweep = "sweep", instances / name, "--solver", solver
        commands = [
            floor,
            (*PARETO, *sweep, "--steps", 51),
            (*rebuilding, *sweep, "--steps", 51),
            (*PARETO, *sweep, "--steps", 1001),
            (*PARETO, *sweep, "--method", "exact"),
        ]
        drawing, warm, cold, dense, exact = side_by_side(commands, repeats)
        work = f"{name}, {TITLES[solver]}"
        yield f"{work}, 51 points: {warm}", f"import and draw: {drawing}", _as_long(warm.seconds / drawing.seconds)
        yield "the same", f"rebuilt and cold: {cold}", faster(cold.seconds / warm.seconds)
        yield f"{work}, 1,001 points: {dense}", f"exact: {exact}", _as_long(dense.seconds / exact.seconds)


def scale(scratch: Path, repeats: int) -> Rows:
    """Copies of demo75, with its rules in proportion. A large random instance would have a frontier of one point."""
    demo, folders = load(), [scratch / "750", scratch / "75000"]
    for folder in folders:
        copies = int(folder.name) // len(demo.units)
        table = pd.concat([demo.table()] * copies).assign(unit=range(int(folder.name)))
        rules = [replace(r, at_least=copies * (r.at_least or 0), at_most=copies * (r.at_most or 0)) for r in demo.rules]
        write_instance(load(demo, units=table, rules=rules), OutputFolder(folder, ()))
    for solver in SOLVERS:
        small, large = side_by_side([(*PARETO, "sweep", folder, "--solver", solver) for folder in folders], repeats)
        proven = (
            "all proven"
            if all("All 51 points are proven" in run.output for run in (small, large))
            else "NOT all proven"
        )
        ratio = f"{_as_long(large.seconds / small.seconds)}, {proven}"
        yield f"75,000 units, {TITLES[solver]}: {large}", f"750 units: {small}", ratio


def knapsacks(fronts: Path, peer: Path | None, scratch: Path) -> Rows:
    for name in ("augmecon_2kp50", "augmecon_2kp100"):
        milp, _ = read_model(fronts / f"{name}.lp")
        arrays = {"objectives": milp.objectives, "rows": milp.program.matrix.toarray(), "upper": milp.program.row_upper}
        (scratch / "problem.json").write_text(json.dumps({key: array.tolist() for key, array in arrays.items()}))
        for solver in SOLVERS:
            both_cores = ("--jobs", 2) if solver == "gurobi" else ()  # HiGHS takes them by itself
            ours = timed(*PARETO, "sweep", fronts / f"{name}.lp", "--method", "exact", "--solver", solver, *both_cores)
            points = re.findall(r"(\d+) isolated", ours.output)[0]
            work = f"Exact {name}, {TITLES[solver]}: {ours.seconds:.1f} s, {points} points"
            if peer is None:
                yield work, "no --peer given", ""
                continue
            theirs = timed(peer, Path(__file__).with_name("peer.py"), scratch / "problem.json", solver)
            against = f"pyaugmecon: {theirs.seconds:.1f} s, {theirs.output.split()[-1]} points"
            yield work, against, faster(theirs.seconds / ours.seconds)


def start_up(repeats: int) -> Rows:
    ours, heavy = side_by_side(
        [(*PARETO, "--help"), (sys.executable, "-c", "import pandas, matplotlib.figure")], repeats
    )
    yield f"`--help`: {ours}", f"importing pandas and matplotlib: {heavy}", faster(heavy.seconds / ours.seconds)


def faster(ratio: float) -> str:
    return f"{ratio:.2f} times as fast"


def _as_long(ratio: float) -> str:
    return f"{ratio:.2f} times the time"
