"""An exported formulation is the same model, to us and to Gurobi."""

import re
from dataclasses import replace
from math import inf

import gurobipy as gp
import numpy as np
import pytest

import pareto
from pareto.files.models import from_library, model_digest, read_model
from pareto.files.models.writer import lp_text, mps_text
from pareto.frontier.milp.problem import Milp
from pareto.frontier.problem import Axes
from pareto.solvers.backends.gurobi import quiet_environment
from pareto.solvers.program import Builder
from tests.helpers import example, run


def same_frontier(instance, path, **options):
    direct, exported = pareto.sweep(instance, steps=4, **options), pareto.sweep(path, steps=4)
    assert direct.proven and exported.proven
    columns = ["budget", "cost", "efficiency"]
    assert exported.table[columns].to_numpy() == pytest.approx(direct.table[columns].to_numpy(), rel=1e-5, abs=1e-7)


def read_by_gurobi(path):
    with quiet_environment() as environment, gp.read(str(path), environment) as model:
        return from_library(model, "")[0]


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    "options", [{}, {"formulation": "paper"}, {"max_closures": 0, "max_loss": "30%"}, {"shipping_limit": 15}], ids=str
)
def test_the_file_has_the_instances_frontier(tmp_path, caplog, options, suffix):
    instance = pareto.generate(3, 2)
    path = pareto.export(instance, out=tmp_path / f"m.{suffix}", **options)
    caplog.clear()
    milp, names = read_model(path)
    assert not caplog.text
    assert model_digest(milp) == model_digest(read_by_gurobi(path))
    assert not [name for name in (*names, *milp.program.row_names) if re.fullmatch(r"[CR]\d+", name)]
    same_frontier(instance, path, **options)


def test_the_command_exports_rules_and_frozen_units(tmp_path):
    units = pareto.generate(6, 1).table().assign(region=list("aabbbc"), frozen=[True] + [False] * 5)
    instance = pareto.load(units, rules=[{"region": "b", "status": 1, "at_least": 2, "at_most": 2}])
    same_frontier(instance, pareto.export(instance, out=tmp_path / "ruled.lp"))
    done = run("export", example("random20"), "--out", "new/m.mps", cwd=tmp_path)
    assert (done.returncode, done.stdout.strip()) == (0, "Wrote new/m.mps")
    assert read_model(tmp_path / "new/m.mps")[0].axes == Axes(("cost", "efficiency"), (False, True))


@pytest.mark.parametrize(("suffix", "write"), [("lp", lp_text), ("mps", mps_text)])
def test_awkward_names_bounds_and_rows_survive(tmp_path, suffix, write):
    builder = Builder()
    names = ["end", "2 vans: *", "same", "same", "größe", "unused"]
    lower, upper = [-inf, -inf, 0, -3, 1 / 3, 0], [inf, -1, inf, -2, 1 / 3, inf]
    x = builder.columns(6, lower, upper, integer=[0, 0, 1, 1, 0, 0], name=names)
    builder.rows(3, (np.array([[0.1 + 0.2], [0], [1]]), x[None, :5]), lower=[1, -1, -inf], upper=[2, inf, inf])
    program = replace(builder.build(), row_names=["span", "empty", "free"])
    milp = Milp(program, np.array([[1, 2, 3, 4, 5, 0], [0.0] * 6]), (-7.5, 1e-3), Axes(("a b", "c"), (True, False)))
    (path := tmp_path / f"m.{suffix}").write_text(write(milp, "Two\nlines"), "utf-8")

    again = read_model(path)[0]
    assert model_digest(again) == model_digest(read_by_gurobi(path))
    assert list(again.program.column_names) == ["_end", "_2_vans_", "same", "same.2", "größe", "unused"]
    assert list(again.program.row_names) == ["span_least", "span_most", "empty"]
    assert (again.program.lower.tolist(), again.program.upper.tolist()) == (lower, upper)
    assert again.program.matrix.data.tolist() == [0.1 + 0.2] * 10
    assert (again.constants, again.axes.maximise) == (milp.constants, (True, False))
    assert (again.objectives == milp.objectives).all()


def test_what_cannot_be_exported(tmp_path):
    with pytest.raises(pareto.InputError, match=r"end it in \.lp or \.mps"):
        pareto.export(out=tmp_path / "model.txt")
    with pytest.raises(pareto.InputError, match="already a model"):
        pareto.export("docs/example.lp", out=tmp_path / "model.lp")
    assert not list(tmp_path.iterdir())
