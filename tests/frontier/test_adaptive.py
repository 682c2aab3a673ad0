"""The adaptive method: its band holds the true frontier, and its points go where the curve bends."""

import json
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pareto
from pareto.frontier.parameters import FrontierParameters
from pareto.solvers.choice import Choice
from pareto.solvers.protocol import Status
from tests.frontier.searching import frontier_of
from tests.frontier.test_any_measure import FIRST, SAMPLES, SECOND, audit, disguised, written
from tests.frontier.test_faults import MIN_MAX, menu
from tests.frontier.test_linear import MIN_MIN, disguised_lp, transport
from tests.helpers import BOTH, ROOT, example, knapsack, new_model, run

ADAPTIVE = {"method": "adaptive"}


def distance(truth, points):
    """Return how far the true points get from the line through the others, with both scaled to their range."""
    spans = np.ptp(points, axis=0)
    starts, lines = points[:-1] / spans, np.diff(points, axis=0) / spans
    offsets = (truth / spans)[:, None] - starts
    along = np.clip((offsets * lines).sum(axis=2) / (lines**2).sum(axis=1), 0, 1)
    return np.linalg.norm(offsets - along[..., None] * lines, axis=2).min(axis=1).max()


def true_points(case):
    """Return nondominated points at many budgets, and at those of all corners."""
    ends = case.ends()
    budgets = np.append(np.linspace(*ends[:, 0], 60), np.vstack(case.slices)[:200, 0])
    hair = 1e-12 * np.abs(ends).max(axis=0)
    seconds = {case.least(SECOND, 0, budget + hair[0]) for budget in budgets if budget >= ends[0, 0]}
    return np.array([(case.least(FIRST, 1, second + hair[1]), second) for second in seconds])


