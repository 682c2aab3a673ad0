"""Cuts an MPS file into its sections, and their lines into fields."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isnan

from pareto.files.models.model import WrittenModel
from pareto.files.models.mps_comments import DollarComments, heading_words

Records = Iterator[tuple[int, list[str]]]
"""The number and the fields of each line."""

ALONE = {
    *("ROWS", "USERCUTS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "SOS", "QUADOBJ", "QMATRIX"),
    *("INDICATORS", "GENCONS", "PWLOBJ", "PWLNAM", "PWLCON", "NLCONS", "NLOBJ", "SCENARIOS", "ENDATA"),
}
WITH_A_WORD = {"NAME", "LAZYCONS", "OBJSENSE", "OBJSENS", "OBJNAME", "QCMATRIX", "QSECTION", "CSECTION"}
FIXED_LINE = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
FIXED_WIDTH = 61


@dataclass
class MpsSection:
    name: str
    arguments: list[str]
    line: int
    fixed: bool
    comments: DollarComments
    lines: list[str] = field(default_factory=list)
    """All that follow the heading, comments too."""

    def records(self) -> Records:
        for line, text in enumerate(self.lines, self.line + 1):
            if "$" in text and text[0] != "*":
                text = self.comments.removed(text, line, self.name, fixed=self.fixed)
            fields = text.split()
            if not fields or text[0] == "*":
                continue
            if self.fixed and (columns := FIXED_LINE.fullmatch(text.ljust(FIXED_WIDTH))):
                fields = [part.strip() for part in columns.groups() if part.strip()]
            yield line, fields


def sections_of(lines: list[str], model: WrittenModel, comments: DollarComments, *, fixed: bool) -> list[MpsSection]:
    """Return the sections before ENDATA."""
    sections: list[MpsSection] = []
    for line, text in enumerate(lines, 1):
        # Data is indented, so few lines need a closer look. A file that is indented throughout is read too.
        if sections and text[:1] == " " and (not text.strip().isalpha() or _lists_members(sections[-1], lines)):
            sections[-1].lines.append(text)
            continue
        word, *rest = heading_words(text) or ["*"]
        name = word.upper()
        if name == "ENDATA" and not rest:
            after = [at for at, more in enumerate(lines[line:], line + 1) if more.strip() and more[0] != "*"]
            if after:
                model.doubt("after the end", after[0], "this follows ENDATA, and is left out")
            return sections
        if (name in ALONE and not rest) or (name in WITH_A_WORD and (len(rest) < 2 or not sections)):
            sections.append(MpsSection(name, rest, line, fixed, comments))
        elif sections and (word[0] in "*$" or sections[-1].name != "NAME"):
            sections[-1].lines.append(text)
        elif word[0] not in "*$":
            raise model.refusal(line, "a model in MPS format begins with NAME and ROWS; begin a comment with *")
    if not sections:
        raise model.refusal(0, "it is empty; save the model in LP or MPS format")
    last = max(line for line, text in enumerate(lines, 1) if text.strip())
    raise model.refusal(last, "the file stops here without ENDATA, so it may be cut off; if it is whole, add ENDATA")


def _lists_members(section: MpsSection, lines: list[str]) -> bool:
    """Tell whether an indented word is a member of an SOS with no weight, even if it is spelt like a heading."""
    return section.name == "SOS" and not lines[section.line - 1].startswith(" ")


def number(text: str, line: int, model: WrittenModel) -> float:
    try:
        value = float(text)
    except ValueError:
        # Fortran writes 1.5D3.
        fortran = re.fullmatch(r"([+-]?[0-9]*\.?[0-9]+|[+-]?[0-9]+\.)[dD]([+-]?[0-9]+)", text)
        value = float(f"{fortran[1]}e{fortran[2]}" if fortran else "nan")
    if isnan(value) or "_" in text:
        raise model.refusal(line, f"{text!r} is not a number; write digits and a decimal point only, as 1250.5")
    return value
