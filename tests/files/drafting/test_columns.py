"""Which columns `init` takes as stock and as full strengths, and when it asks instead."""

import pytest

import pareto

NAMES = ["Alder", "Birch", "Cedar", "Damson", "Elm", "Fir"]
HELD = [18, 55, 10, 32, 71, 6]
FULL = [24, 50, 20, 40, 90, 9]
OTHER = [3, 1, 4, 1, 5, 2]
SHORT = [full - held for held, full in zip(HELD, FULL, strict=True)]


def table(columns, names=NAMES, name="Name"):
    rows = zip(names, *columns.values(), strict=True)
    return "".join(";".join(map(str, row)) + "\n" for row in [[name, *columns], *rows])


def pairs(draft):
    return [(c.column or c.name, c.full) for c in draft.instance.components]


@pytest.mark.parametrize(
    ("held", "full"),
    [
        ("[P] In Position", "[S] Sanctioned"),
        ("OFF ASGD", "OFF AUTH"),
        ("RNs on board", "RN positions allocated"),
        ("Band 3-5 officers in post", "Target staffing"),
        ("Médicos existentes", "Médicos necesarios"),
        ("Efectivos", "Plantilla"),
        ("Dotación", "Dotación autorizada"),
        ("Effectif réel", "Effectif théorique"),
        ("Postes pourvus", "Postes budgétaires"),
        ("Efetivo existente", "Efetivo previsto"),
        ("Cargos providos", "Cargos aprovados"),
        ("agenti_effettivi", "agenti_previsti"),
        ("Personale in servizio", "Pianta organica"),
        ("Plazas cubiertas", "Plazas"),
        ("Iststärke", "Sollstärke"),
        ("Besetzte Stellen", "Planstellen"),
        ("Staff¹", "Staff authorised [note 2]"),
    ],
)
@pytest.mark.parametrize("full_first", [False, True])
def test_held_and_required_are_paired(init, held, full, full_first):
    columns = {full: FULL, held: HELD} if full_first else {held: HELD, full: FULL}
    assert pairs(init(table(columns))) == [(held, full)]


def test_every_pair_is_taken_but_their_total(init):
    jobs = ["Nurses", "Doctors", "Clerks", "Porters", "Cooks", "Drivers", "Cleaners", "Midwives"]
    columns = {}
    for at, job in enumerate(jobs):
        columns[f"{job} in post"] = [held + at for held in HELD]
        columns[f"{job} required"] = [full + 2 * at for full in FULL]
    columns["Everyone in post"] = [8 * held + 28 for held in HELD]
    columns["Everyone required"] = [8 * full + 56 for full in FULL]
    draft = init(table(columns))
    assert pairs(draft) == [(f"{job} in post", f"{job} required") for job in jobs]
    assert '"Everyone in post", "Everyone required": a sum of other columns' in draft.summary()


def test_what_is_passed_over_is_listed_with_its_reason(init):
    others = {"S. No.": range(1, 7), "Opened": [1990, 2004, 1971, 1999, 2015, 1964], "Fill rate": OTHER, "Xyz": SHORT}
    summary = init(
        table({"Required": FULL, "Sanctioned": [f + 1 for f in FULL], "In position": HELD} | others)
    ).summary()
    assert '"Sanctioned": another full strength, beside "Required"' in summary
    assert '"Xyz": "Required" less "In position"' in summary
    assert all(f'"{header}"' in summary for header in others)


def test_beside_a_pair_a_few_vehicles_get_one_norm_and_larger_stock_is_passed_over(init):
    draft = init(table({"Staff": HELD, "Staff needed": FULL, "Engines": OTHER, "Beds": [4 * n for n in FULL]}))
    assert pairs(draft) == [("Staff", "Staff needed"), ("Engines", 2)]
    assert '"Beds": no full strength is given' in draft.summary()


