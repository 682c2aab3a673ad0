"""`init`: from the table that a user already has to a draft of instance.toml."""

import logging
import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from pareto.choices import Folder, Scoring
from pareto.errors import InputError, require_choice
from pareto.files.drafting.guessing import guess
from pareto.files.drafting.sketch import Guess, Sketch, Wishes
from pareto.files.drafting.sources import read_tables
from pareto.files.drafting.template import draft_text
from pareto.files.instances.reader import Reader, without_collecting
from pareto.files.instances.schema import Top
from pareto.files.instances.settings import Settings
from pareto.files.output.folder import OutputFolder
from pareto.files.tables.cells import LARGEST
from pareto.files.tables.grids import text_of
from pareto.files.tables.table import Table
from pareto.rebalancing.model.instance import Instance
from pareto.report.summaries.draft import draft_summary, guesses_in_brief

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("pareto")

SETTINGS_FILE, TABLE_FILE, SECOND_FILE = "instance.toml", "units.csv", "full_strengths.csv"


@dataclass(frozen=True, repr=False, eq=False)
class Draft:
    """A draft that `init` wrote. It serves as its folder's path, so `load`, `sweep` and `brief` take it.

    Attributes
    ----------
    path
        The instance.toml that was written.
    instance
        What it loaded as when it was written.
    guesses
        Internal.
    """

    path: Path
    instance: Instance
    guesses: tuple[Guess, ...]

    def summary(self) -> str:
        """Say what was guessed and what was assumed.

        Returns
        -------
        str
            What `pareto init` prints.

        Examples
        --------
        >>> draft = pareto.init(pareto.generate(5).table(), out="summarised")
        >>> "Component armor" in draft.summary()
        True
        """
        return draft_summary(self.instance, self.guesses, self.path)

    def __repr__(self) -> str:
        return self.summary()

    def __fspath__(self) -> str:
        return str(self.path.parent)


