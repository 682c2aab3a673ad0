"""Sweeps of units that have their own sizes, whole amounts and limits."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import pareto
from benchmarks.speed import Rows
from benchmarks.timing import PARETO, timed
from pareto.choices import SolverName


def sweeps(instances: Path, hospitals: Path | None, scratch: Path) -> Rows:
    for name, folder in _instances(instances, hospitals, scratch):
        yield _swept(name, folder, "auto", scratch / "real")
    yield _swept("75 units of three sizes on HiGHS alone", scratch / "three75", "highs", scratch / "real")


def _swept(name: str, folder: Path, solver: SolverName, out: Path) -> tuple[str, str, str]:
    timing = timed(*PARETO, "sweep", folder, "--solver", solver, "--out", out)
    table = pd.read_csv(out / "frontier.csv")
    proven = f"{(table.status == 'optimal').sum()} of {len(table)} proven"
    gaps = f"median gap {table.gap.median():.3%}, largest {table.gap.max():.3%}"
    return f"{name}: {timing}", _against_known_optima(folder, solver), f"{gaps}; {proven}"


def _instances(instances: Path, hospitals: Path | None, scratch: Path) -> Iterator[tuple[str, Path]]:
    yield "fire_service", instances / "fire_service"
    for units in (75, 750, 75_000):
        pareto.generate(units, sizes=3, whole=True, out=scratch / f"three{units}")
        yield f"{units:,} units of three sizes, whole amounts", scratch / f"three{units}"
    pareto.generate(5_000, sizes=5_000, out=scratch / "different")
    yield "5,000 units that all differ", scratch / "different"
    if hospitals:
        yield from ((name, hospitals / name) for name in ("oregon_hospitals", "texas_hospitals"))


def _against_known_optima(folder: Path, solver: SolverName) -> str:
    if not (folder / "expected.csv").exists():
        return ""
    known = pd.read_csv(folder / "expected.csv")
    found = [
        pareto.sweep(folder, budget_min=budget, budget_max=budget, solver=solver).table.efficiency[0]
        for budget in known.budget
    ]
    return f"{len(known)} proven optima: at most {(1 - found / known.efficiency).max():.3%} short"
