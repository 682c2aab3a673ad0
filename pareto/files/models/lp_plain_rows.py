"""Reads runs of rows of the form `name: 2 x - y <= 4` as arrays. Without this, a large file takes twice as long.

Nothing is refused or warned of here. A run that needs a closer look is left to the reader of single rows.
"""

import re
from collections.abc import Callable
from math import inf

import numpy as np

from pareto.files.models.lp_terms import END, TermReader
from pareto.files.models.lp_words import NOT_FINITE, SIGNS, Token
from pareto.files.models.model import INFINITE, WrittenModel

LETTERS = {sign: sign for sign in SIGNS} | {"->": "?", END: "$"}
"""One character for each token. A number is n, a name is v, and the section's end is $."""
PLAIN_RUN = re.compile(r"(?:v:[-+]?n?v(?:[-+]n?v)*+[<>=][-+]?n(?=v:|\$)){20,5000}+")
"""A shorter run does not repay making arrays, and a longer one takes memory."""


def read_rows(terms: TermReader, read_one: Callable[[TermReader], None]) -> None:
    """Read a section of rows, with `read_one` for those that are in no plain run."""
    letters = "".join(["n" if isinstance(token, float) else LETTERS.get(token, "v") for token in terms.tokens])
    while terms.peek() != END:
        run = PLAIN_RUN.match(letters, terms.at)
        end = run.end() if run else terms.at + 1
        if run and _added(terms.tokens[terms.at : end], run[0], terms.model):
            terms.at = end
        while terms.at < end:
            read_one(terms)


def _added(run: list[Token], letters: str, model: WrittenModel) -> bool:
    """Add the rows of a run, unless one has a fault or a likely slip."""
    tokens, kinds = np.fromiter(run, object, len(run)), np.frombuffer(letters.encode(), "S1")
    labels = np.flatnonzero(kinds == b":") - 1
    ends = np.append(labels[1:], len(run)) - 1
    senses = kinds[(kinds == b"<") | (kinds == b">") | (kinds == b"=")].astype(str)
    sides = tokens[ends].astype(float) * np.where(kinds[ends - 1] == b"-", -1.0, 1.0)
    if ((sides >= INFINITE) & (senses != "<")).any() or ((sides <= -INFINITE) & (senses != ">")).any():
        return False

    is_variable = kinds == b"v"
    is_variable[labels] = False
    places = np.flatnonzero(is_variable)
    names = tokens[places].tolist()
    distinct = dict.fromkeys(names)
    if not set(NOT_FINITE).isdisjoint(map(str.lower, distinct)):
        return False
    model.add_columns([name for name in distinct if name not in model.column_at], 0.0, inf)
    columns = np.array([model.column_at[name] for name in names])
    rows = np.searchsorted(labels, places) - 1
    if not np.diff(np.sort(rows * len(model.column_names) + columns)).all():  # a variable occurs twice in a row
        return False

    numbered = kinds[places - 1] == b"n"
    coefficients = np.where(kinds[places - 1 - numbered] == b"-", -1.0, 1.0)
    coefficients[numbered] *= tokens[places[numbered] - 1].astype(float)
    model.add_entries(model.add_rows(tokens[labels].tolist(), senses, sides)[rows], columns, coefficients)
    return True
