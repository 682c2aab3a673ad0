"""Writes a sweep's files."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from pareto.api.model_problem import ModelProblem
from pareto.files.output.folder import OutputFolder
from pareto.report.figures.render_worker import figures

if TYPE_CHECKING:
    from pareto.api.sweep_result import Sweep


def write_sweep(curve: "Sweep", folder: OutputFolder) -> None:
    folder.write_table("frontier.csv", curve.table)
    if curve.segments is not None:
        folder.write_table("segments.csv", curve.segments)
    if len(curve.unexplored):
        folder.write_table("unexplored.csv", curve.unexplored)
    if isinstance(curve.problem, ModelProblem):
        values: list[Any] = [curve.solution(point).tolist() if point else [] for point in curve.points]
        folder.write_table("solutions.csv", pd.DataFrame(values, columns=curve.problem.variables))

    for kind, figure in figures(replace(curve, problem=None)).items():
        folder.write(f"frontier.{kind}", figure)
    folder.write_json("run.json", curve.record)
