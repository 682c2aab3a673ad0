"""The commands that trace and redraw curves."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from pareto.cli import options as shared
from pareto.cli.options import OUT
from pareto.cli.terminal import call


def sweep(
    context: Context,
    instance: Annotated[
        Path | None,
        Argument(
            help=f"{shared.WHAT_IS_AN_INSTANCE} Or a model in an LP or MPS file. By default, demo75.",
            show_default=False,
        ),
    ] = None,
    over: Annotated[
        str, Option(metavar="budget|shipping|closures", help="What the steps limit. The last two are at one --budget.")
    ] = "budget",
    steps: Annotated[int, Option(metavar="N", help="How many limits or weights, or the most points if adaptive.")] = 51,
    method: Annotated[
        str,
        Option(
            metavar="epsilon|weighted|exact|adaptive",
            help="Even budgets, even weights, every segment, or each next point where the curve is least certain.",
        ),
    ] = "epsilon",
    budget: Annotated[
        str | None,
        Option(metavar="B", help="With --over: a number, or a share of today's cost (90%). By default, today's cost."),
    ] = None,
    budget_min: Annotated[str | None, Option(metavar="B", help="The lowest budget: a number or a share.")] = None,
    budget_max: Annotated[str | None, Option(metavar="B", help="The highest budget, likewise.")] = None,
    budgets: Annotated[
        str | None,
        Option(
            metavar="B,B,...",
            help="One row for each, as in 100%,102%,110%. For a model, shares are of its first objective's best value.",
        ),
    ] = None,
    tolerance: Annotated[
        str | None,
        Option(metavar="0.1%", help="With adaptive: stop once the curve is this sure. Alone, it lifts the 51 steps."),
    ] = None,
    objectives: shared.Objectives = None,
    formulation: shared.Formulation = "pooled",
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
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    resume: shared.Resume = False,
    out: shared.Out = OUT / "sweep",
) -> None:
    """Trace the curve: the highest efficiency for each budget, amount of shipping or number of closures."""
    given = dict(locals())
    source = context.get_parameter_source("steps")
    unstated = ("steps",) if source and source.name == "DEFAULT" else ()
    import pareto.api.sweeps  # noqa: F401 (so that the render worker need not import it too)
    from pareto.report.figures import render_worker

    with render_worker.set_up():
        call("Sweeping", "sweep", given, leave=("context", *unstated))


def plot(
    runs: Annotated[list[Path], Argument(metavar="RUN_FOLDER...", help="The --out folders of sweeps.")],
    label: Annotated[list[str] | None, Option(metavar="TEXT", help="A name for each run, in the same order.")] = None,
    out: shared.Out = OUT / "plot",
) -> None:
    """Redraw a saved sweep without solving, or overlay several."""
    from pareto.api.saved import plot_runs

    print(f"Wrote {' and '.join(map(str, plot_runs(runs, label, out)))}")
