"""The commands that look at a table of units."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import pareto
from pareto.cli import options as shared
from pareto.errors import InputError


def _header(help: str, *flags: str) -> Any:
    return Option(*flags, metavar="HEADER", help=help)


def init(
    table: Annotated[Path, Argument(help="A CSV file or a workbook. It is left untouched.", show_default=False)],
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Where instance.toml goes. By default, beside the table.")
    ] = None,
    name: Annotated[str | None, Option(metavar="TEXT", help="What figures and briefings call the instance.")] = None,
    unit: Annotated[list[str] | None, _header("The units' names. A second one tells repeated names apart.")] = None,
    region: Annotated[str | None, _header("The regions, or none.")] = None,
    latitude: Annotated[str | None, _header("Positions in degrees, with --longitude.")] = None,
    longitude: Annotated[str | None, _header("Positions in degrees, with --latitude.")] = None,
    x: Annotated[str | None, _header("Positions on a plane, with --y.", "--x")] = None,
    y: Annotated[str | None, _header("Positions on a plane, with --x.", "--y")] = None,
    position: Annotated[str | None, _header('Positions written as "latitude, longitude", or none.')] = None,
    weight: Annotated[str | None, _header("What each unit's cost and efficiency are multiplied by.")] = None,
    components: Annotated[
        list[str] | None,
        Option(
            "--component",
            metavar="HEADER[=FULL]",
            help='What units hold, and its need: a header, a number, or "Pupils / 30". Repeat it for each.',
        ),
    ] = None,
    fractional: Annotated[list[str] | None, _header("A component that may be split, though whole today.")] = None,
    select: Annotated[
        list[str] | None, Option(metavar="HEADER=VALUE", help="Read only such rows. Repeat it for more values.")
    ] = None,
    skip: Annotated[list[str] | None, Option(metavar="HEADER=VALUE", help="Leave out such rows. Repeat it.")] = None,
    distinct: Annotated[
        str | None, _header("Count only the first row with each value, such as an employee number.")
    ] = None,
    all_rows: Annotated[bool, Option("--all-rows", help="Count every row, with no question about any.")] = False,
    fill_down: Annotated[list[str] | None, _header("A column in which an empty cell has the value above it.")] = None,
    blank: Annotated[
        str | None, Option(metavar="0|unknown", help="What an empty cell, a dash or a missing row holds.")
    ] = None,
    component_column: Annotated[str | None, _header("With a row for each component, what names it.")] = None,
    amount_column: Annotated[str | None, _header("With a row for each component, its amount, or none.")] = None,
    distances: Annotated[Path | None, Option(metavar="FILE", help="A table of from, to and distance.")] = None,
    measure_column: Annotated[str | None, _header("With rows of actual and of approved, what says which.")] = None,
    combine: Annotated[
        str | None, Option(metavar="count|sum", help="Count a roster's rows, or add up those of one component.")
    ] = None,
    full_strengths: Annotated[Path | None, Option(metavar="TABLE", help="A second table, of full strengths.")] = None,
    full_strengths_sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of full strengths.")] = None,
    prices: Annotated[
        list[str] | None, Option("--price", metavar="COMPONENT=PRICE", help="What one costs. Repeat it for each.")
    ] = None,
    cost: Annotated[
        str | None,
        Option(metavar="items|strongest", help="Cost is the sum of the prices, or follows the strongest component."),
    ] = None,
    scoring: Annotated[
        str | None,
        Option(metavar="each|weakest", help="Score each component separately, or a unit by its weakest component."),
    ] = None,
    sheet: Annotated[
        list[str] | None, Option(metavar="NAME", help="The workbook's sheet. Repeat it to read several as one.")
    ] = None,
    header_row: Annotated[int | None, Option(metavar="N", help="The row in which the header begins.")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="A text file's encoding, such as cp1250.")] = None,
    decimal: Annotated[str | None, Option(metavar=".|,", help="The decimal mark.")] = None,
) -> None:
    """Draft an instance.toml for a table that you already have. Whatever is not obvious is asked."""
    options: dict[str, Any] = dict(locals())
    options |= {option: _by_header(f"--{option}", options[option] or []) for option in ("select", "skip")}
    options["prices"] = _prices(prices or [])
    from pareto.cli.questions import draft_with_answers

    draft_with_answers(options)


def _by_header(flag: str, pairs: list[str]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for pair in pairs:
        header, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{flag} is {pair!r}; write HEADER=VALUE, such as State=OR")
        values.setdefault(header.strip(), []).append(value)
    return values


def _prices(pairs: list[str]) -> dict[str, str]:
    if odd := next((pair for pair in pairs if not pair.rpartition("=")[0]), None):
        raise InputError(f"--price is {odd!r}; write COMPONENT=PRICE, such as nurses=5814")
    return {component.strip(): price for component, _, price in (pair.rpartition("=") for pair in pairs)}


def check(instance: shared.Instance = None, changes: shared.Set = None, solver: shared.Solver = "auto") -> None:
    """Print what is understood of an instance, or all that is wrong with it."""
    from pareto.rebalancing.conflicts import explain
    from pareto.report.summaries.instance import instance_summary
    from pareto.runtime.clock import Clock
    from pareto.solvers.choice import Choice

    choice, loaded = Choice(solver), pareto.load(instance, changes=shared.read_changes(changes))
    print(instance_summary(loaded), flush=True)
    if conflict := explain(loaded, choice, Clock()):
        raise conflict
