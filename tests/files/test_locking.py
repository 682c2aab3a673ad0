"""One command at a time writes into a folder."""

import subprocess
import sys

import pytest

import pareto
from pareto.files.output.folder import OutputFolder

INSTANCE = pareto.generate(3)
COMMANDS = {
    "sweep": lambda out, **more: pareto.sweep(INSTANCE, steps=3, out=out, **more),
    "solve": lambda out, **more: pareto.solve(INSTANCE, effort=0, out=out, **more),
    "brief": lambda out, **more: pareto.brief(INSTANCE, effort=0, out=out, **more),
    "explore": lambda out, **more: pareto.explore(INSTANCE, steps=3, effort=0, out=out, **more),
    "compare": lambda out, **more: pareto.compare(solvers=["highs"], sizes=[2], seeds=1, jobs=1, out=out, **more),
    "save a sweep": lambda out: pareto.sweep(INSTANCE, steps=3).save(out),
    "save a plan": lambda out: pareto.solve(INSTANCE, effort=0).save(out),
    "generate": lambda out: pareto.generate(3, out=out),
}
REFUSAL = "another pareto command is writing there"


@pytest.mark.parametrize("command", COMMANDS)
def test_a_second_command_is_refused_and_writes_nothing(command, tmp_path):
    with OutputFolder(tmp_path, ()), pytest.raises(pareto.InputError, match=REFUSAL):
        COMMANDS[command](tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("command", ["sweep", "solve", "brief", "explore", "compare"])
def test_the_folder_is_locked_while_a_command_solves_and_free_after_it_fails(command, tmp_path, solves):
    def start_another(*_):
        with OutputFolder(tmp_path, ()):
            pytest.fail("the folder was not locked")

    solves.tamper = start_another
    with pytest.raises(pareto.InputError, match=REFUSAL):
        COMMANDS[command](tmp_path)
    with OutputFolder(tmp_path, ()):
        pass


def test_a_killed_process_leaves_the_folder_free(tmp_path):
    code = f"from {OutputFolder.__module__} import *\nwith OutputFolder({str(tmp_path)!r}, ()): input('locked\\n')"
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline().strip() == b"locked"
        with pytest.raises(pareto.InputError, match=REFUSAL):
            COMMANDS["generate"](tmp_path)
        holder.kill()
    COMMANDS["generate"](tmp_path)
    assert (tmp_path / "instance.toml").exists()
    assert not (tmp_path / ".pareto-lock").exists()
