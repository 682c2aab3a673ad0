"""The rows under a header that number its columns or give their measures."""

import re
from collections.abc import Sequence

from pareto.files.tables.grids import Row, filled, text_of
from pareto.files.tables.numerals import is_number, numeric_columns

# A spreadsheet turns a typed (3) into -3, and a column that is worked out may say how, as in "5 = 3 - 4".
_COLUMN_NUMBER = re.compile(r"(?:col(?:umn)?\.?\s*)?[(\[-]?(\d{1,3})[)\].]?(?:\s*[=(].*)?", re.IGNORECASE)
_COLUMN_LETTER = re.compile(r"[(\[]?([^\W\d])[)\]]?(?:\s*=.*)?")
_MEASURE = re.compile(
    r"[(\[].+[)\]]|(?:in )?(?:[%#°£$€]|'?000s?|[fw]te|etp|vzä|nos?\.?|nr\.?|n[º°]|number|count|head ?count|persons?"
    r"|people|posts|units?|vehicles|beds|hours|k?m|deg(?:rees)?|per ?cent|thousands|anzahl|personen|nombre|n[úu]mero)",
    re.IGNORECASE,
)


def is_legend(cells: Row, below: Sequence[Row]) -> bool:
    """Whether a row numbers the columns or gives their measures, to judge by the rows of data `below`."""
    texts = {column: text_of(cell) for column, cell in enumerate(cells) if filled(cell)}
    return _numbers_the_columns(texts, below) or _gives_measures(texts, below)


def _numbers_the_columns(texts: dict[int, str], below: Sequence[Row]) -> bool:
    numbers = [int(found[1]) for text in texts.values() if (found := _COLUMN_NUMBER.fullmatch(text))]
    letters = [ord(found[1]) for text in texts.values() if (found := _COLUMN_LETTER.fullmatch(text))]
    if len(texts) < 2 or len(numbers) + len(letters) < len(texts):
        return False
    if numbers[:1] not in ([], [0], [1]) or not _count_up(numbers) or not _count_up(letters):
        return False
    if all(text.startswith(("(", "[", "-")) for text in texts.values()):
        return True
    # A unit may hold 1, 2 and 3, but then it has a name like those of the others.
    for column in range(max(texts) + 1):
        others = [text_of(cells[column]) for cells in below if column < len(cells) and filled(cells[column])]
        names = [text for text in others if not is_number(text)]
        if 3 * len(names) > 2 * len(others):
            return len(texts) > 2 and min(map(len, names)) > 2
    return False


def _count_up(values: list[int]) -> bool:
    return all(value == values[0] + step for step, value in enumerate(values))


def _gives_measures(texts: dict[int, str], below: Sequence[Row]) -> bool:
    has_a_digit_of_its_own = any(re.search("[1-9]", text) for text in texts.values())
    are_measures = all(_MEASURE.fullmatch(text) for text in texts.values())
    return are_measures and not has_a_digit_of_its_own and not numeric_columns(below).isdisjoint(texts)
