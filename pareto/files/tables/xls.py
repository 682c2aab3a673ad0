"""What calamine does not tell of an xls workbook, from its records. See Microsoft's [MS-XLS]."""

from collections.abc import Iterator
from struct import unpack_from

from pareto import limits
from pareto.files.tables.excel import ERRORS, SheetDetails, check_extent, runs_of, telling_patterns
from pareto.files.tables.grids import too_large
from pareto.files.tables.superscripts import Runs

BOF, EOF, CONTINUE, FILE_PASS, BOUND_SHEET = 0x809, 0x0A, 0x3C, 0x2F, 0x85
FONT, FORMAT, XF, SST = 0x31, 0x41E, 0xE0, 0xFC
FORMULA, MUL_RK, LABEL_SST, NUMBER, LABEL, BOOL_ERR, RK = 0x06, 0xBD, 0xFD, 0x203, 0x204, 0x205, 0x27E
CELLS = {FORMULA, MUL_RK, LABEL_SST, NUMBER, LABEL, BOOL_ERR, RK}


def is_encrypted(stream: bytes) -> bool:
    return any(kind == FILE_PASS for kind, _ in _records(stream, 0))


class Xls:
    """Looks at every sheet at once, since calamine makes room for them all as it opens the file."""

    def __init__(self, stream: bytes, source: str) -> None:
        starts, formats, styles = {}, {}, []
        fonts: list[bool] = []
        strings: list[bytes] = []
        last = 0
        for kind, body in _records(stream, 0):
            last = last if kind == CONTINUE else kind
            if kind == BOUND_SHEET:
                starts[_text(body[7:], body[6])] = unpack_from("<I", body)[0]
            elif kind == FORMAT:
                number, length = unpack_from("<HH", body)
                formats[number] = _text(body[4:], length)
            elif kind == XF:
                styles.append(unpack_from("<H", body, 2)[0])
            elif kind == FONT:
                fonts.append(body[8] == 1)
            elif last == SST:
                strings.append(body)
        fonts.insert(4, False)  # no font has the number 4
        self._patterns = telling_patterns(formats, styles)
        self._raised = _raised_strings(strings, {font for font, is_high in enumerate(fonts) if is_high})
        self._room = 0
        self._sheets = {title: self._sheet(stream, at, f"{source}, sheet {title}") for title, at in starts.items()}

    def details(self, title: str, source: str) -> SheetDetails:
        return self._sheets[title]

    def _sheet(self, stream: bytes, start: int, source: str) -> SheetDetails:
        details = SheetDetails()
        height = width = 0
        for kind, body in _records(stream, start):
            if kind not in CELLS:
                continue
            row, column, style = unpack_from("<3H", body)
            styles = (
                [unpack_from("<H", body, at)[0] for at in range(4, len(body) - 2, 6)] if kind == MUL_RK else [style]
            )
            height, width = max(height, row + 1), max(width, column + len(styles))
            for at, style in enumerate(styles, column):
                if style in self._patterns:
                    details.patterns[row, at] = self._patterns[style]
            if kind == BOOL_ERR and body[7]:
                details.errors[row, column] = ERRORS.get(body[6], "#N/A")
            elif kind == FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
                details.errors[row, column] = ERRORS.get(body[8], "#N/A")
            elif kind == LABEL_SST and (runs := self._raised.get(unpack_from("<I", body, 6)[0])):
                details.runs[row, column] = runs
        check_extent(height, width, source)
        self._room += height * width
        if self._room > limits.TABLE_CELLS:
            raise too_large(source)
        return details


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the records of the workbook's head or of one sheet, without those of the charts in it."""
    depth = 0
    while at < len(stream):
        kind, size = unpack_from("<HH", stream, at)
        depth += (kind == BOF) - (kind == EOF)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _text(body: bytes, length: int) -> str:
    return body[1 : 1 + 2 * length].decode("utf-16-le") if body[0] & 1 else body[1 : 1 + length].decode("latin-1")


def _raised_strings(records: list[bytes], raised_fonts: set[int]) -> dict[int, Runs]:
    """Return the shared strings that have a superscript, by their number."""
    if not records or not raised_fonts:
        return {}
    strings = _Continued(records)
    found = {}
    for number in range(unpack_from("<I", strings.take(8), 4)[0]):
        length, flags = unpack_from("<HB", strings.take(3))
        run_count = unpack_from("<H", strings.take(2))[0] if flags & 8 else 0
        phonetic_bytes = unpack_from("<I", strings.take(4))[0] if flags & 4 else 0
        utf16 = strings.characters(length, is_wide=bool(flags & 1))
        changes = [unpack_from("<HH", strings.take(4)) for _ in range(run_count)]
        strings.take(phonetic_bytes)
        if any(font in raised_fonts for _, font in changes):
            found[number] = runs_of(utf16, changes, raised_fonts)
    return found


class _Continued:
    """Reads on from one record into the next."""

    def __init__(self, records: list[bytes]) -> None:
        self._records = records[::-1]
        self._rest = memoryview(b"")

    def take(self, size: int) -> bytes:
        taken = b""
        while len(taken) + len(self._rest) < size:
            taken += self._rest
            self._rest = memoryview(self._records.pop())
        missing = size - len(taken)
        taken += self._rest[:missing]
        self._rest = self._rest[missing:]
        return taken

    def characters(self, count: int, *, is_wide: bool) -> bytes:
        """Return text as UTF-16. Where it goes on in another record, that says anew how wide its characters are."""
        utf16 = b""
        while len(utf16) < 2 * count:
            if not self._rest:
                is_wide = bool(self.take(1)[0] & 1)
            wanted = count - len(utf16) // 2
            part = self.take(min(len(self._rest), 2 * wanted if is_wide else wanted))
            utf16 += part if is_wide else part.decode("latin-1").encode("utf-16-le")
        return utf16
