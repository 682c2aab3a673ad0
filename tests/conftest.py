import os

import gurobipy as gp
import highspy
import matplotlib
import pytest

import pareto
from pareto.solvers.session import Session

matplotlib.use("Agg")
# Many tests start the command, which would otherwise compile the package each time.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Each test worker has a core of its own, and BLAS threads would only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def demo_curve():
    return pareto.sweep()


@pytest.fixture
def solves(monkeypatch):
    """Counts solves; `solves.tamper` may replace the outcome of each, by its number."""

    class Solves:
        count = 0
        tamper = staticmethod(lambda number, outcome, clock: outcome)

    real = Session.solve

    def counted(self, objective, clock, *arguments, **options):
        Solves.count += 1
        return Solves.tamper(Solves.count, real(self, objective, clock, *arguments, **options), clock)

    monkeypatch.setattr(Session, "solve", counted)
    return Solves


@pytest.fixture
def native_models(monkeypatch):
    """Lists the models that Gurobi and HiGHS are asked for, each of which costs memory and may count for a licence."""
    built = []
    for module, name in ((gp, "Model"), (highspy, "Highs")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, real=real, name=name, **k: built.append(name) or real(*a, **k))
    return built
