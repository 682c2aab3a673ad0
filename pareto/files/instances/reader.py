"""Reads settings and the tables that they name into an instance, or lists all that is wrong with them."""

import gc
import logging
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from pareto.errors import InputError
from pareto.files.instances.doubts import doubts
from pareto.files.instances.full_strengths import SecondTable
from pareto.files.instances.layout import Layout
from pareto.files.instances.pairs import DISTANCE_HEADERS, FACTOR_HEADERS, read_distances, read_factors
from pareto.files.instances.schema import Columns, FullStrengths, Limits, MapSettings, Shipping, Top
from pareto.files.instances.sections import (
    check_scoring,
    read_components,
    read_labels,
    read_rules,
    read_status,
    refuse_max_distance,
    require_rates,
    unused_keys,
)
from pareto.files.instances.settings import Place, Settings
from pareto.files.instances.shapes import as_one_table
from pareto.files.instances.units import Units, read_units
from pareto.files.tables.headers import Names, names_of
from pareto.files.tables.table import Table, frame_table, read_sheets, read_table
from pareto.rebalancing.model.boundaries import Boundaries
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.limits import UNIT_LIMITS

log = logging.getLogger("pareto")

T = TypeVar("T")

MOST_PROBLEMS = 1_000
MOST_WARNINGS = 20
QUOTED = re.compile(r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")""")


