import pytest
import typer

import pareto
from pareto.cli.commands import app
from pareto.cli.flags import flags_of, with_flags

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize(
    ("command", "message", "shown"),
    [
        ("sweep", "raise `time_limit`, or `gap`", "raise --time-limit, or --gap"),
        ("sweep", 'use `solver="highs"` with `resume=True`', "use --solver highs with --resume"),
        ("sweep", "give `steps=N`", "give --steps N"),
        ("plot", '`labels=["As it is", "b"]`', '--label "As it is" --label b'),
        ("generate", "`units` is 0", "--units is 0"),
        ("sweep", "set `units` or `full` in instance.toml", "set `units` or `full` in instance.toml"),
        ("sweep", "run `pip install out`", "run `pip install out`"),
    ],
)
def test_keywords_become_the_commands_own_flags(command, message, shown):
    assert with_flags(message, flags_of(COMMANDS[command])) == shown


def test_python_callers_are_told_the_keyword():
    with pytest.raises(pareto.InputError, match=r"^`time_limit` is 0"):
        pareto.sweep(time_limit=0)
