"""What calamine does not tell of an xlsx workbook, from its XML: also the formulas that have no saved value."""

import re
from collections.abc import Iterator
from functools import cached_property
from html import unescape

from pareto.files.tables.excel import Package, Place, SheetDetails, check_extent, column_letters, telling_patterns
from pareto.files.tables.grids import UNSAVED
from pareto.files.tables.superscripts import Runs

_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*[^/>])>")
_PLACE = re.compile(rb"""\sr=["']([A-Z]+)(\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?:\s[^>]*)?>([^<]+)")
_CELL_END = re.compile(rb"</(?:\w+:)?c>")
_STRING_NUMBER = re.compile(rb"""\st=["']s["'][^<]*<(?:\w+:)?v>(\d+)<""")
_RUN = re.compile(rb"<(?:\w+:)?(r|rPh)[\s>]")
_RUN_TEXT = re.compile(rb"<(?:\w+:)?t(?:\s[^>]*)?>([^<]+)")
_RAISED = re.compile(rb"""val=["']superscript""")


class Xlsx:
    def __init__(self, package: Package) -> None:
        self._package = package
        self._book = package.tree("xl/workbook.xml")

    def details(self, title: str, source: str) -> SheetDetails:
        sheet = next(sheet for sheet in self._book.iterfind(".//{*}sheet") if sheet.get("name") == title)
        link = next(value for name, value in sheet.items() if name.endswith("}id"))
        xml = _with_places(self._package.linked("workbook.xml", link))
        _check_extent(xml, source)
        errors = dict([*_errors(xml), *self._unsaved(xml)])
        return SheetDetails(dict(self._formats(xml)), errors, dict(self._superscripts(xml)))

    @cached_property
    def _patterns(self) -> dict[int, str]:
        if "xl/styles.xml" not in self._package:
            return {}
        styles = self._package.tree("xl/styles.xml")
        formats = styles.iterfind("{*}numFmts/{*}numFmt")
        own = {int(item.attrib["numFmtId"]): item.attrib["formatCode"] for item in formats}
        return telling_patterns(own, [int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf")])

    @cached_property
    def _raised_strings(self) -> dict[int, Runs]:
        """The shared strings that have a superscript, by their number."""
        xml = self._package.read("xl/sharedStrings.xml") if "xl/sharedStrings.xml" in self._package else b""
        strings = re.split(rb"<(?:\w+:)?si[\s/>]", xml)[1:] if _RAISED.search(xml) else []
        return {number: _runs(string) for number, string in enumerate(strings) if _RAISED.search(string)}

    def _formats(self, xml: bytes) -> Iterator[tuple[Place, str]]:
        styles = "|".join(map(str, self._patterns)).encode()
        for found in re.finditer(rb"""s=["'](%b)["']""" % styles, xml) if styles else ():
            if tag := _tag_around(xml, found.start()):
                yield _place(tag), self._patterns[int(found[1])]

    def _superscripts(self, xml: bytes) -> Iterator[tuple[Place, Runs]]:
        for found in _STRING_NUMBER.finditer(xml) if self._raised_strings else ():
            if (runs := self._raised_strings.get(int(found[1]))) and (tag := _tag_around(xml, found.start())):
                yield _place(tag), runs
        for cell in _CELL_END.split(xml) if _RAISED.search(xml) else ():
            if _RAISED.search(cell) and (tags := list(_CELL.finditer(cell))):
                yield _place(tags[-1]), _runs(cell[tags[-1].end() :])

    def _unsaved(self, xml: bytes) -> list[tuple[Place, str]]:
        """Return the formulas that no spreadsheet has worked out."""
        formulas = []
        for found in _FORMULA.finditer(xml) if b"f>" in xml or b"<f " in xml else ():
            if tag := _tag_around(xml, found.start() - 1):
                formulas.append((tag, _saved_value(xml, tag)))
        # Some libraries save 0 for every formula, and ask the spreadsheet to work them out when it opens the file.
        asks = any(item.get("fullCalcOnLoad") in ("1", "true") for item in self._book.iterfind("{*}calcPr"))
        only_zeros = asks and all(value in ("", "0") for _, value in formulas)
        is_text = re.compile(rb"""\st=["']str["']""").search
        unsaved = (tag for tag, value in formulas if (only_zeros and value) or not (value or is_text(tag[1])))
        return [(_place(tag), UNSAVED) for tag in unsaved]


def _runs(string: bytes) -> Runs:
    """Return the runs of a rich text, without its phonetic guides."""
    pieces = [b"r", *_RUN.split(string)]
    runs = [xml for kind, xml in zip(pieces[::2], pieces[1::2], strict=True) if kind == b"r"]
    return [(unescape(text.decode()), bool(_RAISED.search(xml))) for xml in runs for text in _RUN_TEXT.findall(xml)]


def _errors(xml: bytes) -> Iterator[tuple[Place, str]]:
    for found in re.finditer(rb"""t=["']e["']""", xml):
        if tag := _tag_around(xml, found.start()):
            yield _place(tag), _saved_value(xml, tag) or "#N/A"


def _tag_around(xml: bytes, at: int) -> re.Match[bytes] | None:
    """Return the opening tag of the cell that the byte `at` is in, or comes right after."""
    tag = _CELL.match(xml, xml.rfind(b"<", 0, at))
    return tag if tag and not xml[tag.end() : at].strip() else None


def _saved_value(xml: bytes, tag: re.Match[bytes]) -> str:
    end = _CELL_END.search(xml, tag.end())
    value = _VALUE.search(xml, tag.end(), end.start()) if end else None
    return value[1].decode().strip() if value else ""


def _place(tag: re.Match[bytes]) -> Place:
    place = _PLACE.search(tag[1])
    if place is None:
        raise ValueError("a cell does not say where it is")
    return int(place[2]) - 1, _column_count(place[1]) - 1


def _column_count(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _with_places(xml: bytes) -> bytes:
    """Return the XML with every cell's place spelled out. The format lets a cell simply follow the one before."""
    if 0 < xml.count(b"<c r=") == xml.count(b"<c ") and b"<c>" not in xml:
        return xml
    row = column = 0

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        given = re.search(rb"""\sr=["']([A-Z]*)(\d+)""", tag[0])
        if tag[2] == b"row":
            row, column = int(given[2]) if given else row + 1, 0
            return tag[0]
        column = _column_count(given[1]) if given else column + 1
        return tag[0] if given else b'%b r="%b%d"%b' % (tag[1], column_letters(column).encode(), row, tag[3])

    return re.sub(rb"(<(?:\w+:)?(row|c))((?:[\s/][^>]*)?>)", placed, xml)


def _check_extent(xml: bytes, source: str) -> None:
    # Listing a sheet's cells is slow, and 26 columns of under a million rows are within the limit.
    if not re.search(rb"""r=["'](?:[A-Z]{2}|[A-Z]?\d{7})""", xml):
        return
    places = _PLACE.findall(b"".join(_CELL.findall(xml)))
    width = max(map(_column_count, {letters for letters, _ in places}), default=0)
    height = max(map(int, {digits for _, digits in places}), default=0)
    check_extent(height, width, source)
