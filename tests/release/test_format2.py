"""Run folders as the command line wrote them, less their figures. They are never regenerated.

The folder format2 is from release b33348a, and the folder 0e646a9 from the release of that name. In each, commands.txt
has the arguments that made each run, with `--jobs 1 --out NAME`, and `solutions` has what that release read back from
the runs, for each row of the table.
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

RELEASES = [Path(__file__).with_name(name) for name in ("format2", "0e646a9")]
LINES = [(folder, *line.split()) for folder in RELEASES for line in (folder / "commands.txt").read_text().splitlines()]
STORED = {name: folder for folder, name, *_ in LINES}
COMMANDS = {name: arguments for _, name, *arguments in LINES}
RUNS = [name for name, arguments in COMMANDS.items() if arguments[0] == "sweep"]
CHAINS = ["chain", "chain_shipping"]
SOUND = [name for name in RUNS if name not in (*CHAINS, "half_range")]


@pytest.fixture(autouse=True)
def in_a_copy(request, tmp_path, monkeypatch):
    run = request.node.callspec.params["run"]
    monkeypatch.chdir(shutil.copytree(STORED[run], tmp_path / "copy"))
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
    assert_same(curve.table, read(STORED[run], run, "frontier.csv"))
    if curve.method == "exact":
        assert_same(curve.segments, read(STORED[run], run, "segments.csv"))
    if curve.method == "adaptive":
        assert_same(curve.band, read(STORED[run], run, "band.csv"))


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
def test_a_run_gives_the_solutions_that_it_did(run, caplog):
    curve, stored = pareto.load_run(run, input_of(run)), read("solutions", f"{run}.csv")
    assert_has_its_tables(curve, run)
    assert len(curve.table) == stored.row.nunique()
    for row, expected in stored.groupby("row"):
        assert_same(solution(curve, row), expected.drop(columns="row").reset_index(drop=True))
    assert ("from an earlier release" in caplog.text) == (run not in SOUND)


@pytest.mark.parametrize("run", SOUND)
def test_a_run_that_lacks_its_last_answer_resumes(run):
    resume_without_last_line(run, "journal.jsonl")
    resumed, stored = pareto.load_run(run, input_of(run)), read(STORED[run], run, "frontier.csv")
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


@pytest.mark.parametrize("run", CHAINS)
def test_a_run_that_counted_on_chains_starts_anew_and_is_kept(run, caplog):
    command(*COMMANDS[run], "--jobs", "1", "--out", run, "--resume")
    assert "cannot be resumed" in caplog.text
    assert Path(run, "previous", "journal.jsonl").read_bytes() == (STORED[run] / run / "journal.jsonl").read_bytes()
    caplog.clear()
    assert pareto.load_run(run, input_of(run)).cheapest.efficiency == pytest.approx(4)
    pareto.load_run(run)
    assert not caplog.text


@pytest.mark.parametrize("run", ["chain"])
def test_without_its_instance_a_run_says_that_it_may_count_on_chains(run, caplog):
    pareto.load_run(run)
    assert "to check whether this run did" in caplog.text


@pytest.mark.parametrize("run", CHAINS)
def test_a_plan_from_a_run_that_counted_on_chains_has_none(run):
    assert pareto.load_run(run, input_of(run)).plan(-1).transfer_count == 0


@pytest.mark.parametrize("run", ["study"])
def test_a_study_that_lacks_its_last_solve_resumes(run):
    resume_without_last_line(run, "compare.jsonl")
    assert_same(read(run, "compare.csv"), read(STORED[run], run, "compare.csv").drop(columns="seconds"), 1e-5)
    assert json.loads(Path(run, "compare.json").read_text())["complete"]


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
