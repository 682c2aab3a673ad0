"""Positions in two columns or one, in decimals or in degrees and minutes, and those that look misplaced."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from pareto.files.tables.cells import CellReader
from pareto.files.tables.grids import Cell, text_of
from pareto.files.tables.numerals import AMBIGUOUS, bare, is_number, number
from pareto.rebalancing.model.geography import direct_distance
from pareto.runtime.arrays import Floats

RANGES = {"x": 1e9, "y": 1e9, "longitude": 360, "latitude": 90}
HEMISPHERES = {"latitude": {"N": 1, "S": -1}, "longitude": {"E": 1, "W": -1}}
NEAR_KM = 50
"""Nothing this close to the middle of the other units is called far, however tightly they stand."""
MOST_NAMED = 5

_DECIMAL = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[+\-−])?(?P<degrees>{_DECIMAL})\s*(?:[°º˚:]|deg|d)?"
    rf"(?:\s*(?<![\d.,])(?P<minutes>{_DECIMAL})\s*[:'′’´m]?"
    rf"(?:\s*(?<![\d.,])(?P<seconds>{_DECIMAL})\s*(?:[\"″”]|''|′′|’’)?)?)?\s*(?P<after>[NSEW])?",
    re.IGNORECASE,
)
_POINT = re.compile(r"(?:SRID=4326;)?POINT\s*Z?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)", re.IGNORECASE)
_SIGNED = rf"[+-]?{_DECIMAL}(?:[eE]-\d)?"
# Survey apps add the altitude and the accuracy. The latitude's decimals tell this from degrees and minutes.
_GPS_FIX = re.compile(
    rf"(?P<latitude>[+-]?\d+(?P<mark>[.,])\d+(?:[eE]-\d)?)\s+(?P<longitude>{_SIGNED})(?:\s+{_SIGNED}){{1,2}}"
)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]+)[)\]]$")
_SEPARATORS = (r"\s*[;/|]\s*", r",\s+", r",", r"(?<=[NSEW])\s*(?=\d)(?=.*[NSEW]$)", r"\s+(?=[NSEW]\s*\d)", r"\s+")


def read_positions(cells: CellReader, headers: Mapping[str, str]) -> Floats:
    """Return x and y, or longitude and latitude, with NaN for each unit that has no position."""
    if "position" in headers:
        axes = {"longitude": headers["position"], "latitude": headers["position"]}
        values = _from_one_column(cells, headers["position"])
    elif axes := {axis: headers[axis] for axis in RANGES if axis in headers}:
        values = np.column_stack([_along(cells, axis, column) for axis, column in axes.items()])
        for index, empty in np.argwhere(np.isnan(values) & ~np.isnan(values[:, ::-1])).tolist():
            cells.complain(index, [*axes.values()][empty], "it is empty; give both coordinates, or neither")
    else:
        return np.full((len(cells.table.rows), 2), np.nan)
    for (axis, column), along in zip(axes.items(), values.T, strict=True):
        most = RANGES[axis]
        swapped = ", and see that latitude and longitude are not swapped" if axis == "latitude" else ""
        for index in np.flatnonzero(np.abs(along) > most).tolist():
            remedy = f"give a value from {-most:g} to {most:g}{swapped}"
            cells.complain(index, column, f"{along[index]:.12g} is out of range; {remedy}")
    return values


def angle(text: str, axis: str) -> float:
    """Return the decimal degrees of text such as 40°42'12"N, or raise a ValueError with the remedy."""
    found = _ANGLE.fullmatch(text.strip())
    example = "40.7033 or 40°42'12\"N" if axis == "latitude" else "-74.01 or 74°0'36\"W"
    unreadable = ValueError(f"{text[:60]!r} is not a {axis}; write it as {example}")
    if found is None or (found["before"] and found["after"]):
        raise unreadable
    parts = [float(part.replace(",", ".")) for part in found.group("degrees", "minutes", "seconds") if part]
    if any(part >= 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        raise unreadable
    sign = -1 if found["sign"] in ("-", "−") else 1
    if letter := (found["before"] or found["after"] or "").upper():
        if letter not in HEMISPHERES[axis]:
            raise ValueError(f"{text!r} is not a {axis}; see that latitude and longitude are not swapped")
        if sign < 0 < HEMISPHERES[axis][letter]:
            raise unreadable
        sign = HEMISPHERES[axis][letter]
    return sign * sum(part / 60**power for power, part in enumerate(parts))


def point(text: str) -> tuple[float, float]:
    """Return the longitude and latitude of text such as "40.7, -74.01", or raise a ValueError with the remedy."""
    if found := _POINT.fullmatch(text):  # maps write the longitude first
        return angle(found[1], "longitude"), angle(found[2], "latitude")
    pair = found[1].strip() if (found := _BRACKETED.search(text)) else text
    for separator in _SEPARATORS:
        halves = re.split(separator, pair)
        if len(halves) == 2:
            latitude, longitude = reversed(halves) if re.search("[EW]", halves[0]) else halves
            try:
                return angle(longitude, "longitude"), angle(latitude, "latitude")
            except ValueError:
                continue
    if found := _GPS_FIX.fullmatch(pair):
        return number(found["longitude"], {found["mark"]}), number(found["latitude"], {found["mark"]})
    raise ValueError(f'{text[:60]!r} is not a position; write the latitude and then the longitude, as "40.7, -74.01"')


def _along(cells: CellReader, axis: str, column: str) -> Floats:
    if axis in HEMISPHERES:
        return cells.numbers(column, np.nan, parse=partial(_degrees, axis))
    return cells.numbers(column, np.nan)


def _degrees(axis: str, cell: Cell) -> float:
    if AMBIGUOUS.fullmatch(digits := bare(cell)):  # degrees never reach a thousand
        return number(cell, {"," if "," in digits else "."})
    return number(cell, set()) if is_number(cell) else angle(text_of(cell), axis)


def _from_one_column(cells: CellReader, column: str) -> Floats:
    values = np.full((len(cells.table.rows), 2), np.nan)
    for index, text in enumerate(cells.text(column)):
        try:
            values[index] = point(text)
        except ValueError as error:
            if not cells.is_unknown(text):
                cells.complain(index, column, str(error))
    return values


def misplaced(position: Floats, *, geographic: bool) -> dict[int, str]:
    """Return the units that lie far from all the others, each with what is odd about it."""
    placed = np.flatnonzero(~np.isnan(position[:, 0]))
    position = position[placed]
    if len(position) < 3:
        return {}
    middle = np.median(position, axis=0)

    def from_middle(places: Floats) -> Floats:
        return direct_distance(places, middle, geographic=geographic)

    away = from_middle(position)
    spread = float(np.quantile(away, 0.75, method="lower"))
    if not geographic and not spread:
        return {}
    near = NEAR_KM if geographic else 0
    slips = [
        ("its two coordinates may be swapped", position[:, ::-1]),
        *(("a minus sign may be lost", position * signs) for signs in ((-1, 1), (1, -1))),
    ]
    causes = np.full(len(position), "", object)
    for cause, mended in slips:
        causes[from_middle(mended) <= max(2 * spread, near)] = cause
    causes[(position == 0).all(axis=1)] = "0, 0 often stands for a position that is not known"

    # A slip that would explain it makes a unit suspect sooner. On a plane, few units are too little to go by.
    explained = (causes != "") & (away > max((4 if geographic else 10) * spread, near))
    far = explained | (away >= _first_beyond_a_gap(away, near))
    measure = " km" if geographic else ""
    return {
        int(placed[at]): f"lies {away[at]:,.0f}{measure} from the middle of the others"
        + (causes[at] and f": {causes[at]}")
        for at in np.flatnonzero(far).tolist()
    }


def _first_beyond_a_gap(away: Floats, near: float) -> float:
    """Return the least distance that is many times all those before it, which are at least two thirds of all."""
    ordered = np.sort(away)
    ratio = 5 if len(away) >= 10 else 20  # a few units leave wide gaps by chance
    jumps = (ordered[1:] > np.maximum(ratio * ordered[:-1], 2 * near)) & (np.arange(1, len(away)) >= 2 * len(away) / 3)
    return float(ordered[1:][jumps][0]) if jumps.any() else np.inf


def far_warnings(source: str, rows: Sequence[int], units: Sequence[str], far: Mapping[int, str]) -> list[str]:
    named = list(far)[:MOST_NAMED]
    warnings = [f"{source}, row {rows[at]}: {units[at]!r} {far[at]}. Check its position." for at in named]
    if len(far) > len(named):
        warnings.append(f"{source}: {len(far) - len(named):,} more units lie far from the others.")
    return warnings
