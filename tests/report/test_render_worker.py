import os
import subprocess
import sys

import pytest

SWEEP = """
import sys
from pareto.cli.commands import app

app(["sweep", "--steps", "2", "--out", "run"], standalone_mode=False)
print("matplotlib" in sys.modules)
"""


@pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="there is no render worker here"
)
def test_the_worker_draws_a_sweeps_figure(tmp_path):
    """If it is dead, the command draws the figure itself, and only its import of matplotlib shows that."""
    done = subprocess.run([sys.executable, "-c", SWEEP], capture_output=True, text=True, cwd=tmp_path, timeout=300)
    assert (tmp_path / "run/frontier.png").read_bytes().startswith(b"\x89PNG")
    assert done.stdout.splitlines()[-1] == "False"
