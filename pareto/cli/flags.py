"""Messages name an option by its Python keyword, in backticks. Here that becomes the command line's flag."""

import ast
import re
from collections.abc import Mapping
from typing import Any

from pareto.report.words import shell_word

KEYWORD = re.compile(r"`(\w+)(?:=([^`]+))?`")


def flags_of(command: Any) -> dict[str, str]:
    """Return a command's flags by their keywords. A flag that may be repeated is a plural in Python."""
    flags = {}
    for option in command.params:
        flag = option.opts[0]
        if flag.startswith("--"):
            flags[option.name] = flag
            if option.multiple and not option.name.endswith("s"):
                flags[f"{option.name}s"] = flag
    return flags


def with_flags(message: str, flags: Mapping[str, str]) -> str:
    """Write `time_limit` as --time-limit, and `solver="highs"` as --solver highs. Other names stay as they are."""

    def as_typed(found: re.Match[str]) -> str:
        keyword, written = found.groups()
        if keyword not in flags:
            return found[0]
        if written is None:
            return flags[keyword]
        try:
            return with_value(flags[keyword], ast.literal_eval(written))
        except (ValueError, SyntaxError):
            return f"{flags[keyword]} {written}"

    return KEYWORD.sub(as_typed, message)


def with_value(flag: str, value: Any) -> str:
    if value is True:
        return flag
    if isinstance(value, dict):
        value = [f"{name}={_as_in_toml(setting)}" for name, setting in value.items()]
    values = value if isinstance(value, list | tuple) else [value]
    return " ".join(f"{flag} {shell_word(str(each))}" for each in values)


def _as_in_toml(setting: Any) -> str:
    return str(setting).lower() if setting is None or isinstance(setting, bool) else str(setting)
