"""Cuts an LP file into its sections."""

import re
from dataclasses import dataclass, field

from pareto.files.models.lp_terms import Lines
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
HEADING = re.compile(
    r"\s*(?:" + "|".join(f"(?P<{kind}>{words})" for kind, words in HEADINGS.items()) + r")(?::\s*$|\s+|$)",
    re.IGNORECASE,
)
GOES_ON_FROM_A_NAME = re.compile(r"[-+*^<>=:\]]|free\s*$", re.IGNORECASE)
OBJECTIVES = ("minimise", "maximise")
LISTS = ("integer", "binary", "semi")


@dataclass
class LpSection:
    kind: str
    heading: str
    line: int
    lines: Lines = field(default_factory=list)


def sections_of(lines: list[str], model: WrittenModel) -> list[LpSection]:
    """Return the sections up to and with `End`, which holds whatever follows it. Comments are left out."""
    sections: list[LpSection] = []
    for number, whole in enumerate(lines, 1):
        line = whole.partition("\\")[0].rstrip()
        if not line:
            continue
        heading = HEADING.match(line)
        if heading and _opens_section(heading, sections):
            sections.append(LpSection(str(heading.lastgroup), heading[str(heading.lastgroup)], number))
            line = line[heading.end() :]
        if not sections or sections[0].kind not in OBJECTIVES:
            raise model.refusal(
                number, "a model in LP format begins with Minimize or Maximize; begin a comment with a backslash"
            )
        if line:
            sections[-1].lines.append((number, line))
    if not sections:
        raise model.refusal(0, "it is empty; save the model in LP or MPS format")
    if sections[-1].kind != "end":
        last = sections[-1].lines[-1][0] if sections[-1].lines else sections[-1].line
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