@contextmanager
def without_collecting() -> Iterator[None]:
    """Pause the garbage collector, which would look over a large table's rows again and again and find nothing."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Reader:
    """`original` is the instance that a copy is made of. `screen` is False where the table is that instance's own.

    Such a table has no rows that are no units, and its warnings were given when it was first read.
    """

    def __init__(
        self, settings: Settings, folder: Path, files: list[Path], original: Instance | None = None, screen: bool = True
    ) -> None:
        self.settings, self.folder, self.files = settings, folder, files
        self._original, self._screen = original, screen
        self.problems = settings.problems
        self.warnings: list[str] = []
        self.encodings: set[str | None] = set()
        """The encodings in which tables were read."""
        self._notes: list[str] = []
        self._source = ""

    def warn(self) -> None:
        warnings = list(dict.fromkeys(self.warnings))
        for warning in warnings[:MOST_WARNINGS]:
            log.warning("%s", warning)
        if len(warnings) > MOST_WARNINGS:
            log.warning("… and %d more warnings.", len(warnings) - MOST_WARNINGS)

    def instance(self) -> Instance:
        settings = self.settings
        top = settings.section(Top, settings.values)
        if top is None:
            raise InputError(*self.problems)
        status = read_status(settings, top)
        shipping = settings.section(Shipping, top.shipping, ("shipping",)) or Shipping()
        limits = settings.section(Limits, top.limits, ("limits",))
        columns = settings.section(Columns, top.columns, ("columns",))
        labels = read_labels(settings, top)
        components = read_components(settings, top, status)
        check_scoring(settings, top, components, getattr(limits, "closures", None))
        if not components or columns is None:
            raise InputError(*self.problems)

        layout = Layout(
            components,
            headers=columns.by_role(),
            select=top.select,
            skip=top.skip,
            empty=top.empty or (),
            general_within=shipping.within or "",
            with_norm=[
                c.name
                for c in components
                if top.scoring == "each" or c.surplus or (c.whole and "full" in top.components[c.name])
            ],
            scoring=top.scoring,
            fill_down=top.fill_down or (),
            merge_spellings=top.merge_spellings or (),
            distinct=top.distinct,
            combine=top.combine,
        )
        units = self._units(top, layout)
        fields, original = units.fields, self._original
        names, regions = fields.get("units"), fields.get("regions")
        # A copy with fewer units keeps the distances between those that remain.
        left_out = {*units.left_out, *(original.units + original.regions if original else ())}
        factors = self._read(
            shipping.region_factors,
            ("shipping", "region_factors"),
            FACTOR_HEADERS,
            top,
            lambda table: read_factors(table, regions, left_out),
        )
        distances = self._read(
            shipping.distances,
            ("shipping", "distances"),
            DISTANCE_HEADERS,
            top,
            lambda table: read_distances(table, names, left_out),
        )
        if shipping.distances is not None or not np.isnan(fields.get("position", np.nan)).all():
            require_rates(settings, [] if top.scoring == "each" else components)
        elif fields:
            refuse_max_distance(settings, shipping, components)
        boundaries = self._boundaries(top)
        rules = () if top.scoring == "each" else read_rules(settings, top, status, regions)
        if self.problems or status is None or limits is None:
            more = len(self.problems) - MOST_PROBLEMS
            raise InputError(*self.problems[:MOST_PROBLEMS], *([f"… and {more:,} more problems"] if more > 0 else []))
        instance = Instance(
            name=top.name,
            scoring=top.scoring,
            cost=tuple(status.cost),
            efficiency=tuple(status.efficiency),
            minimum_amount=status.minimum_amount,
            rules=rules,
            region_factors=factors or {},
            distances=distances,
            shipping_limit=shipping.limit,
            max_distance=shipping.max_distance,
            labels=labels,
            synthetic=top.synthetic,
            sources=tuple(path.resolve() for path in self.files),
            selection={name: value for name in ("empty", "select", "skip", "combine") if (value := getattr(top, name))},
            notes=(*(self._notes if self._screen or original is None else original.notes), *unused_keys(top)),
            **{limit.attribute: getattr(limits, limit.name) for limit in UNIT_LIMITS},
            **fields,
        )
        if boundaries is not None:
            from pareto.files.instances.districts import boundaries_for  # few instances need it

            with without_collecting():
                instance = replace(instance, boundaries=boundaries_for(instance, boundaries, self.warnings))
        if original and not self._screen:
            instance = replace(instance, omissions=original.omissions, warnings=original.warnings)
        else:
            instance = replace(instance, omissions=units.omissions, warnings=self._for_reports(bool(top.combine)))
        said_before = doubts(original, self._source) if original and not self._screen else []
        self.warnings += [doubt for doubt in doubts(instance, self._source) if doubt not in said_before]
        return instance

    def _for_reports(self, is_roster: bool) -> tuple[str, ...]:
        """Return the warnings without folder names and, for a roster, without quoted cells, which may be personal."""
        warnings = list(dict.fromkeys(self.warnings))
        for path in self.files:
            warnings = [warning.replace(str(path), path.name) for warning in warnings]
        return tuple(QUOTED.sub("…", warning) if is_roster else warning for warning in warnings)

    def _boundaries(self, top: Top) -> Path | Boundaries | None:
        given = (self.settings.section(MapSettings, top.map, ("map",)) or MapSettings()).boundaries
        if given is None or isinstance(given, Boundaries):
            return given
        path = self._path(given)
        if path is None:
            self.settings.complain(("map", "boundaries"), "this must be the path of a GeoJSON file")
        return path

    def _path(self, given: Any) -> Path | None:
        """Return the file that a setting names, if it names one, and count it among those read."""
        if not isinstance(given, str | os.PathLike) or "\0" in str(given):
            return None
        path = self.folder / (given.replace("\\", "/") if isinstance(given, str) else given)
        if os.path.realpath(tidy := Path(os.path.normpath(path))) == os.path.realpath(path):
            path = tidy  # messages then name units.csv, not draft/../units.csv
        self.files.append(path)
        return path

    def _units(self, top: Top, layout: Layout) -> Units:
        if top.units is None:
            self.settings.complain(("units",), 'it is missing; add units = "units.csv" above the first [table]')

        second = self._second_table(top, layout)
        if top.full_strengths is not None and second is None:
            return Units({}, [])

        def read(table: Table) -> Units:
            units = read_units(table, layout, second, screen=self._screen)
            self.problems += units.problems
            self._source = table.source
            self._notes = [f"Read from {table.source}, with the header in row {table.header_row}.", *table.notes]
            return units

        return self._read(top.units, ("units",), layout.names, top, read, top) or Units({}, [])

    def _second_table(self, top: Top, layout: Layout) -> SecondTable | None:
        if top.full_strengths is None:
            return None
        given = self.settings.section(FullStrengths, top.full_strengths, ("full_strengths",))
        if given is None:
            return None
        if given.table is None:
            self.settings.complain(("full_strengths", "table"), "it is missing; add it")
        headers = [*given.unit, given.component, given.amount, *(c.full for c in layout.components)]
        names = names_of(header for header in headers if isinstance(header, str))
        place = ("full_strengths", "table")
        return self._read(given.table, place, names, top, lambda table: SecondTable(table, given, layout.empty), given)

    def _read(
        self,
        given: Any,
        place: Place,
        names: Names,
        top: Top,
        read: Callable[[Table], T],
        where: Top | FullStrengths | None = None,
    ) -> T | None:
        """`where` gives the table's sheet and header row."""
        if given is None:
            return None
        table = None
        try:
            with without_collecting():
                table = self._table(given, place, names, top, where)
                return read(table) if table else None
        except InputError as error:
            self.problems += error.problems
            return None
        finally:
            self.warnings += table.warnings if table and self._screen else []

    def _table(
        self, given: Any, place: Place, names: Names, top: Top, where: Top | FullStrengths | None
    ) -> Table | None:
        if path := self._path(given):
            sheet, header_row = (where.sheet, where.header_row) if where else (None, None)
            if isinstance(sheet, list) and (sheets := read_sheets(path, names, top.decimal, header_row, sheet)):
                return as_one_table(sheets)
            title = sheet if isinstance(sheet, str) else None
            table = read_table(path, names, top.encoding, title, top.decimal, header_row)
            self.encodings.add(table.encoding)
            if sheet and not table.sheet and ("sheet",) in self.settings.changed:
                self.settings.complain(("sheet",), f"{path} is no workbook, and has no sheets; leave this out")
            return table
        if hasattr(given, "itertuples"):
            return frame_table(given, names, f"the {place[-1]} DataFrame", top.decimal)
        self.settings.complain(place, "this must be the path of a CSV file or a workbook, or a DataFrame")
        return None
