"""What instance.toml may say, and what is wrong with it."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator

from pareto import limits
from pareto.errors import InputError, did_you_mean
from pareto.files.cells import region_name
from pareto.files.text import decode, read_bytes

FORMAT_VERSION = 1

PAPER_STATUS = {"cost": [0.27, 0.51, 0.68, 0.81, 0.94], "efficiency": [0.16, 0.38, 0.49, 0.76, 0.89]}
PAPER_COMPONENTS = {
    name: {"breakpoints": [round((level / 5) ** power, 15) for level in range(1, 6)], "shipping_rate": rate}
    for name, power, rate in (("armor", 2, 0.9), ("personnel", 0.5, 0.3), ("equipment", 1, 0.8))
}

Place = tuple[str | int, ...]


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it is true or false; write a number")
    return value


Number = Annotated[float, BeforeValidator(_not_a_flag), Field(ge=0, le=1e12, allow_inf_nan=False)]
Count = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0, le=10**9)]
Levels = Annotated[list[Number], Field(min_length=1, max_length=limits.LEVELS)]


class Section(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True, defer_build=True)


class Top(Section):
    format_version: Literal[1] = 1
    name: str = ""
    synthetic: bool = False
    units: Any = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    status: dict[str, Any] = PAPER_STATUS
    components: Annotated[dict[str, Any], Field(min_length=1, max_length=limits.COMPONENTS)] = PAPER_COMPONENTS
    shipping: dict[str, Any] = {}
    rules: Annotated[list[Any], Field(max_length=limits.RULES)] = []

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        try:
            b"a".decode(codecs.lookup(encoding or "utf-8").name, "ignore")
        except (LookupError, ValueError):
            raise ValueError(f"{encoding!r} is not an encoding; use one such as cp1250") from None
        return encoding


class Status(Section):
    cost: Levels = PAPER_STATUS["cost"]
    efficiency: Levels = PAPER_STATUS["efficiency"]
    minimum_amount: Annotated[Number, Field(le=1)] = 0.01

    @field_validator("cost", "efficiency")
    @classmethod
    def _never_falls(cls, values: list[float]) -> list[float]:
        for status, (before, after) in enumerate(pairwise(values), 2):
            if after < before:
                raise ValueError(
                    f"it falls from {before:g} to {after:g} at status {status}; make each value at least the last"
                )
        return values


class ComponentSettings(Section):
    breakpoints: Levels
    shipping_rate: Number
    full: Annotated[Number, Field(gt=0)] = 1.0

    @field_validator("breakpoints")
    @classmethod
    def _rises_to_one(cls, values: list[float]) -> list[float]:
        for status, (before, after) in enumerate(pairwise([0, *values]), 1):
            if after <= before:
                raise ValueError(
                    f"it goes from {before:g} to {after:g} at status {status}; breakpoints must rise strictly"
                )
        if values[-1] != 1:
            raise ValueError(f"it ends at {values[-1]:g}; give shares that end at 1, and put the full amount in `full`")
        return values


class Shipping(Section):
    region_factors: Any = None
    limit: Number | None = None


class RuleSettings(Section):
    region: Annotated[str, BeforeValidator(lambda v: region_name(v) if isinstance(v, str | float) else v)]
    status: Number
    at_least: Count | None = None
    at_most: Count | None = None


S = TypeVar("S", bound=Section)


class Settings:
    """Validates one section at a time, so that a fault in one does not hide those in the others."""

    def __init__(self, values: Mapping[str, Any], source: str, text: str = "") -> None:
        self.values, self.source, self._text = dict(values), source, text
        self.problems: list[str] = []

    @classmethod
    def read(cls, path: Path) -> "Settings":
        text = re.sub(r"\r\n?", "\n", decode(read_bytes(path, limits.SETTINGS_BYTES), str(path)))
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
        path = ".".join(str(part + 1) if isinstance(part, int) else part for part in place)
        row = self._row(place)
        self.problems.append(f"{self.source}{f', row {row}' if row else ''}, {path}: {what}")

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
