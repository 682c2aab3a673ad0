"""Run folders as the command line of release b33348a wrote them, less their figures. They are never regenerated.

commands.txt has the arguments that made each, with `--jobs 1 --out NAME`. The folder `solutions` has what that release
read back from them, for each row of the table.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import pareto
from pareto.cli.commands import app

STORED = Path(__file__).with_name("format2")
LINES = (line.split() for line in (STORED / "commands.txt").read_text().splitlines())
COMMANDS = {name: arguments for name, *arguments in LINES}
RUNS = [name for name, arguments in COMMANDS.items() if arguments[0] == "sweep"]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "copy"))
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)  # drawing would take most of the time


def command(*arguments):
    done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert done.exit_code == 0, done.output


def input_of(run):
    return COMMANDS[run][1]


def read(*parts):
    return pd.read_csv(Path(*parts))


def assert_same(found, stored, tolerance=1e-9):
    """Columns may be added."""
    pd.testing.assert_frame_equal(found[stored.columns], stored, check_dtype=False, rtol=tolerance, atol=tolerance)


def assert_has_its_tables(curve, run):
    assert_same(curve.table, read(STORED, run, "frontier.csv"))
    if curve.method == "exact":
        assert_same(curve.segments, read(STORED, run, "segments.csv"))


def solution(curve, row):
    found = curve.solution(row)
    return found.rename_axis("variable").reset_index() if isinstance(found, pd.Series) else found


def resume_without_last_line(run, name):
    journal = Path(run, name)
    *kept, _ = journal.read_text().splitlines()
    journal.write_text("".join(f"{line}\n" for line in kept))
    command(*COMMANDS[run], "--jobs", "1", "--out", run, "--resume")
    # Each record has the seconds that it took, so one that was solved again would differ.
    now = journal.read_text().splitlines()
    assert len(kept) > 1
    assert now[1 : len(kept)] == kept[1:]


@pytest.mark.parametrize("run", RUNS)
def test_a_run_opens_without_its_input(run):
    curve = pareto.load_run(run)
    assert_has_its_tables(curve, run)
    assert curve.summary()


@pytest.mark.parametrize("run", RUNS)
def test_a_run_gives_the_solutions_that_it_did(run):
    curve, stored = pareto.load_run(run, input_of(run)), read("solutions", f"{run}.csv")
    assert_has_its_tables(curve, run)
    assert len(curve.table) == stored.row.nunique()
    for row, expected in stored.groupby("row"):
        assert_same(solution(curve, row), expected.drop(columns="row").reset_index(drop=True))


@pytest.mark.parametrize("run", RUNS)
def test_a_run_that_lacks_its_last_answer_resumes(run):
    resume_without_last_line(run, "journal.jsonl")
    resumed, stored = pareto.load_run(run, input_of(run)), read(STORED, run, "frontier.csv")
    assert len(resumed.table) == len(stored)
    assert resumed.table.iloc[:, 0].tolist() == pytest.approx(stored.iloc[:, 0].tolist(), rel=1e-5)
    second = "co2" if "co2" in stored else "efficiency"
    for row, before in stored.iterrows():
        now = resumed.table.loc[row]
        if before.status == "optimal":
            assert (now.status, now[second]) == ("optimal", pytest.approx(before[second], rel=1e-5))
        else:  # a search may end elsewhere, but not beyond what was proven
            assert 0.99 * before[second] <= now[second] <= before.bound * (1 + 1e-6)
        assert len(resumed.solution(row))


def test_a_study_that_lacks_its_last_solve_resumes():
    resume_without_last_line("study", "compare.jsonl")
    assert_same(read("study", "compare.csv"), read(STORED, "study", "compare.csv").drop(columns="seconds"), 1e-5)
    assert json.loads(Path("study", "compare.json").read_text())["complete"]


@pytest.mark.parametrize(
    ("run", "point", "row"), [("max_closures", "most-efficient", -1), ("overridden", "2", 1), ("lifted", "cheapest", 0)]
)
def test_a_plan_from_a_run_keeps_the_limits_that_its_flags_set(run, point, row):
    command("solve", input_of(run), "--run", run, "--point", point, "--effort", "0", "--out", "plan")
    plan, made = json.loads(Path("plan", "summary.json").read_text()), json.loads(Path(run, "run.json").read_text())
    reached = read(run, "frontier.csv").iloc[row]
    assert plan["digest"] == made["digest"]
    assert (plan["cost"], plan["efficiency"]) == pytest.approx((reached.cost, reached.efficiency), rel=1e-5)
    assert read("plan", "transfers.csv").shipping.sum() <= (made["options"]["shipping_limit"] or float("inf")) + 1e-5
