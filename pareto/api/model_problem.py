"""A user's own model as the problem that a sweep solves."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pareto.errors import InputError
from pareto.files.models import from_library, model_digest, model_name, read_model, title_of
from pareto.files.models.variables import Variables
from pareto.frontier.milp.problem import Milp
from pareto.frontier.problem import Axes, Pair
from pareto.runtime.arrays import Floats

Objectives = str | Sequence[str] | None
"""One or two of "min:NAME" and "max:NAME"."""


@dataclass
class ModelProblem:
    name: str
    biobjective: Milp
    variables: Variables
    sources: tuple[Path, ...] = ()
    objectives: tuple[str, ...] = ()
    today = None

    @classmethod
    def read(cls, path: Path, objectives: Objectives = None, *, literally: bool = False) -> "ModelProblem":
        named = _listed(objectives)
        return cls(model_name(path), *read_model(path, named, literally=literally), sources=(path,), objectives=named)

    @classmethod
    def from_library(
        cls,
        model: Any,
        first: Any = None,
        second: Any = None,
        senses: Sequence[str] | None = None,
        names: Sequence[str] | None = None,
        objectives: Objectives = None,
    ) -> "ModelProblem":
        if (first is None) != (second is None):
            raise InputError("only one objective was given; give two expressions")
        named, expressions = _listed(objectives), None if first is None else (first, second)
        milp, variables = from_library(model, "the model", expressions, senses, names, named)
        return cls(title_of(model), milp, variables, objectives=named)

    @property
    def axes(self) -> Axes:
        return self.biobjective.axes

    @property
    def digest(self) -> str:
        return model_digest(self.biobjective)

    def require_method(self, method: str) -> None:
        features = self.biobjective.program.features
        if features and method == "exact":
            raise InputError(
                f'`method="exact"` takes linear rows only, and {self.name} has {features.described()}; use '
                '`method="epsilon"` or `method="adaptive"`'
            )

    def from_format_1(self, x: Floats) -> Floats:
        return x

    def is_reachable(self, x: Floats) -> bool:
        return True

    def recompute(self, x: Floats) -> Pair:
        return self.axes.flip(self.biobjective.solution(x).z)

    def solution(self, x: Floats) -> pd.Series:
        return self.variables.values(x)

    def variable(self, x: Floats, name: str) -> pd.Series | float:
        """Return one variable of a solution: a Series under the model's own index, or a float if it has none."""
        return self.variables.family(x, name)


def _listed(objectives: Objectives) -> tuple[str, ...]:
    return (objectives,) if isinstance(objectives, str) else tuple(objectives or ())
