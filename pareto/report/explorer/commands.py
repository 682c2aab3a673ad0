"""The commands that the explorer prints for a point, for a shell if its inputs are files, and otherwise for Python."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from pathlib import Path
from typing import Any

from pareto.choices import Changes
from pareto.files.instances.changes import assignment, from_here
from pareto.files.instances.loading import Source
from pareto.report.words import shell_word

_UPWARDS = Context(prec=9, rounding=ROUND_CEILING)
"""A budget is rounded up, so that the point still fits it."""


@dataclass(frozen=True)
class Commands:
    source: Source
    changes: Changes
    """The user's changes to the source."""
    page: Path | None

    def reproducing(self, point: str) -> str:
        """Return the command that writes a point's plan exactly as the page holds it."""
        if self.page is None or not self._is_file:
            return f'explorer.plan("{point}")'
        return _in_shell("solve", self.source, "--run", self.page, "--point", point)

    def searching(self, cost: float, limits: Changes) -> str:
        """Return the command that searches afresh for the best plan at a point's cost and limits."""
        budget, changes = float(_UPWARDS.create_decimal(cost)), {**self.changes, **limits}
        if not self._is_file:
            return f"pareto.solve(instance, budget={budget!r}{f', changes={changes!r}' if changes else ''})"
        settings = [word for key, value in changes.items() for word in ("--set", assignment(key, value))]
        return _in_shell("solve", self.source, "--budget", repr(budget).removesuffix(".0"), *settings)

    @property
    def _is_file(self) -> bool:
        return self.source is None or isinstance(self.source, str | os.PathLike)


def sweep_command(model_file: Source, options: Mapping[str, Any]) -> str:
    """Return the command that sweeps a model file. It omits `solver_options`, which may hold a licence's secrets."""
    words = [word for objective in options["objectives"] or () for word in ("--objective", objective)]
    for name in ("method", "steps", "budget_min", "budget_max", "gap", "solver"):
        words += [] if options.get(name) is None else [f"--{name.replace('_', '-')}", str(options[name])]
    return _in_shell("sweep", model_file, *words)


def _in_shell(command: str, source: Source, *arguments: str | Path) -> str:
    """Return a command line. Its paths have forward slashes, which need no escaping and also work on Windows."""
    words = [Path(str(source)), *arguments] if source is not None else arguments
    texts = [from_here(word).as_posix() if isinstance(word, Path) else word for word in words]
    return " ".join(["pareto", command, *map(shell_word, texts)])
