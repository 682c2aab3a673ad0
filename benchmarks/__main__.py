"""`python -m benchmarks`, from a clone: prints the tables of docs/benchmarks.md."""

import tempfile
from pathlib import Path
from typing import Annotated

import typer

from benchmarks import own_models, pages, plans, real_units, speed, staffing
from pareto.errors import require_choice


def benchmark(
    parts: Annotated[
        list[str] | None,
        typer.Argument(help="Any of: point sweep scale peer models reading help real each staffing plans large pages."),
    ] = None,
    instances: Annotated[Path, typer.Option(exists=True, help="The clone's instances folder.")] = Path("instances"),
    fronts: Annotated[
        Path | None, typer.Option(exists=True, help="A folder with augmecon_2kp50.lp and augmecon_2kp100.lp.")
    ] = None,
    peer: Annotated[
        Path | None, typer.Option(exists=True, help="A Python that has pyaugmecon, gurobipy and highspy.")
    ] = None,
    hospitals: Annotated[
        Path | None, typer.Option(exists=True, help="A folder with oregon_hospitals and texas_hospitals.")
    ] = None,
    malawi: Annotated[Path | None, typer.Option(exists=True, help="The folder of malawi_health.")] = None,
    repeats: Annotated[int, typer.Option(min=1, help="Runs of each short command.")] = 5,
) -> None:
    """Measure speed, memory and plan quality. Run nothing else meanwhile."""
    with tempfile.TemporaryDirectory() as folder:
        scratch, instances = Path(folder), instances.absolute()
        hospitals = hospitals and hospitals.absolute()
        skipped = iter([("Exact knapsacks", "no --fronts given", "")])
        sections = {
            "point": speed.one_point(instances, repeats),
            "sweep": speed.sweeps(instances, repeats),
            "scale": speed.scale(scratch, repeats),
            "peer": speed.knapsacks(fronts.absolute(), peer and peer.absolute(), scratch) if fronts else skipped,
            "models": own_models.against_the_loop(scratch, repeats),
            "reading": own_models.reading(scratch),
            "help": speed.start_up(repeats),
            "real": real_units.sweeps(instances, hospitals, scratch),
            "each": staffing.each_targets(scratch, repeats),
            "staffing": staffing.targets(malawi and malawi.absolute(), scratch, repeats),
            "plans": plans.plan_quality(instances, hospitals, scratch),
            "large": plans.large_plans(scratch),
            "pages": pages.targets(instances, hospitals, scratch, repeats),
        }
        for part in parts or ():
            require_choice("part", part, sections)
        print("| Work | Against | Outcome |\n|---|---|---|")
        for part in parts or sections:
            for row in sections[part]:
                print(f"| {' | '.join(row)} |", flush=True)


typer.run(benchmark)
