"""Ctrl-C and kill -9, sent to real processes."""

import json
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

import pareto
from tests.helpers import BOTH, COMMAND, SOLVERS, example, run

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses process groups")


def start(*arguments, command=COMMAND):
    def hear_ctrl_c():  # a shell that starts the tests in the background has them ignore it
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*command, *map(str, arguments)], **pipes, start_new_session=True, preexec_fn=hear_ctrl_c)


def wait_until(process, ready):
    while not ready():
        assert process.poll() is None, process.communicate()
        time.sleep(0.005)


def has_lines(path, count):
    return lambda: path.exists() and path.read_bytes().count(b"\n") >= count


def has_worked(process, seconds):
    return lambda: psutil.Process(process.pid).cpu_times().user > seconds


def ctrl_c(process):
    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "Traceback" not in errors


@pytest.mark.long
@pytest.mark.parametrize(
    ("method", "kill", "jobs"),
    [("epsilon", False, 1), ("epsilon", True, 2), ("weighted", True, 1), ("exact", False, 2), ("exact", True, 1)],
)
def test_a_stopped_sweep_resumes_with_no_point_lost_or_doubled(tmp_path, method, kill, jobs):
    arguments = (
        "sweep",
        example("clustered75"),
        "--method",
        method,
        "--steps",
        150,
        "--solver",
        "highs",
        "--out",
        tmp_path,
    )
    journal, process = tmp_path / "journal.jsonl", start(*arguments, "--jobs", jobs)
    wait_until(process, has_lines(journal, 8))
    if kill:
        workers = psutil.Process(process.pid).children()
        process.kill()
        process.communicate(timeout=60)
        psutil.wait_procs(workers, timeout=1)
        assert all(not worker.is_running() or worker.status() == "zombie" for worker in workers)
        assert not (tmp_path / "frontier.csv").exists()
    else:
        ctrl_c(process)
        assert 2 < len(pd.read_csv(tmp_path / "frontier.csv")) < 150
        assert json.loads((tmp_path / "run.json").read_text())["interrupted"]
    kept = journal.read_bytes().rpartition(b"\n")[0]
    assert run(*arguments, "--resume").returncode == 0
    assert journal.read_bytes().startswith(kept)
    whole = pareto.sweep(example("clustered75"), method=method, steps=150).table
    assert pd.read_csv(tmp_path / "frontier.csv").iloc[:, :3].to_numpy() == pytest.approx(
        whole.iloc[:, :3].to_numpy(), abs=1e-5
    )


@pytest.mark.long
@pytest.mark.parametrize("solver", BOTH)
def test_ctrl_c_inside_a_solve_that_would_take_hours(tmp_path, solver):
    process = start("sweep", example("random25"), "--formulation", "paper", "--solver", solver, "--out", tmp_path)
    wait_until(process, has_worked(process, 4))
    ctrl_c(process)
    assert set(pd.read_csv(tmp_path / "frontier.csv").status) == {"interrupted"}


@pytest.mark.long
def test_ctrl_c_keeps_the_best_plan_so_far(tmp_path):
    process = start("solve", example("clustered75"), "--effort", 100, "--out", tmp_path)
    wait_until(process, has_worked(process, 5))
    ctrl_c(process)
    assert json.loads((tmp_path / "summary.json").read_text())["efficiency"] == pytest.approx(38.392, abs=1e-3)
    assert len(pareto.load(example("clustered75"), units=tmp_path / "units_after.csv").units) == 75


MANY_SOLVES = """
import os, signal, sys, threading
import numpy as np
from pareto.solvers.choice import Choice
from pareto.runtime.clock import Clock
from pareto.solvers.program import Builder
from pareto.solvers.session import Session

rng, builder = np.random.default_rng(0), Builder()
x = builder.columns(200, upper=1, integer=True)
builder.rows(100, (rng.random((100, 200)), x[None]), upper=20)
with Session(builder.build(), Choice(sys.argv[1])) as session:
    session.solve(-np.ones(200), Clock(), integer=np.zeros(200, bool))
    for turn in range(8):
        clock = Clock(20)
        with clock.catching_interrupt():
            threading.Timer(0.03 + turn / 300, os.kill, [os.getpid(), signal.SIGINT]).start()
            while not clock.expired:
                session.solve(-rng.random(200), clock, integer=np.full(200, turn == 7))
        assert clock.interrupted
"""


@pytest.mark.long
@pytest.mark.parametrize("solver", SOLVERS)
def test_no_solver_swallows_ctrl_c_in_a_run_of_lps_or_in_a_milp(solver):
    process = start(solver, command=[sys.executable, "-c", MANY_SOLVES])
    _, errors = process.communicate(timeout=100)
    assert process.returncode == 0, errors
