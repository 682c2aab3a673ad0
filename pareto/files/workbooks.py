"""The rows of an xlsx file, read with a guard against small files that unpack to a huge size."""

import io
import logging
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

import openpyxl

from pareto import limits
from pareto.errors import InputError, did_you_mean

log = logging.getLogger("pareto")

Row = tuple[int, list[str | float]]


def sheet_rows(
    data: bytes, source: str, wanted: str | None, score: Callable[[Iterator[Row]], int]
) -> tuple[str, list[Row]]:
    """Return the title and rows of the sheet that is wanted, or else of the one that scores highest."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > min(limits.UNPACKED_BYTES, max(20_000_000, 100 * len(data))):
            raise InputError(
                f"{source}: it unpacks to {unpacked / 1e6:,.0f} MB, over the limit of "
                f"{limits.UNPACKED_BYTES / 1e6:.0f} MB or 100 times its size; save the table alone, or as CSV"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
            sheet = _named(sheets, wanted, source) if wanted else _likeliest(sheets, score, source)
            return sheet.title, list(_rows(sheet, source))
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in openpyxl, with any exception
        raise InputError(f"{source}: this is not a readable xlsx workbook; save it again, or as CSV") from error


def _named(sheets: list[Any], wanted: str, source: str) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted not in titles:
        raise InputError(f"{source}: there is no sheet {wanted!r}{did_you_mean(wanted, titles)}; use one of {titles}")
    return sheets[titles.index(wanted)]


def _likeliest(sheets: list[Any], score: Callable[[Iterator[Row]], int], source: str) -> Any:
    scores = [(score(_rows(sheet, source)), sheet.sheet_state == "visible") for sheet in sheets]
    best = [sheet for sheet, its in zip(sheets, scores, strict=True) if its == max(scores)]
    if len(best) > 1 and max(scores)[0]:
        log.warning(
            "%s has %d sheets that fit; %r was read. Set `sheet` in instance.toml to choose another.",
            *(source, len(best), best[0].title),
        )
    return best[0]


def _rows(sheet: Any, source: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    size = 0
    for number, cells in enumerate(islice(sheet.iter_rows(), 2**20 + 1), 1):
        size += len(cells)
        if size > limits.TABLE_CELLS or number > 2**20:
            raise InputError(
                f"{source}: the sheet is over the limit of {limits.TABLE_CELLS:,} cells; keep only the table"
            )
        last = next((at for at in range(len(cells), 0, -1) if cells[at - 1].value is not None), 0)
        if last:
            yield number, [_shown(cell) for cell in cells[:last]]


def _shown(cell: Any) -> str | float:
    """Return a cell's value, as text where its format changes what it means."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    pattern = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if "%" in pattern:
        # The exponent keeps a value such as 1.234% from looking like thousands.
        return f"{Decimal(repr(value)) * 100:e}%"
    if isinstance(value, int):
        return str(value).zfill(len(pattern) if set(pattern) == {"0"} else 0)
    return value
