"""The types of the public functions' options. It imports nothing heavy, so any package may use it."""

import os
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeAlias, get_args

Method: TypeAlias = Literal["epsilon", "weighted", "exact", "adaptive"]
SolverName: TypeAlias = Literal["auto", "gurobi", "highs", "cplex", "xpress"]
Formulation: TypeAlias = Literal["pooled", "paper"]
Scoring: TypeAlias = Literal["weakest", "each"]
Over: TypeAlias = Literal["budget", "shipping", "closures"]
Sense: TypeAlias = Literal["min", "max"]
Landmark: TypeAlias = Literal["cheapest", "knee", "most_efficient", "least_shipping", "fewest_closures"]

Budget: TypeAlias = float | str
"""A number, or a share such as "90%": of today's cost, or of the best value of a model's first objective."""
Changes: TypeAlias = Mapping[str, Any]
"""Values by their dotted keys in instance.toml, such as {"limits.closures": 0}."""
Folder: TypeAlias = str | os.PathLike[str]
Progress: TypeAlias = Callable[[float], None]
"""Hears what share of the work is done."""

FORMULATIONS: tuple[Formulation, ...] = get_args(Formulation)


class _Unstated(int):
    """A default that can be told from the same number when the user gives it."""


DEFAULT_STEPS: int = _Unstated(51)
