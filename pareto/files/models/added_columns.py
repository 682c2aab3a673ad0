"""Finds the columns that a solver or a file's writer added to the user's model."""

import re

import numpy as np

from pareto.files.models.model import WrittenModel

SLACK_PREFIXES = ("Rg", "MPS_Rg", "~r_")
"""Gurobi and CPLEX put one of the first two before the name of a ranged row. GLPK puts the last before its number."""
NUMBERED_SLACK = re.compile(r"RgR\d+|~r_\d+")
DUMMIES = ("ONE_VAR_CONSTANT", "__dummy")
"""Pyomo's and PuLP's fixed columns, for constants and for empty expressions."""


def range_slacks(model: WrittenModel) -> set[int]:
    """Return the columns that turn a range into an equation. Each is named for that row, and occurs in no other."""
    named = [column for column, name in enumerate(model.column_names) if name.startswith(SLACK_PREFIXES)]
    if not named:
        return set()
    rows, columns = np.asarray(model.entry_rows), np.asarray(model.entry_columns)
    uses = np.bincount(columns, minlength=len(model.column_names))
    alone = np.isin(columns, named) & (uses[columns] == 1) & (np.abs(model.entry_values) == 1)
    entries = zip(rows[alone].tolist(), columns[alone].tolist(), strict=True)
    return {column for row, column in entries if _is_slack_of(model, row, model.column_names[column])}


def dummies(model: WrittenModel) -> set[int]:
    named = {model.column_at[name] for name in DUMMIES if name in model.column_at}
    return named | model.constant_columns


def _is_slack_of(model: WrittenModel, row: int, name: str) -> bool:
    for_this_row = name.removeprefix("MPS_") == f"Rg{model.row_names[row]}" or bool(NUMBERED_SLACK.fullmatch(name))
    return for_this_row and model.row_lower[row] == model.row_upper[row]
