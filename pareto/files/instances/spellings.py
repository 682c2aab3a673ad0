"""Finds names of regions or groups that are probably one, spelled in two ways."""

import re
import unicodedata
from collections.abc import Iterable


def spelled_twice(names: Iterable[str], kind: str) -> list[str]:
    """Return a sentence for each such pair. `kind` is what they name, such as "regions"."""
    first: dict[str, str] = {}
    sentences = []
    for name in sorted(names):
        other = first.setdefault(_loosely(name), name)
        if other != name:
            sentences.append(f"{other!r} and {name!r} count as two {kind}; spell them alike if they are one.")
    return sentences


def _loosely(name: str) -> str:
    """Return a name without its case, accents, spaces, leading zeros, and punctuation other than inside a number."""
    plain = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    return re.sub(r"(?<!\d)[\W_]|[\W_](?!\d)", "", plain.casefold().replace("&", "and")).lstrip("0")
