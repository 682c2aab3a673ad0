"""Reads instance.toml, and says on which row whatever is wrong with it stands."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from pareto import limits
from pareto.errors import InputError, did_you_mean
from pareto.files.instances.schema import FORMAT_VERSION, Section
from pareto.files.text import decoded_text, read_bytes

Place = tuple[str | int, ...]
S = TypeVar("S", bound=Section)


class Settings:
    """Validates one section at a time, so that a fault in one does not hide those in the others."""

    def __init__(self, values: Mapping[str, Any], source: str, text: str = "") -> None:
        self.values, self.source, self._text = dict(values), source, text
        self.problems: list[str] = []
        self.changed: dict[tuple[str, ...], str] = {}
        """The keys that the caller has changed, by their places. A fault in one is not the file's."""

    @classmethod
    def read(cls, path: Path) -> "Settings":
        text = re.sub(r"\r\n?", "\n", decoded_text(read_bytes(path, limits.SETTINGS_BYTES), str(path)))
        try:
            values = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            row = int(found[1]) if (found := re.search(r"line (\d+)", str(error))) else text.count("\n") + 1
            line = text.split("\n")[row - 1]
            remedy = (
                "write paths with / or in 'single quotes'" if "\\" in line
                else 'use straight quotation marks (")' if re.search("[“”‘’„]", line)
                else "replace the non-breaking space with a plain one" if "\xa0" in line
                else 'write key = value, with text in "quotes" and a point in decimals'
            )  # fmt: skip
            raise InputError(f"{path}, row {row}: this is not valid TOML ({error}); {remedy}") from error
        if isinstance(version := values.get("format_version"), int) and version > FORMAT_VERSION:
            raise InputError(f"{path}: format version {version} is newer than this pareto reads; upgrade pareto")
        return cls(values, str(path), text)

    def complain(self, place: Place, what: str) -> None:
        parts = tuple(str(part + 1) if isinstance(part, int) else part for part in place)
        for changed, key in reversed(self.changed.items()):
            if all(ours == theirs for ours, theirs in zip(parts, changed, strict=False)):
                self.problems.append(f"`changes` {'.'.join([key, *parts[len(changed) :]])}: {what}")
                return
        row = self._row(place)
        self.problems.append(f"{self.source}{f', row {row}' if row else ''}, {'.'.join(parts)}: {what}")

    def section(self, model: type[S], values: Any, place: Place = ()) -> S | None:
        if not isinstance(values, Mapping):
            self.complain(place, f"this must be a table with the keys {', '.join(model.model_fields)}")
            return None
        for unknown in [str(key) for key in values if key not in model.model_fields]:
            hint = did_you_mean(unknown, model.model_fields)
            self.complain((*place, unknown), f"unknown key{hint}; the keys here are {', '.join(model.model_fields)}")
        try:
            return model.model_validate(dict(values))
        except ValidationError as error:
            for fault in error.errors():
                self.complain((*place, *fault["loc"]), _explained(fault))
            return None

    def _row(self, place: Place) -> int | None:
        """Return the row of the key at `place`, or of the nearest table that holds it."""
        table: Place = ()
        seen: dict[str, int] = {}
        best, depth = None, 0
        for row, line in enumerate(self._text.split("\n") if len(self.problems) < 200 else (), 1):
            if header := re.match(r"\s*(\[\[?)([^\]]+)\]", line):
                table = here = tuple(part.strip(" \"'") for part in header[2].split("."))
                if header[1] == "[[":
                    seen[header[2]] = seen.get(header[2], -1) + 1
                    table = here = (*table, seen[header[2]])
            else:
                here = (*table, line.partition("=")[0].strip(" \t\"'"))
            if len(here) > depth and place[: len(here)] == here:
                best, depth = row, len(here)
        return best


def _explained(fault: Any) -> str:
    if fault["type"] == "missing":
        return "it is missing; add it"
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    if fault["type"] == "too_long":
        return f"{len(fault['input']):,} entries are over the limit of {fault['ctx']['max_length']:,}; use fewer"
    wanted = re.sub(r"^\w+ should", "it should", fault["msg"]).replace("dictionary", "table")
    return f"{repr(fault['input'])[:60]} will not do; {wanted}"
