"""Draws a sweep's figure, if possible in a second process that has imported matplotlib while this one solved.

That saves 0.6 s on the default sweep of demo75. A thread would gain nothing, since importing holds Python's lock.
"""

import io
import logging
import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe
from typing import Any, Protocol

from pareto.frontier.problem import Solution
from pareto.runtime.notices import keep_notices

log = logging.getLogger("pareto")

KINDS = ("png", "svg")

_workers: list[Connection] = []


class Drawable(Protocol):
    def plot(self, ax: Any) -> Any: ...


@contextmanager
def set_up() -> Iterator[None]:
    """Fork the render worker for one figure. Only a program that has no other thread yet may call this."""
    if sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2:
        yield
        return
    ours, theirs = Pipe()
    try:
        worker = os.fork()
    except OSError:
        yield
        return
    if not worker:
        try:
            ours.close()
            _serve(theirs)
        finally:
            os._exit(0)
    theirs.close()
    _workers.append(ours)
    try:
        yield
    finally:
        _workers.clear()
        ours.close()
        os.waitpid(worker, 0)


def start_figures(curve: Drawable) -> Callable[[], dict[str, bytes]]:
    """Return what waits for the figure, as each of `KINDS`. If the render worker fails, that draws it."""
    if _workers:
        worker, packed = _workers.pop(), io.BytesIO()
        with suppress(OSError):
            _WithoutVariables(packed).dump(curve)
            worker.send_bytes(packed.getvalue())
            return partial(_received, worker, curve)
    return partial(_drawn, curve)


def _received(worker: Connection, curve: Drawable) -> dict[str, bytes]:
    try:
        drawn, warnings = worker.recv()
    except (EOFError, OSError):
        return _drawn(curve)
    for warning in warnings:
        log.warning("%s", warning)
    return dict(drawn)


def _drawn(curve: Drawable) -> dict[str, bytes]:
    from pareto.report.figures import style
    from pareto.report.figures.curve import SIZE

    ax = curve.plot(style.canvas(*SIZE))
    return {kind: style.rendered(ax, kind) for kind in KINDS}


def _serve(parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from pareto.report.figures import curve, style  # noqa: F401

    if not parent.poll():  # a first figure loads the fonts and the writers
        style.rendered(style.canvas(1, 1), "svg")
    notices = keep_notices()
    drawn = _drawn(parent.recv())
    parent.send((drawn, [record.getMessage() for record in notices]))


class _WithoutVariables(pickle.Pickler):
    """A figure needs only each solution's two values and slope, and the rest can be very large."""

    def reducer_override(self, value: Any) -> Any:
        return (Solution, (value.z, value.x[:0], None, value.slope)) if isinstance(value, Solution) else NotImplemented
