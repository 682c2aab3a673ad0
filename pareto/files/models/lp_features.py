"""Reads the sections of an LP file that hold SOS, general and piecewise-linear constraints."""

import re
from collections.abc import Iterator

from pareto.files.expressions import NUMBER
from pareto.files.models.lp_sections import Lines
from pareto.files.models.model import Points, WrittenModel

SIGNED = rf"[+-]?\s*{NUMBER.pattern}"
LABEL = r"\s*(?:(?P<name>\S+?)\s*:\s*)?"
POINT = re.compile(rf"\(\s*({SIGNED})\s*,\s*({SIGNED})\s*\)")
POINTS = rf"(?P<points>(?:\s*\(\s*{SIGNED}\s*,\s*{SIGNED}\s*\))+)"
MEMBER = re.compile(rf"\s*(\S+?)\s*:\s*({SIGNED})(?=\s|$)")

SET = re.compile(LABEL + r"S(?P<width>[12])\s*::(?P<members>.*)", re.IGNORECASE)
FUNCTION = re.compile(LABEL + r"(?P<result>\S+?)\s*=\s*(?P<function>\w+)\s*(?P<rest>.*)")
CURVE = re.compile(r"\(\s*(?P<argument>\S+?)\s*\)\s*:" + POINTS)
OBJECTIVE_CURVE = re.compile(r"\s*(?P<argument>\S+?)\s*:" + POINTS)
SLOPED_CURVE = re.compile(
    LABEL + rf"(?P<result>\S+?)\s*=\s*(?P<argument>\S+)\s+(?P<before>{SIGNED}){POINTS}\s*(?P<after>{SIGNED})"
)


def _sets(lines: Lines, model: WrittenModel) -> None:
    for line, found in _statements(lines, "::", SET, "name: S1 :: x:1 y:2", model):
        if MEMBER.sub("", found["members"]).strip():
            raise model.refusal(line, "this SOS constraint cannot be read; give each member a weight, as in x:1 y:2")
        members = [(_column(name, line, model), _value(weight)) for name, weight in MEMBER.findall(found["members"])]
        model.add_set(found["name"] or f"on line {line}", int(found["width"]), members, line)


def _functions(lines: Lines, model: WrittenModel) -> None:
    for line, found in _statements(lines, "=", FUNCTION, "name: r = MAX ( x , y , 0 )", model):
        name, function, rest = found["name"] or f"on line {line}", found["function"].lower(), found["rest"]
        if function == "pwl":
            if not (curve := CURVE.fullmatch(rest)):
                raise model.refusal(line, "this cannot be read; write it as name: y = PWL ( x ) : (0, 0) (2, 5)")
            argument, result = _column(curve["argument"], line, model), _column(found["result"], line, model)
            model.add_curve(name, argument, result, _points(curve), line)
            continue
        model.require_function(name, function, line)
        if not (rest.startswith("(") and rest.endswith(")")):
            raise model.refusal(line, f"this cannot be read; write it as name: r = {function.upper()} ( x , y )")
        # A comma inside a name's own brackets separates nothing.
        words = [word.strip() for word in re.split(r",(?![^\[(]*[\])])", rest[1:-1])]
        constants = [_value(word) for word in words if re.fullmatch(SIGNED, word)]
        arguments = [_column(word, line, model) for word in words if not re.fullmatch(SIGNED, word)]
        model.add_function(name, function, _column(found["result"], line, model), arguments, constants, line)


def _objective_curves(lines: Lines, model: WrittenModel) -> None:
    for line, found in _statements(lines, ":", OBJECTIVE_CURVE, "x: (0, 0) (2, 5)", model):
        if len(model.objectives) != 1:
            raise model.refusal(line, "PWLObj belongs to a single objective; use a PWL general constraint")
        model.objectives[0].expression.curves[model.column(found["argument"])] = _points(found)


def _sloped_curves(lines: Lines, model: WrittenModel) -> None:
    for line, found in _statements(lines, "=", SLOPED_CURVE, "name: y = x 0.5 (0, 0) (2, 5) 1", model):
        argument, result = _column(found["argument"], line, model), _column(found["result"], line, model)
        slopes = _value(found["before"]), _value(found["after"])
        model.add_sloped_curve(found["name"] or f"on line {line}", argument, result, _points(found), slopes, line)


READERS = {"sets": _sets, "functions": _functions, "objective_curves": _objective_curves, "curves": _sloped_curves}


def _statements(
    lines: Lines, mark: str, form: re.Pattern[str], example: str, model: WrittenModel
) -> Iterator[tuple[int, re.Match[str]]]:
    """Join the lines of each statement, which begins on the line that holds `mark`, and match it with its form."""
    statements: list[tuple[int, list[str]]] = []
    for number, line in lines:
        if mark in line or not statements:
            statements.append((number, []))
        statements[-1][1].append(line)
    for number, parts in statements:
        if not (found := form.fullmatch(" ".join(parts))):
            raise model.refusal(number, f"this cannot be read; write it as {example}")
        yield number, found


def _column(name: str, line: int, model: WrittenModel) -> int:
    if name not in model.column_at and (not name or NUMBER.match(name) or re.search(r"\s|^-|[+*^]", name)):
        raise model.refusal(line, f"{name!r} is not a variable; define one by a row, and use that here")
    return model.column(name)


def _points(found: re.Match[str]) -> Points:
    return [(_value(x), _value(y)) for x, y in POINT.findall(found["points"])]


def _value(text: str) -> float:
    return float("".join(text.split()))
