"""Fault 11: workers that hang or crash where processes are spawned."""

import subprocess
import sys

import psutil
import pytest

import pareto
from tests.helpers import example, knapsack


def same_frontier(one, other):
    assert other.proven
    assert other.table.iloc[:, :3].to_numpy() == pytest.approx(one.table.iloc[:, :3].to_numpy(), abs=1e-5)
    if one.segments is not None:
        assert other.segments.to_numpy(float) == pytest.approx(one.segments.to_numpy(float), abs=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("method", ["epsilon", "weighted", "exact"])
def test_processes_give_the_serial_frontier(method):
    same_frontier(*(pareto.sweep(example("clustered75"), method=method, jobs=jobs) for jobs in (1, 3)))


def test_processes_on_a_users_integer_model():
    same_frontier(*(pareto.sweep_model(*knapsack(20), senses=("min", "max"), method="exact", jobs=j) for j in (1, 2)))


def test_fault_11_a_script_with_spawn_and_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, pareto\nmultiprocessing.set_start_method('spawn')\n"
        f"print(len(pareto.sweep({str(example('random30'))!r}, steps=9, jobs=2).table))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("9\n", "")


def once_a_third_is_done(action):
    waiting = [action]
    return lambda share: waiting.pop()() if share > 0.33 and waiting else None


def test_a_killed_process_loses_no_point(caplog, demo_curve):
    def kill():
        next(child for child in psutil.Process().children() if "LokyProcess" in " ".join(child.cmdline())).kill()

    same_frontier(demo_curve, pareto.sweep(jobs=2, progress=once_a_third_is_done(kill)))


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield cluster


@pytest.mark.long
def test_a_cluster_gives_the_serial_frontier_even_if_a_worker_is_lost(cluster, demo_curve):
    address = cluster.scheduler_address
    same_frontier(*(pareto.sweep(example("random30"), method="exact", scheduler=s) for s in (None, address)))
    study = pareto.compare(solvers=["highs"], formulations=["pooled"], sizes=[5], scheduler=address)
    assert list(study.table.status) == ["optimal"] * 2
    kill = psutil.Process(cluster.workers[0].pid).kill
    same_frontier(demo_curve, pareto.sweep(scheduler=address, progress=once_a_third_is_done(kill)))


def test_an_address_that_makes_no_sense():
    pytest.importorskip("distributed")
    with pytest.raises(pareto.InputError, match="no Dask scheduler"):
        pareto.sweep(scheduler="nonsense://127.0.0.1:1")
