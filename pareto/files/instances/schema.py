"""What instance.toml may say: a model of each of its tables."""

import codecs
from itertools import pairwise
from math import inf, nan
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model, field_validator, model_validator

from pareto import limits as size_limits
from pareto.choices import Scoring
from pareto.files.tables.cells import LARGEST, region_name
from pareto.files.tables.grids import text_of
from pareto.files.tables.reshaping import IDENTITY
from pareto.rebalancing.model.limits import PROTECTION, SHIPPING_LIMIT, UNIT_LIMITS

FORMAT_VERSION = 1

PAPER_STATUS = {"cost": [0.27, 0.51, 0.68, 0.81, 0.94], "efficiency": [0.16, 0.38, 0.49, 0.76, 0.89]}
PAPER_COMPONENTS = {
    name: {"breakpoints": [round((level / 5) ** power, 15) for level in range(1, 6)], "shipping_rate": rate}
    for name, power, rate in (("armor", 2, 0.9), ("personnel", 0.5, 0.3), ("equipment", 1, 0.8))
}


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it is true or false; write a number")
    return value


def _cell_values(value: Any) -> list[str]:
    """Return one value or several as a table's cells would show them."""
    values = list(value) if isinstance(value, list | tuple | set) else [value]
    if not values or any(item is None or isinstance(item, dict | list) for item in values):
        raise ValueError('it names no value; write one such as "Oregon", or a list of them')
    return [text_of(item) if isinstance(item, float) else str(item).strip() for item in values]


def _one_or_two(value: Any) -> Any:
    headers = list(value) if isinstance(value, list | tuple) else [value]
    if len(headers) not in (1, 2):
        raise ValueError(f"it has {len(headers)} headers; give one, or a second that tells repeated names apart")
    return None if value is None else headers


def _header(value: Any) -> Any:
    """`false` says that no column has this role, whatever its header."""
    return "" if value is False else value


def as_number(given: Any) -> float:
    """Return NaN for what is no number."""
    try:
        return float(str(given))
    except ValueError:
        return nan


def _group_header(value: Any) -> Any:
    if value is True or isinstance(value, list | tuple | dict):
        raise ValueError('it names no column; give one header such as "District", or false for no groups')
    return _header(value)


def _distance(given: Any) -> float | None:
    if given is None:
        return None
    distance = as_number(given)
    if not distance >= 0:
        raise ValueError(f"{given!r} will not do; give a number from 0 up with no measure, or inf for no limit")
    return distance


def _allowance(given: Any) -> float | str | bool | None:
    """Return `add` or `release` as an amount, a percentage, True for no limit, or None for nothing."""
    if given is None or isinstance(given, bool):
        return given or None
    text = str(given).strip()
    number = as_number(text.removesuffix("%"))
    if number == inf:
        return True
    if not 0 <= number <= LARGEST:
        raise ValueError(
            f"{given!r:.60} will not do; give a number from 0 to {LARGEST:g}, "
            'a share of today\'s stock such as "10%", or true for no limit'
        )
    return f"{abs(number):.15g}%" if text.endswith("%") else number


def _release(given: Any) -> float | str | bool | None:
    allowance = _allowance(given)
    if isinstance(allowance, str) and float(allowance.removesuffix("%")) > 100:
        raise ValueError(f'{allowance} is more than there is; give at most "100%", or true for no limit')
    return allowance


Distance = Annotated[float | None, BeforeValidator(_distance)]
GroupHeader = Annotated[str | None, BeforeValidator(_group_header)]
Number = Annotated[float, BeforeValidator(_not_a_flag), Field(ge=0, le=LARGEST, allow_inf_nan=False)]
Count = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0, le=10**9)]
Levels = Annotated[list[Number], Field(min_length=1, max_length=size_limits.LEVELS)]
Values = Annotated[list[str], BeforeValidator(_cell_values)]
Header = Annotated[str, Field(min_length=1)]
RowNumber = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=1, le=10**9)]
OptionalHeader = Annotated[str | None, BeforeValidator(_header)]


class Section(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True, defer_build=True)


