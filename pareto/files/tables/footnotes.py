"""Footnote marks on headers, names and numbers."""

import re

RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
RAISED_LETTERS = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"
_PLAIN, _HIGH = "0123456789abcdefghijklmnoprstuvwxyz()", f"{RAISED_DIGITS}{RAISED_LETTERS}⁽⁾"

_SYMBOLS = r"[*†‡§¶]+"
_ONE_RAISED = rf"⁽?(?:[{RAISED_DIGITS}]+|(?<![{RAISED_LETTERS}])[{RAISED_LETTERS}])⁾?"
_RAISED = rf"{_ONE_RAISED}(?:[,˒ ]{{1,2}}{_ONE_RAISED})*"
_NOTE = r"[(\[](?i:(?:foot)?notes?)\s*\w{1,2}(?:\s*(?:,|&|and)\s*(?i:note\s*)?\w{1,2})*[)\]]"
# Most other letters stand for a measure or a plural, as in "(m)", "(h)" and "Engine(s)".
_LABEL = r"(?:[1-9]\d?|[a-fpr])"
_BRACKETED = rf"[(\[]{_LABEL}(?:,\s?{_LABEL})*[)\]]"

_INSIDE = re.compile(rf"(?<=\S)(?:{_SYMBOLS}|\s?{_RAISED}|\s?{_NOTE})(?=\s|\)$)")
_AT_THE_END = re.compile(rf"(?:{_SYMBOLS}|{_RAISED}|{_NOTE}|{_BRACKETED})$")
_HALF_BRACKETED = re.compile(rf"(?:(?:(?<=[^\W\d])|(?<=[\s)]))[1-9]\d?|(?<=\s)[a-z]|\*|{_RAISED})\)$")
_POWER = re.compile(r"(?<![^\W\d])(?:[kcdm]?m|к?м|ft|mi|miles?|in|yd)[²³]", re.IGNORECASE)
_ORDINAL = re.compile(r"(?<!\d)\d{1,3}[ᵉᵒᵃ]")
# On a number, two digits in round brackets are more often a second number, as in "18 (24)".
_ON_A_NUMBER = rf"(?:{_SYMBOLS}|{_RAISED})\)?|[#^]|{_NOTE}|\[\d\d\]|[(\[][1-9a-fprPRE](?:,\s?[1-9a-fpr])*[)\]]"
_MARKED_NUMBER = re.compile(
    rf"(?:(?>{_SYMBOLS}|{_RAISED})\s?)?"
    r"(?P<number>[+\-−]?[.,]?\d(?:[\d.,'’ ]*\d)?(?:\s?%)?)"
    rf"(?:,?\s*(?>{_ON_A_NUMBER})|\s+[1-9a-z]\))*"
)
LONGEST = 300
"""Longer text is a sentence, not a header, a name or a number."""


def without_marks(text: str) -> str:
    """Return a header or a name without its footnote marks. One that is nothing but a mark is left as it is."""
    if len(text) > LONGEST:
        return text
    rest = text.strip()
    while mark := _last_mark(rest):
        rest = rest[: mark.start()].rstrip(" ,\n\xa0")
    rest = _INSIDE.sub(lambda mark: mark[0] if _is_meant(mark) else "", rest)
    return rest or text


def unmarked_number(text: str) -> str:
    """Return a number such as "18*" or "1,204 (p)" without its marks, and any other text as it is."""
    found = _MARKED_NUMBER.fullmatch(text) if len(text) <= LONGEST else None
    return found["number"] if found else text


def raised(text: str) -> str:
    """Return text as superscripts, as far as Unicode has them."""
    return text.translate(str.maketrans(_PLAIN, _HIGH))


def lowered(text: str) -> str:
    """Return text with its superscripts as ordinary characters."""
    return text.translate(str.maketrans(_HIGH, _PLAIN))


def _last_mark(text: str) -> re.Match[str] | None:
    mark = _AT_THE_END.search(text)
    if mark is None and text.count(")") > text.count("("):
        return _HALF_BRACKETED.search(text)
    return None if mark and _is_meant(mark) else mark


def _is_meant(mark: re.Match[str]) -> bool:
    """Whether a superscript belongs to its word, as in km² or 2ᵉ."""
    words = (found for pattern in (_POWER, _ORDINAL) for found in pattern.finditer(mark.string))
    return any(word.end() == mark.start() + 1 for word in words)
