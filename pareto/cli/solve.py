"""The command that finds a plan."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import pareto
from pareto.cli import options as shared
from pareto.cli.options import OUT
from pareto.cli.terminal import call, report, show, time_left
from pareto.errors import InputError


def solve(
    instance: shared.Instance = None,
    budget: Annotated[
        str | None, Option(metavar="B", help="A number, or a share of today's cost (90%). By default, today's cost.")
    ] = None,
    alpha: Annotated[
        float | None, Option(metavar="A", help="Maximise A x efficiency - (1 - A) x cost instead.")
    ] = None,
    run: Annotated[
        Path | None,
        Option(metavar="PATH", help="Take the point from this sweep or explorer.html of the same instance instead."),
    ] = None,
    point: Annotated[
        str | None,
        Option(
            metavar="P",
            help="With --run: knee (the default), cheapest, least-shipping, fewest-closures, most-efficient, "
            "or a step from 1. For an explorer, the code that its page gives.",
        ),
    ] = None,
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
    out: shared.Out = OUT / "plan",
) -> None:
    """Say who ships what to whom, for the highest efficiency within a budget."""
    if run is None and point is None:
        call("Planning", "solve", locals(), leave=("run", "point"))
        return
    set_by_the_run = budget, alpha, shipping_limit, max_closures, max_loss
    if run is None or formulation != "pooled" or any(given is not None for given in set_by_the_run):
        raise InputError("--point goes with --run, which sets the budget and the limits; give no others")
    if run.is_file():
        from pareto.api.explorer_plans import plan_in_file

        plan = plan_in_file(run, point or "", instance, shared.read_changes(changes))
        plan.save(out)
        show(plan, out)
        return
    from pareto.files.instances.loading import bundled

    curve = pareto.load_run(run, instance or bundled(), changes=shared.read_changes(changes))
    which: Any = point or "knee"
    chosen = curve.point((int(which) or len(curve.points) + 1) - 1 if which.isdecimal() else which)
    settings: dict[str, Any] = {"effort": effort, "seed": seed, "time_limit": time_left(time_limit)}
    if solver != "auto" or solver_options:
        settings |= {"solver": solver, "solver_options": shared.read_solver_options(solver_options)}
    report("Planning", lambda progress: curve.plan(chosen, **settings, out=out, progress=progress), out)
