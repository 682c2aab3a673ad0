"""Opens a workbook, unless it unpacks to a huge size, and chooses its sheet."""

import io
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError
from xlrd import XLRDError
from xlrd.compdoc import CompDocError

from pareto import limits
from pareto.errors import InputError, did_you_mean
from pareto.files.tables.excel import XlsBook, XlsxBook
from pareto.files.tables.grids import Grid, too_large
from pareto.files.tables.ods import OdsBook
from pareto.files.tables.xlsb import XlsbBook

Book = XlsxBook | XlsBook | XlsbBook | OdsBook

FREELY_UNPACKED_BYTES = 20_000_000
MOST_COMPRESSION = 100
ENCRYPTED = 1
"""The flag of a zip member that needs a password."""
A_FAIR_FIT = 3
"""A cover sheet or a page of notes scores less than this."""
DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, struct.error, ParseError, EOFError, OSError, NotImplementedError),
    *(XLRDError, CompDocError, AssertionError, ValueError, LookupError, ArithmeticError, StopIteration),
)
"""What reading a damaged file raises. Any other exception is a fault in pareto or in a library."""


class Sheet(NamedTuple):
    title: str
    grid: Grid
    doubt: str = ""
    """A warning, where another sheet could have been meant."""


def read_sheet(data: bytes, source: str, wanted: str | None, score: Callable[[Grid], float]) -> Sheet:
    """Return the sheet that is wanted, or else the visible one that scores highest."""
    with _opened(data, source) as book:
        return _named(book, wanted, source) if wanted else _likeliest(book, score, source)


def read_all(data: bytes, source: str, titles: Sequence[str] | None) -> list[Sheet]:
    """Return the sheets with these titles, or else every visible one that can be read."""
    sheets = []
    rows = cells = 0
    with _opened(data, source) as book:
        for title in titles or [title for title, is_visible in book.visible.items() if is_visible]:
            try:
                sheet = _named(book, title, source)
            except InputError:
                if titles:
                    raise
                continue
            rows += len(sheet.grid.rows)
            cells += sum(map(len, sheet.grid.rows))
            if rows > limits.TABLE_ROWS or cells > limits.TABLE_CELLS:
                raise too_large(f"{source}, as far as sheet {title}")
            sheets.append(sheet)
    return sheets


@contextmanager
def _opened(data: bytes, source: str) -> Iterator[Book]:
    try:
        yield _zipped_book(data, source) if data.startswith(b"PK") else XlsBook(data)
    except BaseException as error:
        is_panic = type(error).__name__ == "PanicException"  # from calamine's Rust code; the class cannot be imported
        if isinstance(error, InputError) or not (is_panic or isinstance(error, DAMAGE)):
            raise
        # An encrypted xlsx or xlsb workbook is wrapped in the same kind of file as an xls workbook.
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in data:
            raise _locked(source) from error
        raise InputError(
            f"{source}: this is not a readable xlsx, xlsb, xls or ods workbook; save it again, or as CSV"
        ) from error


def _zipped_book(data: bytes, source: str) -> Book:
    archive = zipfile.ZipFile(io.BytesIO(data))
    # Some programs name the members with backslashes.
    archive.NameToInfo |= {member.filename.replace("\\", "/"): member for member in archive.infolist()}
    members = archive.NameToInfo
    _check_size(archive, len(data), source)
    if any(member.flag_bits & ENCRYPTED for member in members.values()):
        raise _locked(source)
    if "META-INF/manifest.xml" in members and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise _locked(source)
    if "content.xml" in members:
        return OdsBook(archive)
    return XlsbBook(archive, data) if "xl/workbook.bin" in members else XlsxBook(archive, data)


def _locked(source: str) -> InputError:
    return InputError(f"{source}: this workbook is protected by a password; open it, and save a copy without one")


def _check_size(archive: zipfile.ZipFile, packed: int, source: str) -> None:
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > min(limits.UNPACKED_BYTES, max(FREELY_UNPACKED_BYTES, MOST_COMPRESSION * packed)):
        raise InputError(
            f"{source}: it unpacks to {unpacked / 1e6:,.0f} MB, over the limit of {limits.UNPACKED_BYTES / 1e6:.0f} MB "
            f"or {MOST_COMPRESSION} times its size; save the table alone, or as CSV"
        )


def _named(book: Book, wanted: str, source: str) -> Sheet:
    titles = list(book.visible)
    if wanted not in titles:
        raise InputError(f"{source}: there is no sheet {wanted!r}{did_you_mean(wanted, titles)}; use one of {titles}")
    return Sheet(wanted, book.grid(wanted, f"{source}, sheet {wanted}"))


def _likeliest(book: Book, score: Callable[[Grid], float], source: str) -> Sheet:
    scores: dict[str, float] = {}
    refusals: list[InputError] = []
    best: Sheet | None = None
    for title in sorted(book.visible, key=lambda title: not book.visible[title]):
        try:
            sheet = _named(book, title, source)
        except InputError as error:
            refusals.append(error)
            continue
        scores[title] = score(sheet.grid)
        # A hidden sheet is usually an old copy, so it is read only if no visible one comes near it.
        if best and book.visible[best.title] and not book.visible[title]:
            is_better = scores[best.title] < min(A_FAIR_FIT, scores[title] / 2)
        else:
            is_better = best is None or scores[title] > scores[best.title]
        if is_better:
            best = sheet
    if refusals and (best is None or scores[best.title] < A_FAIR_FIT or not book.visible[best.title]):
        raise refusals[0]
    if best is None:
        raise InputError(f"{source}: it has no sheet of cells; save the table in one")

    def described(title: str) -> str:
        return f"{title!r}" if book.visible[title] else f"the hidden {title!r}"

    rivals = [
        described(title) for title, its in scores.items() if title != best.title and its >= scores[best.title] > 0
    ]
    if not rivals and book.visible[best.title]:
        return best
    others = f", and not {' or '.join(rivals[:5])}" if rivals else ""
    doubt = (
        f'{source}: of the sheets that fit, {described(best.title)} was read{others}. sheet = "..." chooses another.'
    )
    return best._replace(doubt=doubt)
