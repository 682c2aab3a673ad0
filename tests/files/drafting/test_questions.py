"""How the command asks: in a terminal, and without one."""

import os
import shlex
import subprocess

import pytest

import pareto
from tests.helpers import COMMAND, run

WORKLOAD = "School,Pupils,Teachers,Aides\nAlder,900,15,3\nBirch,120,12,1\nCedar,600,30,4\n"
OBVIOUS = "Clinic,Nurses,Nurses required\nAlder,4,5\nBirch,7,6\n"


def without_a_terminal(folder, *arguments):
    return run(*arguments, cwd=folder, stdin=subprocess.DEVNULL)


def last_command(text):
    return shlex.split(text.splitlines()[-1].partition("pareto ")[2])


def test_with_no_terminal_each_question_comes_with_its_choices_and_a_command_to_edit(tmp_path):
    (tmp_path / "my table.csv").write_text(WORKLOAD)
    options = "--out", "draft", "--name", "It's ours", "--price", "Teachers=5814"
    done = without_a_terminal(tmp_path, "init", "my table.csv", *options)
    assert (done.returncode, done.stdout, (tmp_path / "draft").exists()) == (2, "", False)
    assert '"Pupils": 900, 120, 600' in done.stderr and "--component Pupils" in done.stderr

    done = without_a_terminal(tmp_path, *last_command(done.stderr), "--component", "Aides=2")
    assert done.returncode == 2 and '--component "Teachers=<COLUMN> / <NORM>"' in done.stderr
    done = without_a_terminal(tmp_path, *last_command(done.stderr.replace("<NEED>", "Pupils / 30")))
    assert done.returncode == 2 and "No price is given for aides" in done.stderr
    done = without_a_terminal(tmp_path, *last_command(done.stderr.replace("<PRICE of aides>", "700")))
    instance = pareto.load(tmp_path / "draft")
    assert instance.name == "It's ours"
    assert [(c.full, c.cost_each) for c in instance.components] == [("Pupils / 30", 5814), (2, 700)]

    written = (tmp_path / "draft/instance.toml").read_bytes()
    (tmp_path / "draft/instance.toml").unlink()
    assert without_a_terminal(tmp_path, *last_command(done.stdout)).returncode == 0
    assert (tmp_path / "draft/instance.toml").read_bytes() == written


def in_a_terminal(folder, table, *dialogue):
    """Run `init`, and type each reply once its prompt has appeared. Return the exit status and the last output."""
    pexpect = pytest.importorskip("pexpect")
    (folder / "table.csv").write_text(table)
    program, *arguments = *COMMAND, "init", "table.csv", "--out", "draft"
    env = os.environ | {"TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1"}
    child = pexpect.spawn(program, arguments, cwd=folder, env=env, encoding="utf-8", timeout=60, dimensions=(40, 200))
    for prompt, typed in dialogue:
        child.expect_exact(prompt)
        child.send(typed)
    child.expect(pexpect.EOF)
    child.close()
    return child.exitstatus, child.before


def test_a_terminal_confirms_the_obvious(tmp_path):
    status, shown = in_a_terminal(tmp_path, OBVIOUS, ("Is that right?", "\r"))
    assert status == 0 and '--unit Clinic --component "Nurses=Nurses required"' in shown


def test_a_terminal_filters_the_choices_and_asks_for_their_blanks(tmp_path):
    dialogue = [
        ("holds today", "aides \r"),  # unticks the second suggestion
        ('"Teachers" does each unit need', "norm\r"),
        ("gives the workload", "pup\r"),
        ("What is the norm", "many\r"),
        ("Type a number", "\x7f" * 4 + "30\r"),
    ]
    assert in_a_terminal(tmp_path, WORKLOAD, *dialogue)[0] == 0
    assert [c.full for c in pareto.load(tmp_path / "draft").components] == ["Pupils / 30"]


def test_stopping_writes_nothing_and_keeps_the_answers_so_far(tmp_path):
    status, shown = in_a_terminal(tmp_path, OBVIOUS, ("Is that right?", "no\r"), ("holds today", "\x03"))
    assert (status, (tmp_path / "draft").exists()) == (2, False)
    assert "pareto init table.csv --out draft --unit Clinic" in shown
