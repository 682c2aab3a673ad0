import errno
import os
import shutil
from dataclasses import replace
from math import inf

import pandas as pd
import pytest

import pareto
from pareto.solvers.protocol import Outcome, Status
from tests.helpers import ROOT, example

SMALL = example("random30")


@pytest.mark.long
@pytest.mark.parametrize("method", ["epsilon", "weighted", "exact"])
def test_a_journal_cut_at_any_byte_resumes_to_the_same_frontier(tmp_path, method, solves):
    options = {"steps": 9, "method": method, "out": tmp_path}
    whole, fresh = pareto.sweep(SMALL, **options), solves.count
    journal = (tmp_path / "journal.jsonl").read_bytes()
    for share in (0, 0.02, 0.45, 0.8, 1):
        (tmp_path / "journal.jsonl").write_bytes(journal[: int(share * len(journal))])
        solves.count = 0
        again = pareto.sweep(SMALL, **options, resume=True)
        assert again.table.iloc[:, :3].to_numpy() == pytest.approx(whole.table.iloc[:, :3].to_numpy(), abs=1e-5)
        assert solves.count < fresh or share < 0.4
    assert solves.count == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"steps": 4}, "steps was 3 and is now 4"),
        ({"method": "exact"}, "method"),
        ({"gap": 0.01}, "gap"),
        ({"instance": example("random25")}, "input has changed"),
    ],
)
def test_resume_refuses_a_change_and_touches_nothing(tmp_path, change, message):
    options = {"instance": SMALL, "steps": 3, "out": tmp_path}
    pareto.sweep(**options)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(pareto.InputError, match=message):
        pareto.sweep(**options | change, resume=True)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_run_whose_ends_ran_out_of_time_resumes_to_the_true_frontier(tmp_path, solves):
    def time_out(number, outcome, clock):
        return replace(outcome, status=Status.STOPPED, bound=-inf) if number == 1 else Outcome(Status.STOPPED)

    solves.tamper = time_out
    assert len(pareto.sweep(SMALL, steps=5, time_limit=1, out=tmp_path).table) == 1
    solves.tamper = lambda number, outcome, clock: outcome
    resumed = pareto.sweep(SMALL, steps=5, out=tmp_path, resume=True)
    assert (len(resumed.table), resumed.proven) == (5, True)


def test_an_earlier_runs_files_are_moved_aside_not_lost(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    pareto.sweep(SMALL, method="exact", out=tmp_path)
    for _ in range(2):
        with pytest.raises(pareto.InfeasibleError):
            pareto.sweep(SMALL, budget_max=1, out=tmp_path)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["notes.txt", "previous"]
    assert pareto.load_run(tmp_path / "previous").segments is not None


def test_an_unwritable_folder_is_reported_before_solving(tmp_path, solves):
    (tmp_path / "file").touch()
    for command in (pareto.sweep, pareto.solve, pareto.brief):
        with pytest.raises(pareto.InputError, match="cannot be written"):
            command(out=tmp_path / "file" / "run")
    assert solves.count == 0


def test_a_full_disk_leaves_no_half_file_and_the_run_resumes(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(pareto.ParetoError, match="the disk is full"):
            pareto.sweep(SMALL, steps=3, out=tmp_path)
    assert [file.name for file in tmp_path.iterdir()] == ["journal.jsonl"]
    assert pareto.sweep(SMALL, steps=3, out=tmp_path, resume=True).proven


def test_an_input_is_never_overwritten(tmp_path):
    for name, command in (("frontier.csv", pareto.sweep), ("units_after.csv", pareto.solve)):
        shutil.copy(SMALL / "units.csv", tmp_path / name)
        with pytest.raises(pareto.InputError, match="would be overwritten"):
            command(tmp_path / name, out=tmp_path)
        assert (tmp_path / name).read_bytes() == (SMALL / "units.csv").read_bytes()


@pytest.mark.parametrize("options", [{"method": "weighted"}, {"method": "exact"}, {"budget_min": 15}])
def test_a_saved_run_opens_as_it_was(tmp_path, options):
    result = pareto.sweep(SMALL, steps=7, **options)
    result.save(tmp_path)
    loaded = pareto.load_run(tmp_path)
    pd.testing.assert_frame_equal(loaded.table, result.table, atol=1e-12)
    assert loaded.summary() == result.summary()
    assert loaded.hypervolume() == pytest.approx(result.hypervolume(), abs=1e-5)


@pytest.mark.parametrize("name", ["run.json", "frontier.csv", "segments.csv"])
def test_a_damaged_run(tmp_path, name):
    pareto.sweep(SMALL, method="exact", out=tmp_path)
    (tmp_path / name).write_text("a,b\n1,x\n")
    with pytest.raises(pareto.InputError, match=name):
        pareto.load_run(tmp_path)


@pytest.mark.parametrize("run", ["epsilon", "exact", "limited"])
def test_format_1_still_opens_whole(run):
    """These files are as a release wrote them. Never regenerate them: add a folder for each new format."""
    stored = ROOT / "tests/files/format1"
    table = pd.read_csv(stored / run / "frontier.csv")
    assert pareto.load_run(stored / run).table.efficiency.tolist() == pytest.approx(table.efficiency)
    whole = pareto.load_run(stored / run, stored / "instance")
    assert whole.solution(-1).efficiency.sum() == pytest.approx(table.efficiency.iloc[-1])


def test_a_table_that_now_decodes_differently_names_the_encoding_to_set(tmp_path):
    """An earlier release took this short table for cp1250, and chardet takes it for cp1252."""
    table, settings = tmp_path / "units.csv", tmp_path / "instance.toml"
    rows = "unit,armor,personnel,equipment\nŁódź,0.85,0.5,1\nB,0.1,0.25,0.3\n"
    table.write_text(rows, encoding="utf-8")
    settings.write_text('units = "units.csv"\n')
    pareto.sweep(settings, steps=2, jobs=1, out=tmp_path / "run")
    table.write_bytes(rows.encode("cp1250"))
    for source in (settings, pareto.load(settings)):
        with pytest.raises(pareto.InputError, match='set encoding = "cp1250"'):
            pareto.load_run(tmp_path / "run", source)
    with pytest.raises(pareto.InputError, match='set encoding = "cp1250"'):
        pareto.sweep(settings, steps=2, jobs=1, out=tmp_path / "run", resume=True)
    settings.write_text('units = "units.csv"\nencoding = "cp1250"\n')
    assert len(pareto.load_run(tmp_path / "run", settings).solution(0)) == 2
