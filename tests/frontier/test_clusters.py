"""A Dask cluster that fails must not hang the run or lose its results. Every cluster here is the test's own."""

import shutil
from functools import partial

import pandas as pd
import psutil
import pytest

import pareto
from pareto.api import running
from pareto.runtime import cluster as workers_cluster
from pareto.runtime.parameters import PoolParameters
from pareto.runtime.workers import pool_for
from tests.helpers import ROOT, example, run

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

SWEEP = {"instance": example("random30"), "steps": 21}


def local_cluster(**options):
    return distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", protocol="tcp", dashboard_address=None, **options
    )


@pytest.fixture
def impatient(monkeypatch):
    """Give sweeps a pool that waits for less long, which the public functions have no keyword for."""
    monkeypatch.setattr(running, "pool_for", partial(pool_for, parameters=PoolParameters(patience_seconds=3)))


def import_pareto(cluster):
    """An impatient pool would take a worker that is still importing for lost."""
    with distributed.Client(cluster, set_as_default=False) as client:
        client.run(exec, "import pareto.runtime.cluster, pareto.frontier.search, pareto.solvers.backends.gurobi")


@pytest.mark.long
@pytest.mark.parametrize(
    ("fault", "message"),
    [("worker", "lost its last worker"), ("silence", "lost its last worker"), ("scheduler", "no longer answers")],
)
def test_a_lost_cluster_leaves_its_results_and_the_run_resumes(tmp_path, impatient, fault, message):
    # Closing a cluster waits for a scheduler that has gone, for as long as a connection may take.
    with (
        dask.config.set({"distributed.comm.timeouts.connect": 3}),
        local_cluster(processes=fault == "silence") as cluster,
    ):
        import_pareto(cluster)
        worker, struck = cluster.workers[0], []
        faults = {
            "worker": lambda: cluster.sync(worker.close),
            "silence": lambda: psutil.Process(worker.pid).suspend(),
            "scheduler": lambda: cluster.sync(cluster.scheduler.close),
        }

        def strike(share):
            if share > 0.3 and not struck:
                struck.append(faults[fault]())

        try:
            with pytest.raises(pareto.SolverError, match=f"{message}.*`resume=True`") as lost:
                pareto.sweep(**SWEEP, scheduler=cluster.scheduler_address, out=tmp_path, progress=strike)
        finally:
            if fault == "silence":
                psutil.Process(worker.pid).resume()
    written = pd.read_csv(tmp_path / "frontier.csv")
    assert 6 <= len(written) == len(lost.value.partial.table) < 21
    resumed = pareto.sweep(**SWEEP, out=tmp_path, resume=True)
    assert (len(resumed.table), resumed.proven) == (21, True)


@pytest.mark.long
def test_a_worker_with_other_code_gets_no_job(tmp_path, monkeypatch, impatient):
    monkeypatch.setattr(workers_cluster, "CODE_DIGEST", "that of a client with other code")
    with local_cluster() as cluster:
        import_pareto(cluster)
        with pytest.raises(pareto.SolverError, match=r"No worker .* has this version of pareto.*`resume=True`"):
            pareto.sweep(**SWEEP, scheduler=cluster.scheduler_address, out=tmp_path)
        assert cluster.scheduler.n_tasks == 0
    assert len(pd.read_csv(tmp_path / "frontier.csv")) == 2


@pytest.mark.slow
def test_the_command_reports_workers_of_another_checkout_in_one_line(tmp_path):
    other = shutil.copytree(ROOT / "pareto", tmp_path / "other" / "pareto")
    with (other / "limits.py").open("a") as file:
        file.write("# changed\n")
    with local_cluster() as cluster:
        done = run("sweep", SWEEP["instance"], "--scheduler", cluster.scheduler_address, cwd=other.parent)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "this version of pareto" in line
    assert "--resume" in line
    assert (other.parent / "pareto-out/sweep/frontier.csv").exists()
