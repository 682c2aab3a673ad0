"""Writes a linear model with two objectives in Gurobi's multi-objective form of LP or MPS, at full precision."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import inf

import numpy as np
from scipy import sparse

from pareto.files.models.lp_sections import HEADING
from pareto.frontier.milp.problem import Milp
from pareto.runtime.arrays import Flags

LINE_WIDTH = 110
LONGEST_NAME = 240
"""Solvers take 255 bytes, and a name may still get a suffix."""
LP_SENSES = {"L": "<=", "G": ">=", "E": "="}


@dataclass(frozen=True)
class _Row:
    name: str
    origin: int
    sense: str
    side: float


def lp_text(milp: Milp, title: str, notes: Iterable[str] = ()) -> str:
    program, (columns, rows, aims) = milp.program, _names(milp)
    lines = [f"\\ {' '.join(note.split())}" for note in (title, *notes)]
    lines.append("Minimize multi-objectives")
    unused = (np.diff(program.matrix.tocsc().indptr) == 0) & ~milp.objectives.any(axis=0)
    for axis, (name, costs) in enumerate(zip(aims, milp.objectives, strict=True)):
        listed = np.flatnonzero((costs != 0) | (unused & (axis == 0)))
        terms = _terms(costs[listed], [columns[at] for at in listed])
        # Gurobi takes a bare number for a variable. This is how it writes a constant itself.
        terms += _terms([milp.constants[axis]], [f"Constant{axis}"]) if milp.constants[axis] else []
        lines.append(f" {name}: Priority={2 - axis} Weight={milp.axes.sign(axis):g} AbsTol=0 RelTol=0")
        lines += _wrapped(terms or [f"0 {columns[0]}"], "  ")

    lines.append("Subject To")
    matrix = program.matrix
    for row in rows:
        own = slice(matrix.indptr[row.origin], matrix.indptr[row.origin + 1])
        terms = _terms(matrix.data[own], [columns[at] for at in matrix.indices[own].tolist()]) or [f"0 {columns[0]}"]
        lines += _wrapped([f"{row.name}:", *terms, f"{LP_SENSES[row.sense]} {_number(row.side)}"], " ")

    lines.append("Bounds")
    for name, lower, upper in zip(columns, program.lower.tolist(), program.upper.tolist(), strict=True):
        if lower == upper:
            lines.append(f" {name} = {_number(lower)}")
        elif (lower, upper) != (0, inf):
            lines.append(f" {_number(lower)} <= {name} <= {_number(upper)}")
    lines += [f" Constant{axis} = 1" for axis in (0, 1) if milp.constants[axis]]
    if (whole := _whole(milp)).any():
        lines += ["Generals", *_wrapped([columns[at] for at in np.flatnonzero(whole)], " ")]
    return "\n".join([*lines, "End", ""])


def mps_text(milp: Milp, title: str, notes: Iterable[str] = ()) -> str:
    program, (columns, rows, aims) = milp.program, _names(milp)
    lines = [f"* {' '.join(note.split())}" for note in (title, *notes)]
    lines += [f"NAME {_legal([title], Counter())[0]}", "ROWS"]
    lines += [f" N  {name:<8}  {2 - axis}  {milp.axes.sign(axis):g}  0  0" for axis, name in enumerate(aims)]
    lines += [f" {row.sense}  {row.name}" for row in rows]

    lines.append("COLUMNS")
    row_names, whole = [*aims, *(row.name for row in rows)], _whole(milp)
    constraints = program.matrix[np.array([row.origin for row in rows], np.int64)]
    matrix = sparse.vstack([sparse.csr_array(milp.objectives), constraints], format="csc")
    marked = False
    for at, name in enumerate(columns):
        if whole[at] != marked:
            marked = not marked
            lines.append(f"    MARKER    'MARKER'                 '{'INTORG' if marked else 'INTEND'}'")
        own = slice(matrix.indptr[at], matrix.indptr[at + 1])
        entries = list(zip(matrix.indices[own].tolist(), matrix.data[own].tolist(), strict=True)) or [(0, 0.0)]
        lines += [f"    {name:<8}  {row_names[row]:<8}  {_number(value)}" for row, value in entries]
    if marked:
        lines.append("    MARKER    'MARKER'                 'INTEND'")

    lines.append("RHS")
    sides = zip(row_names, [-milp.constants[0], -milp.constants[1], *(row.side for row in rows)], strict=True)
    lines += [f"    RHS       {name:<8}  {_number(side)}" for name, side in sides if side]
    lines.append("BOUNDS")
    for name, lower, upper, integer in zip(columns, program.lower, program.upper, whole, strict=True):
        lines += [f" {kind} BND       {name:<8}  {value}".rstrip() for kind, value in _bounds(lower, upper, integer)]
    return "\n".join([*lines, "ENDATA", ""])


def _bounds(lower: float, upper: float, integer: bool) -> Iterator[tuple[str, str]]:
    if lower == upper:
        yield "FX", _number(lower)
        return
    if lower == -inf:
        yield "FR" if upper == inf else "MI", ""
    elif lower or (integer and upper == inf):  # an integer with no bound at all would be read as a binary
        yield "LO", _number(lower)
    if upper < inf:
        yield "UP", _number(upper)


def _names(milp: Milp) -> tuple[list[str], list[_Row], list[str]]:
    """Return the names of the columns, the rows with one side each, and the names of the objectives."""
    program, taken = milp.program, Counter(["Constant0", "Constant1", "MARKER"])
    aims = _legal(milp.axes.names, taken)
    columns = _legal(program.column_names or (f"C{at}" for at in range(program.size)), taken)
    rows = []
    for at, (lower, upper) in enumerate(zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)):
        sides = [("G", lower, "_least"), ("L", upper, "_most")] if lower != upper else [("E", lower, "")]
        sides = [side for side in sides if abs(side[1]) < inf]
        for sense, side, suffix in sides:
            [name] = _legal([program.row_name(at) + (suffix if len(sides) == 2 else "")], taken)
            rows.append(_Row(name, at, sense, side))
    return columns, rows, aims


def _legal(names: Iterable[str], taken: Counter[str]) -> list[str]:
    """Return names that every reader takes. The second use of a name gets .2 after it, and so on."""
    legal = []
    for name in names:
        stem = re.sub(r"\W+", "_", name).encode()[:LONGEST_NAME].decode(errors="ignore")
        if (
            not stem
            or stem[0].isdigit()
            or HEADING.fullmatch(stem)
            or stem.lower() in ("inf", "infinity", "nan", "free")
        ):
            stem = f"_{stem}"
        taken[stem] += 1
        legal.append(stem if taken[stem] == 1 else f"{stem}.{taken[stem]}")
    return legal


def _whole(milp: Milp) -> Flags:
    return milp.program.integer if milp.implied is None else milp.program.integer | milp.implied


def _terms(coefficients: Iterable[float], names: list[str]) -> list[str]:
    return [
        f"{'-' if value < 0 else '+'} {'' if abs(value) == 1 else _number(abs(value)) + ' '}{name}"
        for value, name in zip(coefficients, names, strict=True)
    ]


def _wrapped(pieces: list[str], indent: str) -> list[str]:
    lines = [indent + pieces[0]]
    for piece in pieces[1:]:
        if len(lines[-1]) + len(piece) < LINE_WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(f"   {piece}")
    return lines


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")
