"""The table of units and the table of region factors, checked row by row."""

import logging
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from pareto import limits
from pareto.errors import did_you_mean
from pareto.files.cells import Cells
from pareto.files.tables import Names, Table, key
from pareto.solvers.program import Floats

log = logging.getLogger("pareto")

FLAGS = ("keep_open", "frozen")
UNIT_HEADERS = {
    **{name: name for name in ("unit", "region", "x", "y", "latitude", "longitude", *FLAGS)},
    **{"lat": "latitude", "lon": "longitude", "lng": "longitude", "long": "longitude", "keepopen": "keep_open"},
}
FACTOR_HEADERS = {name: name for name in ("from", "to", "factor")}
RANGES = {"x": 1e9, "y": 1e9, "longitude": 360, "latitude": 90}
TOTAL = re.compile(
    r"(grand |sub-?)?totals?\b|(sum|summe|gesamt\w*|totale|totaal|razem|suma|all units)\W*$", re.IGNORECASE
)


def unit_headers(components: Mapping[str, float]) -> Names:
    return {key(name): name for name in components} | UNIT_HEADERS


def read_units(table: Table, full: Mapping[str, float], decimal: str | None) -> tuple[dict[str, Any], list[str]]:
    """Return the `Instance` fields that the table gives, and its problems. `full` is by component."""
    geographic = not {"x", "y"} <= table.columns.keys() and bool({"latitude", "longitude"} & table.columns.keys())
    axes = ("longitude", "latitude") if geographic else ("x", "y")
    needed = ["unit", "region", *axes, *full]
    missing = _missing(table, needed)
    if len(table.rows) > limits.UNITS:
        return {}, [
            f"{table.source}: {len(table.rows):,} units are over the limit of {limits.UNITS:,}; split the problem"
        ]
    if not table.rows and not table.problems and not missing:
        missing = [f"{table.source}: there are no units under the header; add a row for each"]
    if "unit" not in table.columns or not table.rows:
        return {}, missing + table.problems

    cells = Cells(table, [*axes, *full], decimal)
    units = cells.text("unit")
    regions = cells.regions("region") if "region" in table.columns else ["?"] * len(units)
    position = np.column_stack([_within(cells, axis, -RANGES[axis], RANGES[axis]) for axis in axes])
    amounts = np.column_stack([_within(cells, name, 0, most, amount=True) for name, most in full.items()])
    keep_open, frozen = (cells.flags(flag) for flag in FLAGS)
    _check_names(cells, units, regions)
    for index in np.flatnonzero(keep_open & frozen & (amounts.sum(axis=1) == 0)).tolist():
        cells.complain(index, "keep_open", "an empty unit that is frozen cannot be open; clear one of the two")
    _check_totals(cells, units, position, amounts)
    if missing:
        return {}, missing + cells.problems

    _warn_of_slips(table, [*needed, *FLAGS], set(regions))
    names = sorted(set(regions), key=_natural)
    index_of = {name: at for at, name in enumerate(names)}
    fields = {
        "units": tuple(units),
        "regions": tuple(names),
        "region": np.array([index_of[name] for name in regions]),
        "position": position,
        "geographic": geographic,
        "amounts": np.minimum(amounts, list(full.values())) + 0.0,
        "keep_open": keep_open,
        "frozen": frozen,
        "columns": {name: None if name in (*needed, *FLAGS) else cells.text(name) for name in table.columns},
    }
    return fields, cells.problems


def read_factors(
    table: Table, regions: tuple[str, ...] | None, decimal: str | None
) -> tuple[dict[tuple[str, str], float], list[str]]:
    if missing := _missing(table, list(FACTOR_HEADERS)):
        return {}, missing
    cells = Cells(table, ["factor"], decimal)
    values = _within(cells, "factor", 0, 1e9, whole=1).tolist()
    pairs = list(zip(cells.regions("from"), cells.regions("to"), strict=True))
    known = set(regions or ())
    first: dict[tuple[str, str], int] = {}
    for index, pair in enumerate(pairs):
        for column, region in zip(("from", "to"), pair, strict=True):
            if not region or (regions is not None and region not in known):
                cells.complain(index, column, unknown_region(region, regions or ()))
        if abs(values[first.setdefault(pair, index)] - values[index]) > 0:
            cells.complain(index, "factor", f"row {table.rows[first[pair]]} gives this pair another factor; keep one")
    return {pair: values[index] for pair, index in first.items()}, cells.problems


