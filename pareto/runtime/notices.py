"""Keeps a worker's warnings for its parent, which has the terminal and may be showing a progress bar there."""

import logging
import sys
from logging.handlers import BufferingHandler


def keep_notices() -> list[logging.LogRecord]:
    """Return a list into which this process's notices go from now on, in place of being shown."""
    log, kept = logging.getLogger("pareto"), BufferingHandler(sys.maxsize)
    log.handlers = [kept]
    log.propagate = False
    return kept.buffer
