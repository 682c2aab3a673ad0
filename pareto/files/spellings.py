"""Finds names that are probably one, spelled in two ways."""

import re
import unicodedata
from collections.abc import Iterable

_ACCENTS = re.compile("[\u0300-\u036f]")
"""Those of Latin, Greek and Cyrillic. The marks of other scripts are vowels and tones, and tell words apart."""


def spelled_twice(names: Iterable[str], kind: str) -> list[str]:
    """Return a sentence for each such pair. `kind` is what they name, such as "regions"."""
    first: dict[str, str] = {}
    sentences = []
    for name in sorted(names):
        other = first.setdefault(loosely(name), name)
        if other != name:
            sentences.append(f"{other!r} and {name!r} count as two {kind}; spell them alike if they are one.")
    return sentences


def loosely(name: str) -> str:
    """Return a name without its case, accents, spaces, leading zeros, and punctuation other than inside a number."""
    plain = unaccented(name).casefold().replace("&", "and")
    return re.sub(r"(?<!\d)[\W_]|[\W_](?!\d)", lambda found: found[0] * _is_mark(found[0]), plain).lstrip("0")


def unaccented(text: str) -> str:
    return unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFKD", text)))


def pieces(text: str) -> list[str]:
    """Return the runs of letters and digits. A regular expression's \\w would break them at each combining mark."""
    return "".join(char if char.isalnum() or _is_mark(char) else " " for char in text).split()


def _is_mark(char: str) -> bool:
    return unicodedata.category(char).startswith("M")
