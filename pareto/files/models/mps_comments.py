"""In an MPS file a field that begins with $ begins a comment, unless it is a name."""

import re
from dataclasses import dataclass

from pareto.files.models.model import WrittenModel

DOLLAR_FIELD = re.compile(r"(?<!\S)\$\S*")
AFTER_A_HEADING = re.compile(r"\s\$(?:\s.*|\D*)$")
"""A line such as `RHS $co2 4` is data, so after a heading `$word` begins a comment only if no number follows."""
NAMING_HEADINGS = ("QCMATRIX", "QSECTION", "OBJNAME")
NAME_FOLLOWS_KIND = ("LAZYCONS", "USERCUTS", "BOUNDS", "SOS", "GENCONS")
FIXED_NAMES = {*range(4, 12), *range(15, 22), *range(40, 47)}
"""The places in fixed columns where a $ is part of a name, whether or not that is known."""
NUMERIC = r"[-+]?(?:[.\d][-+.\deEdD]*|inf\w*)"
DATA = re.compile(rf"{NUMERIC}|.?INT(?:ORG|END).?", re.IGNORECASE)
"""The third field of a line that gives a value or a marker."""
NAME_AND_NUMBER = re.compile(rf"\$[^\s\d]\S*\s+{NUMERIC}\s*")


@dataclass
class DollarComments:
    """Tells comments from names by the rows and columns that have been read so far."""

    model: WrittenModel
    row_at: dict[str, int]

    def removed(self, text: str, line: int, section: str, *, fixed: bool) -> str:
        """Return a line of a section without its comment."""
        for field in DOLLAR_FIELD.finditer(text):
            before, comment = text[: field.start()], text[field.start() :]
            if fixed:
                is_name = field.start() in FIXED_NAMES or self._is_known(comment[:8].rstrip())
            else:
                is_name = self._is_name(text.split(), len(before.split()), section)
            if is_name:
                continue
            if NAME_AND_NUMBER.fullmatch(comment):
                self.model.doubt("comment", line, f"nothing is called {field[0]}, so it is read as a comment")
            return before
        return text

    def _is_name(self, fields: list[str], at: int, section: str) -> bool:
        if section == "ROWS" or (section == "BOUNDS" and at > 2):
            return at == 1
        if self._is_known(fields[at]):
            return True
        if at == 0:  # a new column, marker, curve or set of right-hand sides has data after it
            return len(fields) > 2 and (section.startswith("PWL") or bool(DATA.fullmatch(fields[2])))
        is_member = section in ("SOS", "GENCONS") and fields[0] in self.model.column_at
        return at == 1 and section in NAME_FOLLOWS_KIND and not is_member

    def _is_known(self, name: str) -> bool:
        return name in self.row_at or name in self.model.column_at


def heading_words(text: str) -> list[str]:
    """Return the words of a line that may be a heading, without its comment."""
    words = text.split()
    if "$" not in text or (len(words) == 2 and words[0].upper() in NAMING_HEADINGS):
        return words
    return AFTER_A_HEADING.sub("", text).split()
