"""Splits the words of an LP file into numbers, names and signs.

Dialects disagree where spaces are left out: to Gurobi `3x` and `a-b` are names, and to CPLEX they are arithmetic.
The rest of the file decides here, and a word that could be either is refused.
"""

import re
from collections.abc import Iterable
from functools import cached_property
from math import isfinite

from pareto.files.expressions import NUMBER

Token = str | float
"""A number, a sign of the format, or a name. The comparisons are "<", ">" and "="."""

SIGNED_NUMBER = re.compile(rf"([-+]?)({NUMBER.pattern})")
PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.]*(?:\[[\w.,]*\]|\([\w.,]*\))?")
SPELLINGS = {
    **dict.fromkeys(("<=", "=<", "≤", "<"), "<"),
    **dict.fromkeys((">=", "=>", "≥", ">"), ">"),
    **dict.fromkeys(("==", "="), "="),
    "->": "->",
    **dict.fromkeys(("-", "−", "–"), "-"),
    **dict.fromkeys(("*", "×", "·"), "*"),
    **{sign: sign for sign in "+^/[]:"},
}
SIGNS = frozenset(SPELLINGS.values())
SIGN = re.compile("|".join(map(re.escape, sorted(SPELLINGS, key=len, reverse=True))))
ENDS_A_NAME = frozenset("+*×·^<>=≤≥:]−")
INSIDE_A_NAME = re.compile(r"[-–/]")
BRACKETED = re.compile(r"\[.*\]|\(.*\)")
CALL = re.compile(r"(?:abs|min|max|exp|log|ln|sqrt|sum|sin|cos)\((.*)\)", re.IGNORECASE)
NOT_FINITE = ("inf", "infinity", "nan")
SHORT_NUMBER = 7
"""Longer numbers seldom come again, and remembering them would double the memory that a large file needs."""


class UnclearWordError(Exception):
    """A word cannot be read. The message says why, and what to write."""


class Words(dict[str, tuple[Token, ...]]):
    """The tokens of each word, worked out when it is first met."""

    def __init__(self, lines: list[str], declared: Iterable[str], *, spaced: bool) -> None:
        """`declared` words are names whatever they look like. A `spaced` file's writer never leaves out a space."""
        super().__init__({word: (word,) for word in declared if word not in SPELLINGS and not NUMBER.fullmatch(word)})
        self._lines, self._spaced = lines, spaced
        self.update({spelling: (sign,) for spelling, sign in SPELLINGS.items()})

    def __missing__(self, word: str) -> tuple[Token, ...]:
        tokens: tuple[Token, ...]
        if word[-1] == ":" and word.count(":") == 1 and not SIGN.match(word):
            return word[:-1], ":"
        if PLAIN_NAME.fullmatch(word) and not (word[-1] == ")" and CALL.fullmatch(word)):
            tokens = (word,)
        elif number := SIGNED_NUMBER.fullmatch(word):
            tokens = (number[1], _number(number[2])) if number[1] else (_number(word),)
            if len(word) > SHORT_NUMBER:
                return tokens
        elif self._spaced and self._is_odd_name(word):
            tokens = (word,)
        else:
            tokens = tuple(self._split(word))
        self[word] = tokens
        return tokens

    @cached_property
    def _names(self) -> set[str]:
        """The words that stand somewhere on their own, or between signs that no name may hold."""
        words = {word for line in self._lines for word in line.split() if word[-1] != ":"}
        pieces = {piece.lstrip("-") for word in words for piece in re.split(r"[+<>=:^*]", word)}
        return {piece for piece in pieces if piece and not NUMBER.match(piece)}

    def _is_odd_name(self, word: str) -> bool:
        """Tell whether a word such as `2nd_shift` or `A->B` is made of nothing that the file uses on its own."""
        if SIGN.match(word) or any(sign in BRACKETED.sub("", word) for sign in "*×·^:=]"):
            return False
        pieces = {NUMBER.sub("", piece, count=1) if NUMBER.match(piece) else piece for piece in SIGN.split(word)}
        return any(char.isalpha() or char == "_" for char in word) and not pieces & self._whole_words

    @cached_property
    def _whole_words(self) -> set[str]:
        return {word for line in self._lines for word in line.split()}

    def _split(self, word: str) -> Iterable[Token]:
        at = 0
        while at < len(word):
            if sign := SIGN.match(word, at):
                yield SPELLINGS[sign[0]]
                at = sign.end()
            elif number := NUMBER.match(word, at):
                yield _number(number[0])
                at = number.end()
                glued = "" if SIGN.match(word, at) else word[at : _end_of_name(word, at)]
                if glued and not (glued[0].isalpha() or glued[0] == "_"):
                    raise UnclearWordError(
                        f"{word!r} is not a number; write digits and a decimal point only, as 1250.5"
                    )
                if glued and glued not in self._names:
                    raise UnclearWordError(
                        f"{word!r} could be a name or a multiple of {glued}; put a space after the number, or begin "
                        "the name with a letter"
                    )
            else:
                name = word[at : _end_of_name(word, at)]
                self._require_name(name)
                yield name
                at += len(name)

    def _require_name(self, name: str) -> None:
        bare = BRACKETED.sub("", name)
        if name[0] == "(" or "(" in bare or ")" in bare:
            raise UnclearWordError(f"LP format has no round brackets, as in {name!r}; multiply them out")
        if bare[-1:] in ("²", "³", ";", ","):
            raise UnclearWordError(f"{name!r} ends in {bare[-1]!r}, which LP format does not have; remove it")
        if (call := CALL.fullmatch(name)) and self._names & set(re.split(r"[-+,]", call[1])):
            raise UnclearWordError(f"{name!r} is a function, which a row cannot hold; put it under General Constraints")
        if INSIDE_A_NAME.search(bare) and self._names & set(INSIDE_A_NAME.split(name)):
            raise UnclearWordError(
                f"{name!r} could be one name or arithmetic; put spaces around a minus sign, write a division as a "
                "coefficient, or use _ in the name"
            )


def _end_of_name(word: str, start: int) -> int:
    """Return where the name that begins at `start` ends. Inside its own brackets it may hold anything."""
    depth = 0
    for at in range(start, len(word)):
        char = word[at]
        if char in "[(":
            depth += 1
        elif depth and char in "])":
            depth -= 1
        elif not depth and (char in ENDS_A_NAME or word.startswith("->", at)):
            return at
    return len(word)


def _number(word: str) -> float:
    if not isfinite(value := float(word)):
        raise UnclearWordError(f"{word} is too large a number; write inf for no limit")
    return value
