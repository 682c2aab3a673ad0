"""`changes`, which is `--set` on the command line, gives the instance that editing its file would."""

import json
import re
import shlex
import shutil

import openpyxl
import pandas as pd
import pytest

import pareto
from pareto.files.instances.changes import assignment, read_assignments
from tests.helpers import ROOT, example, run, units

FIRE = example("fire_service")
MODEL = ROOT / "docs" / "example.lp"
DEARER = {"status.cost": [2.7, 5.1, 6.8, 8.1, 9.4]}


def typed(source, *texts):
    return pareto.load(source, changes=read_assignments(texts))


@pytest.fixture
def small(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pareto.generate(4, 1, out="small")
    return "small"


@pytest.mark.parametrize(
    ("text", "before", "after"),
    [
        ("limits.closures=0", "closures = 2", "closures = 0"),
        ("limits.loss=25%", "loss = 0.5", "loss = 0.25"),
        ("limits.loss=none", "loss = 0.5", ""),
        ("limits.closures=inf", "closures = 2", ""),
        ("limits={loss=0.5}", "closures = 2", ""),
        ("shipping.limit=40", "[limits]", "[shipping]\nlimit = 40\n[limits]"),
        ("status.cost=[1, 2, 3, 4]", "[0.9, 1.5, 2.0, 2.4]", "[1, 2, 3, 4]"),
        ("components.engines.full=Crew authorised", '"Engines authorised"', '"Crew authorised"'),
        ("columns.keep_open=false", '"Must stay open"', "false"),
        ("select.District=Hills", "[limits]", '[select]\nDistrict = "Hills"\n[limits]'),
        ("rules.1.at_least=1", "at_least = 2", "at_least = 1"),
        ("limits.protect=average", "[limits]", '[limits]\nprotect = "average"'),
        ("shipping.within=District", "[limits]", '[shipping]\nwithin = "District"\n[limits]'),
        ("shipping.max_distance=20", "[limits]", "[shipping]\nmax_distance = 20\n[limits]"),
    ],
)
def test_a_change_is_an_edit_of_the_file(tmp_path, text, before, after):
    file = shutil.copytree(FIRE, tmp_path / "edited") / "instance.toml"
    file.write_text(file.read_text(encoding="utf-8").replace(before, after), encoding="utf-8")
    assert typed(FIRE, text).digest == pareto.load(file).digest != pareto.load(FIRE).digest
    assert typed(pareto.load(FIRE), text).digest == pareto.load(file).digest


@pytest.mark.parametrize(
    ("key", "value", "in_toml"),
    [
        ("cost_each", "5814", "5814"),
        ("add", "10%", '"10%"'),
        ("add", "inf", "true"),
        ("release", "20", "20"),
        ("movable", "false", "false"),
        ("protect", "80%", "0.8"),
        ("within", "district", '"District"'),
        ("max_distance", "20", "20"),
    ],
)
def test_a_components_key_is_set_and_taken_away(tmp_path, key, value, in_toml):
    file = shutil.copytree(FIRE, tmp_path / "edited") / "instance.toml"
    text = file.read_text(encoding="utf-8").replace("[components.crew]", f"[components.crew]\n{key} = {in_toml}")
    file.write_text(text, encoding="utf-8")
    plain, edited = pareto.load(FIRE), pareto.load(file)
    for source in (FIRE, plain):
        assert typed(source, f"components.crew.{key}={value}").digest == edited.digest != plain.digest
    for source in (file, edited, FIRE, plain):
        assert typed(source, f"components.crew.{key}=none").digest == plain.digest


@pytest.mark.parametrize("text", ["limits.protect=1", "shipping.within=District", "shipping.max_distance=20"])
def test_a_general_key_is_taken_away_whether_or_not_it_is_set(text):
    for source in (FIRE, typed(FIRE, text)):
        assert typed(source, text.partition("=")[0] + "=none").digest == pareto.load(FIRE).digest


def test_a_run_remembers_a_distance_that_was_lifted(small):
    general = pareto.load(small, shipping={"max_distance": 1000})
    lifted = read_assignments(f"components.{name}.max_distance=inf" for name in general.component_names)
    pareto.sweep(general, steps=2, changes=lifted, out="run")
    assert len(pareto.load_run("run", general).solution(0)) == 4


def test_entries_are_added_and_taken_away():
    assert typed(FIRE, "components.ladders=none").component_names == ["crew", "engines"]
    rules = typed(FIRE, "rules.1=none", "rules.2.region=City", "rules.2.status=0", "rules.2.at_most=9").rules
    assert [(rule.region, rule.at_most) for rule in rules] == [("City", 9)]
    assert typed(FIRE, "limits.closures=1", "limits={}").max_closures == 1
    assert typed(FIRE, "shipping.limit=none").digest == pareto.load(FIRE).digest


def test_a_change_keeps_the_defaults_and_short_forms_around_it():
    table = units((0.5, 0.5, 0.5))
    assert typed(table, "components.armor.shipping_rate=2").rates.tolist() == [2, 0.3, 0.8]
    assert pareto.load(table).rates.tolist() == [0.9, 0.3, 0.8]
    label = pareto.load(table, labels={"cost": "Payroll"}, changes={"labels.cost.measure": "€"}).label("cost")
    assert (label.name, label.measure) == ("Payroll", "€")


@pytest.mark.parametrize(
    ("name", "key"), [("Dr. a=b", '"Dr. a=b"'), ("Dr. a", "'Dr. a'"), ("ICU beds", "ICU beds"), ("Łóżka", "Łóżka")]
)
def test_a_name_that_toml_would_quote(name, key):
    table = units((0.5, 0.5, 0.5)).rename(columns={"armor": name})
    instance = pareto.load(table, components={name: {"breakpoints": [0.2, 0.4, 0.6, 0.8, 1], "shipping_rate": 1}})
    assert typed(instance, f"components.{key}.full=4").full.tolist() == [4]


@pytest.mark.parametrize("value", [None, "none", "7", 'a "b" \\ $c\n', 1e-7, True, [{"region": "A", "status": 1}], {}])
def test_a_change_is_read_as_it_was_written(value):
    assert read_assignments([assignment('a."b.c"', value)]) == {'a."b.c"': value}


def test_changes_come_before_the_table_is_read_and_paths_are_the_callers(small, tmp_path):
    book, table = openpyxl.Workbook(), pd.read_csv("small/units.csv").assign(month="2026-03-01")
    for title, rows in (("All", table), ("Some", table[:3])):
        sheet = book.create_sheet(title)
        for row in [list(table), *rows.to_numpy().tolist()]:
            sheet.append(row)
    book.save("book.xlsx")
    texts = "units=book.xlsx", "shipping.region_factors=none", "select.month=2026-03-01"
    assert len(typed(small, *texts, "sheet=Some").units) == 3
    assert len(typed(small, *texts, "sheet=All").units) == 4
    with pytest.raises(pareto.InputError, match=r"`changes` sheet: .* already read; give its path"):
        typed(pareto.load(small), "sheet=Some")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("limits.closure=0", r"limits.closure: unknown key \(did you mean 'closures'"),
        ("closures=0", "closures: unknown key .did you mean 'limits.closures'"),
        ("limits.closure=none", "limits.closure: nothing can be taken away.*did you mean 'closures'"),
        ("limits.loss=25", "limits.loss: 25 is above 1; give a share"),
        ("limits.loss=", "limits.loss: '' will not do"),
        ("limits.closures", "is 'limits.closures'; write KEY=VALUE"),
        ("components.crw.full=3", "components.crw.full: there is no 'crw' .did you mean 'crew'"),
        ("components.crew.whole=maybe", "components.crew.whole: 'maybe' will not do"),
        ("rules.2.at_least=1", "rules.2.at_least: there is no '2'"),
        ("name.short=x", "name.short: .* is not a table"),
        ("sheet=Units", "sheet: .* has no sheets"),
        ("columns.unit=Nme", 'columns.unit="Nme"; if that is the cause'),
    ],
)
def test_a_bad_change_is_named(text, message):
    with pytest.raises(pareto.InputError, match=f"`changes` {message}"):
        typed(FIRE, text)


