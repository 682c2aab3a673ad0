"""Reads MPS format, free or fixed, and MOP, in which each N row is an objective."""

import re
from collections.abc import Iterator
from math import inf, isfinite

import numpy as np

from pareto.errors import InputError, did_you_mean
from pareto.files.models.model import Objective, WrittenModel, limit, sides
from pareto.files.models.mps_comments import DollarComments
from pareto.files.models.mps_features import FeatureReader
from pareto.files.models.mps_sections import MpsSection, Records, number, sections_of

SENSES = {"L": "<", "G": ">", "E": "="}
VALUED_BOUNDS = ("UP", "LO", "FX", "LI", "UI")
OTHER_BOUNDS = ("FR", "MI", "PL", "BV", "SC", "SI")


def read_mps(lines: list[str], source: str) -> WrittenModel:
    """Read fields as separated by spaces. Only where that fails can they be in fixed columns, with spaces in names."""
    try:
        return _MpsReader(lines, source, fixed=False).model
    except InputError as error:
        try:
            return _MpsReader(lines, source, fixed=True).model
        except InputError:
            raise error from None


class _MpsReader:
    def __init__(self, lines: list[str], source: str, *, fixed: bool) -> None:
        self.model = model = WrittenModel(source)
        self.row_at: dict[str, int] = {}
        """Objectives count down from -1."""
        self._senses: list[str] = []
        self._given: dict[tuple[str, int], float] = {}
        self._marked: dict[int, int] = {}
        """The integer columns that have no bound so far, and their lines."""
        self._ranges: dict[int, float] = {}
        # PuLP gives the direction only in a comment.
        self._maximise = any(re.match(r"\*SENSE:\s*Max", line) for line in lines[:3])
        self._first_objective = ""

        readers = {
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._rows),
            **{"COLUMNS": self._columns, "RHS": self._sides, "RANGES": self._widths, "BOUNDS": self._bounds},
        }
        features = FeatureReader(model, self.row_at)
        for section in sections_of(lines, model, DollarComments(model, self.row_at), fixed=fixed):
            if section.name in readers:
                readers[section.name](section.records())
            elif section.name in ("OBJSENSE", "OBJSENS", "OBJNAME"):
                self._setting(section)
            elif section.name != "NAME":
                features.read(section)
        features.finish()
        self._add_ranges()
        for column, line in self._marked.items():
            model.upper[column] = 1.0
            name = model.column_names[column]
            model.doubt("no bounds", line, f"the integer {name} has no bounds, which in MPS format means 0 or 1")
        for objective in model.objectives:
            objective.maximise ^= self._maximise
        model.objectives.sort(key=lambda objective: objective.name != self._first_objective)

    def _setting(self, section: MpsSection) -> None:
        words = [*section.arguments, *(word for _, fields in section.records() for word in fields)]
        if len(words) == 1 and section.name == "OBJNAME":
            self._first_objective = words[0]
        elif len(words) == 1 and words[0].upper().startswith(("MIN", "MAX")):
            self._maximise = words[0].upper().startswith("MAX")
        else:
            raise self.model.refusal(section.line, f"{section.name} cannot be read; give it one word, such as MAX")

    def _rows(self, records: Records) -> None:
        model, names, senses = self.model, list[str](), list[str]()
        for line, (kind, *fields) in records:
            kind = kind.upper()
            if not ((kind in SENSES and len(fields) == 1) or (kind == "N" and len(fields) in (1, 5))):
                raise model.refusal(line, "this row cannot be read; write N, L, G or E, and then its name")
            if fields[0] in self.row_at:
                raise model.refusal(line, f"there is already a row {fields[0]}; give each its own name")
            if kind == "N":
                # The four numbers are priority, weight and two tolerances. A negative weight turns the direction.
                turned = len(fields) == 5 and number(fields[2], line, model) < 0
                model.objectives.append(Objective(fields[0], turned))
                self.row_at[fields[0]] = -len(model.objectives)
            else:
                self.row_at[fields[0]] = len(model.row_names) + len(names)
                names.append(fields[0])
                senses.append(SENSES[kind])
        model.add_rows(names, np.array(senses, str), np.zeros(len(names)))
        self._senses += senses

    def _columns(self, records: Records) -> None:
        """This is where a large file's time goes, so the usual line needs few calls."""
        model, row_at, integer = self.model, self.row_at, False
        add_row, add_column, add_value = model.entry_rows.append, model.entry_columns.append, model.entry_values.append
        name, column, seen = "", -1, set[int]()
        for line, fields in records:
            if len(fields) == 3 and fields[1] not in row_at and fields[1].strip("'\"").upper() == "MARKER":
                marker = fields[2].strip("'\"").upper()
                if marker not in ("INTORG", "INTEND"):
                    raise model.refusal(line, f"the marker {marker} is not known; use 'INTORG' and 'INTEND'")
                integer = marker == "INTORG"
                continue
            if fields[0] != name:
                name, seen = fields[0], set()
                if name in model.column_at:
                    raise model.refusal(line, f"the column {name} began further up; put its lines together")
                column = model.column(name)
                if integer:
                    model.integer.add(column)
                    self._marked[column] = line
            is_one_pair = len(fields) == 3 and fields[1] in row_at
            pairs = (
                [(row_at[fields[1]], number(fields[2], line, model))] if is_one_pair else self._pairs(fields[1:], line)
            )
            for row, value in pairs:
                if row in seen or not isfinite(value):
                    raise model.refusal(
                        line, f"{name} has a second or an infinite value in one row; give it one number"
                    )
                seen.add(row)
                if row >= 0:
                    add_row(row)
                    add_column(column)
                    add_value(value)
                else:
                    expression = model.objectives[-row - 1].expression
                    expression.columns.append(column)
                    expression.coefficients.append(value)

    def _sides(self, records: Records) -> None:
        model = self.model
        for line, fields in records:
            # The name of the set, which comes first, may be left out.
            for row, value in self._pairs(fields[len(fields) % 2 :], line):
                self._give("right-hand side", row, value, line)
                if row < 0:
                    model.objectives[-row - 1].expression.constant = -value
                    continue
                model.row_lower[row], model.row_upper[row] = sides(self._senses[row], value)
                if model.row_lower[row] == inf or model.row_upper[row] == -inf:
                    raise model.refusal(line, "no value can meet this infinite right-hand side; correct its sign")

    def _widths(self, records: Records) -> None:
        for line, fields in records:
            for row, value in self._pairs(fields[len(fields) % 2 :], line):
                if row < 0 or not isfinite(limit(self._given.get(("right-hand side", row), 0.0))):
                    raise self.model.refusal(line, "only a constraint with a right-hand side has a range; remove it")
                self._give("range", row, value, line)
                self._ranges[row] = limit(value)

    def _add_ranges(self) -> None:
        """Make each ranged row an equation with a slack column, as Gurobi does. Stored runs rely on that form."""
        model = self.model
        for row, width in self._ranges.items():
            sense, side = self._senses[row], self._given.get(("right-hand side", row), 0.0)
            upwards = sense == ">" or (sense == "=" and width > 0)
            if row in model.row_switches or row in model.row_products or not isfinite(width):
                ends = side, side + abs(width) if upwards else side - abs(width)
                model.row_lower[row], model.row_upper[row] = sorted(ends)
                continue
            slack = model.column(f"MPS_Rg{model.row_names[row]}")
            model.upper[slack] = abs(width) if sense != "=" or upwards else -width
            model.add_entry(row, slack, -1.0 if sense == ">" else 1.0)
            model.row_lower[row] = model.row_upper[row] = side + width if sense == "=" and upwards else side

    def _bounds(self, records: Records) -> None:
        model = self.model
        for line, (kind, *fields) in records:
            kind = kind.upper()
            if kind not in VALUED_BOUNDS + OTHER_BOUNDS or not 1 <= len(fields) <= 3:
                raise model.refusal(line, "this bound cannot be read; write it as UP BND x 4, or with LO, FX, FR or BV")
            # The name of the set may be left out, and so may the value where it says nothing.
            has_value = len(fields) == 3 or (len(fields) == 2 and kind in VALUED_BOUNDS)
            if len(fields) == 2 and kind not in VALUED_BOUNDS and fields[1] not in model.column_at:
                has_value = fields[0] in model.column_at
            if not has_value and kind in VALUED_BOUNDS:
                raise model.refusal(line, "this bound has no value; add it")
            name = fields[-2] if has_value else fields[-1]
            value = limit(number(fields[-1], line, model)) if has_value else inf
            if name in model.column_at:
                self._bound(kind, model.column_at[name], value, line)
            else:
                model.doubt("no column", line, f"there is no column {name}, so this bound is left out")

    def _bound(self, kind: str, column: int, value: float, line: int) -> None:
        model = self.model
        self._marked.pop(column, None)
        if kind in ("LO", "LI", "FX"):
            model.lower[column] = self._give("lower bound", column, value, line)
        if kind in ("UP", "UI", "FX", "SC", "SI"):
            model.upper[column] = self._give("upper bound", column, value, line)
        if kind in ("FR", "MI") or (kind in ("UP", "UI") and value < 0 and ("lower bound", column) not in self._given):
            model.lower[column] = -inf
        if kind in ("FR", "PL"):
            model.upper[column] = inf
        if kind in ("LI", "UI", "SI"):
            model.integer.add(column)
        if kind in ("SC", "SI"):
            model.semi.add(column)
        if kind == "BV":
            model.binary.add(column)
        if model.lower[column] == inf or model.upper[column] == -inf:
            raise model.refusal(line, "no value can meet this infinite bound; correct its sign")

    def _give(self, what: str, index: int, value: float, line: int) -> float:
        """Refuse a second value, because some solvers keep the first and some the last."""
        if self._given.setdefault((what, index), value) != value:
            raise self.model.refusal(line, f"this is a second {what} for the same row or column; remove one")
        return value

    def _pairs(self, fields: list[str], line: int) -> Iterator[tuple[int, float]]:
        if not fields or len(fields) % 2:
            raise self.model.refusal(line, "this cannot be read; after the first name, give pairs of row and number")
        for at in range(0, len(fields), 2):
            row = self.row_at.get(fields[at])
            if row is None:
                hint = did_you_mean(fields[at], self.row_at)
                raise self.model.refusal(line, f"there is no row {fields[at]}{hint}; list it under ROWS")
            yield row, number(fields[at + 1], line, self.model)
