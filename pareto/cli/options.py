"""The arguments and options that several commands share."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from pareto.errors import InputError

OUT = Path("pareto-out")
WHAT_IS_AN_INSTANCE = "A folder with instance.toml, that file, or a table of units (CSV, xlsx or ods)."

Instance = Annotated[
    Path | None, Argument(help=f"{WHAT_IS_AN_INSTANCE} By default, the bundled demo75.", show_default=False)
]
Out = Annotated[Path, Option(metavar="FOLDER", help="Where the results go.")]
Solver = Annotated[
    str, Option(metavar="auto|gurobi|highs|cplex|xpress", help="auto is Gurobi where its licence allows, else HiGHS.")
]
SolverOptions = Annotated[
    list[str] | None,
    Option("--solver-option", metavar="NAME=VALUE", help="A parameter of the solver's own. May be repeated."),
]
Objectives = Annotated[
    list[str] | None,
    Option(
        "--objective",
        metavar="min:NAME|max:NAME",
        help="For a model: an objective, variable or row, or a linear expression of those. Give two, or one to trade "
        "against the file's own.",
    ),
]
Formulation = Annotated[
    str, Option(metavar="pooled|paper", help="paper is the literal model: far slower, for cross-checks.")
]
Gap = Annotated[float, Option(metavar="G", help="The relative gap within which a result counts as proven.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="For the whole command.")]
Set = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of instance.toml, as in limits.closures=0. VALUE is TOML or plain text; none takes the key "
        "away, which lifts a limit. May be repeated.",
    ),
]
ShippingLimit = Annotated[
    float | None, Option(metavar="S", help="The most shipping allowed (inf for none): the key shipping.limit.")
]
MaxClosures = Annotated[int | None, Option(metavar="N", help="The most units that may close: the key limits.closures.")]
MaxLoss = Annotated[
    str | None, Option(metavar="25%", help="The most of anything that an open unit may lose: the key limits.loss.")
]
Effort = Annotated[float, Option(metavar="E", help="How long to search for transfers: 2 is twice as long.")]
Seed = Annotated[int, Option(metavar="S", help="The same seed gives the same result.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Worker processes.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")]
Resume = Annotated[bool, Option("--resume", help="Go on from what --out already holds.")]


def read_changes(given: list[str] | None) -> dict[str, Any]:
    from pareto.files.instances.changes import read_assignments

    return read_assignments(given or ())


def read_solver_options(given: list[str] | None) -> dict[str, Any] | None:
    """Turn each NAME=VALUE into an entry, with numbers as numbers."""
    options = {}
    for text in given or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f"--solver-option is {text!r}; give a name and a value, such as Threads=1")
        options[name] = _number_or_text(value)
    return options or None


def _number_or_text(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text
