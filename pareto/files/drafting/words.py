"""Splits a header into words, in the form in which the vocabulary knows them."""

import re
from functools import lru_cache

from pareto.files.spellings import pieces, unaccented
from pareto.files.tables.numerals import without_marks

_PHRASES: set[tuple[str, ...]] = set()
"""Those of every `WordSet`. A phrase is one word, so that "in post" is not taken for "post"."""
_SIGNS = {"%": " percent ", "$": " money ", "€": " money ", "£": " money ", "₹": " money ", "#": " number ", "_": " "}
_TAG = re.compile(r"\[[A-Z]\d?(?:\s*[-+–=]\s*[A-Z]\d?)*\]|\((?![MF]\))[A-Z](?:\s*[-+–=/]\s*[A-Z])*\)")
"""A letter by which a table's formulas name a column, as in "[S] Sanctioned" and "Vacant (S-P)". M and F are sexes."""
_CAPITALS = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z]{2})")
_CAPITALS_PLURAL = re.compile(r"(?<=[A-Z]{2})s\b")
_GLUED_WORD = re.compile(r"(?<=[a-z]{4})(?<!fore|nach|post)(?:name|code)\b|(?<=unit|riod|tion|lity)id\b")
_GLUED_DIGIT = re.compile(r"(?<=[a-z]{2}[dt])\d\b|(?<=need)\d\b")
"""A footnote mark that has lost its raised type, as in "Required1"."""
_GERMAN = re.compile(
    r"\b(soll|ist|plan)(?=starke|bestand|stelle|betten|besetzung|personal|wert|zahl|vz|vk|kraft)"
    r"|(?<=\w{4})(soll|bedarf|bestand|starke|anzahl|quote|kosten|nummer)\b"
)
_KEPT_PLURALS = {"days", "gps", "anos", "dias", "jours", "mois", "ranks", "status"}


class WordSet:
    """A set of words. A star stands for any letters, and an underscore joins the words of a phrase."""

    def __init__(self, text: str) -> None:
        self._entries = text.split()
        phrases = [tuple(map(singular, entry.split("_"))) for entry in self._entries]
        _PHRASES.update(phrase for phrase in phrases if len(phrase) > 1)
        self._pattern = re.compile("|".join("_".join(phrase).replace("*", r"[^\W_]*") for phrase in phrases))

    def __contains__(self, word: str) -> bool:
        return bool(self._pattern.fullmatch(word))

    def __or__(self, other: "WordSet") -> "WordSet":
        return WordSet(" ".join(self._entries + other._entries))

    def are_in(self, text: str) -> bool:
        return any(word in self for word in words_of(text))


@lru_cache(maxsize=10_000)
def words_of(text: str) -> tuple[str, ...]:
    """Split text such as "numBikes_in_service (FTE)*" into words in lower case, with no accents and no plural s."""
    plain = _TAG.sub(" ", without_marks(text))
    plain = _CAPITALS_PLURAL.sub("", plain)
    plain = _CAPITALS.sub(" ", plain)
    plain = unaccented(plain).casefold().translate(str.maketrans(_SIGNS))
    plain = _GLUED_DIGIT.sub("", plain)
    for compound in (_GERMAN, _GLUED_WORD):
        plain = compound.sub(r" \g<0> ", plain)
    words = [singular(word) for word in pieces(plain)]
    for size in (4, 3, 2):
        for at in range(len(words) - size + 1):
            if tuple(words[at : at + size]) in _PHRASES:
                words[at : at + size] = ["_".join(words[at : at + size])]
    return tuple(words)


def singular(word: str) -> str:
    if len(word) > 4 and word.endswith("ies"):
        return f"{word[:-3]}y"
    is_plural = len(word) > 3 and word.endswith("s") and not word.endswith("ss") and word not in _KEPT_PLURALS
    return word[:-1] if is_plural else word


def names_events(word: str) -> bool:
    """Whether a plural ends as those of actions do, such as "vaccinations" and "nacimientos"."""
    return word.endswith(("ions", "ments", "ings", "ances", "ences", "als", "ures", "iones", "entos", "oes", "ados"))


def root(word: str) -> str:
    """Return a word without an ending for gender or number, so that "agente" and "agenti" are one."""
    return re.sub(r"(?<=[a-z]{3})(?:en|[aeio])$", "", word)
