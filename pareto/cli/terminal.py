"""What reaches the terminal: results on standard output, and all else on standard error."""

import io
import logging
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

import pareto
from pareto.cli import STARTED
from pareto.cli.flags import flags_of, with_flags, with_value
from pareto.cli.options import read_changes, read_solver_options
from pareto.errors import InputError, Interrupted, ParetoError, WorkersLostError

QUIET_SECONDS = 10
"""Where there is no terminal for a bar, how often a long command says that it is still at work."""

_flags: dict[str, str] = {}


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def speak_in_flags_of(*commands: Any) -> None:
    """From now on, show the keywords that messages name as these commands' flags."""
    _flags.clear()
    for command in commands:
        _flags.update(flags_of(command))


def as_flags(options: Mapping[str, Any]) -> str:
    """Return keywords and their values as they are typed after the running command."""
    return " ".join(with_value(_flags[keyword], value) for keyword, value in options.items() if value)


def shown(text: str) -> str:
    """Return a message as one line that is safe to print, with keywords as flags."""
    return "".join(char if char.isprintable() else " " for char in with_flags(text, _flags))


def say(text: str) -> None:
    print(shown(text), file=sys.stderr, flush=True)


def show(result: Any, out: Path) -> None:
    print(f"{with_flags(result.summary(), _flags)}\nFiles are in {out}", flush=True)


def run(app: typer.Typer) -> int:
    """Run a command and return its exit status. No error reaches the user as a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logging.getLogger("pareto").addHandler(_Notices())
    if not os.environ.get("PARETO_DEBUG"):
        # Dask logs tracebacks for troubles that get a sentence here. It leaves logging alone if the root has a handler.
        logging.getLogger().addHandler(logging.NullHandler())
    try:
        app(prog_name="pareto")
    except SystemExit as stop:
        return int(stop.code or 0)
    except ParetoError as error:
        for problem in error.args:
            say(f"Error: {problem}")
        return error.exit_status
    except Exception as error:
        if os.environ.get("PARETO_DEBUG"):
            raise
        if isinstance(error, UnicodeEncodeError):
            say(f"Error: {_cannot_encode(error)}")
            return InputError.exit_status
        say(f"Error: pareto failed unexpectedly ({type(error).__name__}: {error}). Set PARETO_DEBUG=1 to see where.")
        return 1
    return 0


def _cannot_encode(error: UnicodeEncodeError) -> str:
    name = error.object[max(error.start - 20, 0) : error.end + 20]
    remedy = "rename the file or folder" + ("" if error.encoding == "utf-8" else ", or set PYTHONUTF8=1")
    return f"the name in {name!r} cannot be written as {error.encoding} text; {remedy}"


def time_left(limit: float | None) -> float | None:
    """Take the command's start-up out of its time limit, but never more than half."""
    return limit if limit is None or not limit > 0 else max(limit - (time.monotonic() - STARTED), limit / 2)


def call(label: str, name: str, given: dict[str, Any], leave: tuple[str, ...] = ()) -> None:
    """Pass a command's options to the library function that has the same parameters."""
    function = getattr(pareto, name)
    settings = {key: value for key, value in given.items() if key not in leave}
    if "changes" in settings:
        settings["changes"] = read_changes(settings["changes"])
    if "solver_options" in settings:
        settings["solver_options"] = read_solver_options(settings["solver_options"])
    settings["time_limit"] = time_left(given.get("time_limit"))
    report(label, lambda progress: function(**settings, progress=progress), given["out"], "resume" in given)


def report(label: str, work: Callable[[Callable[[float], None]], Any], out: Path, resumable: bool = False) -> None:
    """Do the work with its progress shown, then print its summary and where its files are."""
    try:
        with _progress(label) as progress:
            result = work(progress)
    except Interrupted as stop:
        if stop.partial is None:
            say("Interrupted before there was a result.")
        else:
            show(stop.partial, out)
            say("Interrupted. What was found is saved" + ("; add --resume to go on." if resumable else "."))
        raise typer.Exit(130) from None
    except WorkersLostError as error:
        if error.partial is not None:
            show(error.partial, out)
        raise
    show(result, out)


@contextmanager
def _progress(label: str) -> Iterator[Callable[[float], None]]:
    if not sys.stderr.isatty():
        last = time.monotonic()

        def occasionally(share: float) -> None:
            nonlocal last
            if time.monotonic() - last > QUIET_SECONDS:
                last = time.monotonic()
                say(f"{label}: {share:.0%}")

        yield occasionally
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    columns = label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True, soft_wrap=True), transient=True) as bar:
        task = bar.add_task(label, total=1)
        yield lambda share: bar.update(task, completed=min(share, 0.99))