def check_band(seed, solver):
    case = disguised(seed // 2) if seed % 2 else disguised_lp(seed)
    method = "adaptive" if seed % 7 else ["epsilon", "weighted"][seed % 3 % 2]
    result = pareto.sweep_model(*written(case), **MIN_MIN, method=method, steps=3 + seed % 11, solver=solver)
    audit(case, result)
    assert len(result.table) <= 3 + seed % 11
    points = np.unique([tuple(point) for point in result.points], axis=0) - case.constants
    spans = np.ptp(points, axis=0)
    if not result.proven or len(points) == 1 or (np.abs(case.constants) > 1e6 * spans).any():
        return
    truth = true_points(case)
    slack = 1e-5 * np.abs(points).max(axis=0)
    assert distance(truth, points) <= result.curve_error + (slack / spans).sum()
    if method == "adaptive":
        first, _, bound = (result.band.to_numpy() - case.constants[[0, 1, 1]]).T
        inside = truth[truth[:, 0] < points[-1, 0] - slack[0]]
        lowest = np.interp(inside[:, 0] + slack[0], first, np.minimum.accumulate(bound))
        assert (inside[:, 1] >= lowest - slack[1]).all()


@pytest.mark.parametrize("solver", BOTH)
@pytest.mark.parametrize("seed", range(28))
def test_the_true_frontier_is_within_the_stated_error(seed, solver):
    check_band(seed, solver)


@pytest.mark.slow
@pytest.mark.parametrize("solver", BOTH)
@pytest.mark.parametrize("seed", range(28, 800))
def test_many_more_bands(seed, solver):
    check_band(seed, solver)


@pytest.mark.parametrize("solver", BOTH)
@pytest.mark.parametrize("steps", [4, 11, 51])
def test_the_corners_that_even_budgets_miss_are_found(solver, steps):
    result = pareto.sweep(SAMPLES / "shedding.lp", objectives="min:co2", **ADAPTIVE, steps=steps, solver=solver)
    corners = [(3000, 90), (6000, 40), (8400, 16), (4_006_000, 0)]
    assert np.array(list(map(tuple, result.points))) == pytest.approx(np.array(corners))
    assert tuple(result.knee) == pytest.approx((8400, 16))
    assert steps == 4 or "The points hold every corner" in result.summary()


def test_three_points_of_an_lp_are_its_ends_and_its_knee():
    few, exact = (pareto.sweep_model(*transport(8)[0], **MIN_MIN, steps=3, method=m) for m in ("adaptive", "exact"))
    assert tuple(few.point(1)) == pytest.approx(tuple(exact.knee))


def test_a_tolerance_stops_the_sweep_as_soon_as_it_is_met():
    model = transport()[0]
    result = pareto.sweep_model(*model, **MIN_MIN, **ADAPTIVE, tolerance="0.1%")
    shorter = pareto.sweep_model(*model, **MIN_MIN, **ADAPTIVE, steps=len(result.table) - 1)
    assert result.curve_error <= 1e-3 < shorter.curve_error
    assert len(result.table) < 40
    assert result.proven


@pytest.mark.long
def test_a_tolerance_alone_lifts_the_steps_and_with_them_says_that_it_is_missed(tmp_path):
    model = ROOT / "docs/example.lp"
    run("sweep", model, "--method", "adaptive", "--tolerance", "1%", "--out", tmp_path / "alone")
    assert json.loads((tmp_path / "alone/run.json").read_text())["curve_error"] <= 0.01
    assert len(pd.read_csv(tmp_path / "alone/frontier.csv")) > 51
    done = run("sweep", model, "--method", "adaptive", "--tolerance", "1%", "--steps", 51, "--out", tmp_path / "both")
    assert len(pd.read_csv(tmp_path / "both/frontier.csv")) == 51
    assert "not within the tolerance of 1%. Raise --steps." in done.stderr


def test_jumps_are_closed_without_wasting_points():
    """The frontier is three straight pieces, each after a jump."""
    assert pareto.sweep(ROOT / "docs/example.lp", **ADAPTIVE, steps=14).curve_error < 0.07


def test_the_start_of_a_piece_that_follows_a_jump_is_found_at_once():
    model = new_model()
    built, used = model.addVar(vtype="B"), model.addVar()
    model.addConstr(used <= 10 * built)
    result = pareto.sweep_model(model, 37.3 * built + used, 50 * built + used, **MIN_MAX, **ADAPTIVE, steps=4)
    assert tuple(result.point(1)) == pytest.approx((37.3, 50))


@pytest.mark.parametrize("solver", BOTH)
def test_with_steps_to_spare_every_point_of_an_integer_model_is_found(solver):
    result = pareto.sweep_model(*knapsack(), **MIN_MAX, **ADAPTIVE, steps=99, solver=solver)
    exact = pareto.sweep_model(*knapsack(), **MIN_MAX, method="exact", solver=solver)
    assert result.points == exact.points
    assert result.curve_error == 0
    assert "No point is missing." in result.summary()


def test_an_instance_is_within_its_error_of_a_finer_curve():
    result = pareto.sweep(example("random30"), **ADAPTIVE, steps=12)
    known = pareto.sweep(example("random30")).table[["cost", "efficiency"]].to_numpy()
    assert result.proven
    assert 0 < distance(known, result.table[["cost", "efficiency"]].to_numpy()) <= result.curve_error < 0.1
    assert len(result.solution("knee")) == 30


def test_searched_points_keep_their_gaps_in_the_band():
    result = pareto.sweep(example("clinics"), **ADAPTIVE, steps=5, solver="highs")
    bounds = np.interp(result.table.cost[1:] - 1e3, result.band.cost, result.band.efficiency_bound)
    assert (bounds >= result.table.efficiency[1:]).all()
    assert (bounds > result.table.efficiency[1:]).any()


def test_a_range_of_budgets_moves_the_ends_in():
    result = pareto.sweep(
        SAMPLES / "shedding.lp", objectives="min:co2", **ADAPTIVE, budget_min="150%", budget_max="240%"
    )
    assert result.table.cost.tolist() == pytest.approx([4500, 6000, 7200])
    assert result.proven
    assert not result.whole_range


@pytest.mark.parametrize(("model", "senses"), [(lambda: transport(10)[0], MIN_MIN), (knapsack, MIN_MAX)])
def test_the_points_do_not_depend_on_the_workers_pace(model, senses, solves):
    asked = {**senses, **ADAPTIVE, "steps": 13, "parameters": FrontierParameters(threads_after_seconds=0)}
    alone = frontier_of(*model(), choice=Choice("highs"), **asked)
    solves.tamper = lambda number, outcome, clock: time.sleep(0.03 * (number % 3 == 0)) or outcome
    together = frontier_of(*model(), choice=Choice("highs"), threads=3, **asked)
    assert together.table.iloc[:, :3].to_numpy() == pytest.approx(alone.table.iloc[:, :3].to_numpy())
    assert together.curve_error == pytest.approx(alone.curve_error)


@pytest.mark.parametrize("source", [SAMPLES / "shedding.lp", ROOT / "docs/example.lp"])
def test_a_stopped_run_resumes_and_opens_with_its_band(source, tmp_path):
    asked = {"objectives": "min:co2" if "shedding" in source.name else None, **ADAPTIVE, "steps": 9}
    whole, seen = pareto.sweep(source, **asked), []
    part = pareto.sweep(source, **asked, out=tmp_path, on_point=lambda point, _: seen.append(point) or len(seen) == 3)
    assert (len(part.table), part.proven) == (3, False)
    resumed = pareto.sweep(source, **asked, out=tmp_path, resume=True)
    for result in (resumed, pareto.load_run(tmp_path), pareto.load_run(tmp_path, source)):
        assert result.table.iloc[:, :3].to_numpy() == pytest.approx(whole.table.iloc[:, :3].to_numpy())
        assert result.band.to_numpy() == pytest.approx(whole.band.to_numpy())
        assert result.curve_error == pytest.approx(whole.curve_error, abs=1e-9)
    assert "Where the true frontier lies" in (tmp_path / "frontier.svg").read_text()


def test_a_step_that_time_cut_short_is_tried_again(solves):
    def cut_short(number, outcome, clock):
        return replace(outcome, status=Status.STOPPED, bound=-np.inf) if number in (5, 6) else outcome

    usual = pareto.sweep_model(*knapsack(), **MIN_MAX, **ADAPTIVE, steps=6)
    solves.count, solves.tamper = 0, cut_short
    result = pareto.sweep_model(*knapsack(), **MIN_MAX, **ADAPTIVE, steps=6, time_limit=600)
    assert result.proven
    assert result.points == usual.points


def test_a_jump_does_not_count_as_error_once_it_is_proven():
    result = pareto.sweep_model(*menu((0, 0), (1, 90), (100.5, 100)), **MIN_MAX, **ADAPTIVE)
    assert (len(result.table), result.curve_error) == (3, 0)
