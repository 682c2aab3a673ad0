"""What to run for the plan of a point that has none yet."""

import os
import shlex
from collections.abc import Callable
from decimal import ROUND_CEILING, Context
from pathlib import Path

from pareto.advice.results import Curve
from pareto.choices import Changes
from pareto.files.instances.changes import assignment, from_here
from pareto.rebalancing.model.limits import CLOSURES_LIMIT

Command = Callable[[Curve, int], str]
"""Gives the command for a row of a curve."""

_UPWARDS = Context(prec=9, rounding=ROUND_CEILING)
"""A budget is rounded up, so that the point still fits it."""


def in_shell(source: str | os.PathLike[str] | None, changes: Changes) -> Command:
    def command(curve: Curve, row: int) -> str:
        words = ["pareto", "solve", *([] if source is None else [str(from_here(Path(source)))])]
        words += ["--budget", str(_budget(curve, row))]
        for key, value in _changes_at(curve, row, changes).items():
            words += ["--set", assignment(key, value)]
        return shlex.join(words)

    return command


def in_python(changes: Changes) -> Command:
    def command(curve: Curve, row: int) -> str:
        its_changes = _changes_at(curve, row, changes)
        keyword = f", changes={its_changes!r}" if its_changes else ""
        return f"pareto.solve(instance, budget={_budget(curve, row)!r}{keyword})"

    return command


def of_sweep(curve: Curve, row: int) -> str:
    return f"curve.plan({row})"


def _budget(curve: Curve, row: int) -> float:
    return float(_UPWARDS.create_decimal(curve.options[row].cost))


def _changes_at(curve: Curve, row: int, changes: Changes) -> Changes:
    return {**changes, CLOSURES_LIMIT.key: curve.options[row].closures} if curve.over == "closures" else changes
