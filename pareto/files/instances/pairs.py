"""The tables that give a number for a pair: factors between regions, and distances between units."""

from collections.abc import Callable, Collection

import numpy as np

from pareto.errors import InputError, did_you_mean
from pareto.files.instances.layout import one_column
from pareto.files.instances.rows import without_notes
from pareto.files.tables.cells import CellReader
from pareto.files.tables.table import Table
from pareto.rebalancing.model.geography import Distances

FACTOR_HEADERS = {name: name for name in ("from", "to", "factor")}
DISTANCE_HEADERS = {name: name for name in ("from", "to", "distance")}
LARGEST = 1e9


def read_factors(
    table: Table, regions: tuple[str, ...] | None, left_out: Collection[str]
) -> dict[tuple[str, str], float]:
    """Return the factors by pair of regions. `regions` is None where they are not known."""
    return _read_pairs(table, "factor", regions, left_out, lambda name: unknown_region(name, regions or ()))


def read_distances(table: Table, units: tuple[str, ...] | None, left_out: Collection[str]) -> Distances | None:
    """Return the distances. `units` is None where they are not known."""

    def unknown(name: str) -> str:
        return f"unknown unit {name!r}{did_you_mean(name, (units or ())[:5000])}; use a name from the table of units"

    pairs = _read_pairs(table, "distance", units, left_out, unknown)
    if units is None:
        return None
    index_of = {name: at for at, name in enumerate(units)}
    rows = sorted((index_of[here], index_of[there], length) for (here, there), length in pairs.items() if here != there)
    origin, destination, length = np.array(rows, float).reshape(-1, 3).T
    return Distances(origin.astype(np.int64), destination.astype(np.int64), length)


def unknown_region(region: str, regions: tuple[str, ...]) -> str:
    listed = ", ".join(regions[:12]) + (", …" if len(regions) > 12 else "")
    return f"unknown region {region!r}{did_you_mean(region, regions[:200])}; use one that has units ({listed})"


def _read_pairs(
    table: Table, what: str, known: Collection[str] | None, left_out: Collection[str], unknown: Callable[[str], str]
) -> dict[tuple[str, str], float]:
    """Return the value for each pair, or raise with all that is wrong. Pairs with a name in `left_out` are dropped."""
    if absent := [header for header in ("from", "to", what) if not table.matches(header)]:
        near = "".join(did_you_mean(name, table.columns).replace("did you mean", f"is {name}") for name in absent)
        raise InputError(
            f"{table.source}, row {table.header_row}: no column {', '.join(absent)}{near}; "
            f"the header needs from, to and {what}, with a row for each pair"
        )
    start, end, column = (one_column(table, header, "this table") or "" for header in ("from", "to", what))
    if table.problems:
        raise InputError(*table.problems)
    table = without_notes(table, [column], name_is_enough=True)
    cells = CellReader(table, [column])
    whole = 1.0 if what == "factor" else None
    values = cells.quantities(column, f"write the {what}, or delete the row", whole, may_be_counts=False)
    for index in np.flatnonzero(values > LARGEST).tolist():
        cells.complain(index, column, f"{values[index]:.12g} is out of range; give a value from 0 to {LARGEST:g}")

    names_in = cells.regions if what == "factor" else cells.text
    ends = {header: names_in(header) for header in (start, end)}
    allowed = None if known is None else {*known, *left_out}
    for header, names in ends.items():
        strangers = [at for at, name in enumerate(names) if not name or (allowed is not None and name not in allowed)]
        # The faults of a column are shown as one, in the words of the first.
        fault = unknown(names[strangers[0]]) if strangers else ""
        for index in strangers:
            cells.complain(index, header, fault)

    numbers = values.tolist()
    first: dict[tuple[str, str], int] = {}
    for index, pair in enumerate(zip(ends[start], ends[end], strict=True)):
        if abs(numbers[first.setdefault(pair, index)] - numbers[index]) > 0:
            cells.complain(index, column, f"row {table.rows[first[pair]]} gives this pair another {what}; keep one")
    if problems := cells.problems:
        raise InputError(*problems)
    present = set(known or ())
    return {pair: numbers[index] for pair, index in first.items() if present.issuperset(pair)}
