"""Times whole processes, in turns, so that a busy moment falls on both sides of a ratio."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from pareto.errors import ParetoError

PARETO = sys.executable, "-m", "pareto"


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def timed(*command: object) -> Timing:
    """Run a command from a small launcher, because a child's peak memory starts at its parent's."""
    with tempfile.TemporaryDirectory() as scratch:
        launcher = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
        started = time.perf_counter()
        done = subprocess.run(launcher, cwd=scratch, capture_output=True, text=True, env=os.environ)
        seconds = time.perf_counter() - started
    if done.returncode:
        raise ParetoError(f"{' '.join(map(str, command))} failed: {done.stderr[-500:]}")
    peak = int(done.stderr.split()[-1]) * (1 if sys.platform == "darwin" else 1024)
    return Timing(seconds, peak / 1e6, done.stdout)


def side_by_side(commands: Sequence[Sequence[object]], repeats: int) -> list[Timing]:
    """Return each command's median time and greatest memory."""
    rounds = [[timed(*command) for command in commands] for _ in range(repeats)]
    return [
        Timing(median(run.seconds for run in runs), max(run.megabytes for run in runs), runs[-1].output)
        for runs in zip(*rounds, strict=True)
    ]


_LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(usage.ru_maxrss, file=sys.stderr)
sys.exit(bool(status))
"""
