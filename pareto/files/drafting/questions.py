"""What `init` asks where a table's evidence is too weak for a guess."""

from collections.abc import Iterable, Mapping, Sequence
from textwrap import shorten
from typing import Any, NamedTuple

from pareto.errors import InputError

MOST_CANDIDATES = 40
VALUES_SHOWN = 4


class Reply(NamedTuple):
    """One possible answer."""

    label: str
    values: Sequence[str]
    """Some of its cells, by which the user can tell what it is."""
    options: Mapping[str, Any]
    """The keywords of `init` that give this answer."""
    is_likely: bool = False

    def __str__(self) -> str:
        shown = [shorten(value, 30, placeholder="…") for value in self.values[:VALUES_SHOWN]]
        more = ["…"] if len(self.values) > VALUES_SHOWN else []
        separator = "; " if any("," in value for value in shown) else ", "
        return f"{self.label}: {separator.join([*shown, *more])}" if shown else self.label


class Question(InputError):
    """A choice that only the user can make. `takes_several` says that candidates may be chosen together."""

    def __init__(self, text: str, candidates: Sequence[Reply] = (), takes_several: bool = False) -> None:
        self.text, self.takes_several = text, takes_several
        self.candidates = sorted(candidates, key=lambda candidate: not candidate.is_likely)[:MOST_CANDIDATES]
        self.candidates.sort(key=list(candidates).index)
        lines = [f"  {candidate}  ({_keywords(candidate.options)})" for candidate in self.candidates]
        super().__init__("\n".join([text, *lines]))

    @property
    def likeliest(self) -> dict[str, Any]:
        """The keywords to start from: those of the likely candidates, or else of the first."""
        likely = [candidate for candidate in self.candidates if candidate.is_likely] or self.candidates[:1]
        return merged(candidate.options for candidate in (likely if self.takes_several else likely[:1]))


class MissingPrices(InputError):
    """Some components have a price and others none. Any price that was assumed would decide who is hired."""

    def __init__(self, components: Sequence[str]) -> None:
        self.components = components
        self.text = f"No price is given for {', '.join(components)}. Either every component has a price, or none has."
        super().__init__(f"{self.text} Add the rest to `prices`.")


def merged(answers: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Return the keywords of several answers. Lists are joined, also within a mapping such as `select`."""
    options: dict[str, Any] = {}
    for keyword, value in (item for answer in answers for item in answer.items()):
        if isinstance(value, list):
            value = list(dict.fromkeys([*(options.get(keyword) or ()), *value]))
        elif isinstance(value, Mapping):
            value = merged([options.get(keyword) or {}, value])
        options[keyword] = value
    return options


def _keywords(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{keyword}={value!r}" for keyword, value in options.items())
