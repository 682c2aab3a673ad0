"""The options of `init`, the questions that ask for missing ones, and the state of a draft while it is made."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from textwrap import shorten
from typing import Any, NamedTuple

from pareto.errors import InputError
from pareto.files.instances.doubts import some_names
from pareto.files.tables.reshaping import IDENTITY

Options = dict[str, Any]
"""Keywords of `init`. Headers are in lists, and `components` maps what is held to its need, or to None."""

ASK_HELD, ASK_NEED = "<HELD>", "<NEED>"
"""In `components`, these stand for a column and a need that are still to be chosen."""
NONE = "none"
"""As the value of an option that names a column, this says that there is no such column."""
VALUES_SHOWN = 4


class Blank(NamedTuple):
    """A placeholder in a reply's options, such as <NORM>. The user types its value, or picks one of `values`."""

    placeholder: str
    prompt: str
    values: Mapping[str, str] = {}
    """Each possible value, with its description."""
    is_number: bool = False

    def filled(self, options: Any, value: str) -> Any:
        """Return options, or a part of them, with this value in place of the placeholder."""
        if isinstance(options, dict):
            return {key: self.filled(item, value) for key, item in options.items()}
        if isinstance(options, list):
            return [self.filled(item, value) for item in options]
        return options.replace(self.placeholder, value) if isinstance(options, str) else options


class Reply(NamedTuple):
    """One possible answer, and the options that give it. A reply with no options ends the draft."""

    group: str
    label: str
    options: Options
    is_suggested: bool = False
    blanks: Sequence[Blank] = ()


class Question(InputError):
    """A choice that only the user can make. `known` holds the options that are given or settled so far."""

    def __init__(
        self, text: str, choices: Sequence[Reply] = (), known: Options | None = None, *, takes_several: bool = False
    ) -> None:
        groups = list(dict.fromkeys(choice.group for choice in sorted(choices, key=lambda c: not c.is_suggested)))
        self.choices = sorted(choices, key=lambda choice: groups.index(choice.group))
        self.text, self.known, self.takes_several = text, known or {}, takes_several
        keywords = (", ".join(f"{key}={value!r}" for key, value in choice.options.items()) for choice in self.choices)
        lines = [f"  {c.group}: {c.label}  ({words})" for c, words in zip(self.choices, keywords, strict=True) if words]
        super().__init__("\n".join([text, *lines]))

    @property
    def suggested(self) -> list[Reply]:
        suggested = [choice for choice in self.choices if choice.is_suggested]
        return suggested if self.takes_several else suggested[:1]

    def answered(self, answers: Iterable[Options]) -> Options:
        """Return the known options together with those of the chosen answers."""
        chosen = _merged(answers)
        return self.known | {
            key: {**self.known[key], **value} if isinstance(value, dict) else value for key, value in chosen.items()
        }


def _merged(answers: Iterable[Mapping[str, Any]]) -> Options:
    """Join the lists of several answers, also within a mapping such as `select`."""
    options: Options = {}
    for key, value in (item for answer in answers for item in answer.items()):
        if isinstance(value, list):
            value = list(dict.fromkeys([*options.get(key, ()), *value]))
        elif isinstance(value, dict):
            value = _merged([options.get(key, {}), value])
        options[key] = value
    return options


@dataclass
class DraftState:
    """The options that are settled, the keys of instance.toml that follow from them, and what `init` reports."""

    options: Options
    top: dict[str, Any] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    """By role, as in `[columns]`."""
    select: dict[str, list[str]] = field(default_factory=dict)
    skip: dict[str, list[str]] = field(default_factory=dict)
    full_strengths: dict[str, Any] = field(default_factory=dict)
    components: dict[str, dict[str, Any]] = field(default_factory=dict)
    cost: str = "strongest"
    scoring: str = "weakest"
    findings: list[tuple[str, str]] = field(default_factory=list)
    """Each line of the report, as a topic and a text."""

    @property
    def identity(self) -> dict[str, str]:
        """The headers that say which unit a row belongs to, by role."""
        return {role: self.headers[role] for role in IDENTITY if role in self.headers}

    def skipping(self, header: str, values: Sequence[str]) -> Options:
        """Return the answer that also leaves out the rows with these values."""
        return {"skip": {header: [*self.options["skip"].get(header, ()), *values]}}

    def report(self, topic: str, text: str) -> None:
        self.findings.append((topic, text))

    def question(self, text: str, choices: Sequence[Reply], *, takes_several: bool = False) -> Question:
        return Question(text, choices, self.options, takes_several=takes_several)


def quoted(texts: Collection[str], most: int = VALUES_SHOWN) -> str:
    return some_names([f'"{text}"' for text in texts], most)


def few_of(values: Sequence[str], most: int = VALUES_SHOWN) -> str:
    """Return the first few values, shortened for a line of a list."""
    rounded = (f"{float(value):.6g}" if re.fullmatch(r"-?\d+\.\d{7,}", value) else value for value in values[:most])
    shown = [shorten(value[:200], 30, placeholder="…") for value in rounded] + ["…"] * (len(values) > most)
    return ("; " if any("," in value for value in shown) else ", ").join(shown)
