"""A user's own model: against the loop that they would write, and the cost of reading it."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.model_files import facilities, power_system
from benchmarks.speed import Rows, faster
from benchmarks.timing import PARETO, side_by_side, timed

LOOP = sys.executable, Path(__file__).with_name("loop.py")
READ = "import pathlib, sys; from pareto.files.models import read_model as read"


def against_the_loop(scratch: Path, repeats: int) -> Rows:
    models = {
        "LP, 500 hours": power_system(500),
        "LP, 1,000 hours": power_system(1000, seed=1),
        "LP, 1,500 hours": power_system(1500, seed=2),
        "LP, 300 hours at 3 buses": power_system(300, buses=3, seed=3),
        "MILP, 10 committed plants": power_system(24, committed=10),
        "MILP, 15 sites": facilities(15, 50),
        "MILP, 30 sites": facilities(30, 100, seed=1),
    }
    even, adaptive = scratch / "even", scratch / "adaptive"
    for name, model in models.items():
        path = model.write(scratch / "model.lp")
        sweep = *PARETO, "sweep", path, "--objective", "min:co2", "--solver", "highs"
        commands = [(*LOOP, path), (*sweep, "--steps", 11, "--out", even)]
        if not model.binaries:
            commands.append((*sweep, "--method", "adaptive", "--tolerance", "0.1%", "--out", adaptive))
        loop, steps, *whole = side_by_side(commands, repeats)
        ours = pd.read_csv(even / "frontier.csv").co2.to_numpy()
        agree = np.allclose(ours[-2:0:-1], np.array(loop.output.split(), float), rtol=0, atol=1e-5 * ours[0])
        outcome = faster(loop.seconds / steps.seconds) + ("" if agree else ", with OTHER values")
        yield f"{name}, 11 steps: {steps}", f"the loop: {loop}", outcome
        for run in whole:
            error = json.loads((adaptive / "run.json").read_text())["curve_error"]
            points = len(pd.read_csv(adaptive / "frontier.csv"))
            yield f"the whole curve, {points} points within {error:.3%}: {run}", "", faster(loop.seconds / run.seconds)


def reading(scratch: Path) -> Rows:
    path = power_system(25_500).write(scratch / "large.lp")
    imports = timed(sys.executable, "-c", READ)
    counting = "; print(read(pathlib.Path(sys.argv[1]), ['min:co2'])[0].program.matrix.nnz)"
    run = timed(sys.executable, "-c", READ + counting, path)
    more = f"{run.seconds - imports.seconds:.1f} s and {run.megabytes - imports.megabytes:.0f} MB more"
    yield f"Reading an LP file with {int(run.output):,} coefficients: {run}", f"the imports: {imports}", more
