"""`init`: from the table that a user already has to a draft of instance.toml."""

import logging
import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pareto.choices import Folder
from pareto.errors import InputError
from pareto.files.drafting.column_profile import Guess, Sketch
from pareto.files.drafting.guessing import Guesser, Wishes
from pareto.files.drafting.template import draft_text
from pareto.files.instances.reader import Reader, without_collecting
from pareto.files.instances.schema import Top
from pareto.files.instances.settings import Settings
from pareto.files.output.folder import OutputFolder
from pareto.files.tables.grids import text_of
from pareto.files.tables.headers import key
from pareto.files.tables.table import Table, frame_table, read_table
from pareto.rebalancing.model.instance import Instance
from pareto.report.summaries.draft import draft_summary, guesses_in_brief

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("pareto")

SETTINGS_FILE, TABLE_FILE = "instance.toml", "units.csv"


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
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> Draft:
    """Write a commented instance.toml for a table, guessing whatever is not given.

    The draft is cautious: straight-line status tables, no closures, and no unit loses more than a quarter of anything.
    It is loaded before it is written, so one that is written can be used as it is. The table is left untouched.

    Parameters
    ----------
    table
        A CSV, xlsx or ods file. A DataFrame is saved beside the draft, as units.csv.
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
        The headers of what units hold. "Staff=Staff needed" or "Staff=60" also gives the full strength, and so does
        a mapping from the one to the other.
    fractional
        The headers of components that may be split, although today's amounts are whole.
    select
        For each header, the value or values of the rows to read, such as `{"State": "OR"}`.
    component_column, amount_column
        For a table with a row for each component, the headers of its name and of its amount.
    distances
        A table of from, to and distance between units.
    sheet
        The workbook's sheet.
    encoding
        A text file's encoding, such as "cp1250".
    decimal
        The decimal mark.

    Returns
    -------
    Draft
        Its `summary()` lists every guess.

    Raises
    ------
    InputError
        If `out` already has an instance.toml, or the table cannot be used. Nothing is written then.

    Examples
    --------
    >>> import pandas as pd
    >>> stations = pd.DataFrame({"Station": ["Mill", "Quay"], "Staff": [14, 9], "Staff authorised": [12, 16]})
    >>> draft = pareto.init(stations, out="stations")
    >>> draft.instance.components[0].full
    'Staff authorised'
    """
    source = Path(table) if isinstance(table, str | os.PathLike) else None
    folder = Path(out) if out is not None else source.parent if source else Path()
    _require_free(folder, [SETTINGS_FILE] if source else [SETTINGS_FILE, TABLE_FILE])
    reading = _checked({"sheet": sheet, "encoding": encoding, "decimal": decimal, "select": select or {}})
    roles = {"region": region, "latitude": latitude, "longitude": longitude, "x": x, "y": y, "position": position}
    roles |= {"weight": weight, "component": component_column, "amount": amount_column}
    headers = {role: header for role, header in roles.items() if header is not None}
    asked = components if isinstance(components, Mapping) else dict.fromkeys(_listed(components))
    wishes = Wishes(_listed(unit), headers, asked, _listed(fractional), reading.select)

    with without_collecting(), _quietly():
        read = _read(source or table, wishes, reading)
        sketch = Guesser(read, wishes).guess()
    units = _seen_from(folder, source) if source else TABLE_FILE
    sketch.top = {"name": name or _title(source), "units": units, "encoding": encoding, "decimal": decimal} | sketch.top
    text = draft_text(sketch, _seen_from(folder, Path(distances)) if distances else None)
    instance = _tried(text, sketch, source or table, distances)

    output = OutputFolder(folder, ())
    if source is None:
        _save_frame(read, output)
    output.write(SETTINGS_FILE, text.encode())
    written = [folder / SETTINGS_FILE, source or folder / TABLE_FILE]
    instance = replace(instance, sources=(*instance.sources, *(path.resolve() for path in written)))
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


def _read(table: Any, wishes: Wishes, reading: Top) -> Table:
    names = {key(header): key(header) for header in [*wishes.unit, *wishes.headers.values(), *wishes.select] if header}
    if isinstance(table, Path):
        return read_table(table, names, reading.encoding, reading.sheet, reading.decimal)
    if not hasattr(table, "itertuples"):
        raise InputError(
            f"`table` is a {type(table).__name__}; give the path of a CSV, xlsx or ods file, or a DataFrame"
        )
    return frame_table(table, names, "the DataFrame", reading.decimal)


def _title(source: Path | None) -> str:
    if source is None:
        return "Units"
    return source.resolve().parent.name if source.stem == "units" else source.stem


def _seen_from(folder: Path, file: Path) -> str:
    """Return a path that still holds when the two are moved together, unless they have no folder in common."""
    here, there = folder.resolve(), file.absolute().parent.resolve() / file.name
    are_related = here.parts[:2] == there.parts[:2]
    return (Path(os.path.relpath(there, here)) if are_related else there).as_posix()


def _tried(text: str, sketch: Sketch, table: Any, distances: str | os.PathLike[str] | None) -> Instance:
    """Load a draft that is not yet written."""
    values = tomllib.loads(text) | {"units": table, "shipping": {"distances": distances}}
    reader = Reader(Settings(values, "the draft"), Path(), [])
    try:
        return reader.instance()
    except InputError as error:
        raise InputError(*error.problems, guesses_in_brief(sketch.guesses)) from None
    finally:
        reader.warn()


def _save_frame(table: Table, output: OutputFolder) -> None:
    import pandas as pd

    output.write_table(
        TABLE_FILE, pd.DataFrame({name: list(map(text_of, cells)) for name, cells in table.columns.items()})
    )