def test_dated_and_lettered_headers_are_paired(init):
    dated = {"Required - [R]": FULL, "Sanctioned - [S]": [f + 1 for f in FULL], "In Position - [P]": HELD}
    columns = {f"Health worker ({sex}) (As on 31-03-2023) - {what}": v for sex in "MF" for what, v in dated.items()}
    assert [(held[-3:], full[-3:]) for held, full in pairs(init(table(columns)))] == [("[P]", "[R]")] * 2


def test_of_parts_and_their_sum_the_sum_is_held(init):
    men, women = [held // 2 for held in HELD], [held - held // 2 for held in HELD]
    columns = {"Required": FULL, "Available M": men, "Available F": women, "Available T": HELD}
    assert pairs(init(table(columns))) == [("Available T", "Required")]


def test_a_shortfall_is_no_full_strength_whatever_it_is_called(init):
    columns = {"Staff": HELD, "Staff needed": [max(short, 0) for short in SHORT], "Staff authorised": FULL}
    assert pairs(init(table(columns))) == [("Staff", "Staff authorised")]


def test_money_is_no_full_strength(ask):
    question = ask(table({"Nurses": HELD, "Nurses budgeted": [40_000 * full + 7 for full in FULL]}))
    assert question.likeliest == {"components": ["Nurses"]}


def test_of_columns_for_several_years_the_latest_are_taken(init):
    columns = {"Staff 2024/25": HELD, "Staff 2023/24": OTHER, "Staff required 2024/25": FULL}
    draft = init(table(columns | {"Staff required 2030/31": [2 * full for full in FULL]}))
    assert pairs(draft) == [("Staff 2024/25", "Staff required 2024/25")]
    assert draft.instance.component_names == ["staff"]


def test_a_total_beside_its_parts_is_not_counted_twice(init, totals):
    everyone = [held + other for held, other in zip(HELD, OTHER, strict=True)]
    assert totals(init(table({"Staff": everyone, "Nurses": HELD, "Doctors": OTHER}))) == {"nurses": 192, "doctors": 16}


@pytest.mark.parametrize(
    "columns",
    [
        {"Community Board": OTHER, "Council District": HELD},
        {"Kennziffer": [41001, 41003, 41007, 53001, 53003, 41011], "Anno": [1995, 1999, 2004, 1996, 2011, 2020]},
        {"Calls": HELD, "Evictions": OTHER},
        {"Staff injuries": OTHER, "Salidas de ambulancia": HELD},
        {"Vaccinations actual": HELD, "Vaccinations target": FULL},
        {"Etaty": FULL, "Zatrudnieni": HELD},
        {"Required": FULL, "Vacant": [max(short, 0) for short in SHORT]},
    ],
    ids=["districts", "codes and years", "activity", "events", "targets for work", "unknown words", "nothing held"],
)
def test_no_stock_is_made_up(ask, columns):
    question = ask(table(columns))
    assert all(any(header in candidate.label for candidate in question.candidates) for header in columns)


@pytest.mark.parametrize(
    ("columns", "answer"),
    [
        ({"Beds open": HELD, "Beds on paper": FULL}, ["Beds open=Beds on paper"]),
        ({"Nurses": HELD, "Nurses needed": FULL, "Beds open": HELD, "Beds on paper": FULL}, None),
        ({"Regular in post": HELD, "Agency in post": [h + 2 for h in HELD], "Sanctioned": FULL}, None),
        ({"Engine": [31, 7, 112, 64, 90, 18], "Crew": OTHER}, None),
        ({"Engine_ID": [1, 1, 2, 1, 1, 2], "Trucks": OTHER}, None),
        ({"Nurses": HELD, "Quintile": OTHER}, None),
    ],
    ids=["no word for full", "a second pair", "two held", "engines' numbers", "counts as an id", "an unknown word"],
)
def test_weak_evidence_gets_a_question_whose_answer_drafts(init, ask, columns, answer):
    question = ask(table(columns))
    assert answer is None or question.likeliest == {"components": answer}
    drafted = [header for header, _ in pairs(init(table(columns), **question.likeliest))]
    assert drafted == [text.partition("=")[0] for text in question.likeliest["components"]]


def test_a_year_is_no_stock_although_its_header_names_some(init):
    draft = init(table({"Engines": OTHER, "Engine year": [1995, 1999, 2004, 1999, 2011, 2020]}))
    assert draft.instance.component_names == ["engines"]


def test_rates_beside_counts_are_not_stock(init):
    draft = init(table({"Staffed beds": HELD, "Staffed beds in use": [f"{10 * n}%" for n in OTHER]}))
    assert draft.instance.component_names == ["beds"]


def test_a_narrow_table_of_unknown_things_needs_no_question(init):
    assert init(table({"Gritters": OTHER, "Ploughs": HELD})).instance.component_names == ["gritters", "ploughs"]


def test_amounts_are_never_names(init):
    with pytest.raises(pareto.InputError, match="no column looks like the units' names"):
        init(table({"Nurses required": FULL}, names=HELD, name="Nurses"))


def test_a_count_of_units_is_no_name(init):
    text = table({"No. of Schools": [3 * n for n in FULL], "Teachers": HELD, "Teachers required": FULL}, name="Kata")
    assert init(text).instance.units == tuple(NAMES)


def test_a_unit_may_be_known_by_its_number(init):
    text = table({"Borough": ["North", "South"] * 3, "Officers": HELD}, names=[1, 5, 7, 13, 20, 44], name="Precinct")
    instance = init(text).instance
    assert (instance.units[:3], instance.regions) == (("1", "5", "7"), ("North", "South"))


def test_a_full_strength_may_be_a_column_with_no_header(init):
    assert pairs(init(table({"Nurses": HELD, "": FULL}), components=["Nurses=column 3"])) == [("Nurses", "column 3")]


def test_a_header_that_two_columns_share_is_refused(init):
    with pytest.raises(pareto.InputError, match='several columns are headed "Required"'):
        init("Clinic,Nurses,Required,Doctors,Required\nAlder,4,5,1,2\nBirch,7,6,2,3\n")


@pytest.mark.parametrize(
    ("delimiter", "header", "cells", "stock"),
    [
        ("\t", "Staff", ["1.800", "2.500", "1.000"], 5300),
        (",", "Staff", ["1.800", "950", "420"], 3170),
        (";", "Staff", ["1.800", "12", "4"], 1816),
        (",", "Staff", ['"1,800"', "12", "4"], 1816),
        (",", "Staff", ["1.800", "12.5", "4"], 18.3),
        (",", "Staff FTE", ["1.800", "2.125", "7.500"], 11.425),
    ],
)
def test_three_digits_after_a_point_are_read_as_the_column_suggests(init, delimiter, header, cells, stock):
    rows = [("Name", header, "Beds"), *zip(NAMES, cells, "314", strict=False)]
    draft = init("".join(delimiter.join(row) + "\n" for row in rows))
    assert draft.instance.amounts[:, 0].sum() == pytest.approx(stock)
    assert ("Decimal mark" in draft.summary()) == ("12.5" not in cells)


def test_a_share_over_100_percent_is_a_surplus(init):
    instance = init("Station,Staffing,Equipment\nAlder,104%,80%\nBirch,50%,100%\n").instance
    assert instance.amounts.tolist() == [[1.04, 0.8], [0.5, 1]]
    assert instance.full_strengths.tolist() == [[1, 1], [1, 1]]
    assert pareto.solve(instance, changes={"limits.loss": None}).after.amounts.sum(axis=0) == pytest.approx([1.54, 1.8])


def test_names_keep_their_combining_marks(init):
    draft = init(
        table({"कर्मचारी": HELD, "ज़रूरत": FULL, "พยาบาลวิชาชีพ": OTHER}), components=["कर्मचारी=ज़रूरत", "พยาบาลวิชาชีพ"]
    )
    assert draft.instance.component_names == ["कर्मचारी", "พยาบาลวิชาชีพ"]


def test_regions_that_differ_in_a_vowel_sign_are_not_called_one(init, caplog):
    init(table({"Region": ["कोटा", "कटा"] * 3, "Nurses": HELD}))
    assert "count as two" not in caplog.text
