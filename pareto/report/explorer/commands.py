"""What to run for the transfers of a point that has none yet."""

import os
import shlex
from collections.abc import Callable, Mapping
from decimal import ROUND_CEILING, Context
from typing import Any

from pareto.advice.results import Curve
from pareto.rebalancing.model.instance import Instance

Command = Callable[[Curve, int], str]
"""Gives the command for a row of a curve."""

_UPWARDS = Context(prec=9, rounding=ROUND_CEILING)
"""A budget is rounded up, so that the point still fits it."""


def in_shell(source: str | os.PathLike[str] | None, limits: Mapping[str, Any]) -> Command:
    def command(curve: Curve, row: int) -> str:
        words = ["pareto", "solve", *([] if source is None else [os.fspath(source)])]
        for name, value in _settings(curve, row, limits).items():
            words += [f"--{name.replace('_', '-')}", str(value)]
        return shlex.join(words)

    return command


def in_python(limits: Mapping[str, Any]) -> Command:
    def command(curve: Curve, row: int) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in _settings(curve, row, limits).items())
        return f"pareto.solve(instance, {settings})".replace("=inf", "=float('inf')")

    return command


def of_sweep(curve: Curve, row: int) -> str:
    return f"curve.plan({row})"


def limits_of(instance: Instance) -> dict[str, Any]:
    return {name: getattr(instance, name) for name in ("shipping_limit", "max_closures", "max_loss")}


def _settings(curve: Curve, row: int, limits: Mapping[str, Any]) -> dict[str, Any]:
    option = curve.options[row]
    settings = {"budget": float(_UPWARDS.create_decimal(option.cost)), **limits}
    if curve.over == "closures":
        settings["max_closures"] = option.closures
    return {name: value for name, value in settings.items() if value is not None}
