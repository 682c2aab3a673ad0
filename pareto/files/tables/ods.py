"""The sheets of an OpenDocument workbook.

Calamine drops this format's merges, errors, hidden sheets and untyped text, and odfpy builds a tree of the whole file.
An XML parser alone takes longer than all the rest of reading, so rows and cells are picked out by pattern.
"""

import re
import zipfile
from collections.abc import Callable, Iterator
from functools import lru_cache
from html import unescape

from pareto import limits
from pareto.files.tables.formatting import Runs, percentage, with_superscripts
from pareto.files.tables.grids import UNSAVED, Cell, Grid, Merge, Row, too_large

_SHEET = re.compile(r"<table:table(\s[^>]*)>")
_ROW = re.compile(r"<table:table-row(\s[^>]*)?>")
_HIDING_STYLE = re.compile(r"""<style:style(\s[^>]*)>\s*<style:table-properties[^>]*table:display=["']false""")
_RAISING_STYLE = re.compile(
    r"""<style:style(\s[^>]*)>\s*<style:text-properties[^>]*style:text-position=["'](?:super|[1-9])"""
)
# The first two forms are an ordinary number and ordinary text, which nearly all cells are.
_CELL = re.compile(
    r"""<table:(?:table-cell(?:\ table:style-name="[^"]*")?\ office:value-type="(?:
        float"\ office:value="([^"]+)"(?:\ calcext:value-type="float")?><text:p>(?!0\d)[^<]*</text:p>
        |string"(?:\ calcext:value-type="string")?><text:p>([^<&]+)</text:p>
    )</table:table-cell>
    |(?:covered-)?table-cell((?:\s+[\w:.-]+=(?:"[^"]*"|'[^']*'))*+)\s*(?:/>|>(.*?)(?:</table:[a-z-]*cell>|\Z)))""",
    re.VERBOSE | re.DOTALL,
)


class OdsBook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._xml = xml = archive.read("content.xml").decode()
        tags = list(_SHEET.finditer(xml))
        hiding = {_attributes(found)["style:name"] for found in _HIDING_STYLE.findall(xml, 0, tags[0].start())}
        self._raising = {_attributes(found)["style:name"] for found in _RAISING_STYLE.findall(xml, 0, tags[0].start())}
        self.visible: dict[str, bool] = {}
        self._spans: dict[str, tuple[int, int]] = {}
        for tag, end in zip(tags, [*(tag.start() for tag in tags[1:]), len(xml)], strict=True):
            attributes = _attributes(tag[1])
            title = attributes["table:name"]
            self.visible[title] = attributes.get("table:style-name") not in hiding
            self._spans[title] = tag.end(), end

    def grid(self, title: str, source: str) -> Grid:
        merges: list[Merge] = []
        spellings: dict[str, str] = {}

        def shown(content: str) -> str:
            return with_superscripts(_runs(content, self._raising), spellings).strip()

        return Grid.of(source, self._rows(title, source, merges, shown), merges=merges, spellings=spellings)

    def _rows(
        self, title: str, source: str, merges: list[Merge], shown: Callable[[str], str]
    ) -> Iterator[tuple[int, Row]]:
        start, end = self._spans[title]
        number = 1
        tag = _ROW.search(self._xml, start, end)
        while tag:
            following = _ROW.search(self._xml, tag.end(), end)
            found = _CELL.findall(self._xml, tag.end(), following.start() if following else end)
            cells = _cells(found, number, source, merges, shown)
            repeats = int(_attributes(tag[1] or "").get("table:number-rows-repeated", 1))
            if cells and (repeats > limits.TABLE_ROWS or repeats * len(cells) > limits.TABLE_CELLS):
                raise too_large(f"{source}, row {number}")
            for offset in range(repeats if cells else 0):
                yield number + offset, cells.copy()
            number += repeats
            tag = following


def _cells(
    found: list[tuple[str, str, str, str]], number: int, source: str, merges: list[Merge], shown: Callable[[str], str]
) -> Row:
    cells: Row = []
    gap = 0  # empty cells count only once something follows them, since a row ends in thousands of them
    for value, text, tag, content in found:
        if (value or text) and not gap:
            cells.append(text or float(value))
            continue
        attributes = _attributes(tag)
        cell = text or (float(value) if value else _value(attributes, content, shown(content) if content else ""))
        repeats = int(attributes.get("table:number-columns-repeated", 1))
        if cell == "":
            gap += repeats
            continue
        column = len(cells) + gap
        if column + repeats > limits.TABLE_COLUMNS:
            raise too_large(f"{source}, row {number}")
        down, across = (int(attributes.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down > 1 or across > 1:
            merges.append(Merge(number, column, number + down - 1, column + across - 1))
        cells += [""] * gap + [cell] * repeats
        gap = 0
    return cells


def _value(attributes: dict[str, str], content: str, shown: str) -> Cell:
    kind = attributes.get("office:value-type")
    if attributes.get("calcext:value-type") == "error":
        return shown or "#N/A"
    if kind == "percentage":
        return percentage(attributes["office:value"])
    if kind in ("float", "currency") and "office:value" in attributes:
        has_leading_zeros = re.fullmatch(r"0\d+", shown)
        return shown if has_leading_zeros else float(attributes["office:value"])
    if kind == "boolean":
        return attributes["office:boolean-value"].title()
    if kind == "date":
        return attributes["office:date-value"].removesuffix("T00:00:00").replace("T", " ")
    if "table:formula" in attributes and kind != "string" and "<text:p" not in content:
        return UNSAVED
    return shown or attributes.get("office:string-value", "")


def _runs(content: str, raising_styles: set[str]) -> Runs:
    """Return what a cell shows, without the comments and drawings that hang on it."""
    content = re.sub(r"<(office:annotation|draw:frame)\b.*?(?:</\1>|\Z)", "", content, flags=re.DOTALL)
    content = re.sub(r"<text:(?:s|tab)(?:\s[^<>]*)?/>", " ", content)
    content = re.sub(r"</text:p>\s*|<text:line-break\s*/>", "\n", content)
    runs = []
    are_high = [False]
    for piece in re.split(r"(<[^<>]*>)", content.strip()):
        if piece.startswith("</text:span"):
            are_high = are_high[:-1] or [False]
        elif piece.startswith("<text:span") and not piece.endswith("/>"):
            are_high.append(are_high[-1] or _attributes(piece).get("text:style-name") in raising_styles)
        elif piece and not piece.startswith("<"):
            runs.append((unescape(piece), are_high[-1]))
    return runs


@lru_cache(maxsize=256)
def _attributes(tag: str) -> dict[str, str]:
    return {name: unescape(value[1:-1]) for name, value in re.findall(r"""\s([\w:.-]+)=("[^"]*"|'[^']*')""", tag)}
