"""The commands."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import pareto
from pareto.cli import options as shared
from pareto.cli.terminal import report, time_left
from pareto.errors import InputError

OUT = Path("pareto-out")

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _version(asked: bool) -> None:
    if asked:
        print(f"pareto {pareto.__version__}")
        raise typer.Exit


@app.callback()
def _top(version: Annotated[bool, Option("--version", callback=_version, help="Print the version.")] = False) -> None:
    """Proven cost-efficiency curves for re-balancing units, and for any MILP with two objectives."""


@app.command()
def sweep(
    instance: Annotated[
        Path | None,
        Argument(
            help=f"{shared.WHAT_IS_AN_INSTANCE} Or an .lp or .mps file with two objectives. By default, demo75.",
            show_default=False,
        ),
    ] = None,
    steps: Annotated[int, Option(metavar="N", help="How many budgets, or weights.")] = 51,
    method: Annotated[
        str, Option(metavar="epsilon|weighted|exact", help="Even budgets, even weights, or every segment.")
    ] = "epsilon",
    budget_min: Annotated[str | None, Option(metavar="B", help="A number, or a share of today's cost (90%).")] = None,
    budget_max: Annotated[str | None, Option(metavar="B", help="Likewise.")] = None,
    formulation: shared.Formulation = "pooled",
    shipping_limit: shared.ShippingLimit = None,
    solver: shared.Solver = "auto",
    gap: shared.Gap = 1e-6,
    time_limit: shared.TimeLimit = None,
    effort: shared.Effort = 1.0,
    seed: shared.Seed = 0,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    resume: shared.Resume = False,
    out: shared.Out = OUT / "sweep",
) -> None:
    """Trace the curve: the highest efficiency that each budget buys."""
    _call("Sweeping", "sweep", locals())


@app.command()
def solve(
    instance: shared.Instance = None,
    budget: Annotated[
        str | None, Option(metavar="B", help="A number, or a share of today's cost (90%). By default, today's cost.")
    ] = None,
    alpha: Annotated[
        float | None, Option(metavar="A", help="Maximise A x efficiency - (1 - A) x cost instead.")
    ] = None,
    run: Annotated[
        Path | None, Option(metavar="FOLDER", help="Take the point from this sweep of the same instance instead.")
    ] = None,
    point: Annotated[
        str | None,
        Option(metavar="P", help="With --run: cheapest, knee (the default), most-efficient, or a step from 1."),
    ] = None,
    formulation: shared.Formulation = "pooled",
    shipping_limit: shared.ShippingLimit = None,
    solver: shared.Solver = "auto",
    gap: shared.Gap = 1e-6,
    time_limit: shared.TimeLimit = None,
    effort: shared.Effort = 1.0,
    seed: shared.Seed = 0,
    out: shared.Out = OUT / "plan",
) -> None:
    """Say who ships what to whom: the highest efficiency, then the least shipping."""
    if run is None and point is None:
        _call("Planning", "solve", locals(), leave=("run", "point"))
        return
    if run is None or (budget, alpha, shipping_limit, formulation) != (None, None, None, "pooled"):
        raise InputError("--point goes with --run, which sets the budget and the shipping limit; give no others")
    from pareto.files.instance_file import bundled

    curve, which = pareto.load_run(run, instance or bundled()), point or "knee"
    chosen = curve.point((int(which) or len(curve.points) + 1) - 1 if which.isdecimal() else which)
    settings: dict[str, Any] = {"effort": effort, "seed": seed, "solver": solver, "time_limit": time_left(time_limit)}
    report("Planning", lambda progress: curve.plan(chosen, **settings, out=out, progress=progress), out)


@app.command()
def brief(
    instance: shared.Instance = None,
    option: Annotated[
        list[str] | None, Option(metavar="BUDGET", help="Another budget to show, such as 95%. May be repeated.")
    ] = None,
    shipping_limit: shared.ShippingLimit = None,
    solver: shared.Solver = "auto",
    gap: shared.Gap = 1e-6,
    time_limit: shared.TimeLimit = None,
    effort: shared.Effort = 1.0,
    seed: shared.Seed = 0,
    out: shared.Out = OUT / "briefing",
) -> None:
    """Write a policy briefing: briefing.html and briefing.xlsx."""
    _call("Briefing", "brief", locals() | {"options": option or ()}, leave=("option",))


@app.command()
def plot(
    runs: Annotated[list[Path], Argument(metavar="RUN_FOLDER...", help="The --out folders of sweeps.")],
    label: Annotated[list[str] | None, Option(metavar="TEXT", help="A name for each run, in the same order.")] = None,
    out: shared.Out = OUT / "plot",
) -> None:
    """Redraw a saved sweep without solving, or overlay several."""
    from pareto.api.saved import plot_runs

    print(f"Wrote {' and '.join(map(str, plot_runs(runs, label, out)))}")


@app.command()
def check(instance: shared.Instance = None, solver: shared.Solver = "auto") -> None:
    """Print what is understood of an instance, or all that is wrong with it."""
    from pareto.rebalancing.conflicts import explain
    from pareto.report.summaries import instance_summary
    from pareto.solvers.choice import Choice
    from pareto.solvers.clock import Clock

    choice, loaded = Choice(solver), pareto.load(instance)
    print(instance_summary(loaded), flush=True)
    if conflict := explain(loaded, choice, Clock()):
        raise conflict


@app.command()
def generate(
    units: Annotated[int, Option(metavar="N", help="How many units.")],
    seed: shared.Seed = 0,
    out: Annotated[Path | None, Option(metavar="FOLDER", help="By default, pareto-out/randomN-seedS.")] = None,
) -> None:
    """Write a random instance, which also serves as a template."""
    out = out or OUT / f"random{units}-seed{seed}"
    print(f"{pareto.generate(units, seed, out=out).name}\nFiles are in {out}")


@app.command()
def compare(
    solvers: Annotated[
        list[str] | None, Option("--solvers", "--solver", metavar="A,B", help="By default, all that are installed.")
    ] = None,
    formulations: Annotated[
        list[str] | None, Option("--formulations", "--formulation", metavar="A,B", help="By default, pooled,paper.")
    ] = None,
    sizes: Annotated[
        list[str] | None,
        Option("--sizes", "--units", metavar="N,M-K", help="Numbers of units, or ranges. By default, 5,10,15,20."),
    ] = None,
    seeds: Annotated[int, Option(metavar="N", help="Instances of each size.")] = 2,
    shipping: Annotated[
        bool, Option("--shipping/--no-shipping", help="Also find the least shipping, as the paper does.")
    ] = False,
    solve_limit: Annotated[float, Option(metavar="SECONDS", help="For each solve.")] = 5.0,
    gap: shared.Gap = 1e-6,
    time_limit: shared.TimeLimit = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    resume: shared.Resume = False,
    out: shared.Out = OUT / "compare",
) -> None:
    """Time solvers and formulations on random instances, as the paper does."""
    given = locals() | {
        "solvers": _split(solvers),
        "formulations": _split(formulations),
        "sizes": _sizes(_split(sizes)),
    }
    _call("Comparing", "compare", {name: value for name, value in given.items() if value != []})


def _call(label: str, name: str, given: dict[str, Any], leave: tuple[str, ...] = ()) -> None:
    """Pass a command's options to the library function that has the same parameters."""
    function = getattr(pareto, name)
    settings = {key: value for key, value in given.items() if key not in leave}
    settings["time_limit"] = time_left(given.get("time_limit"))
    report(label, lambda progress: function(**settings, progress=progress), given["out"], "resume" in given)


def _split(values: list[str] | None) -> list[str]:
    return [part.strip() for value in values or () for part in value.split(",")]


def _sizes(parts: list[str]) -> list[int]:
    sizes: list[int] = []
    for part in parts:
        found = re.fullmatch(r"(\d{1,7})(?:-(\d{1,4}))?", part)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise InputError(f"--sizes has {part!r}; give numbers of units or ranges, such as 5,10 or 5-30")
        sizes += range(int(found[1]), int(found[2] or found[1]) + 1)
    return sizes
