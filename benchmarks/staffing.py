"""Staffing curves and plans against their targets, with times as multiples of the demo's sweep in the same run."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

import pareto
from benchmarks.speed import Rows
from benchmarks.timing import PARETO, Timing, side_by_side, timed
from pareto.choices import Scoring, SolverName
from pareto.files.instances.writer import write_instance
from pareto.files.output.folder import OutputFolder
from pareto.rebalancing.model.instance import Instance

Size = Literal["small", "middling", "hundreds"]
Row = tuple[str, str, str]

SOLVER: SolverName = "highs"
"""Every user has it, and no licence limits the size of its models."""
FULL_STRENGTHS: dict[Size, tuple[int, int]] = {"small": (2, 15), "middling": (10, 120), "hundreds": (100, 900)}
SPACING = 25
"""The map has one unit to each square of this side, so a distance limit leaves as many neighbours at any size."""
PLAN_BUDGETS = "100%", "105%"
"""Moves alone, and moves with hiring."""


@dataclass(frozen=True)
class StaffingTable:
    """A table of staff held and required, and the keys that `pareto.load` takes with it."""

    table: pd.DataFrame
    keys: dict[str, Any]

    def load(self) -> Instance:
        return pareto.load(self.table, **self.keys)

    def write(self, folder: Path) -> Path:
        write_instance(self.load(), OutputFolder(folder, ()))
        return folder


def staffing_table(
    units: int,
    components: int,
    seed: int = 0,
    *,
    size: Size = "middling",
    positions: bool = True,
    within: int | None = None,
    max_distance: float | None = None,
    scoring: Scoring = "weakest",
) -> StaffingTable:
    """Invent a service in which most units are short and some have a surplus, under a draft's assumptions.

    `within` is the number of groups that staff cannot leave. A `max_distance` of 100 leaves about 50 neighbours.
    One seed gives the same staff whatever the options after `size` are.
    """
    rng = np.random.default_rng(seed)
    side = SPACING * np.sqrt(units)
    places = rng.uniform(0, side, (units, 2)).round(1)
    table = pd.DataFrame({"unit": [f"Unit {at + 1}" for at in range(units)]})
    table["region"] = _groups(places, within or 5)
    if positions:
        table[["x", "y"]] = places

    least, most = FULL_STRENGTHS[size]
    log_size = rng.uniform(np.log(least), np.log(most), units)
    # Staffing thins out from west to east, so that the units that can give are not all beside those in need.
    staffed = (0.95 - 0.35 * places[:, 0] / side) * rng.lognormal(0, 0.2, units)
    settings = {}
    for name in (f"cadre{at + 1}" for at in range(components)):
        required = np.exp(log_size + rng.normal(0, 0.3, units))
        required = required.clip(least, most).round()
        held = required * staffed * rng.lognormal(0, 0.25, units)
        table[name] = held.round().clip(min=1).astype(int)
        table[f"{name}_required"] = required.astype(int)
        settings[name] = {
            "full": f"{name}_required",
            "whole": True,
            "breakpoints": [0.2, 0.4, 0.6, 0.8, 1],
            "shipping_rate_each": 1,
            "cost_each": int(rng.integers(4_000, 60_000)),
            "add": True,
        }

    shipping: dict[str, Any] = {}
    if within:
        shipping["within"] = "region"
    if max_distance is not None:
        shipping["max_distance"] = max_distance
    keys: dict[str, Any] = {
        "status": {"cost": [0] * 5, "efficiency": [0.45, 0.72, 0.87, 0.96, 1], "minimum_amount": 0},
        "limits": {"protect": "average", "closures": 0},
        "shipping": shipping,
        "components": settings,
    }
    if scoring == "each":
        keys |= {"scoring": "each", "status": {}, "limits": {"protect": 1}}
    return StaffingTable(table, keys)


def _groups(places: np.ndarray, count: int) -> list[str]:
    """Put each unit with the nearest of the first `count` units, so that no group is empty."""
    distances = np.linalg.norm(places[:, None] - places[:count], axis=2)
    return [f"District {nearest + 1}" for nearest in distances.argmin(axis=1)]


def targets(malawi: Path | None, scratch: Path, repeats: int) -> Rows:
    demo = side_by_side([(*PARETO, "sweep", "--steps", 51)], repeats)[0]
    out = scratch / "staffing"
    yield f"The demo sweep: {demo}", "", ""
    variants = {
        "no positions": staffing_table(200, 2, positions=False),
        "positions": staffing_table(200, 2),
        "moves within 100 km": staffing_table(200, 2, max_distance=100),
    }
    for at, (variant, table) in enumerate(variants.items()):
        name = f"200 units, 2 components, {variant}"
        folder = table.write(scratch / f"staffing{at}")
        yield _curve(name, folder, out, demo, allowed=5)
        yield from _plans(name, folder, out, demo)
    if malawi:
        yield _curve("malawi_health", malawi, out, demo, allowed=10)
        yield _against_expected(malawi)
        yield from _plans("malawi_health", malawi, out, demo)
    yield _large_curve(staffing_table(5_000, 4).write(scratch / "staffing5000"), out, demo)


def each_targets(scratch: Path, repeats: int) -> Rows:
    """Time `scoring = "each"` with three components, as a user without a licence gets it."""
    demo = side_by_side([(*PARETO, "sweep", "--steps", 51)], repeats)[0]
    yield f"The demo sweep: {demo}", "", ""
    sweep, plan, hiring = ("sweep", "--steps", 51), ("solve",), ("solve", "--budget", "105%")
    levelling = "solve", "--set", "limits.protect=average"
    for at, (units, max_distance, command, allowed) in enumerate(
        [
            *((200, 100, sweep, 1.5), (5_000, None, sweep, 2), (5_000, 100, sweep, 8)),
            *((200, None, plan, 3), (200, 100, hiring, 3), (2_000, None, plan, 8), (2_000, 100, hiring, 8)),
            *((2_000, None, levelling, 8), (10_000, None, plan, 40), (10_000, None, hiring, 40)),
            *((200, None, ("brief",), 5), (2_000, None, ("brief",), 20)),
        ]
    ):
        folder = staffing_table(units, 3, max_distance=max_distance, scoring="each").write(scratch / f"each{at}")
        out = folder / "out"
        timing = side_by_side([(*PARETO, *command, folder, "--out", out)], repeats if units <= 200 else 1)[0]
        ratio, gaps = timing.seconds / demo.seconds, ""
        is_met = ratio <= allowed and timing.megabytes <= 2_000
        if command[0] == "solve":
            summary = json.loads((out / "summary.json").read_text())
            gaps = f", gaps {_gap(summary, 'efficiency'):.4%} and {_gap(summary, 'shipping'):.2%}"
            is_met &= _gap(summary, "shipping") <= 0.02
        elif command == sweep:
            gaps = f", largest gap {pd.read_csv(out / 'frontier.csv').gap.max():.4%}"
        name = f"`{' '.join(map(str, command))}`, {units:,} units" + ", moves within 100 km" * bool(max_distance)
        yield f"{name}: {timing}", f"{allowed} demo sweeps", f"{ratio:.1f}{gaps}: {_verdict(is_met)}"


def _curve(name: str, folder: Path, out: Path, demo: Timing, allowed: int) -> Row:
    timing, gap = _swept(folder, 51, out)
    ratio = timing.seconds / demo.seconds
    return (
        f"{name}, 51 points: {timing}",
        f"gaps under 0.15% in {allowed} demo sweeps",
        f"largest gap {gap:.3%} in {ratio:.1f} demo sweeps: {_verdict(gap < 0.0015 and ratio <= allowed)}",
    )


def _large_curve(folder: Path, out: Path, demo: Timing) -> Row:
    timing, gap = _swept(folder, 11, out)
    is_met = gap < 0.001 and timing.seconds <= 60 and timing.megabytes <= 1_000
    return (
        f"5,000 units, 4 components, 11 points: {timing}",
        "gaps under 0.1% in 60 s and 1 GB",
        f"largest gap {gap:.3%} in {timing.seconds / demo.seconds:.1f} demo sweeps: {_verdict(is_met)}",
    )


def _swept(folder: Path, steps: int, out: Path) -> tuple[Timing, float]:
    timing = timed(*PARETO, "sweep", folder, "--steps", steps, "--solver", SOLVER, "--out", out / "curve")
    gaps = pd.read_csv(out / "curve" / "frontier.csv").gap
    return timing, gaps.fillna(np.inf).max()


def _against_expected(folder: Path) -> Row:
    expected = pd.read_csv(folder / "expected.csv")
    found = [
        pareto.sweep(folder, budget_min=budget, budget_max=budget, solver=SOLVER).table.efficiency[0]
        for budget in expected.budget
    ]
    deviation = (found / expected.efficiency - 1).abs().max()
    return (
        f"{folder.name} at the {len(expected)} budgets of its expected.csv",
        "within 0.2%",
        f"at most {deviation:.3%} away: {_verdict(deviation <= 0.002)}",
    )


def _plans(name: str, folder: Path, out: Path, demo: Timing) -> Rows:
    for budget in PLAN_BUDGETS:
        timing = timed(*PARETO, "solve", folder, "--budget", budget, "--solver", SOLVER, "--out", out / "plan")
        summary = json.loads((out / "plan" / "summary.json").read_text())
        efficiency, shipping = (_gap(summary, total) for total in ("efficiency", "shipping"))
        ratio = timing.seconds / demo.seconds
        is_met = efficiency <= 0.002 and shipping <= 0.02 and ratio <= 15
        yield (
            f"{name}, a plan at {budget} of today's cost: {timing}",
            "efficiency gap 0.2% and shipping gap 2% in 15 demo sweeps",
            f"{efficiency:.3%} and {shipping:.2%} in {ratio:.1f} demo sweeps: {_verdict(is_met)}",
        )


def _gap(summary: dict[str, Any], total: str) -> float:
    """A summary has null where there is no bound."""
    gap = summary[f"{total}_gap"]
    return np.inf if gap is None else gap


def _verdict(is_met: bool) -> str:
    return "met" if is_met else "NOT met"
