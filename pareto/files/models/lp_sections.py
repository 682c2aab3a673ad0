"""Cuts an LP file into its sections."""

import re
from dataclasses import dataclass

from pareto.files.models.model import WrittenModel

HEADINGS = {
    "minimise": r"minimi[sz]e|minimum|min",
    "maximise": r"maximi[sz]e|maximum|max",
    "rows": r"subject\s+to|such\s+that|s\.t\.?|st\.?|lazy\s+constraints(?:\s+[123]$)?|user\s+cuts",
    "bounds": r"bounds?",
    "functions": r"general\s+constraints?|general\s+constrs?|gen\s*cons|g\.c\.",
    "integer": r"generals?|gen|integers?",
    "binary": r"binary|binaries|bin",
    "semi": r"semi-continuous|semis?",
    "sets": r"sos",
    "objective_curves": r"pwlobj",
    "curves": r"pwl",
    "nonlinear": r"nonlinear\s+(?:constraints|objective)",
    "scenario": r"scenario",
    "end": r"end",
}
FIRST_WORD = r"(?=[a-z.-]++(?:\s|:\s*$|$))"
"""Few lines begin with a word of letters alone, and this spares the others the search among all headings."""
HEADING = re.compile(
    rf"\s*+{FIRST_WORD}(?:"
    + "|".join(f"(?P<{kind}>{words})" for kind, words in HEADINGS.items())
    + r")(?::\s*$|\s+|$)",
    re.IGNORECASE,
)
GOES_ON_FROM_A_NAME = re.compile(r"[-+*^<>=:\]]|free\s*$", re.IGNORECASE)
OBJECTIVES = ("minimise", "maximise")
LISTS = ("integer", "binary", "semi")

Lines = list[tuple[int, str]]
"""Lines with their numbers."""


@dataclass
class LpSection:
    kind: str
    heading: str
    line: int
    texts: list[str]
    """The rest of the heading's line, and all lines up to the next heading."""

    @property
    def lines(self) -> Lines:
        """The lines that are not empty."""
        return [(number, text) for number, text in enumerate(self.texts, self.line) if text]


def sections_of(lines: list[str], model: WrittenModel) -> list[LpSection]:
    """Return the sections up to and with `End`, which holds whatever follows it. Comments are left out."""
    texts = [line.partition("\\")[0].rstrip() for line in lines]
    first = next((number for number, text in enumerate(texts, 1) if text), 0)
    if not first:
        raise model.refusal(0, "it is empty; save the model in LP or MPS format")
    sections: list[LpSection] = []
    for number, heading in enumerate(map(HEADING.match, texts), 1):
        if heading and _opens_section(heading, sections):
            kind = str(heading.lastgroup)
            sections.append(LpSection(kind, heading[kind], number, [heading.string[heading.end() :]]))
    if not sections or sections[0].line != first or sections[0].kind not in OBJECTIVES:
        raise model.refusal(
            first, "a model in LP format begins with Minimize or Maximize; begin a comment with a backslash"
        )
    for section, end in zip(sections, [*(after.line - 1 for after in sections[1:]), len(texts)], strict=True):
        section.texts += texts[section.line : end]
    if sections[-1].kind != "end":
        last = max(number for number, text in enumerate(texts, 1) if text)
        raise model.refusal(last, "the file stops here without End, so it may be cut off; if it is whole, add End")
    return sections


def _opens_section(heading: re.Match[str], before: list[LpSection]) -> bool:
    """Tell a heading from a variable that is spelt like one and happens to begin a line."""
    if not before:
        return True
    if before[-1].kind == "end":
        return False
    rest, indented = heading.string[heading.end() :], heading.string[0].isspace()
    if not rest or " " in heading[0].strip():
        return True
    if heading.lastgroup == "rows":
        return before[-1].kind in OBJECTIVES and not GOES_ON_FROM_A_NAME.match(rest)
    return not indented and not GOES_ON_FROM_A_NAME.match(rest)
