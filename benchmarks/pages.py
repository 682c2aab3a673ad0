"""The briefing and the explorer against their targets, with times as multiples of the demo's sweep beside each."""

from pathlib import Path

from benchmarks.speed import Rows
from benchmarks.staffing import staffing_table
from benchmarks.timing import PARETO, side_by_side

PAGES = {"brief": "briefing.html", "explore": "explorer.html"}


def targets(instances: Path, hospitals: Path | None, scratch: Path, repeats: int) -> Rows:
    tables = {
        "2 components, no positions": staffing_table(200, 2, positions=False),
        "2 components": staffing_table(200, 2),
        "2 components, moves within 100 km": staffing_table(200, 2, max_distance=100),
        "4 components": staffing_table(200, 4),
    }
    yield _page("brief", "demo75", instances / "demo75", 12, scratch, repeats)
    yield _page("explore", "demo75", instances / "demo75", None, scratch, 1)
    for at, (name, table) in enumerate(tables.items()):
        yield _page("brief", f"200 units, {name}", table.write(scratch / f"briefed{at}"), 25, scratch, 1)
    for name in ("oregon_hospitals", "texas_hospitals") if hospitals else ():
        yield _page("brief", name, Path(str(hospitals), name), None, scratch, 1)


def _page(
    command: str, name: str, folder: Path, allowed: int | None, scratch: Path, repeats: int
) -> tuple[str, str, str]:
    out, sweep = scratch / command, (*PARETO, "sweep", "--steps", 51)
    before, timing, after = side_by_side([sweep, (*PARETO, command, folder, "--out", out), sweep], repeats)
    ratio = 2 * timing.seconds / (before.seconds + after.seconds)
    verdict = "" if allowed is None else ": met" if ratio <= allowed else ": NOT met"
    return (
        f"`{command}`, {name}: {timing}",
        f"{allowed} demo sweeps" if allowed else "",
        f"{ratio:.1f} demo sweeps{verdict}; a page of {(out / PAGES[command]).stat().st_size / 1e6:.1f} MB",
    )
