"""`init`: from the table that a user already has to a draft of instance.toml."""

import os
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from pareto.choices import Folder, Scoring
from pareto.errors import InputError, require_choice
from pareto.files.drafting.questions import DraftState, Options, Question
from pareto.files.drafting.sources import Sources
from pareto.files.drafting.steps import fill_in
from pareto.files.drafting.template import draft_text
from pareto.files.instances.reader import Reader, without_collecting
from pareto.files.instances.schema import Top, as_number
from pareto.files.instances.settings import Settings
from pareto.files.output.folder import OutputFolder
from pareto.files.tables.cells import LARGEST
from pareto.files.tables.grids import Cell, text_of
from pareto.files.tables.table import Table
from pareto.rebalancing.model.instance import Instance
from pareto.report.summaries.draft import draft_summary

if TYPE_CHECKING:
    import pandas as pd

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
    findings, options
        Internal.
    """

    path: Path
    instance: Instance
    findings: tuple[tuple[str, str], ...]
    options: Options

    def summary(self) -> str:
        """Say how the table was read and what was assumed.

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
        return draft_summary(self.instance, self.findings, self.path)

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
    skip: Mapping[str, Any] | None = None,
    distinct: str | None = None,
    all_rows: bool = False,
    fill_down: str | Sequence[str] | None = None,
    blank: Literal[0, "unknown"] | None = None,
) -> Draft:
    """Write a commented instance.toml for a table.

    Where neither the table nor the keywords make something obvious, the error asks a question, and lists the possible
    answers with the keywords that give each.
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
        The header of what each unit's cost and efficiency are multiplied by.
    components
        The headers of what units hold. "Staff=Staff needed", "Staff=60" or "Staff=Pupils / 30" also gives the full
        strength, and so does a mapping from the one to the other.
    fractional
        The headers of components that may be split, although today's amounts are whole.
    select
        For each header, the value or values of the rows to read, such as `{"State": "OR"}`.
    skip
        The same for the rows to leave out.
    distinct
        A header such as that of employee numbers. Only the first row with each of its values counts.
    all_rows
        Count every row, without a question about leavers, repeats or subtotals.
    fill_down
        The headers of columns in which an empty cell has the value above it.
    blank
        What an empty cell, a dash or a missing row holds: 0, or "unknown".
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
        Its `summary()` says how the table was read.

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
    return write_draft(locals())


def write_draft(given: Options, ask: Callable[[Question], Options] | None = None) -> Draft:
    """Draft with the keywords of `init`. `ask` answers each question; without it, the first question is raised."""
    options = _checked(given)
    source = options["table"] if isinstance(options["table"], Path) else None
    folder = Path(options["out"]) if options["out"] is not None else source.parent if source else Path()
    files = {"table": TABLE_FILE, "full_strengths": SECOND_FILE}
    frames = [file for option, file in files.items() if hasattr(options[option], "itertuples")]
    _require_free(folder, [SETTINGS_FILE, *frames])
    draft, tables = _interview(options, ask)

    options = draft.options
    places = {
        option: _seen_from(folder, options[option]) if isinstance(options[option], Path) else file
        for option, file in files.items()
    }
    second = "table" if options["full_strengths"] is None else "full_strengths"
    draft.top = {"name": options["name"] or _title(source), "units": places["table"], **draft.top}
    draft.full_strengths = {"table": places[second], **draft.full_strengths} if draft.full_strengths else {}
    distances = options["distances"]
    text = draft_text(draft, _seen_from(folder, Path(distances)) if distances else None)
    instance = _tried(text, options["table"], options[second], distances)

    with OutputFolder(folder, ()) as output:
        for file, table in zip(files.values(), tables, strict=False):
            if file in frames:
                _save_frame(table, file, draft.top["decimal"] or ".", output)
        output.write(SETTINGS_FILE, text.encode())
    written = [(folder / file).resolve() for file in (SETTINGS_FILE, *frames)]
    instance = replace(instance, sources=(*instance.sources, *written))
    return Draft(folder / SETTINGS_FILE, instance, tuple(draft.findings), options)


def _interview(options: Options, ask: Callable[[Question], Options] | None) -> tuple[DraftState, list[Table]]:
    """Start again after each answer, so that the final options alone give the same draft."""
    sources = Sources()
    while True:
        draft = DraftState(options, top={"header_row": options["header_row"]})
        try:
            with without_collecting():
                return draft, fill_in(draft, sources, confirm=ask is not None)
        except Question as question:
            if ask is None:
                raise
            options = _checked(ask(question))


def _checked(given: Options) -> Options:
    """Check the options, and give each the one form that drafting expects."""
    options = dict(given)
    for option in ("table", "full_strengths"):
        if isinstance(table := options[option], str | os.PathLike):
            options[option] = Path(table)
        elif not hasattr(table, "itertuples") and (table is not None or option == "table"):
            remedy = "give the path of a CSV file or a workbook, or a DataFrame"
            raise InputError(f"`{option}` is a {type(table).__name__}; {remedy}")
    options |= {option: _listed(options[option]) for option in ("unit", "fractional", "fill_down", "sheet")}
    keys = {key: options[key] for key in ("sheet", "encoding", "decimal", "combine", "select", "skip") if options[key]}
    settings = Settings(keys | {"header_row": options["header_row"]}, "the options")
    top = settings.section(Top, settings.values)
    if top is None:
        raise InputError(*settings.problems)
    components = options["components"]
    needs = components if isinstance(components, Mapping) else dict.fromkeys(_listed(components))
    options["components"] = {held: need if need is None else str(need) for held, need in needs.items()}
    options["blank"] = None if options["blank"] is None else str(options["blank"])
    for option, choices in (
        ("scoring", get_args(Scoring)),
        ("cost", ("items", "strongest")),
        ("blank", ("0", "unknown")),
    ):
        if options[option] is not None:
            require_choice(option, options[option], choices)
    if options["cost"] == "strongest" and (options["scoring"] == "each" or options["prices"]):
        other = '`scoring="each"`' if options["scoring"] == "each" else "`prices`"
        raise InputError(f'`cost="strongest"` does not go with {other}; leave out one of the two')
    settled = {key: getattr(top, key) for key in ("sheet", "select", "skip", "header_row")}
    return options | settled | {"prices": _checked_prices(options["prices"] or {})}


def _listed(headers: str | Sequence[str] | None) -> list[str]:
    return [str(headers)] if isinstance(headers, str | int) else list(dict.fromkeys(headers or ()))


def _require_free(folder: Path, files: list[str]) -> None:
    for path in (folder / file for file in files):
        if os.path.lexists(path):
            raise InputError(f"{path}: this file exists and is never overwritten; delete it, or choose another `out`")


def _checked_prices(prices: Mapping[str, Any]) -> dict[str, float]:
    if not isinstance(prices, Mapping):
        raise InputError(f"`prices` is {prices!r}; give each by its component, such as {{'nurses': 5814}}")
    checked = {}
    for component, price in prices.items():
        value = as_number(price)
        if not 0 <= value <= LARGEST:
            raise InputError(f"`prices` gives {component} a price of {price!r}; write a number from 0 up, such as 5814")
        checked[str(component)] = int(value) if value.is_integer() else value
    return checked


def _title(source: Path | None) -> str:
    if source is None:
        return "Units"
    return source.resolve().parent.name if source.stem == "units" else source.stem


def _seen_from(folder: Path, file: Path) -> str:
    """Return a path that still holds when the two are moved together, unless they have no folder in common."""
    here, there = folder.resolve(), file.absolute().parent.resolve() / file.name
    are_related = here.parts[:2] == there.parts[:2]
    return (Path(os.path.relpath(there, here)) if are_related else there).as_posix()


def _tried(text: str, table: Any, second: Any, distances: Any) -> Instance:
    """Load a draft that is not yet written, with the tables as the caller gave them."""
    values = tomllib.loads(text) | {"units": table, "shipping": {"distances": distances}}
    if "full_strengths" in values:
        values["full_strengths"]["table"] = second
    reader = Reader(Settings(values, "the draft"), Path(), [])
    try:
        return reader.instance()
    except InputError as error:
        raise InputError(*error.problems, "No draft was written. Correct the table, or the options.") from None
    finally:
        reader.warn()


def _save_frame(table: Table, file: str, decimal: str, output: OutputFolder) -> None:
    """Save a DataFrame's table, with its numbers in the draft's decimal mark."""
    import pandas as pd

    def spelled(cell: Cell) -> str:
        return text_of(cell) if isinstance(cell, str) else text_of(cell).replace(".", decimal)

    output.write_table(file, pd.DataFrame({name: list(map(spelled, cells)) for name, cells in table.columns.items()}))
