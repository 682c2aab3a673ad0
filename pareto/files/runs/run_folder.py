"""A sweep's run folder: the layout of its files, and how it is read back from them with no solver."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, isnan, nan
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pareto import limits
from pareto.errors import InputError
from pareto.files.output.folder import FORMAT_VERSION
from pareto.files.runs import journal
from pareto.files.text import read_bytes, require_file
from pareto.frontier.band import Band
from pareto.frontier.envelope import Envelope, Piece
from pareto.frontier.method import Findings, Row, Segment, Unexplored
from pareto.frontier.problem import Axes, Pair, Solution
from pareto.frontier.result import Frontier
from pareto.runtime.tolerances import TIGHT_GAP

# run.json is retired first and written last, so its presence means that the rest is whole.
SWEEP_FILES = (
    "run.json",
    "frontier.csv",
    "frontier.png",
    "frontier.svg",
    "segments.csv",
    "unexplored.csv",
    "band.csv",
    "solutions.csv",
    journal.NAME,
)


def sweep_files(record: Mapping[str, Any]) -> list[str]:
    """Return the results that the sweep of this run.json may write, apart from its journal."""
    names = ["run.json", "frontier.csv", "frontier.png", "frontier.svg"]
    if record["options"]["method"] == "exact":
        names += ["segments.csv", "unexplored.csv"]
    if record["options"]["method"] == "adaptive":
        names.append("band.csv")
    return names if record["today"] else [*names, "solutions.csv"]


@dataclass(frozen=True)
class StoredColumns:
    """What frontier.csv says of units beyond the two objectives."""

    open_units: list[Any]
    costs: dict[float, float]
    """On a curve over shipping or closures, each point's cost by its first objective."""


def units_frontier_table(table: pd.DataFrame, costs: Sequence[Any], open_units: Sequence[Any]) -> pd.DataFrame:
    """Add to a frontier's own table the columns that frontier.csv has for units."""
    whole = "Int64" if table.efficiency.hasnans else int
    table.insert(len(table.columns) - 1, "open_units", pd.Series(open_units, dtype=whole))
    if "cost" in table:
        return table
    table.insert(2, "cost", pd.Series(costs, dtype=float))
    table = table.rename(columns={"budget": "limit"})
    return table.astype({"limit": int, "closures": whole}) if "closures" in table else table


def findings_record(findings: Findings, axes: Axes, ends_proven: bool, whole_range: bool) -> dict[str, Any]:
    """Return what `read_run` needs from run.json beyond the tables."""
    return {
        "ends_proven": ends_proven,
        "whole_range": whole_range,
        "cheapest": findings.cheapest and axes.flip(findings.cheapest.z),
        "tolerance": findings.tolerance,
        **_band_record(findings.band, axes),
        "noise": findings.curve.noise,
        "missing_steps": findings.missing,
        "unexplored": len(findings.unexplored),
    }


def _band_record(band: Band | None, axes: Axes) -> dict[str, Any]:
    if band is None:
        return {}
    return {"curve_error": band.error, "widest_step": band.widest and [axes.flip(point) for point in band.widest]}


