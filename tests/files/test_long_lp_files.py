"""Runs of plain rows, which are read as arrays, give what reading them one by one gives."""

import re

import numpy as np
import pytest

import pareto
from pareto.files.models import lp_plain_rows, model_digest
from tests.files.test_model_files import HEAD, read


def plain_rows(rng, count):
    for row in range(count):
        names = [f"x{at}" for at in rng.permutation(40)[: rng.integers(1, 5)]]
        terms = [rng.choice(["+ ", "- ", "+2.5 ", "-3 ", "- 0 ", "\n + 1e-7 "]) + name for name in names]
        terms[0] = rng.choice([terms[0], names[0], f"4 {names[0]}"])
        yield f" r{row}: {' '.join(terms)} {rng.choice(['<= 4', '>= - 2', '= 0', '= -0', '<= 1e30', '>= -1e20'])}\n"


def outcome(tmp_path, caplog, text):
    caplog.clear()
    try:
        milp = read(tmp_path, text)
    except pareto.InputError as error:
        return str(error)
    return model_digest(milp), milp.program.column_names, milp.program.row_names, caplog.messages


@pytest.mark.parametrize(
    "other",
    [
        *("", "c: new + 3 >= 1", "x1 - x2 <= 4", "c: 1 <= x1 <= 4", "c: x1 = 1 -> new <= 4", "c: [ x1 ^ 2 ] <= 4"),
        *("c: x1 + new - x1 <= 4", "c: x1 + NaN <= 4", "c: x1 >= 1e30", "c: x1 = -1e20", "c: x1 <= 4 x2"),
    ],
)
def test_with_any_other_row_among_them(tmp_path, caplog, monkeypatch, other):
    rows = list(plain_rows(np.random.default_rng(len(other)), 90))
    text = "".join([HEAD, *rows[:45], f" {other}\n", *rows[45:], "End\n"])
    added, real = [], lp_plain_rows._added
    monkeypatch.setattr(lp_plain_rows, "_added", lambda *run: added.append(run) or real(*run))
    as_arrays = outcome(tmp_path, caplog, text)
    monkeypatch.setattr(lp_plain_rows, "PLAIN_RUN", re.compile("never"))
    assert added
    assert as_arrays == outcome(tmp_path, caplog, text)
