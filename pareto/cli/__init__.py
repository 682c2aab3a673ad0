"""The `pareto` command: it parses, calls the library and prints. Heavy modules are imported late."""

import gc
import os
import sys
import threading
import time

STARTED = time.monotonic()


def main() -> None:
    _restart_in_utf8()
    # Each thread pool of a linear-algebra library costs start-up time, and nothing here gains from one.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing makes many objects that live for good. Looking them over, now and at exit, takes a fifth of a sweep.
    gc.set_threshold(200_000, 20, 100)
    try:
        from pareto.cli.commands import app
        from pareto.cli.terminal import run

        status = run(app)
    except KeyboardInterrupt:
        status = 130
    solving = [thread for thread in threading.enumerate() if thread.name.startswith("pareto-solve")]
    for thread in solving:
        thread.join(0.1)
    if any(thread.is_alive() for thread in solving):
        # A solver that has not yet seen that it should stop would hold up a normal exit.
        sys.stdout.flush()
        os._exit(status)
    gc.freeze()
    sys.exit(status)


def _restart_in_utf8() -> None:
    """Under a plain C locale, Python can neither read an argument nor name a file that is not ASCII."""
    if sys.getfilesystemencoding() == "ascii" and os.environ.get("PYTHONUTF8") != "1":
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], {**os.environ, "PYTHONUTF8": "1"})