def test_two_values_for_one_key_must_agree(small):
    with pytest.raises(pareto.InputError, match="it is both 0 and 1"):
        read_assignments(["limits.closures=0", 'limits."closures"=1'])
    for changes in ({"limits.loss": 0.5}, {"limits": {"loss": 0.5}}, {"limits.loss": None}):
        with pytest.raises(pareto.InputError, match=r"`max_loss` is 25%, but `changes` makes limits.loss"):
            pareto.sweep(small, max_loss="25%", changes=changes)
    curve = pareto.sweep(small, steps=2, max_loss="25%", changes={"limits.loss": 0.25})
    assert curve.record["options"]["changes"] == {"limits.loss": 0.25}


def test_a_table_in_memory_cannot_be_recorded():
    with pytest.raises(pareto.InputError, match="a DataFrame cannot be recorded"):
        pareto.sweep(changes={"units": units((1, 1, 1))})


@pytest.mark.parametrize("function", [pareto.sweep, pareto.explore, pareto.solve, pareto.load])
def test_a_model_takes_no_changes(function):
    with pytest.raises(pareto.InputError, match="`changes` is about units"):
        function(MODEL, changes={"limits.closures": 0})


@pytest.mark.long
@pytest.mark.parametrize("command", ["check", "sweep", "solve", "brief", "explore", "export"])
def test_every_command_passes_them_on(command, tmp_path):
    done = run(command, FIRE, "--set", "limits.closures=0", "--set", "limits.los=1", cwd=tmp_path)
    assert done.returncode == 2
    assert "--set limits.los: unknown key (did you mean 'loss'?)" in done.stderr


