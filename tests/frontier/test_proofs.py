"""A point is called optimal only with a sound bound on each stage, and all that is printed is true."""

import json
import shutil
from dataclasses import replace
from math import inf

import numpy as np
import pytest

import pareto
from pareto.solvers.choice import Choice
from pareto.solvers.parameters import SessionParameters
from pareto.solvers.protocol import Outcome, Status
from tests.frontier.searching import frontier_of
from tests.frontier.test_faults import METHODS, MIN_MAX, menu
from tests.helpers import BOTH, ROOT, example, knapsack, new_model

FORMAT_1 = ROOT / "tests/files/format1"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("stage", [2, 4])
def test_an_end_whose_second_stage_stops_early_is_not_proven(solves, stage, method):
    solves.tamper = lambda number, outcome, _: replace(outcome, bound=-inf) if number == stage else outcome
    result = pareto.sweep_model(*menu((1, 1), (1, 2), (3, 7), (4, 7)), **MIN_MAX, steps=2, method=method)
    if (method, stage) == ("epsilon", 4):  # the step is asked again, which makes up for it
        assert solves.count > 4
    else:
        assert not result.proven
        assert "unproven" in set(result.table.status)


def test_a_step_whose_second_stage_times_out_is_not_optimal_though_its_gap_is_zero(solves, tmp_path):
    def time_out(number, outcome, clock):
        if number == 6:
            clock.end()
        return Outcome(Status.STOPPED) if number >= 6 else outcome

    solves.tamper = time_out
    model = menu((1, 1), (3, 7), (4, 7), (9, 9))
    result = pareto.sweep_model(*model, **MIN_MAX, steps=3, gap=1e-3, time_limit=60, out=tmp_path)
    assert result.table.status.tolist() == ["optimal", "time_limit", "optimal"]
    assert result.table.gap.tolist() == [0, 0, 0]
    assert "the same may be reached with better f1" in result.summary()

    solves.tamper = lambda number, outcome, clock: outcome
    resumed = pareto.sweep_model(*model, **MIN_MAX, steps=3, gap=1e-3, out=tmp_path, resume=True)
    assert (resumed.proven, tuple(resumed.points[1])) == (True, (3, 7))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("number", [1, 3, 5])
def test_a_bound_that_the_solvers_own_solution_refutes_is_reported(solves, caplog, method, number):
    wrong = range(number, number + 999 if method == "exact" else number + 1)  # the exact method tries again
    solves.tamper = lambda at, outcome, _: replace(outcome, bound=outcome.bound + 50) if at in wrong else outcome
    result = pareto.sweep_model(*knapsack(8), **MIN_MAX, steps=5, method=method, gap=1e-3)
    assert not result.proven
    assert "a known solution refutes" in caplog.text


def test_a_bound_that_a_later_solution_refutes_costs_the_proof(solves, caplog):
    """The first step is told that (2, 2) is the best up to a budget of 7, and a later solve finds (4, 6)."""

    def overlook(number, outcome, clock):
        return replace(outcome, x=np.array([0, 1, 0, 0, 2, -2.0]), bound=-2.0) if number == 5 else outcome

    solves.tamper = overlook
    result = pareto.sweep_model(*menu((1, 1), (2, 2), (4, 6), (9, 9)), **MIN_MAX, steps=5)
    assert not result.proven
    assert "a known solution refutes" in caplog.text


def crowded_machine(jobs):
    """Jobs kept apart by an M of 1e9, in a model whose objectives put no bound on their starts."""
    model = new_model()
    start, shift = model.addMVar(jobs, name="start"), model.addVar(name="shift")
    for one in range(jobs):
        model.addConstr(start[one] >= shift)
        model.addConstr(start[one] <= shift + 40)
        for other in range(one):
            first = model.addVar(vtype="B")
            model.addConstr(start[one] + 2 <= start[other] + 1e9 * (1 - first), name=f"apart_{one}_{other}")
            model.addConstr(start[other] + 3 <= start[one] + 1e9 * first, name=f"apart_{other}_{one}")
    return model, start.sum() - jobs * shift, start[0] - shift


@pytest.mark.parametrize("solver", BOTH)
def test_a_big_m_that_cannot_be_tightened_is_branched_on_or_named(solver, caplog):
    result = pareto.sweep_model(*crowded_machine(3), senses=("min", "min"), steps=2, solver=solver)
    assert result.proven
    assert result.table[["f1", "f2"]].to_numpy() == pytest.approx(np.array([(6, 4), (8, 0)]))

    choice = Choice(solver, parameters=SessionParameters(repair_nodes=5))
    result = frontier_of(*crowded_machine(3), senses=("min", "min"), steps=2, choice=choice)
    assert "unproven" in set(result.table.status)
    assert "the constraint apart_" in caplog.text
    assert "as small as the model allows" in caplog.text
    for point in result.points:
        starts = point.x[:3]
        assert np.diff(np.sort(starts)).min() >= 2 - 1e-6