def read_run(folder: Path) -> tuple[Frontier, dict[str, Any], StoredColumns | None]:
    """Return the frontier, its run.json, and for an instance the table's other columns."""
    path = folder / "run.json"
    if not path.is_file():
        unfinished = (folder / journal.NAME).is_file()
        remedy = "finish its sweep with `resume=True`" if unfinished else "give the folder that a sweep wrote"
        raise InputError(f"{folder}: there is no run.json in it; {remedy}")
    try:
        record = json.loads(read_bytes(path, limits.SETTINGS_BYTES))
        if record["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path}: format version {record['format_version']} is newer than this pareto reads; upgrade pareto"
            )
        axes = Axes(tuple(record["objectives"]), tuple(record["maximise"]))
        method, noise, proven = record["options"]["method"], tuple(record["noise"]), record["ends_proven"]
        tolerance, whole_range, missing = tuple(record["tolerance"]), record["whole_range"], record["missing_steps"]
        gap = float(record["options"]["gap"])
        if method == "exact" and gap > TIGHT_GAP and "cheapest" not in record:
            # Earlier releases let the noise grow with the gap, and `best_at` then passed its budget by as much.
            noise = tuple(each * TIGHT_GAP / gap for each in noise)
        band = _band(axes, record)
        if not {"name", "digest", "solvers", "seconds"} <= record.keys():
            raise KeyError

        path = folder / "frontier.csv"
        table, stored = _table(path), None
        if record["today"]:
            costs = {} if axes.names[0] == "cost" else dict(zip(table[axes.names[0]], table.pop("cost"), strict=True))
            stored = StoredColumns(table["open_units"].tolist(), costs)
        rows = [_row(axes, method, values, list(table).index("seconds")) for values in _tuples(table)]
        rows.sort(key=lambda row: row.setting)
        cheapest = _point(axes.flip(record["cheapest"])) if record.get("cheapest") else None
        if "cheapest" not in record and rows[0].solution is None:
            whole_range = False  # earlier releases did not store an end that the budgets stepped over
        curve = Envelope(noise, [row.solution for row in rows if row.solution])
        if not curve.pieces:
            raise ValueError("no points")
        segments, unexplored, outline = None, [], np.empty((0, 3))
        if method == "adaptive":
            path = folder / "band.csv"
            outline = _table(path).to_numpy(float) * [axes.sign(0), axes.sign(1), axes.sign(1)]
            outline = outline[::-1] if axes.maximise[0] else outline
        if method == "exact":
            path = folder / "segments.csv"
            segments = [_segment(axes, values) for values in _tuples(_table(path))]
            for segment in segments:
                curve.insert(Piece(_point(segment.left), _point(segment.right)))
            path = folder / "unexplored.csv"
            for start, stop, best, bound in _tuples(_table(path)) if record["unexplored"] else ():
                low, high = sorted((axes.sign(0) * start, axes.sign(0) * stop))
                unexplored.append(Unexplored(low, high, axes.sign(1) * best, axes.sign(1) * bound))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise InputError(
            f"{path}: this is not as the sweep wrote it; restore it, or run the sweep again with `resume=True`"
        ) from error
    band = band and replace(band, outline=outline)
    findings = Findings(rows, curve, segments, unexplored, tolerance, missing, gap, cheapest=cheapest, band=band)
    return Frontier(axes, method, findings, proven, whole_range), record, stored


def distinct_labels(folders: Sequence[Path], names: Sequence[str], given: Sequence[str] | None) -> Sequence[str]:
    """Label runs for an overlay. Scenarios of one instance share its name, so their folders tell them apart."""
    if given and len(given) != len(folders):
        raise InputError(f"there are {len(given)} labels for {len(folders)} runs; give one `label` for each")
    with_folders = [f"{folder.resolve().name}: {name}" for folder, name in zip(folders, names, strict=True)]
    for labels in [given] if given else [names, with_folders, [str(folder) for folder in folders]]:
        if len(set(labels)) == len(folders):
            return labels
    raise InputError("two runs have the same name; give each its own `label`")


def figure_files(folders: Sequence[Path], out: Path) -> tuple[str, str]:
    """Name a redrawn figure. One that is drawn into another run's folder must not pass as that run's own."""
    own = not (out / "run.json").exists() or (len(folders) == 1 and out.samefile(folders[0]))
    return ("frontier.png", "frontier.svg") if own else ("overlay.png", "overlay.svg")


def _table(path: Path) -> pd.DataFrame:
    require_file(path, limits.FILE_BYTES)
    return pd.read_csv(path)


def _tuples(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    return list(table.itertuples(index=False, name=None))


def _point(z: Pair, slope: float = nan) -> Solution:
    return Solution(z, np.empty(0), slope=slope)


def _band(axes: Axes, record: Mapping[str, Any]) -> Band | None:
    """Return what run.json says of the band, which is all but its outline."""
    if "curve_error" not in record:
        return None
    error, widest = record["curve_error"], record["widest_step"]
    neighbours = widest and (axes.flip(widest[0]), axes.flip(widest[1]))
    return Band(inf if error is None else float(error), neighbours, np.empty((0, 3)))


def _row(axes: Axes, method: str, values: tuple[Any, ...], seconds_at: int) -> Row:
    """Only a slope may follow the seconds."""
    seconds, slope, *_ = *map(float, values[seconds_at:]), nan
    setting, first, second, bound = map(float, values[:4])
    z = axes.flip((first, second))
    value = (1 - setting) * z[0] + setting * z[1] if method == "weighted" else z[1]
    setting *= 1 if method == "weighted" else axes.sign(0)
    found = None if isnan(first) else _point(z, axes.sign(0) * axes.sign(1) * slope)
    return Row(
        setting,
        found,
        value if found else inf,
        nan if isnan(bound) else axes.sign(1) * bound,
        values[5],
        seconds,
    )


def _segment(axes: Axes, values: tuple[Any, ...]) -> Segment:
    first, second, third, fourth = map(float, values[:4])
    (left, has_left), (right, has_right) = sorted(
        [(axes.flip((first, second)), values[4]), (axes.flip((third, fourth)), values[5])]
    )
    return Segment(left, right, bool(has_left), bool(has_right))
