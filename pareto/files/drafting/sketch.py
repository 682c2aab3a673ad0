"""What the user says of a table, and what is made of it on the way to a draft."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Wishes:
    """What the user says of the table, which counts for more than any guess."""

    unit: Sequence[str] = ()
    headers: Mapping[str, str] = field(default_factory=dict)
    """By role, as in `[columns]`."""
    components: Mapping[str, str | float | None] = field(default_factory=dict)
    fractional: Sequence[str] = ()
    select: Mapping[str, Sequence[str]] = field(default_factory=dict)
    combine: str | None = None
    prices: Mapping[str, float] = field(default_factory=dict)
    cost: str | None = None
    scoring: str | None = None


@dataclass
class Guess:
    """One line of what `init` prints."""

    topic: str
    finding: str
    option: str = ""
    """The keyword that corrects it."""


@dataclass
class Sketch:
    """A draft in the making: keys of instance.toml, and each guess that went into them."""

    top: dict[str, Any] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    select: dict[str, list[str]] = field(default_factory=dict)
    skip: dict[str, list[str]] = field(default_factory=dict)
    full_strengths: dict[str, Any] = field(default_factory=dict)
    components: dict[str, dict[str, Any]] = field(default_factory=dict)
    cost: str = "strongest"
    scoring: str = "weakest"
    guesses: list[Guess] = field(default_factory=list)

    def say(self, topic: str, finding: str, option: str = "") -> None:
        self.guesses.append(Guess(topic, finding, option))


def quoted(texts: Collection[str], most: int = 4) -> str:
    shown = [f'"{text}"' for text in list(texts)[:most]]
    return ", ".join(shown) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")