def test_a_solution_that_breaks_a_row_is_repaired(solves):
    model = new_model()
    made, is_open = model.addVar(name="made"), model.addVar(vtype="B", name="open")
    model.addConstr(made <= 10 * is_open)
    solves.tamper = lambda at, outcome, _: replace(outcome, x=np.array([4.0, 0, 0, -4])) if at == 2 else outcome
    result = pareto.sweep_model(model, 5 * is_open, made + 0, **MIN_MAX, steps=2)
    assert [tuple(point) for point in result.points] == [(0, 0), (5, 10)]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["demo75", "random20"])
def test_a_loose_gap_claims_no_more_than_itself(name, method):
    summary = pareto.sweep(example(name), gap=0.1, steps=3, method=method).summary()
    assert "proven to within" in summary
    assert "proven optimal" not in summary
    assert "both the cheapest" not in summary
    assert "Cheapest and most efficient" not in summary


@pytest.mark.parametrize("solver", BOTH)
@pytest.mark.parametrize("factors", [(1e8, 1), (1e-4, 1e-5)])
def test_tables_in_other_measures_give_the_same_curve(solver, factors):
    plain = pareto.load(example("random30"))
    status = {
        "cost": [factors[0] * cost for cost in plain.cost],
        "efficiency": [factors[1] * efficiency for efficiency in plain.efficiency],
    }
    ours, theirs = (pareto.sweep(each, steps=7, solver=solver) for each in (plain, pareto.load(plain, status=status)))
    assert theirs.proven
    columns = ["cost", "efficiency"]
    assert theirs.table[columns].to_numpy() / factors == pytest.approx(ours.table[columns].to_numpy(), rel=1e-6)


@pytest.mark.parametrize("solver", BOTH)
@pytest.mark.parametrize("method", ["epsilon", "exact"])
@pytest.mark.parametrize("sign", [1, -1])
def test_budgets_make_a_frontier_usable_that_is_unbounded_outside_them(solver, method, sign):
    model = new_model()
    spent, gain, extra = model.addVar(lb=-inf), model.addVar(lb=-inf), model.addVar(vtype="B")
    model.addConstr(gain <= 2 * spent + extra)
    model.addConstr(gain <= spent + 3)
    objectives = {"first": sign * spent, "second": gain + 0, "senses": ("min" if sign > 0 else "max", "max")}
    options = {**objectives, "method": method, "solver": solver, "steps": 6}
    low, high = sorted([-sign, 4 * sign])
    for given, missing in (({"budget_min": low}, "budget_max"), ({"budget_max": high}, "budget_min")):
        with pytest.raises(pareto.InfeasibleError, match=f"unbounded.*`{missing}`"):
            pareto.sweep_model(model, **options, **given)
    result = pareto.sweep_model(model, **options, budget_min=low, budget_max=high)
    assert result.proven
    assert [result.best_at(sign * budget).second for budget in range(-1, 5)] == pytest.approx([-1, 1, 3, 5, 6, 7])
    assert "goes on beyond" in result.summary()


@pytest.mark.parametrize("run", ["epsilon", "exact", "limited"])
def test_a_format_1_run_resumes_and_proves_what_it_did_not_keep(run, tmp_path, solves):
    folder = shutil.copytree(FORMAT_1 / run, tmp_path / run)
    stored = pareto.load_run(folder, FORMAT_1 / "instance")
    assert stored.table.status.tolist() == pareto.load_run(folder).table.status.tolist()
    solves.count = 0
    resumed = pareto.sweep(FORMAT_1 / "instance", **stored.record["options"], out=folder, resume=True)
    assert resumed.proven
    assert resumed.table.iloc[:, :3].to_numpy() == pytest.approx(stored.table.iloc[:, :3].to_numpy(), abs=1e-6)
    # Only the search under a shipping limit could finish a step without closing its second stage.
    assert (solves.count > 0) == (run == "limited")
    header = json.loads((folder / "journal.jsonl").read_text().splitlines()[0])
    assert header["format_version"] == (2 if run == "limited" else 1)
    assert pareto.load_run(folder, FORMAT_1 / "instance").table.status.tolist() == resumed.table.status.tolist()


def test_a_format_1_run_at_unsafe_magnitudes_starts_anew(tmp_path, caplog):
    model = menu((1e8, 1), (3e8, 7), (9e8, 9))
    pareto.sweep_model(*model, **MIN_MAX, steps=3, out=tmp_path)
    header, ends, step = map(json.loads, (tmp_path / "journal.jsonl").read_text().splitlines())
    del ends["right_bound"], step["tie_bound"]
    step |= {"solutions": ends["solutions"][:1], "bound": -1.0}  # wrong yet proven
    lines = [json.dumps(record) + "\n" for record in (header | {"format_version": 1}, ends, step)]
    (tmp_path / "journal.jsonl").write_text("".join(lines))
    for _ in range(2):
        resumed = pareto.sweep_model(*model, **MIN_MAX, steps=3, out=tmp_path, resume=True)
        assert resumed.table.f2.tolist() == [1, 7, 9]
    assert caplog.text.count("starts anew") == 1
