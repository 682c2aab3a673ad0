import shutil

import pandas as pd
import pytest

import pareto
from tests.helpers import example, run, units

BAD_TOML = """name = "Bad"
units = "units.csv"
[status]
cost = [0.27, 0.51, 0.4, 0.81, 0.94]
minimum_amout = 0.02
[shipping]
region_factors = "factors.csv"
[[rules]]
region = "Nrth"
status = 3
at_least = 1
[[rules]]
region = "North"
status = 4
at_least = 2
[[rules]]
region = "North"
status = 3
at_most = 1
"""
BAD_UNITS = """unit,region,x,y,armor,personnel,equipment
A,North,0,0,,0.5,0.5
B,North,0,0,-0.1,inf,1.5
A,North,0,0,0.5,0.5,0.5
Total,,,,0.4,1,2.5
"""


@pytest.mark.parametrize("command", ["check", "sweep", "solve", "brief"])
def test_every_problem_is_listed_at_once_by_every_command(tmp_path, command):
    for name, text in {
        "instance.toml": BAD_TOML,
        "units.csv": BAD_UNITS,
        "factors.csv": "from,to,factor\nNorth,South,2",
    }.items():
        (tmp_path / name).write_text(text)
    done = run(command, ".", cwd=tmp_path)
    expected = [
        "instance.toml, row 5, status.minimum_amout: unknown key (did you mean 'minimum_amount'?)",
        "instance.toml, row 4, status.cost: it falls from 0.51 to 0.4",
        "units.csv, row 3, column armor: -0.1 is negative",
        "units.csv, row 3, column personnel: 'inf' is not a finite number",
        "units.csv, row 3, column equipment: 1.5 is above full strength",
        "units.csv, row 4, column unit: 'A' is a duplicate of row 2",
        "factors.csv, row 2, column to: unknown region 'South'",
        "instance.toml, row 9, rules.1.region: unknown region 'Nrth' (did you mean 'North'?)",
        "instance.toml, row 16, rules.3: contradictory rules",
    ]
    assert (done.returncode, done.stdout) == (2, "")
    total, armor, personnel, *errors = done.stderr.splitlines()
    assert "units.csv, row 5: left out as a total of other rows" in total
    assert "units.csv, row 2, column armor: the amount is unknown" in armor
    assert "units.csv, row 3, column personnel: the amount is unknown" in personnel
    for line, start in zip(errors, expected, strict=True):
        assert line.startswith(f"Error: {start}")
        assert ";" in line, "each problem has its remedy"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_by_notepad_with_paths_relative_to_it(tmp_path, encoding):
    shutil.copytree(example("demo75"), tmp_path / "data")
    text = (tmp_path / "data/instance.toml").read_text().replace("Demo", "Démo")
    text = text.replace('"units.csv"', r"'data\units.csv'").replace('"region_factors.csv"', '"data/region_factors.csv"')
    (tmp_path / "instance.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    instance = pareto.load(tmp_path)
    assert instance.digest == pareto.load().digest
    assert instance.name.startswith("Démo")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('units = "data\\units.csv"', "row 1: this is not valid TOML.*single quotes"),
        ("\nname = “North”", "row 2.*straight quotation marks"),
        ("format_version = 2", "upgrade pareto"),
        ('name = "North"', "units: it is missing"),
        ('units = "unit.csv"', "no such file"),
    ],
)
def test_a_settings_file_that_cannot_be_used(tmp_path, text, message):
    (tmp_path / "instance.toml").write_text(text, encoding="utf-8")
    with pytest.raises(pareto.InputError, match=message):
        pareto.load(tmp_path)


def armor(**settings):
    return {"components": {"armor": {"breakpoints": [0.2, 0.4, 0.6, 0.8, 1], "shipping_rate": 1, **settings}}}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (armor(breakpoints=[0.2, 0.2, 0.6, 0.8, 1]), "rise strictly"),
        (armor(breakpoints=[0.1, 0.2, 0.3, 0.4, 0.5]), "end at 1"),
        (armor(breakpoints=[0.5, 1]), "a breakpoint for each status"),
        (armor(full=0), "greater than 0"),
        (armor(shipping_rate=float("nan")), "nan will not do"),
        ({"components": {"x": armor()["components"]["armor"]}}, "another column"),
        ({"components": {str(at): {} for at in range(51)}}, "limit of 50"),
        ({"status": {"cost": [1] * 51}}, "limit of 50"),
        ({"status": {"efficiency": [1]}}, "a value for each status"),
        ({"rules": [{}] * 10_001}, "limit of 10,000"),
        ({"rules": [{"region": "A", "status": 6, "at_least": 1}]}, "too high"),
        ({"rules": [{"region": "A", "status": 1}]}, "bounds nothing"),
        ({"rules": [{"region": "A", "status": 1, "at_least": 1.5}]}, "integer"),
        ({"rules": [{"region": "A", "status": 1, "at_least": 2, "at_most": 1}]}, "contradictory"),
        ({"shipping": {"limit": -1}}, "greater than or equal to 0"),
        ({"shipping": 3}, "table"),
        ({"rule": []}, "did you mean 'rules'"),
        ({"encoding": "latin-99"}, "not an encoding"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(pareto.InputError, match=message):
        pareto.load(units((0.5, 0.5, 0.5)), **settings)


def test_what_ifs_leave_the_original_alone():
    demo = pareto.load()
    assert pareto.load(demo, name="Copy").digest == demo.digest
    changed = pareto.load(
        demo, rules=demo.rules[:2], status={"minimum_amount": 0.02}, units=demo.table().assign(frozen=True)
    )
    assert (len(changed.rules), changed.minimum_amount, changed.frozen.all()) == (2, 0.02, True)
    assert (changed.cost, changed.region_factors) == (demo.cost, demo.region_factors)
    assert (len(demo.rules), demo.frozen.any()) == (12, False)


def test_a_unit_below_the_minimum_and_a_misspelt_flag_get_warnings(caplog):
    pareto.load(units((0.001, 0.5, 0.5), (0, 0, 0), frozn=True))
    assert "today: U1." in caplog.text
    assert "did you mean 'frozen'" in caplog.text


def test_names_and_extra_columns_survive_two_plans_and_never_become_formulas(tmp_path):
    names = ["=1+1", "'=2", "-3", '@Łódź, "east"']
    table = units(*[(0.9, 0.2, 0.5), (0.2, 0.9, 0.5)] * 2, unit=names, region="+1x", cost="=mine")
    first = pareto.solve(table, out=tmp_path / "first")
    second = pareto.solve(tmp_path / "first/units_after.csv", out=tmp_path / "second")
    assert list(second.instance.units) == names
    assert list(second.units) == list(first.units)
    assert set(second.units.cost) == {"=mine"}
    for name in ("units_after.csv", "transfers.csv"):
        cells = pd.read_csv(tmp_path / "first" / name, dtype=str).stack()
        assert not cells.str.match(r"[=+@]").any()
