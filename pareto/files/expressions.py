"""Parses a linear expression of known names, such as `co2 + 25 ch4 - 3` or `Pupils / 30`.

Names may hold signs, brackets and spaces, so only the known names can tell where one ends. The longest wins.
"""

import re
from collections import defaultdict
from collections.abc import Set
from math import inf

NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
NO_SIGN = re.compile(r"[^-+−–\s]|$")
FACTOR = re.compile(rf"({NUMBER.pattern})\s*(?:[*×·]\s*(?=[^-+−–\s]))?")
ENDING = re.compile(rf"(?:\s*(?P<operator>[*×·/])\s*(?P<number>{NUMBER.pattern}))?\s*(?=[-+−–]|$)")
"""What may follow a name or a constant: a factor or a divisor, and then the next term or the end."""
NEXT_TERM = re.compile(r"\s[-+−–]|\+")
CONSTANT = ""
"""The name under which the constant is kept."""


class UnknownTermError(Exception):
    """A term has no known name. The argument is the text in the name's place."""


def terms_of(text: str, known: Set[str]) -> dict[str, float]:
    """Return the coefficient of each name."""
    longest = max(map(len, known), default=0)
    terms: dict[str, float] = defaultdict(float)
    at = 0
    while at < len(text):
        start = next(NO_SIGN.finditer(text, at)).start()
        coefficient = (-1.0) ** sum(text.count(minus, at, start) for minus in "-−–")
        name, factor = _name_at(text, start, known, longest), FACTOR.match(text, start)
        if factor and not name:
            coefficient, start = coefficient * float(factor[1]), factor.end()
            name = _name_at(text, start, known, longest)
        ending = ENDING.match(text, start + len(name))
        if not ending or not (name or factor):
            raise UnknownTermError(NEXT_TERM.split(text[start:])[0].strip())
        terms[name] += coefficient * _multiplier(ending)
        at = ending.end()
    return terms


def _name_at(text: str, start: int, known: Set[str], longest: int) -> str:
    ends = range(min(start + longest, len(text)), start, -1)
    return next((text[start:end] for end in ends if text[start:end] in known and ENDING.match(text, end)), CONSTANT)


def _multiplier(ending: re.Match[str]) -> float:
    number = float(ending["number"] or 1)
    if ending["operator"] != "/":
        return number
    return 1 / number if number else inf
