"""How the command asks: in a terminal, and without one."""

import os
import shlex
import subprocess

import pytest

import pareto
from tests.helpers import COMMAND, run

UNCLEAR = "Clinic,Etaty,Zatrudnieni dziś,Nurses\nAlder,24,18,3\nBirch,50,55,1\nCedar,20,10,4\nElm,9,6,1\nFir,90,71,2\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "my table.csv").write_text(UNCLEAR, encoding="utf-8")
    return tmp_path


def test_with_no_terminal_the_candidates_come_with_a_command_that_works(folder):
    done = run("init", "my table.csv", "--out", "draft", "--name", "It's ours", cwd=folder, stdin=subprocess.DEVNULL)
    assert (done.returncode, done.stdout, (folder / "draft").exists()) == (2, "", False)
    assert '"Zatrudnieni dziś" against "Etaty": 18 of 24, 55 of 50' in done.stderr
    _, *command = shlex.split(done.stderr.splitlines()[-1])
    done = run(*command, "--price", "Nurses=5814", cwd=folder, stdin=subprocess.DEVNULL)
    assert (done.returncode, (folder / "draft").exists()) == (2, False)
    _, *command = shlex.split(done.stderr.splitlines()[-1].replace("=PRICE", "=700"))
    assert run(*command, cwd=folder).returncode == 0
    instance = pareto.load(folder / "draft")
    assert instance.name == "It's ours"
    assert [(c.full, c.cost_each) for c in instance.components] == [(2, 5814), ("Etaty", 700)]


def in_a_terminal(folder, typed, *options):
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    os.write(ours, typed.encode())
    command = [*COMMAND, "init", "my table.csv", "--out", "draft", *options]
    done = subprocess.run(command, cwd=folder, stdin=theirs, stderr=theirs, stdout=subprocess.PIPE, timeout=120)
    shown = os.read(ours, 100_000).decode()
    os.close(ours)
    os.close(theirs)
    return done.returncode, shown


def test_a_terminal_asks_until_the_answer_is_a_candidate(folder):
    status, shown = in_a_terminal(folder, "9\n2\n")
    assert status == 0 and "That is not among 1 to 2" in shown
    assert [c.full for c in pareto.load(folder / "draft").components] == ["Etaty"]


def test_a_terminal_asks_for_the_prices_that_are_missing(folder):
    options = "--component", "Nurses=4", "--component", "Zatrudnieni dziś=Etaty", "--price", "Nurses=5814"
    status, shown = in_a_terminal(folder, "a lot\n700\n", *options)
    assert status == 0 and "No price is given for zatrudnieni" in shown
    assert [c.cost_each for c in pareto.load(folder / "draft").components] == [5814, 700]


def test_no_answer_writes_nothing(folder):
    assert in_a_terminal(folder, "\n")[0] == 2
    assert not (folder / "draft").exists()