def test_a_killed_sweep_resumes_with_its_changes_and_no_others(small, tmp_path):
    options = {"steps": 3, "out": "run"}
    first = pareto.sweep(small, changes=DEARER, max_closures=1, **options)
    (tmp_path / "run/run.json").unlink()
    for other, reason in [
        ({"changes": {"status.cost": [1] * 5}}, r"status.cost was \[2.7, .* and is now \[1, "),
        ({"changes": {"name": "Other"}}, "name was left as it is"),
        ({"max_closures": 2}, "limits.closures was 1 and is now 2"),
    ]:
        with pytest.raises(pareto.InputError, match=f"cannot resume.*{reason}"):
            pareto.sweep(small, resume=True, **options, **other)
    for repeated in ({}, {"changes": DEARER, "max_closures": 1}):
        again = pareto.sweep(small, resume=True, **options, **repeated)
        assert again.record["digest"] == first.record["digest"] != pareto.load(small).digest
        assert again.record["options"]["changes"] == DEARER | {"limits.closures": 1}


def test_a_plan_from_a_run_keeps_to_its_changes(small, tmp_path):
    pd.read_csv("small/units.csv").assign(armor=0.5).to_csv("other.csv", index=False)
    done = run("sweep", small, "--steps", 3, "--set", "units=other.csv", "--set", "name=What if", "--out", "run")
    assert 'name="What if"' in done.stdout
    assert run("solve", ".", "--run", "../run", "--effort", 0, "--out", "../plan", cwd=small).returncode == 0
    swept, plan = (json.loads((tmp_path / file).read_text()) for file in ("run/run.json", "plan/summary.json"))
    assert (plan["name"], plan["digest"]) == ("What if", swept["digest"])
    assert plan["options"]["changes"] == swept["options"]["changes"]
    refused = run("solve", small, "--run", "run", "--set", "limits.closures=0")
    assert "--set differs from the run's: limits.closures was none and is now 0" in refused.stderr

    (tmp_path / "other.csv").rename("moved.csv")
    assert len(pareto.load_run("run", small, changes={"units": "moved.csv"}).solution(0)) == 4


@pytest.mark.parametrize("place", ["here", "elsewhere"])
def test_no_result_holds_the_absolute_path_of_a_table(place, small, tmp_path, monkeypatch):
    for folder in ("here", "elsewhere"):
        (tmp_path / folder).mkdir()
    table, small = tmp_path / place / "next.csv", tmp_path / small
    pd.read_csv(small / "units.csv").assign(armor=0.5).to_csv(table, index=False)
    factors = shutil.copy(small / "region_factors.csv", table.parent)
    small = shutil.copytree(small, tmp_path / "here" / "instance")
    monkeypatch.chdir(tmp_path / "here")
    changes = {"units": table, "shipping": {"region_factors": factors}}
    curve = pareto.sweep(small, changes=changes, steps=3, out="run")
    pareto.solve(small, changes=changes, effort=0, out="plan")
    pareto.explore(small, changes=changes, steps=3, effort=0, out="page")
    assert curve.record["options"]["changes"] == {
        "units": "next.csv",
        "shipping": {"region_factors": "region_factors.csv"},
    }

    monkeypatch.chdir(small)  # the run still finds its tables from another folder
    pareto.load_run("../run", ".").plan(0, effort=0, out="../from_run")
    assert pareto.sweep(".", steps=3, out="../run", resume=True).record["digest"] == curve.record["digest"]
    files = [file for file in (tmp_path / "here").rglob("*") if file.is_file()]
    assert {"run.json", "journal.jsonl", "summary.json", "explorer.html"} <= {file.name for file in files}
    assert [file for file in files if str(tmp_path).encode() in file.read_bytes()] == []


def test_an_absolute_path_in_an_old_run_is_followed_but_not_passed_on(small, tmp_path):
    pd.read_csv("small/units.csv").assign(armor=0.5).to_csv("next.csv", index=False)
    pareto.sweep(small, changes={"units": "next.csv"}, steps=3, out="run")
    for file in (tmp_path / "run/run.json", tmp_path / "run/journal.jsonl"):
        text = re.sub(r', "paths": \{.*?\}', "", file.read_text())
        file.write_text(text.replace('"units": "next.csv"', f'"units": {json.dumps(str(tmp_path / "next.csv"))}'))
    plan = pareto.load_run("run", small).plan(0, effort=0)
    assert plan.record["options"]["changes"] == {"units": "next.csv"}
    assert pareto.sweep(small, steps=3, out="run", resume=True).record["digest"] == plan.record["digest"]


def test_the_explorers_commands_carry_the_changes(tmp_path):
    instance = pareto.generate(6, 2, out=tmp_path)
    changes = DEARER | {"name": "It's $(x) `y`", "limits.loss": None}

    def command(source):
        page = pareto.explore(source, changes=changes, steps=15, effort=0).text
        curves = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])["curves"]
        point = curves[1]["points"][1]
        return point["search"], point["totals"]["efficiency"]["value"]

    in_shell, efficiency = command(tmp_path)
    words = shlex.split(in_shell)
    assert words[5::2] == ["--set"] * 3
    assert read_assignments(words[6::2]) == changes
    plan = eval(command(instance)[0], {"pareto": pareto, "instance": instance})
    assert (plan.instance.name, plan.efficiency) == (changes["name"], pytest.approx(efficiency))
