"""Reads the sections of an MPS file that hold quadratic terms, and SOS, indicator and general constraints."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from pareto.errors import InputError, did_you_mean
from pareto.files.models.model import Expression, Points, WrittenModel
from pareto.files.models.mps_sections import MpsSection, number

Record = tuple[int, list[str]]


@dataclass
class FeatureReader:
    model: WrittenModel
    row_at: dict[str, int]
    _slopes: dict[str, tuple[int, int, tuple[float, float], int]] = field(default_factory=dict)

    def read(self, section: MpsSection) -> None:
        readers = {
            **dict.fromkeys(("QUADOBJ", "QMATRIX", "QCMATRIX", "QSECTION"), self._products),
            **{"SOS": self._sets, "INDICATORS": self._indicators, "GENCONS": self._functions},
            **{"PWLOBJ": self._objective_curves, "PWLNAM": self._curve_slopes, "PWLCON": self._curve_points},
        }
        if section.name == "SCENARIOS":
            raise self.model.refusal(section.line, "pareto does not take several scenarios; save one to a file")
        if section.name not in readers:
            raise self.model.unsupported(section.line, f"the section {section.name}")
        readers[section.name](section)

    def finish(self) -> None:
        for name, (*_, line) in self._slopes.items():
            raise self.model.refusal(line, f"the piecewise-linear {name} has no points; list them under PWLCON")

    def _products(self, section: MpsSection) -> None:
        """An objective's matrix is halved. QUADOBJ and QSECTION give one triangle of it, and the others all."""
        row = self._row(section.arguments[0], section.line) if section.arguments else -1
        products = self.model.row_products.setdefault(row, []) if row >= 0 else self._objective(row, section).products
        for line, (first, second, text) in self._records(section, 3, "two columns and a number"):
            left, right = self._column(first, line), self._column(second, line)
            mirrored = section.name in ("QUADOBJ", "QSECTION") and left != right
            factor = 1.0 if section.name == "QCMATRIX" or mirrored else 0.5
            products.append((left, right, factor * number(text, line, self.model)))

    def _indicators(self, section: MpsSection) -> None:
        form = "IF, a row, a column, and 0 or 1"
        for line, (word, name, switch, text) in self._records(section, 4, form):
            row, when = self._row(name, line), number(text, line, self.model)
            if word.upper() != "IF" or row < 0 or when not in (0, 1) or row in self.model.row_switches:
                raise self._unreadable(line, f"{form}, once for a row")
            self.model.row_switches[row] = self._column(switch, line), int(when)

    def _sets(self, section: MpsSection) -> None:
        for (line, (kind, *names)), members in self._groups(section):
            if kind.upper() not in ("S1", "S2"):
                raise self._unreadable(line, "S1 or S2, and the set's name")
            name = names[0] if names else f"on line {line}"
            given = [self._member(fields, at) for at, fields in members]
            weighted = [(column, weight) for column, weight in given if weight is not None]
            if len(weighted) < len(given):
                if weighted and kind[1] == "2":
                    raise self._unreadable(line, f"a weight to each member of {name}, or to none")
                weighted = [(column, place) for place, (column, _) in enumerate(given)]
            self.model.add_set(name, int(kind[1]), weighted, line)

    def _member(self, fields: list[str], line: int) -> tuple[int, float | None]:
        """Return a set's column and any weight. Some writers put the set's name first, or a colon before the weight."""
        if fields[-1] not in self.model.column_at:
            fields = [*fields[:-1], *fields[-1].rsplit(":", 1)]
        if len(fields) == 1 or (fields[-1] in self.model.column_at and fields[-2] not in self.model.column_at):
            return self._column(fields[-1], line), None
        return self._column(fields[-2], line), number(fields[-1], line, self.model)

    def _functions(self, section: MpsSection) -> None:
        model = self.model
        for (line, (kind, *rest)), members in self._groups(section):
            name, function = rest[-1] if rest else f"on line {line}", kind.lower()
            if function != "pwl":
                model.require_function(name, function, line)
            if len(members) < 2 or any(len(fields) != (2 if function == "pwl" else 1) for _, fields in members):
                raise self._unreadable(line, "its variables on the lines below, as Gurobi does")
            columns = [self._column(word, members[0][0]) for word in members[0][1]]
            if function == "pwl":
                model.add_curve(name, columns[0], columns[1], [self._point(*member) for member in members[1:]], line)
                continue
            words = [(at, fields[0]) for at, fields in members[1:]]
            arguments = [model.column_at[word] for _, word in words if word in model.column_at]
            constants = [number(word, at, model) for at, word in words if word not in model.column_at]
            model.add_function(name, function, columns[0], arguments, constants, line)

    def _objective_curves(self, section: MpsSection) -> None:
        curves = self._objective(-1, section).curves
        for line, (name, *point) in self._records(section, 3, "a column and two numbers"):
            curves.setdefault(self._column(name, line), []).append(self._point(line, point))

    def _curve_slopes(self, section: MpsSection) -> None:
        for line, (name, result, argument, *slopes) in self._records(section, 5, "a name, two columns and two slopes"):
            self._slopes[name] = (
                self._column(argument, line),
                self._column(result, line),
                self._point(line, slopes),
                line,
            )

    def _curve_points(self, section: MpsSection) -> None:
        points: dict[str, Points] = {}
        for line, (name, *point) in self._records(section, 3, "a name and two numbers"):
            if name not in self._slopes:
                raise self.model.refusal(line, f"there is no piecewise-linear {name}; list it under PWLNAM")
            points.setdefault(name, []).append(self._point(line, point))
        for name, own in points.items():
            argument, result, slopes, line = self._slopes.pop(name)
            self.model.add_sloped_curve(name, argument, result, own, slopes, line)

    def _groups(self, section: MpsSection) -> list[tuple[Record, list[Record]]]:
        """Return each heading line with the lines below it, which are indented further or name a column."""
        groups: list[tuple[Record, list[Record]]] = []
        for line, fields in section.records():
            text = section.lines[line - section.line - 1]
            indented = text[:2].isspace() or text[0] == "\t"
            heads_a_set = fields[0] in ("S1", "S2") and fields[0] not in self.model.column_at
            if not groups or heads_a_set or not (indented or fields[0] in self.model.column_at):
                groups.append(((line, fields), []))
            else:
                groups[-1][1].append((line, fields))
        return groups

    def _records(self, section: MpsSection, size: int, form: str) -> Iterator[Record]:
        for line, fields in section.records():
            if len(fields) != size:
                raise self._unreadable(line, form)
            yield line, fields

    def _objective(self, row: int, section: MpsSection) -> Expression:
        if not self.model.objectives:
            raise self.model.refusal(section.line, f"{section.name} belongs to an objective; add an N row")
        return self.model.objectives[-row - 1].expression

    def _point(self, line: int, fields: list[str]) -> tuple[float, float]:
        return number(fields[0], line, self.model), number(fields[1], line, self.model)

    def _row(self, name: str, line: int) -> int:
        if name not in self.row_at:
            raise self.model.refusal(
                line, f"there is no row {name}{did_you_mean(name, self.row_at)}; list it under ROWS"
            )
        return self.row_at[name]

    def _column(self, name: str, line: int) -> int:
        if name not in self.model.column_at:
            hint = did_you_mean(name, self.model.column_at)
            raise self.model.refusal(line, f"there is no column {name}{hint}; list it under COLUMNS")
        return self.model.column_at[name]

    def _unreadable(self, line: int, form: str) -> InputError:
        return self.model.refusal(line, f"this cannot be read; give {form}")