class Top(Section):
    format_version: Literal[1] = 1
    name: str = ""
    synthetic: bool = False
    scoring: Scoring = "weakest"
    units: Any = None
    sheet: str | Annotated[list[Header], Field(min_length=1)] | None = None
    header_row: RowNumber | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    empty: Values | None = None
    fill_down: Values | None = None
    merge_spellings: Values | None = None
    distinct: Header | None = None
    combine: Literal["count", "sum"] | None = None
    columns: dict[str, Any] = {}
    full_strengths: dict[str, Any] | None = None
    select: dict[str, Values] = {}
    skip: dict[str, Values] = {}
    labels: dict[str, Any] = {}
    limits: dict[str, Any] = {}
    status: dict[str, Any] = {}
    components: Annotated[dict[str, Any], Field(min_length=1, max_length=size_limits.COMPONENTS)] = PAPER_COMPONENTS
    shipping: dict[str, Any] = {}
    map: dict[str, Any] = {}
    rules: Annotated[list[Any], Field(max_length=size_limits.RULES)] = []

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        try:
            b"a".decode(codecs.lookup(encoding or "utf-8").name, "ignore")
        except (LookupError, ValueError):
            raise ValueError(f"{encoding!r} is not an encoding; use one such as cp1250") from None
        return encoding


class Columns(Section):
    unit: Annotated[list[Header] | None, BeforeValidator(_one_or_two)] = None
    region: OptionalHeader = None
    x: OptionalHeader = None
    y: OptionalHeader = None
    latitude: OptionalHeader = None
    longitude: OptionalHeader = None
    position: OptionalHeader = None
    keep_open: OptionalHeader = None
    frozen: OptionalHeader = None
    weight: OptionalHeader = None
    component: OptionalHeader = None
    amount: OptionalHeader = None
    measure: OptionalHeader = None

    @model_validator(mode="after")
    def _one_kind_of_position(self) -> "Columns":
        if sum(map(bool, (self.x or self.y, self.latitude or self.longitude, self.position))) > 1:
            raise ValueError("it names two kinds of position; keep x and y, or latitude and longitude, or position")
        return self

    def by_role(self) -> dict[str, str]:
        headers = self.model_dump(exclude_none=True, exclude={"unit"})
        return dict(zip(IDENTITY, self.unit or (), strict=False)) | headers


class FullStrengths(Section):
    """A second table, which holds the full strengths."""

    table: Any
    sheet: str | None = None
    header_row: RowNumber | None = None
    unit: Annotated[list[Header], BeforeValidator(_one_or_two)] = ["unit"]
    component: str = ""
    amount: str = "amount"
    join: Literal["left", "outer"] | None = None
    select: dict[str, Values] = {}


class Labels(Section):
    cost: Any = None
    efficiency: Any = None
    shipping: Any = None


class LabelSettings(Section):
    name: Annotated[str, Field(min_length=1, max_length=80)] | None = None
    measure: Annotated[str, Field(max_length=80)] = ""


_LIMIT_FIELDS: dict[str, Any] = {
    limit.name: (Annotated[Any, BeforeValidator(limit.read)], None) for limit in UNIT_LIMITS
}
Limits = create_model("Limits", __base__=Section, **_LIMIT_FIELDS)


class StatusSection(Section):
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
    shipping_rate: Number | None = None
    full: Annotated[Number, Field(gt=0)] = 1.0
    whole: bool = False
    surplus: bool = False
    shipping_rate_each: Number | None = None
    column: Header | None = None
    blank: Number | None = None
    cost_each: Number = 0.0
    add: Annotated[Any, BeforeValidator(_allowance)] = None
    release: Annotated[Any, BeforeValidator(_release)] = None
    movable: bool = True
    protect: Annotated[Any, BeforeValidator(PROTECTION.read)] = None
    within: GroupHeader = None
    max_distance: Distance = None
    step: Annotated[Number, Field(gt=0)] | None = None
    move_cost: Number | None = None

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


class SizedComponentSettings(ComponentSettings):
    """A component whose `full` is a header or a formula."""

    full: Header  # type: ignore[assignment]


class Shipping(Section):
    distances: Any = None
    region_factors: Any = None
    within: GroupHeader = None
    max_distance: Distance = None
    limit: Annotated[float | None, BeforeValidator(SHIPPING_LIMIT.read)] = None


class MapSettings(Section):
    boundaries: Any = None


class RuleSettings(Section):
    region: Annotated[str, BeforeValidator(lambda v: region_name(v) if isinstance(v, str | float) else v)]
    status: Number
    at_least: Count | None = None
    at_most: Count | None = None
