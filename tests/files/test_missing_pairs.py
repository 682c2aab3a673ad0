"""Runs that release b33348a wrote for two pairs of units with no way between them. Never regenerate them."""

import json
import shutil

import pandas as pd
import pytest

import pareto
from tests.helpers import ROOT

STORED = ROOT / "tests/files/missing_pairs"
INSTANCE = STORED / "instance"
UNSOUND = {"epsilon": {"steps": 3}, "exact": {"method": "exact"}, "over_closures": {"over": "closures"}}
WARNING = "counted on moves between units that have no distance"


def resume(folder, **options):
    return pareto.sweep(INSTANCE, solver="highs", out=folder, resume=True, **options)


@pytest.mark.parametrize("run", UNSOUND)
def test_an_old_run_opens_whole(run, caplog):
    efficiency = pd.read_csv(STORED / run / "frontier.csv").efficiency.tolist()
    assert pareto.load_run(STORED / run).table.efficiency.tolist() == pytest.approx(efficiency)
    whole = pareto.load_run(STORED / run, INSTANCE)
    assert [whole.solution(row).efficiency.sum() for row in range(len(efficiency))] == pytest.approx(efficiency)
    assert whole.solution(-1).crew[:2].sum() != pytest.approx(18), "crew has crossed between the pairs"
    assert WARNING in caplog.text


def test_a_plan_from_an_old_run_keeps_to_the_pairs_that_exist():
    curve = pareto.load_run(STORED / "epsilon", INSTANCE)
    with pytest.raises(pareto.InfeasibleError):
        curve.plan(-1, effort=0)


@pytest.mark.parametrize("run", UNSOUND)
def test_an_old_run_starts_anew_and_the_new_one_resumes(run, tmp_path, caplog, solves):
    shutil.copytree(STORED / run, tmp_path, dirs_exist_ok=True)
    resume(tmp_path, **UNSOUND[run])
    assert WARNING in caplog.text
    assert solves.count
    kept = {file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}
    assert all(file.read_bytes() in kept for file in (STORED / run).iterdir())

    caplog.clear()
    solves.count = 0
    resume(tmp_path, **UNSOUND[run])
    pareto.load_run(tmp_path, INSTANCE)
    assert WARNING not in caplog.text
    assert solves.count == 0


def test_an_old_run_with_other_options_is_refused_untouched(tmp_path):
    shutil.copytree(STORED / "epsilon", tmp_path, dirs_exist_ok=True)
    with pytest.raises(pareto.InputError, match=r"because steps was 3 and is now 4\. Restore"):
        resume(tmp_path, steps=4)
    assert len(list(tmp_path.iterdir())) == 3


def test_an_old_curve_over_shipping_was_true_and_resumes(tmp_path, caplog):
    shutil.copytree(STORED / "over_shipping", tmp_path, dirs_exist_ok=True)
    before = (tmp_path / "journal.jsonl").read_bytes()
    resume(tmp_path, over="shipping", steps=3)
    assert (tmp_path / "journal.jsonl").read_bytes().startswith(before)
    assert "routed" not in json.loads((tmp_path / "run.json").read_text())["options"]
    assert WARNING not in caplog.text