def unknown_region(region: str, regions: tuple[str, ...]) -> str:
    listed = ", ".join(regions[:12]) + (", …" if len(regions) > 12 else "")
    return f"unknown region {region!r}{did_you_mean(region, regions[:200])}; use one that has units ({listed})"


def _missing(table: Table, needed: list[str]) -> list[str]:
    others = [name for name in table.columns if name not in needed]
    absent = [name for name in needed if name not in table.columns]
    if not absent:
        return []
    near = "".join(did_you_mean(name, others).replace("did you mean", f"is {name}") for name in absent)
    return [
        f"{table.source}, row {table.header_row}: no column {', '.join(absent)}{near}; the header needs "
        f"{', '.join(needed)}" + ("" if "factor" in needed else " (components are named in instance.toml)")
    ]


def _within(
    cells: Cells, column: str, least: float, most: float, *, amount: bool = False, whole: float | None = None
) -> Floats:
    if column not in cells.table.columns:
        return np.full(len(cells.table.rows), np.nan)
    values = cells.numbers(column, most if amount else whole)
    for index in np.flatnonzero((values < least) | (values > most * (1 + 1e-12))).tolist():
        value = f"{values[index]:.12g}"
        if least == 0 and values[index] < 0:
            cells.complain(index, column, f"{value} is negative; write 0 or more")
        elif amount:
            cells.complain(
                index,
                column,
                f"{value} is above full strength ({most:g}); correct it, or raise `full` in instance.toml",
            )
        else:
            cells.complain(index, column, f"{value} is out of range; give a value from {least:g} to {most:g}")
    return values


def _check_names(cells: Cells, units: list[str], regions: list[str]) -> None:
    first: dict[str, int] = {}
    for index, (unit, region) in enumerate(zip(units, regions, strict=True)):
        if not unit:
            cells.complain(index, "unit", "it is empty; give the unit a name")
        elif first.setdefault(unit, index) != index:
            cells.complain(
                index, "unit", f"{unit!r} is a duplicate of row {cells.table.rows[first[unit]]}; rename or remove one"
            )
        if not region:
            cells.complain(index, "region", "it is empty; name the unit's region")


def _check_totals(cells: Cells, units: list[str], position: Floats, amounts: Floats) -> None:
    """Replace all that is wrong with a totals row by saying what it is."""
    sums = np.isclose(2 * amounts, np.nansum(amounts, axis=0), rtol=2e-3).all(axis=1) & (amounts.sum(axis=1) > 0)
    faulty = {index for index, _ in cells.faults}
    totals = {
        index
        for index in faulty | set(np.flatnonzero(sums).tolist())
        if TOTAL.match(units[index]) or (sums[index] and len(units) > 2 and np.isnan(position[index]).all())
    }
    cells.faults = [fault for fault in cells.faults if fault[0] not in totals]
    for index in totals:
        cells.complain(index, "unit", f"{units[index]!r} is a totals row, not a unit; delete the row")


def _warn_of_slips(table: Table, used: list[str], regions: set[str]) -> None:
    for column in [column for column in table.columns if column not in used]:
        if column == "latitude":
            log.warning("%s has both x, y and latitude, longitude; x and y are used.", table.source)
        elif hint := did_you_mean(column, FLAGS):
            log.warning("%s: column %r is not used%s.", table.source, column, hint)
    spellings: dict[str, str] = {}
    for region in sorted(regions):
        if (other := spellings.setdefault(region.casefold().lstrip("0"), region)) != region:
            log.warning(
                "%s: %r and %r count as two regions; spell them alike if they are one.", table.source, other, region
            )


def _natural(name: str) -> tuple[list[str], str]:
    return [part.zfill(20) if part.isdigit() else part.casefold() for part in re.split(r"(\d+)", name)], name
