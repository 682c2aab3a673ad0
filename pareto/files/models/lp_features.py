"""Reads the sections of an LP file that hold SOS, general and piecewise-linear constraints."""

import re
from collections.abc import Iterator

from pareto.files.models.draft import Points, WrittenModel
from pareto.files.models.lp_terms import Lines
from pareto.files.models.lp_words import NUMBER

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


def _sets(lines: Lines, draft: WrittenModel) -> None:
    for line, found in _statements(lines, "::", SET, "name: S1 :: x:1 y:2", draft):
        if MEMBER.sub("", found["members"]).strip():
            raise draft.refusal(line, "this SOS constraint cannot be read; give each member a weight, as in x:1 y:2")
        members = [(_column(name, line, draft), _value(weight)) for name, weight in MEMBER.findall(found["members"])]
        draft.add_set(found["name"] or f"on line {line}", int(found["width"]), members, line)


def _functions(lines: Lines, draft: WrittenModel) -> None:
    for line, found in _statements(lines, "=", FUNCTION, "name: r = MAX ( x , y , 0 )", draft):
        name, function, rest = found["name"] or f"on line {line}", found["function"].lower(), found["rest"]
        if function == "pwl":
            if not (curve := CURVE.fullmatch(rest)):
                raise draft.refusal(line, "this cannot be read; write it as name: y = PWL ( x ) : (0, 0) (2, 5)")
            argument, result = _column(curve["argument"], line, draft), _column(found["result"], line, draft)
            draft.add_curve(name, argument, result, _points(curve), line)
            continue
        draft.require_function(name, function, line)
        if not (rest.startswith("(") and rest.endswith(")")):
            raise draft.refusal(line, f"this cannot be read; write it as name: r = {function.upper()} ( x , y )")
        # A comma inside a name's own brackets separates nothing.
        words = [word.strip() for word in re.split(r",(?![^\[(]*[\])])", rest[1:-1])]
        constants = [_value(word) for word in words if re.fullmatch(SIGNED, word)]
        arguments = [_column(word, line, draft) for word in words if not re.fullmatch(SIGNED, word)]
        draft.add_function(name, function, _column(found["result"], line, draft), arguments, constants, line)


def _objective_curves(lines: Lines, draft: WrittenModel) -> None:
    for line, found in _statements(lines, ":", OBJECTIVE_CURVE, "x: (0, 0) (2, 5)", draft):
        if len(draft.objectives) != 1:
            raise draft.refusal(line, "PWLObj belongs to a single objective; use a PWL general constraint")
        draft.objectives[0].expression.curves[draft.column(found["argument"])] = _points(found)


def _sloped_curves(lines: Lines, draft: WrittenModel) -> None:
    for line, found in _statements(lines, "=", SLOPED_CURVE, "name: y = x 0.5 (0, 0) (2, 5) 1", draft):
        argument, result = _column(found["argument"], line, draft), _column(found["result"], line, draft)
        slopes = _value(found["before"]), _value(found["after"])
        draft.add_sloped_curve(found["name"] or f"on line {line}", argument, result, _points(found), slopes, line)


READERS = {"sets": _sets, "functions": _functions, "objective_curves": _objective_curves, "curves": _sloped_curves}


def _statements(
    lines: Lines, mark: str, form: re.Pattern[str], example: str, draft: WrittenModel
) -> Iterator[tuple[int, re.Match[str]]]:
    """Join the lines of each statement, which begins on the line that holds `mark`, and match it with its form."""
    statements: list[tuple[int, list[str]]] = []
    for number, line in lines:
        if mark in line or not statements:
            statements.append((number, []))
        statements[-1][1].append(line)
    for number, parts in statements:
        if not (found := form.fullmatch(" ".join(parts))):
            raise draft.refusal(number, f"this cannot be read; write it as {example}")
        yield number, found


def _column(name: str, line: int, draft: WrittenModel) -> int:
    if name not in draft.column_at and (not name or NUMBER.match(name) or re.search(r"\s|^-|[+*^]", name)):
        raise draft.refusal(line, f"{name!r} is not a variable; define one by a row, and use that here")
    return draft.column(name)


def _points(found: re.Match[str]) -> Points:
    return [(_value(x), _value(y)) for x, y in POINT.findall(found["points"])]


def _value(text: str) -> float:
    return float("".join(text.split()))
