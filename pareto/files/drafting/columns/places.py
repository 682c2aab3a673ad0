"""Guesses the columns of a unit's region and position."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.column_profile import Column, ColumnProfile
from pareto.files.drafting.sketch import quoted
from pareto.files.drafting.words import WordSet
from pareto.files.instances.positions import point, read_positions
from pareto.files.instances.rows import TOTAL_WORD
from pareto.files.tables.cells import CellReader, error_in
from pareto.runtime.arrays import Flags

MOSTLY = 0.75
"""A column is used if it serves this share of the units. The rest are left out, and named."""
_ABOUT_A_REGION = known.ANY_REGION | WordSet("no number id code fire police council")


def region_column(profile: ColumnProfile, taken: Collection[str]) -> Column | None:
    def is_usable(column: Column) -> bool:
        names = set(column.texts)
        is_complete = "" not in names and not any(map(error_in, names))
        is_label = not column.is_numeric or (column.is_whole and all(word in _ABOUT_A_REGION for word in column.words))
        groups_units = 1 < column.distinct < profile.size or column.words == ("region",)
        return column.header not in taken and is_complete and is_label and groups_units

    for words in known.REGIONS:
        if usable := [column for column in profile.columns if column.has(words) and is_usable(column)]:
            return min(usable, key=lambda column: (column.is_numeric or column.has(known.CODES), len(column.words)))
    return None


def position_headers(profile: ColumnProfile, name: Column) -> tuple[dict[str, str], str]:
    """Return the first way to give positions that serves most units, by role, or else why none does."""
    axes = {axis: column for axis in known.AXES if (column := _axis_column(profile, axis))}
    ways = []
    if "latitude" in axes and "longitude" in axes:
        ways.append({"latitude": axes["latitude"].header, "longitude": axes["longitude"].header})
    ways += [{"position": column.header} for column in profile.columns if _holds_points(column)]
    if "x" in axes and "y" in axes:
        across, up = axes["x"], axes["y"]
        roles = ("longitude", "latitude") if _are_degrees(across, up) else ("x", "y")
        ways.append(dict(zip(roles, (across.header, up.header), strict=True)))
    units = np.array([bool(text) and not TOTAL_WORD.search(text) for text in name.texts])
    for way in ways:
        is_placed, is_faulty = placed(profile, way)
        if is_placed[units].sum() >= max(MOSTLY * (is_placed | is_faulty)[units].sum(), units.sum() / 2):
            return way, ""
    return {}, f"; too many cannot be read in {quoted(ways[0].values())}" if ways else ""


def placed(profile: ColumnProfile, headers: Mapping[str, str]) -> tuple[Flags, Flags]:
    """Return which rows have a position, and which have something there that cannot be read as one."""
    numeric = [header for axis, header in headers.items() if axis in known.AXES]
    cells = CellReader(profile.table, numeric)
    is_known = ~np.isnan(read_positions(cells, headers)[:, 0])
    is_faulty = np.isin(np.arange(profile.size), cells.faulty_rows)
    return is_known & ~is_faulty, is_faulty


def _axis_column(profile: ColumnProfile, axis: str) -> Column | None:
    def other_words(column: Column) -> set[str]:
        usual = (known.AXES[axis], known.ABOUT_AN_AXIS, known.UNIT)
        return {word for word in column.words if not any(word in words for words in usual)}

    def is_axis(column: Column) -> bool:
        is_spelled_out = any(
            word.startswith(("latitud", "longitud")) and word in known.AXES[axis] for word in column.words
        )
        is_both = column.has(known.AXES["latitude"]) and column.has(known.AXES["longitude"])
        # "Long stay beds" is no longitude, though "hosp_lng" is.
        is_short = len(other_words(column)) <= (0 if {"long", "x", "y"} & set(column.words) else 1)
        return column.has(known.AXES[axis]) and (is_spelled_out or is_short) and not is_both

    return min(filter(is_axis, profile.columns), key=lambda column: len(other_words(column)), default=None)


def _holds_points(column: Column) -> bool:
    def is_point(text: str) -> bool:
        try:
            point(text)
        except ValueError:
            return False
        return len(re.findall(r"\d[.,]\d|°", text)) >= 2

    sample = column.sample[:20]
    return bool(sample) and not column.is_numeric and sum(map(is_point, sample)) >= MOSTLY * len(sample)


def _are_degrees(across: Column, up: Column) -> bool:
    """Maps export longitude and latitude as X and Y. A drawing's coordinates are rounder, or start near 0."""
    values = np.column_stack([across.values, up.values])
    values = values[np.isfinite(values).all(axis=1) & values.any(axis=1)]
    if not len(values) or (np.abs(values) > (180, 90)).any():
        return False
    is_precise = (values != values.round(2)).mean() > 0.5
    return bool(is_precise and (np.abs(values).min(axis=0) > np.ptp(values, axis=0) / 2).any())