def init(
    table: "str | os.PathLike[str] | pd.DataFrame",
    out: Folder | None = None,
    *,
    name: str | None = None,
    unit: str | Sequence[str] | None = None,
    region: str | None = None,
    latitude: str | None = None,
    longitude: str | None = None,
    x: str | None = None,
    y: str | None = None,
    position: str | None = None,
    weight: str | None = None,
    components: Sequence[str] | Mapping[str, str | float | None] | None = None,
    fractional: Sequence[str] | None = None,
    select: Mapping[str, Any] | None = None,
    component_column: str | None = None,
    amount_column: str | None = None,
    distances: str | os.PathLike[str] | None = None,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
    measure_column: str | None = None,
    combine: Literal["count", "sum"] | None = None,
    full_strengths: "str | os.PathLike[str] | pd.DataFrame | None" = None,
    full_strengths_sheet: str | None = None,
    prices: Mapping[str, float] | None = None,
    cost: Literal["items", "strongest"] | None = None,
    scoring: Scoring | None = None,
) -> Draft:
    """Write a commented instance.toml for a table, guessing whatever is not given.

    Where the evidence is too weak for a guess, the error lists the candidates and the keywords that choose each.
    A draft is loaded before it is written, so one that is written can be used as it is. The table is left untouched.

    Parameters
    ----------
    table
        A CSV file or a workbook. A DataFrame is saved beside the draft, as units.csv.
    out
        The folder for instance.toml. By default, the table's own.
    name
        What figures and briefings call the instance. By default, the table's file name.
    unit
        The header of the units' names, or that and a second which tells repeated names apart.
    region
        The header of the regions, or "none".
    latitude, longitude
        The headers of positions in degrees.
    x, y
        The headers of positions on a plane.
    position
        The header of positions written as "latitude, longitude", or "none" for no positions.
    weight
        The header of what each unit's cost and efficiency are multiplied by. It is never guessed.
    components
        The headers of what units hold. "Staff=Staff needed", "Staff=60" or "Staff=Pupils / 30" also gives the full
        strength, and so does a mapping from the one to the other.
    fractional
        The headers of components that may be split, although today's amounts are whole.
    select
        For each header, the value or values of the rows to read, such as `{"State": "OR"}`.
    component_column, amount_column
        For a table with a row for each component, the headers of its name and of its amount.
    distances
        A table of from, to and distance between units.
    sheet
        The workbook's sheet, or several to read as one table.
    encoding
        A text file's encoding, such as "cp1250".
    decimal
        The decimal mark.
    header_row
        The row in which the header begins, as a spreadsheet numbers it.
    measure_column
        For a table with separate rows for what is held and what is required, the header that says which is which.
    combine
        "count" counts the rows of a roster, and "sum" adds up the rows of one unit and component.
    full_strengths, full_strengths_sheet
        A second table that gives the full strengths, and its sheet. The sheet alone is one of the first workbook's.
        A DataFrame is saved beside the draft, as full_strengths.csv.
    prices
        What one of each component costs, such as `{"nurses": 5814}`. Give all prices or none: with none, each costs 1.
    cost
        "items" drafts a cost that is the sum of the prices, and "strongest" one that follows each unit's strongest
        component. By default it is "items" if full strengths or prices are given.
    scoring
        "each" scores every component separately, and "weakest" scores a unit by its weakest, as the paper does. By
        default it is "each" where cost is by items and there is no `weight`.

    Returns
    -------
    Draft
        Its `summary()` lists every guess.

    Raises
    ------
    InputError
        If `out` already has an instance.toml, or the table cannot be used or leaves a doubt. Nothing is written then.

    Examples
    --------
    >>> import pandas as pd
    >>> stations = pd.DataFrame({"Station": ["Mill", "Quay"], "Staff": [14, 9], "Staff authorised": [12, 16]})
    >>> draft = pareto.init(stations, out="stations")
    >>> draft.instance.components[0].full
    'Staff authorised'
    """
    tables = {TABLE_FILE: _path_or_frame(table), SECOND_FILE: _path_or_frame(full_strengths)}
    source = tables[TABLE_FILE] if isinstance(tables[TABLE_FILE], Path) else None
    folder = Path(out) if out is not None else source.parent if source else Path()
    frames = [file for file, given in tables.items() if hasattr(given, "itertuples")]
    _require_free(folder, [SETTINGS_FILE, *frames])
    sheets = sheet if isinstance(sheet, str | int | None) else list(sheet) or None
    options = {"sheet": sheets, "encoding": encoding, "decimal": decimal, "header_row": header_row, "combine": combine}
    reading = _checked(options | {"select": select or {}})
    roles = {"region": region, "latitude": latitude, "longitude": longitude, "x": x, "y": y, "position": position}
    roles |= {"weight": weight, "component": component_column, "amount": amount_column, "measure": measure_column}
    wishes = Wishes(
        unit=_listed(unit),
        headers={role: header for role, header in roles.items() if header is not None},
        components=components if isinstance(components, Mapping) else dict.fromkeys(_listed(components)),
        fractional=_listed(fractional),
        select=reading.select,
        combine=combine,
        prices=_checked_prices(prices or {}, cost),
        cost=cost,
        scoring=_checked_scoring(scoring, cost),
    )

    places = {file: _seen_from(folder, given) if isinstance(given, Path) else file for file, given in tables.items()}
    second_file = TABLE_FILE if full_strengths is None else SECOND_FILE
    sketch = Sketch()
    sketch.top = {"name": name or _title(source), "units": places[TABLE_FILE]}
    sketch.top |= {"encoding": encoding, "decimal": decimal, "header_row": header_row}
    with without_collecting(), _quietly():
        first, second = read_tables(
            tables[TABLE_FILE], tables[SECOND_FILE], full_strengths_sheet, wishes, reading, sketch
        )
        sketch.full_strengths = {"table": places[second_file], "sheet": second.sheet} if second else {}
        guess(first, second, wishes, sketch)
    text = draft_text(sketch, _seen_from(folder, Path(distances)) if distances else None)
    instance = _tried(text, sketch, tables[TABLE_FILE], tables[second_file], distances)

    with OutputFolder(folder, ()) as output:
        for file, read in zip(tables, (first, second), strict=True):
            if read and file in frames:
                _save_frame(read, file, output)
        output.write(SETTINGS_FILE, text.encode())
    written = [(folder / file).resolve() for file in (SETTINGS_FILE, *frames)]
    instance = replace(instance, sources=(*instance.sources, *written))
    return Draft(folder / SETTINGS_FILE, instance, tuple(sketch.guesses))


