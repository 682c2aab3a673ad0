"""Reads LP format, as Gurobi, CPLEX, HiGHS, Xpress, Pyomo, PuLP and JuMP write it and as people type it."""

import re
from collections import Counter
from itertools import pairwise
from math import inf

import numpy as np

from pareto.errors import did_you_mean
from pareto.files.expressions import NUMBER
from pareto.files.models import lp_features
from pareto.files.models.lp_sections import LISTS, OBJECTIVES, LpSection, sections_of
from pareto.files.models.lp_terms import COMPARISONS, END, TermReader
from pareto.files.models.lp_words import Words
from pareto.files.models.model import Expression, Objective, WrittenModel, sides

SEVERAL = re.compile(r"\A(\s*)multi-objectives?\b", re.IGNORECASE)
CURVE_MARK = re.compile(r"__pwl\((\S+)\)")
ATTRIBUTES = ("priority", "weight", "abstol", "reltol")
MIRRORED = {"<": ">", ">": "<", "=": "="}
GUROBI_NOTE = "LP format - for model browsing"


def read_lp(lines: list[str], source: str) -> WrittenModel:
    return _LpReader(lines, source).model


class _LpReader:
    def __init__(self, lines: list[str], source: str) -> None:
        self.model = model = WrittenModel(source)
        sections = sections_of(lines, model)
        self._words = Words(
            [text for section in sections for text in section.texts],
            (word for section in sections if section.kind in LISTS for _, word in _listed(section)),
            spaced=any(GUROBI_NOTE in line for line in lines[:3]),
        )
        self._first_named_on: dict[int, int] = {}
        """The columns that a bound or a type was the first to name, and its line."""
        self._bounds: dict[tuple[int, str], tuple[float, int]] = {}

        self._objectives(sections[0])
        for before, section in pairwise(sections):
            is_last_word = section.kind == "end" and not section.lines
            if before.kind in LISTS and section.heading in model.column_at and not is_last_word:
                raise model.refusal(section.line, f"{section.heading!r} is both a heading and a variable; rename it")
            self._read(section)
        self._doubt_unused()
        self._doubt_negative_bounds()
        self._mark_constants()

    def _read(self, section: LpSection) -> None:
        model = self.model
        if section.kind in ("rows", "bounds"):
            terms = TermReader(section.texts, section.line, self._words, model)
            read_one = self._row if section.kind == "rows" else self._bound
            while terms.peek() != END:
                read_one(terms)
        elif section.kind in LISTS:
            self._types(section)
        elif section.kind in lp_features.READERS:
            lp_features.READERS[section.kind](section.lines, model)
        elif section.kind in OBJECTIVES:
            raise model.refusal(
                section.line,
                "a file has one Minimize or Maximize; list both objectives under Minimize multi-objectives",
            )
        elif section.kind == "nonlinear":
            raise model.unsupported(section.line, f"the section {section.heading}")
        elif section.kind == "scenario":
            raise model.refusal(section.line, "pareto does not take several scenarios; save one to a file")
        elif section.lines:
            model.doubt("after the end", section.lines[0][0], "this follows End, and is left out")

    def _objectives(self, section: LpSection) -> None:
        text, maximise = "\n".join(section.texts), section.kind == "maximise"
        # Gurobi marks where a curve from PWLObj belongs.
        text = CURVE_MARK.sub(r"0 \1", SEVERAL.sub(r"\1", text))
        terms = TermReader(text.split("\n"), section.line, self._words, self.model)
        while terms.peek() != END:
            if terms.at and ":" not in (terms.peek(), terms.peek(1)):
                raise terms.unexpected("+ or - between terms, or Subject To before the constraints")
            start, name, weight = terms.at, terms.label(), 1.0
            while (attribute := str(terms.peek()).lower()) in ATTRIBUTES and terms.peek(1) == "=":
                terms.at += 2
                value = terms.required_number("a number")
                weight = value if attribute == "weight" else weight
            if terms.peek(1) == "=" and terms.at_name() and not terms.starts_line():
                raise terms.unexpected("Priority, Weight, AbsTol or RelTol")
            # A file has one direction, so a negative weight is how it marks the other.
            self.model.objectives.append(Objective(name, maximise != (weight < 0), self._expression(terms)))
            if terms.at == start:
                raise terms.unexpected("an objective, such as cost: 2 x + y")

    def _row(self, terms: TermReader) -> None:
        line, name, switch = terms.line(), terms.label(), None
        if terms.peek(1) == "=" and terms.peek(3) == "->":
            if terms.peek(2) not in (0, 1):
                raise self.model.refusal(line, "an indicator's variable is compared with 0 or 1; correct the value")
            switch = terms.variable(), int(terms.peek(1))
            terms.at += 3

        # A number and a comparison may come first, as in 1 <= x + y <= 4.
        start, limits = terms.at, []
        if (value := terms.number()) is not None and (sense := terms.take(*COMPARISONS)):
            limits.append((MIRRORED[sense], value))
        else:
            terms.at = start
        expression = self._expression(terms)
        if sense := terms.take(*COMPARISONS):
            limits.append((sense, terms.required_number("a number on the right, with all variables on the left")))
        elif limits and not (expression.columns or expression.products):
            limits = [(MIRRORED[limits[0][0]], expression.constant - limits[0][1])]
            expression = Expression()
        elif not limits:
            raise terms.unexpected("+ or - between terms, and then <=, >= or = and a number")
        if not terms.starts_line() and terms.peek(1) != ":":
            raise terms.unexpected("one number on the right, with all variables on the left")
        if len(limits) == 2 and {sense for sense, _ in limits} != {"<", ">"}:
            raise self.model.refusal(line, "the two comparisons of a range must agree; write it as 1 <= x + y <= 4")

        lowers, uppers = zip(*(sides(*limit) for limit in limits), strict=True)
        if max(lowers) == inf or min(uppers) == -inf:
            raise self.model.refusal(line, "no value can meet this infinite right-hand side; correct its sign")
        row = self.model.add_row(name, expression, max(lowers), min(uppers))
        if switch:
            self.model.row_switches[row] = switch

    def _expression(self, terms: TermReader) -> Expression:
        start = terms.at
        expression = terms.expression()
        if len(set(expression.columns)) < len(expression.columns):
            name = self.model.column_names[Counter(expression.columns).most_common(1)[0][0]]
            self.model.doubt("repeat", terms.line(start - terms.at), f"{name} occurs twice, and its terms are added up")
        return expression

    def _bound(self, terms: TermReader) -> None:
        line, limits = terms.line(), []
        if (value := terms.number()) is not None:
            if not (sense := terms.take(*COMPARISONS)):
                raise terms.unexpected("a bound on one variable, such as 0 <= x <= 4")
            limits.append((MIRRORED[sense], value))
        known = terms.peek() in self.model.column_at
        column = terms.variable()
        if not known:
            self._first_named_on[column] = line
        if sense := terms.take(*COMPARISONS):
            limits.append((sense, terms.required_number("a number")))
        elif not limits and str(terms.peek()).lower() == "free":
            terms.at += 1
            limits = [(">", -inf), ("<", inf)]
        if not limits or (terms.peek() in ("+", "-") and not terms.starts_line()):
            raise terms.unexpected("a bound on one variable, such as 0 <= x <= 4, or move this under Subject To")
        for sense, value in limits:
            lower, upper = sides(sense, value)
            if lower == inf or upper == -inf:
                raise self.model.refusal(line, "no value can meet this infinite bound; correct its sign")
            if sense != "<":
                self._set_bound(column, "lower", lower, line)
            if sense != ">":
                self._set_bound(column, "upper", upper, line)

    def _set_bound(self, column: int, side: str, value: float, line: int) -> None:
        earlier, earlier_line = self._bounds.get((column, side), (value, line))
        if earlier != value and abs(earlier) < inf:
            name = self.model.column_names[column]
            self.model.doubt("two bounds", line, f"this replaces the {side} bound of {name} on line {earlier_line}")
        self._bounds[column, side] = value, line
        getattr(self.model, side)[column] = value

    def _types(self, section: LpSection) -> None:
        model = self.model
        for line, name in _listed(section):
            if name not in model.column_at:
                if NUMBER.fullmatch(name) or re.search(r"[<>=:]|[,;]$", name):
                    raise model.refusal(
                        line, f"{name!r} cannot be read under {section.heading}; list only names, with spaces between"
                    )
                self._first_named_on[model.column(name)] = line
            getattr(model, section.kind).add(model.column_at[name])

    def _doubt_unused(self) -> None:
        """A bound or type for a variable that nothing uses is often meant for another."""
        model = self.model
        if not self._first_named_on:
            return
        used = {*model.entry_columns, *(column for part in model.features for column in part.columns.tolist())}
        unused = [(column, line) for column, line in self._first_named_on.items() if column not in used]
        for count, (column, line) in enumerate(unused):
            name = model.column_names[column]
            others = (other for other, at in model.column_at.items() if at not in self._first_named_on)
            hint = "" if count else did_you_mean(name, others)
            model.doubt("unused", line, f"{name} is in no objective or constraint{hint}")

    def _doubt_negative_bounds(self) -> None:
        for (column, side), (value, line) in self._bounds.items():
            if side == "upper" and value < 0 and (column, "lower") not in self._bounds:
                name = self.model.column_names[column]
                self.model.doubt(
                    "negative", line, f"{name} keeps its lower bound of 0; write -inf <= {name} to lift it"
                )

    def _mark_constants(self) -> None:
        """Gurobi writes an objective's constant as a variable that is fixed at 1. Mark it as none."""
        model = self.model
        for index in range(len(model.objectives)):
            column = model.column_at.get(f"Constant{index}" if len(model.objectives) > 1 else "Constant")
            if column is None or not model.lower[column] == model.upper[column] == 1:
                continue
            if not np.asarray(model.entry_values)[np.equal(model.entry_columns, column)].any():
                model.constant_columns.add(column)


def _listed(section: LpSection) -> list[tuple[int, str]]:
    return [(number, word) for number, line in section.lines for word in line.split()]
