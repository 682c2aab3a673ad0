"""The commands that write pages for officials."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pareto.cli import options as shared
from pareto.cli.options import OUT
from pareto.cli.terminal import call


def brief(
    instance: shared.Instance = None,
    option: Annotated[
        list[str] | None, Option(metavar="BUDGET", help="Another budget to show, such as 95%. May be repeated.")
    ] = None,
    changes: shared.Set = None,
    shipping_limit: shared.ShippingLimit = None,
    max_closures: shared.MaxClosures = None,
    max_loss: shared.MaxLoss = None,
    solver: shared.Solver = "auto",
    solver_options: shared.SolverOptions = None,
    gap: shared.Gap = 1e-6,
    time_limit: shared.TimeLimit = None,
    effort: shared.Effort = 1.0,
    seed: shared.Seed = 0,
    out: shared.Out = OUT / "briefing",
) -> None:
    """Write a policy briefing: briefing.html and briefing.xlsx."""
    call("Briefing", "brief", locals() | {"options": option or ()}, leave=("option",))


def explore(
    instance: Annotated[
        Path | None,
        Argument(help=f"{shared.WHAT_IS_AN_INSTANCE} Or a model file. By default, demo75.", show_default=False),
    ] = None,
    steps: Annotated[
        int | None, Option(metavar="N", help="How many budgets. By default 51, and fewer where points are dear.")
    ] = None,
    changes: shared.Set = None,
    shipping_limit: shared.ShippingLimit = None,
    max_closures: shared.MaxClosures = None,
    max_loss: shared.MaxLoss = None,
    objectives: shared.Objectives = None,
    method: Annotated[
        str, Option(metavar="epsilon|weighted|exact|adaptive", help="For a model file, as in sweep.")
    ] = "epsilon",
    budget_min: Annotated[float | None, Option(metavar="B", help="For a model file, as in sweep.")] = None,
    budget_max: Annotated[float | None, Option(metavar="B", help="Likewise.")] = None,
    solver: shared.Solver = "auto",
    solver_options: shared.SolverOptions = None,
    gap: shared.Gap = 1e-6,
    time_limit: shared.TimeLimit = None,
    effort: shared.Effort = 1.0,
    seed: shared.Seed = 0,
    out: shared.Out = OUT / "explorer",
) -> None:
    """Write explorer.html, a page for moving along the curves."""
    call("Exploring", "explore", locals())
