"""The quality of plans at default effort, each against its own proven bound."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.speed import Rows
from benchmarks.timing import PARETO, timed
from pareto.report.words import percent
from pareto.study.generate import generate


def plan_quality(instances: Path, hospitals: Path | None, scratch: Path) -> Rows:
    for name in ("random30", "clustered75", "demo75", "fire_service"):
        yield _planned(name, scratch, instances / name)[0]
    for name in ("oregon_hospitals", "texas_hospitals") if hospitals else ():
        yield _planned(name, scratch, Path(str(hospitals), name))[0]
    timing = timed(*PARETO, "sweep", instances / "clustered75", "--over", "shipping", "--steps", 11, "--out", scratch)
    gap = pd.read_csv(scratch / "frontier.csv").gap.max()
    yield f"clustered75, 11 points over shipping: {timing}", "", f"largest gap {percent(gap)}"


def large_plans(scratch: Path) -> Rows:
    for units in (300, 750, 3_000, 10_000):
        generate(units, out=scratch / f"plan{units}")
        row, plan = _planned(f"{units:,} random units", scratch, scratch / f"plan{units}")
        yield row
        if units == 750:
            limit = "--shipping-limit", round(plan["shipping"] / 2)
            yield _planned("the same under half that shipping", scratch, scratch / f"plan{units}", *limit)[0]


def _planned(name: str, scratch: Path, *arguments: object) -> tuple[tuple[str, str, str], dict[str, Any]]:
    timing = timed(*PARETO, "solve", *arguments, "--out", scratch / "plan")
    plan = json.loads((scratch / "plan" / "summary.json").read_text())
    efficiency = "proven" if plan["efficiency_gap"] <= 1e-6 else f"gap {percent(plan['efficiency_gap'])}"
    outcome = (
        f"shipping {plan['shipping']:,.2f}, gap {percent(plan['shipping_gap'])}; efficiency {efficiency}; "
        f"{plan['transfer_count']:,} transfers"
    )
    return (f"{name}: {timing}", f"bound {plan['shipping_bound']:,.2f}", outcome), plan
