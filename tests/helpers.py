"""Instances, models and commands that tests share."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import gurobipy as gp
import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.solvers.backends.gurobi import quiet_environment
from pareto.solvers.choice import PACKAGES

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, "-m", "pareto"]

BOTH = ["gurobi", "highs"]
SOLVERS = [
    pytest.param(name, marks=pytest.mark.skipif(not find_spec(package), reason=f"{package} is not installed"))
    for name, package in PACKAGES.items()
]


def seeds(first, quick, long, slow):
    """So many seeds for each kind of run. Tests start at different seeds, so that together they see more cases."""
    marks = [()] * quick + [pytest.mark.long] * long + [pytest.mark.slow] * slow
    return pytest.mark.parametrize("seed", [pytest.param(first + at, marks=mark) for at, mark in enumerate(marks)])


def shared(*parts):
    path = SHARED.joinpath(*parts)
    if not path.exists():
        pytest.skip("the outside data is not beside this clone")
    return path


def example(name):
    path = ROOT / "instances" / name
    return path if path.exists() else shared("instances", name)


def run(*arguments, cwd=None, env=None, **options):
    environment = {**os.environ, "PYTHONUTF8": "1", **(env or {})}
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, encoding="utf-8", cwd=cwd, env=environment, timeout=300, **options
    )
    assert "Traceback" not in done.stderr
    assert "unexpectedly" not in done.stderr, done.stderr
    return done


def units(*amounts, **columns):
    """A table with one unit for each (armor, personnel, equipment), standing in a row in region A."""
    table = pd.DataFrame(amounts, columns=["armor", "personnel", "equipment"])
    place = {"unit": [f"U{at + 1}" for at in table.index], "region": "A", "x": 10.0 * table.index, "y": 0.0}
    return pd.concat([pd.DataFrame(place), table], axis=1).assign(**columns)


def random_instance(seed, most_units=5):
    """Random tables, rules (at fractional levels, 0 and S too), flags and empty units."""
    rng = np.random.default_rng(seed)
    size, levels, names = (
        int(rng.integers(2, most_units + 1)),
        int(rng.integers(1, 5)),
        list("abc"[: rng.integers(1, 4)]),
    )

    def rising(flat):
        steps = rng.uniform(0.1, 1, levels) * (rng.random(levels) > flat)
        return (np.cumsum(steps) / (steps.sum() or 1)).round(3).tolist()

    full = rng.choice([1.0, 40.0], len(names))
    table = pd.DataFrame({"unit": range(size), "region": rng.integers(0, 2, size)})
    table[["x", "y"]] = rng.uniform(0, 50, (size, 2)).round(1)
    table[names] = rng.uniform(0.02, 1, (size, len(names))).round(3) * full * (rng.random((size, 1)) > 0.1)
    table["keep_open"] = rng.random(size) < 0.2
    table["frozen"] = (rng.random(size) < 0.15) & ~table.keep_open
    rules = []
    for region in rng.permutation(table.region.unique())[: rng.integers(0, 3)]:
        for status, bound in zip(
            sorted(rng.choice([0, levels, 1, round(rng.uniform(0, levels), 2)], 2)),
            rng.permutation(["at_least", "at_most"]),
            strict=True,
        ):
            rules.append(
                {
                    "region": int(region),
                    "status": float(status),
                    str(bound): int(rng.integers(0, 2)) + (bound == "at_most" and status < 1),
                }
            )
    try:
        return pareto.load(
            table,
            status={
                "cost": rising(0.15),
                "efficiency": rising(0.15),
                "minimum_amount": float(rng.choice([0, 0.01, 0.01, 0.15])),
            },
            components={
                name: {"breakpoints": rising(0), "shipping_rate": float(rng.uniform(0.1, 1)), "full": top}
                for name, top in zip(names, full, strict=True)
            },
            rules=rules,
        )
    except pareto.InputError:  # contradictory rules
        return random_instance(seed + 10_000, most_units)


def attempt(function, *arguments, **options):
    """Return the result, or None where it is proven that there is none."""
    try:
        return function(*arguments, **options)
    except pareto.InfeasibleError:
        return None


def new_model():
    return gp.Model(env=quiet_environment())


def knapsack(items=14, seed=0):
    """A model, with weight to minimise and worth to maximise."""
    rng, model = np.random.default_rng(seed), new_model()
    take = model.addMVar(items, vtype="B", name="take")
    model.addConstr(rng.integers(1, 30, items) @ take <= 8 * items)
    return model, rng.integers(1, 40, items) @ take, rng.integers(1, 40, items) @ take
