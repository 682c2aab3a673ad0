"""Changes to an instance's settings: values by their dotted keys, where None takes a key away."""

import datetime
import json
import os
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import Any

from pareto.choices import Changes
from pareto.errors import InputError
from pareto.files.instances.writer import toml_key, toml_value
from pareto.rebalancing.model.limits import LIMITS

PATH_KEYS = ("units", "full_strengths.table", "shipping.distances", "shipping.region_factors", "map.boundaries")
NONE = "none"
"""How None is typed, since TOML has no word for it."""

# A name may go without the quotes that TOML asks for, since a shell takes them off.
_PART = r"""\s*(?:"(?:[^"\\]|\\.)*"|'[^']*'|[^.="'\s][^.=]*+)\s*"""
_KEY = rf"{_PART}(?:\.{_PART})*"


def parts_of(key: str) -> tuple[str, ...]:
    if isinstance(key, str) and re.fullmatch(_KEY, key):
        parts = [part.strip() for part in re.findall(_PART, key)]
        with suppress(ValueError):
            return tuple(_toml(part) if part[0] in "\"'" else part for part in parts)
    raise InputError(f'`changes` has the key {key!r}; write names with dots between, as in components."Dr. posts".full')


def dotted(parts: Iterable[str]) -> str:
    return ".".join(map(toml_key, parts))


def read_assignments(texts: Iterable[str]) -> dict[str, Any]:
    """Read each KEY=VALUE, where the value is TOML, or else text as it stands."""
    pairs = []
    for text in texts:
        found = re.fullmatch(rf"({_KEY})=(.*)", text, re.DOTALL)
        if not found:
            raise InputError(f"`changes` is {text!r}; write KEY=VALUE, such as limits.closures=0")
        pairs.append((found[1], _typed_value(found[2].strip())))
    return _normalised(pairs)


def assignment(key: str, value: Any) -> str:
    """Return the KEY=VALUE that `read_assignments` reads as this change."""
    return f"{key}={as_typed(value)}"


def as_typed(value: Any) -> str:
    return NONE if value is None else toml_value(value)


def normalised(changes: Changes | None) -> dict[str, Any]:
    """Return changes in the one spelling in which they are applied, recorded and compared."""
    if changes is not None and not isinstance(changes, Mapping):
        raise InputError(f'`changes` is {changes!r}; give values by their keys, such as {{"limits.closures": 0}}')
    return _normalised((changes or {}).items())


def shareable(changes: Changes) -> dict[str, Any]:
    """Return changes as results record them. People mail those files, so no path in them may be absolute."""

    def shortened(key: str, path: Path) -> str:
        path = from_here(path)
        return path.name if path.is_absolute() else path.as_posix()

    return with_paths(changes, shortened)


def from_here(path: Path) -> Path:
    """Return a path relative to the current folder, if it starts with that folder."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def with_paths(changes: Changes, replaced: Callable[[str, Path], str], prefix: str = "") -> dict[str, Any]:
    """Return changes in which each path is `replaced`, given its dotted key. A path may lie inside a table."""

    def new_value(key: str, value: Any) -> Any:
        if key in PATH_KEYS and isinstance(value, str):
            return replaced(key, Path(value))
        return with_paths(value, replaced, f"{key}.") if isinstance(value, dict) else value

    return {name: new_value(prefix + name, value) for name, value in changes.items()}


def _normalised(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for given_key, given in pairs:
        key = dotted(parts_of(given_key))
        try:
            value = _normal_value(key, json.loads(json.dumps(given, default=_plain)))
        except (TypeError, ValueError) as error:
            raise InputError(f"`changes` {key}: {error}") from None
        if key in changes and changes[key] != value:
            raise InputError(f"`changes` {key}: it is both {as_typed(changes[key])} and {as_typed(value)}; give one")
        changes[key] = value
    return with_paths(changes, lambda _, path: str(path.absolute()))


def _normal_value(key: str, value: Any) -> Any:
    if key in LIMITS:
        return LIMITS[key].read(value)
    if value == inf:
        return "inf"  # run.json would hold null, which takes the key away
    if isinstance(value, dict):
        return {name: _normal_value(f"{key}.{name}", item) for name, item in value.items()}
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike | datetime.date | datetime.time):
        return str(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise ValueError(f"a {type(value).__name__} cannot be recorded; give it to `load` under its own keyword")


def _typed_value(text: str) -> Any:
    try:
        return _toml(text)
    except (ValueError, RecursionError):
        return None if text == NONE else text


def _toml(text: str) -> Any:
    (value,) = tomllib.loads(f"value = {text}").values()
    return value