@contextmanager
def _quietly() -> Iterator[None]:
    """Hold back warnings about the file, which come again when the draft is loaded."""

    def hold_back(record: logging.LogRecord) -> bool:
        return False

    log.addFilter(hold_back)
    try:
        yield
    finally:
        log.removeFilter(hold_back)


def _path_or_frame(given: Any) -> Any:
    return Path(given) if isinstance(given, str | os.PathLike) else given


def _listed(headers: str | Sequence[str] | None) -> list[str]:
    return [headers] if isinstance(headers, str) else list(headers or ())


def _require_free(folder: Path, files: list[str]) -> None:
    for path in (folder / file for file in files):
        if os.path.lexists(path):
            raise InputError(f"{path}: this file exists and is never overwritten; delete it, or choose another `out`")


def _checked(options: dict[str, Any]) -> Top:
    settings = Settings(options, "the options")
    top = settings.section(Top, options)
    if top is None:
        raise InputError(*settings.problems)
    return top


def _checked_scoring(scoring: str | None, cost: str | None) -> str | None:
    if scoring is not None:
        require_choice("scoring", scoring, get_args(Scoring))
    if scoring == "each" and cost == "strongest":
        raise InputError('`cost="strongest"` goes with `scoring="weakest"`; leave out one of the two')
    return scoring


def _checked_prices(prices: Mapping[str, Any], cost: str | None) -> dict[str, float]:
    if cost is not None:
        require_choice("cost", cost, ("items", "strongest"))
    if not isinstance(prices, Mapping):
        raise InputError(f"`prices` is {prices!r}; give each by its component, such as {{'nurses': 5814}}")
    if prices and cost == "strongest":
        raise InputError('`prices` are for `cost="items"`; leave out one of the two')
    for component, price in prices.items():
        if isinstance(price, bool) or not isinstance(price, Real) or not 0 <= float(price) <= LARGEST:
            raise InputError(f"`prices` gives {component} a price of {price!r}; write a number from 0 up, such as 5814")
    return {str(component): float(price) for component, price in prices.items()}


def _title(source: Path | None) -> str:
    if source is None:
        return "Units"
    return source.resolve().parent.name if source.stem == "units" else source.stem


def _seen_from(folder: Path, file: Path) -> str:
    """Return a path that still holds when the two are moved together, unless they have no folder in common."""
    here, there = folder.resolve(), file.absolute().parent.resolve() / file.name
    are_related = here.parts[:2] == there.parts[:2]
    return (Path(os.path.relpath(there, here)) if are_related else there).as_posix()


def _tried(text: str, sketch: Sketch, table: Any, second: Any, distances: Any) -> Instance:
    """Load a draft that is not yet written, with the tables as the caller gave them."""
    values = tomllib.loads(text) | {"units": table, "shipping": {"distances": distances}}
    if "full_strengths" in values:
        values["full_strengths"]["table"] = second
    reader = Reader(Settings(values, "the draft"), Path(), [])
    try:
        return reader.instance()
    except InputError as error:
        raise InputError(*error.problems, guesses_in_brief(sketch.guesses)) from None
    finally:
        reader.warn()


def _save_frame(table: Table, file: str, output: OutputFolder) -> None:
    import pandas as pd

    output.write_table(file, pd.DataFrame({name: list(map(text_of, cells)) for name, cells in table.columns.items()}))
