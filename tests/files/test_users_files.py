"""No command removes or replaces a file that it did not write."""

import errno
import os
import shutil
import tempfile
from pathlib import Path

import pytest

import pareto
from pareto.api.saved import plot_runs
from tests.helpers import ROOT

FORMAT_1 = ROOT / "tests/files/format1"
TINY = pareto.generate(2)
COMMANDS = {
    "sweep": lambda out: pareto.sweep(TINY, steps=2, out=out),
    "save": lambda out: pareto.sweep(TINY, steps=2).save(out),
    "solve": lambda out: pareto.solve(TINY, effort=0, out=out),
    "brief": lambda out: pareto.brief(TINY, effort=0, out=out),
    "explore": lambda out: pareto.sweep(TINY, steps=2).explore(out),
    "compare": lambda out: pareto.compare(solvers=["highs"], formulations=["pooled"], sizes=[2], seeds=1, out=out),
    "plot": lambda out: plot_runs([FORMAT_1 / "epsilon"], None, out),
    "export": lambda out: pareto.export(TINY, out / "model.lp"),
}
each_command = pytest.mark.parametrize("command", COMMANDS)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Gives a copy of the folder that a command has written once."""
    originals = tmp_path_factory.mktemp("written")

    def copy(command, out):
        if not (originals / command).exists():
            COMMANDS[command](originals / command)
        return shutil.copytree(originals / command, out)

    return copy


def contents(folder):
    return {file.relative_to(folder).as_posix(): file.is_file() and file.read_bytes() for file in folder.rglob("*")}


def results(folder):
    return sorted(file.name for file in folder.glob("[!.]*") if file.is_file())


def hold_open(monkeypatch, held):
    """As on Windows, where a file that another program has open cannot be moved or replaced."""
    real = os.replace

    def replace(source, target):
        if held in (Path(source), Path(target)):
            raise PermissionError(errno.EACCES, "Permission denied", str(source))
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)


@pytest.mark.long
@each_command
def test_users_files_with_the_names_of_results_are_kept_and_named(command, written, tmp_path, caplog):
    names, out = results(written(command, tmp_path / "example")), tmp_path / "out"
    (out / "previous").mkdir(parents=True)
    theirs = {
        folder / name: f"my {folder.name} {name}\n".encode() for folder in (out, out / "previous") for name in names
    }
    for file, data in theirs.items():
        file.write_bytes(data)
    for _ in range(2):
        COMMANDS[command](out)
    for file, data in theirs.items():
        kept = file.with_stem(f"{file.stem}-kept")
        assert data == (kept if f"{file} was not written by pareto" in caplog.text else file).read_bytes()
    assert all(not (out / name).read_bytes().startswith(b"my ") for name in names)
    caplog.clear()
    COMMANDS[command](out)
    assert not caplog.text
    assert set(theirs.values()) <= set(contents(out).values())


def test_a_file_that_is_not_in_the_way_stays_where_it_is(tmp_path, caplog):
    theirs = ["flows_2024_survey.png", "segments.csv", "solutions.csv", "previous/notes.txt"]
    (tmp_path / "previous").mkdir()
    for name in theirs:
        (tmp_path / name).write_text("mine")
    for command in ("solve", "sweep") * 3:
        COMMANDS[command](tmp_path)
    assert [(tmp_path / name).read_text() for name in theirs] == ["mine"] * 4
    assert not caplog.text


def test_an_edited_result_is_the_users_and_no_kept_file_replaces_another(tmp_path):
    (tmp_path / "previous").write_text("a file, not a folder")
    for note in ("first", "second", None):
        COMMANDS["sweep"](tmp_path)
        if note:
            (tmp_path / "frontier.csv").write_text(note)
    assert [
        (tmp_path / name).read_text() for name in ("frontier-kept.csv", "frontier-kept-2.csv", "previous-kept")
    ] == [
        "first",
        "second",
        "a file, not a folder",
    ]


def test_a_file_that_appears_during_the_solve_is_kept(tmp_path):
    pareto.sweep(TINY, steps=2, out=tmp_path, on_point=lambda *_: not (tmp_path / "run.json").write_text("mine"))
    assert (tmp_path / "run-kept.json").read_text() == "mine"


@pytest.mark.long
@each_command
def test_running_again_into_ones_own_folder_is_silent(command, written, tmp_path, caplog):
    out = written(command, tmp_path / "out")
    names = results(out)
    COMMANDS[command](out)
    assert not caplog.text
    assert results(out) == names
    assert results(out / "previous") == names or command in ("plot", "export")


def test_nothing_is_lost_from_a_folder_with_no_record(tmp_path):
    out = shutil.copytree(FORMAT_1 / "exact", tmp_path / "out", copy_function=shutil.copyfile)
    before = set(contents(out).values())
    for _ in range(2):
        COMMANDS["sweep"](out)
        assert before - set(contents(out).values()) <= {(FORMAT_1 / "exact/journal.jsonl").read_bytes()}
    assert "run-kept.json" in results(out)


@pytest.mark.parametrize(
    ("command", "held"),
    [
        ("brief", "briefing.xlsx"),
        ("solve", "transfers.csv"),
        ("solve", "previous/units_after.csv"),
        ("sweep", "journal.jsonl"),
        ("plot", "frontier.svg"),
    ],
)
def test_a_file_that_is_held_open_is_named_and_nothing_changes(command, held, written, tmp_path, monkeypatch, solves):
    out = written(command, tmp_path / "out")
    if held.startswith("previous"):
        COMMANDS[command](out)
    (out / results(out)[0]).write_text("edited")
    before, solves.count = contents(out), 0
    hold_open(monkeypatch, out / held)
    with pytest.raises(pareto.ParetoError, match=f"{held}: cannot be replaced.*close it"):
        COMMANDS[command](out)
    assert contents(out) == before
    assert solves.count == 0


def test_a_denied_folder_is_tried_once_and_not_through_tempfile(tmp_path, monkeypatch):
    tries = []

    def denied(file, *_, **__):
        tries.append(file)
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "open", denied)
    monkeypatch.delattr(tempfile, "TemporaryFile")
    with pytest.raises(pareto.InputError, match="results cannot be written there"):
        pareto.solve(TINY, out=tmp_path)
    assert [file.parent for file in tries] == [tmp_path]
