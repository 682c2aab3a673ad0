"""A roster's rows are about people, and nothing in them reaches a result but what the settings use."""

import zipfile

import pandas as pd
import pytest

import pareto
from tests.helpers import ROOT

ROSTER = ROOT / "tests/release/0e646a9/inputs/roster"


def contents(file):
    if file.suffix != ".xlsx":
        return file.read_bytes()
    with zipfile.ZipFile(file) as archive:
        return b"".join(map(archive.read, archive.namelist()))


def test_no_remark_reaches_any_result(tmp_path):
    assert b"sick leave" in (ROSTER / "staff.csv").read_bytes()
    pareto.solve(ROSTER, effort=0, out=tmp_path / "plan")
    pareto.brief(ROSTER, effort=0, out=tmp_path / "briefing")
    pareto.explore(ROSTER, steps=3, effort=0, out=tmp_path / "explorer")
    files = [file for file in tmp_path.rglob("*") if file.is_file()]
    assert {"units_after.csv", "plan.xlsx", "briefing.xlsx", "explorer.html"} <= {file.name for file in files}
    assert [file.name for file in files if b"sick leave" in contents(file)] == []


@pytest.mark.parametrize("combine", ["count", "sum"])
def test_only_the_columns_that_the_settings_use_are_kept(combine):
    rows = {
        "unit": ["Ash", "Ash", "Birch"],
        "region": ["North", "North", "South"],
        "Employer": ["Town", "Town", "Church"],
        "Posts": [3, 3, 2],
        "FTE": 1,
        "Status": "In post",
        "Next of kin": ["", "Kim", "Lee"],
    }
    staff = {"column": "Count" if combine == "count" else "FTE", "full": "Posts", "breakpoints": [1]}
    keys = {"combine": combine, "select": {"Status": "In post"}, "shipping": {"within": "Employer"}}
    instance = pareto.load(
        pd.DataFrame(rows), components={"staff": staff}, status={"cost": [1], "efficiency": [1]}, **keys
    )
    assert set(instance.table()) == {"unit", "region", "Employer", "Posts", staff["column"]}
    assert pareto.load(instance, name="A copy").amounts.tolist() == [[2], [1]]
