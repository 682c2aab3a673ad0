"""Which tables are obvious, and what is asked about the columns of the others."""

import pytest

import pareto

NAMES = ["Alder", "Birch", "Cedar", "Damson", "Elm", "Fir"]
HELD = [18, 55, 10, 32, 71, 6]
FULL = [24, 50, 20, 40, 90, 9]
OTHER = [3, 1, 4, 1, 5, 2]
SUM = [held + other for held, other in zip(HELD, OTHER, strict=True)]
PAIR = {"Nurses": HELD, "Nurses required": FULL}


def table(columns, names=NAMES, name="Name"):
    rows = zip(names, *columns.values(), strict=True)
    return "".join(";".join(map(str, row)) + "\n" for row in [[name, *columns], *rows])


def pairs(draft):
    return [(c.column or c.name, c.full) for c in draft.instance.components]


@pytest.mark.parametrize(
    ("held", "full", "name"),
    [
        ("In Position", "Sanctioned", "in_position"),
        ("RNs in post", "RNs required", "rns"),
        ("Gritters", "No. of gritters needed", "gritters"),
        ("Officers", "Officers target", "officers"),
        ("Médicos existentes", "Médicos necesarios", "médicos"),
        ("Effectif réel", "Effectif théorique", "effectif"),
        ("agenti_effettivi", "agenti_previsti", "agenti"),
        ("Iststärke", "Sollstärke", "iststärke"),
        ("Staff¹", "Staff authorised [note 2]", "staff"),
    ],
)
@pytest.mark.parametrize("full_first", [False, True])
def test_headers_that_differ_only_in_known_words_need_no_question(init, held, full, name, full_first):
    draft = init(table({full: FULL, held: HELD} if full_first else {held: HELD, full: FULL}))
    assert (pairs(draft), draft.instance.component_names) == ([(held, full)], [name])


def test_money_and_activity_beside_a_pair_are_not_stock(init):
    others = {"Budget": FULL, "Budget planned": HELD, "Arrests": OTHER, "Arrests target": HELD, "Bed days": FULL}
    draft = init(table(PAIR | others))
    assert pairs(draft) == [("Nurses", "Nurses required")]
    assert all(f'"{header}"' in draft.summary() for header in others)


NOT_OBVIOUS = {
    "no need": {"Nurses": HELD, "Doctors": OTHER},
    "a false pair": {"High Needs": FULL, "High School Graduates": HELD},
    "money": {"Budget": HELD, "Budget planned": FULL},
    "money under a staff header": {"Nurses": HELD, "Nurses budgeted": [40_000 * full for full in FULL]},
    "activity": {"Arrests": HELD, "Arrests target": FULL},
    "activity in an unknown word": {"Evictions actual": HELD, "Evictions target": FULL},
    "unknown words": {"Etaty": FULL, "Zatrudnieni": HELD},
    "the paper's headers over counts": {"armor": OTHER, "personnel": HELD, "equipment": FULL},
    "two needs": PAIR | {"Nurses sanctioned": FULL},
    "staff with no need": PAIR | {"Porters": OTHER},
    "staff under a word for activity": PAIR | {"Student nurses": OTHER},
    "a need with nothing held": PAIR | {"Widgets required": OTHER},
    "a need that is not filled in": PAIR | {"Doctors required": [""] * 6},
    "a pair under a word for activity": PAIR | {"Clerks (day)": OTHER, "Clerks (day) required": OTHER},
    "two years": {f"Nurses{need} {year}": HELD for year in (2025, 2026) for need in ("", " required")},
    "two measures": PAIR | {"Nurses FTE": HELD, "Nurses FTE required": FULL},
    "a part": PAIR | {"ICU nurses": OTHER, "ICU nurses required": OTHER},
    "all staff": PAIR | {"Staff": FULL, "Staff required": FULL},
    "a sum": PAIR | {"Cooks": OTHER, "Cooks required": OTHER, "Everyone": SUM, "Everyone required": SUM},
    "a total": PAIR | {"Total": FULL, "Total required": FULL, "Cooks": OTHER, "Cooks required": OTHER},
}


@pytest.mark.parametrize("case", NOT_OBVIOUS)
def test_any_other_table_gets_a_question_with_every_column_and_a_way_out(ask, case):
    question, columns = ask(table(NOT_OBVIOUS[case])), NOT_OBVIOUS[case]
    assert "what each unit holds" in question.text
    labels = [choice.label for choice in question.choices]
    assert all(
        any(label.startswith(f'"{header}": {cells[0]}') for label in labels)
        for header, cells in columns.items()
        if cells[0]
    )
    assert question.choices[-1].group == "None of these"


def test_a_total_is_not_among_the_suggested_pairs(ask):
    question = ask(table(PAIR | {"Total staff": FULL, "Total staff required": FULL}))
    assert [choice.options for choice in question.suggested] == [{"components": {"Nurses": "Nurses required"}}]


@pytest.mark.parametrize(
    ("answer", "needs"),
    [
        ('Another column.*"Posts"', FULL),
        (("workload and a norm", "Pupils", "30"), [10 * full for full in FULL]),
        ("Held plus vacancies", [held + other for held, other in zip(HELD, OTHER, strict=True)]),
        (("held, plus vacancies", "Posts"), [held + full for held, full in zip(HELD, FULL, strict=True)]),
        (("share of today", "Pupils"), [sum(HELD) * full / sum(FULL) for full in FULL]),
        (("One number", "12.5"), [12.5] * 6),
    ],
)
def test_each_way_to_give_a_need(init, answer, needs):
    columns = {"Teachers": HELD, "Posts": FULL, "Pupils": [300 * full for full in FULL], "Vacancies": OTHER}
    instance = init(table(columns), '"Teachers"', answer).instance
    assert instance.full_strengths.ravel().tolist() == pytest.approx(needs)


@pytest.mark.parametrize("options", [{}, {"cost": "strongest"}, {"scoring": "weakest"}])
def test_a_need_is_never_invented(ask, options):
    question = ask(table({"Pupils": FULL, "Teachers": HELD}), components="Teachers", **options)
    assert (question.text, question.suggested) == ('How many "Teachers" does each unit need?', [])


def test_a_held_column_takes_its_pair_unless_the_user_chooses_it_alone(init, ask):
    columns = PAIR | {"Porters": OTHER}
    assert "How many" in ask(table(columns), 'Staff or equipment] "Nurses"').text
    assert pairs(init(table(columns), components="nurses")) == [("Nurses", "Nurses required")]


@pytest.mark.parametrize("gap", ["", "n/a", "?", "not reported", "..", "-999"])
@pytest.mark.parametrize("header", PAIR)
def test_an_unknown_amount_or_need_is_not_zero(init, header, gap):
    instance = init(table(PAIR | {header: [gap, *PAIR[header][1:]]})).instance
    assert instance.unknown.ravel().tolist() == [True] + [False] * 5


def test_gaps_mean_none_only_if_the_user_says_so(init, tmp_path):
    instance = init(table(PAIR | {"Nurses": ["", "nil", "n/a", *HELD[3:]]}), blank=0).instance
    assert instance.unknown.ravel().tolist() == [False, False, True, False, False, False]
    assert instance.full_strengths[:2].ravel().tolist() == FULL[:2]


def test_amounts_are_never_taken_for_names(ask):
    assert "Which column names" in ask(table({"Nurses required": FULL}, names=HELD, name="Nurses")).text


def test_a_unit_may_be_known_by_its_number(init):
    text = table({"Borough": ["North", "South"] * 3, **PAIR}, names=[1, 5, 7, 13, 20, 44], name="Precinct")
    instance = init(text, '"Precinct"').instance
    assert (instance.units[:3], instance.regions) == (("1", "5", "7"), ("North", "South"))


def test_a_full_strength_may_be_a_column_with_no_header(init):
    assert pairs(init(table({"Nurses": HELD, "": FULL}), components=["Nurses=column 3"])) == [("Nurses", "column 3")]


def test_a_header_that_two_columns_share_is_refused(init):
    with pytest.raises(pareto.InputError, match="two columns stand for Required"):
        init("Clinic,Nurses,Required,Doctors,Required\nAlder,4,5,1,2\nBirch,7,6,2,3\n", components="Nurses=Required")


@pytest.mark.parametrize(
    ("delimiter", "cells", "beds", "answers", "stock"),
    [
        ("\t", ["1.800", "2.500", "1.000"], "3", ["1800"], 5300),
        (",", ["1.800", "950", "420"], "3.5", ["1800"], 3170),
        (",", ["1.800", "2.125", "7.500"], "3", [r"1\.8"], 11.425),
        (";", ["1.800", "12", "4"], "3", ["1800"], 1816),
        (";", ["1.800", "12", "4"], "3,5", [], 1816),
        (",", ['"1,800"', "12", "4"], "3", [], 1816),
        (",", ["1.800", "12.5", "4"], "3", [], 18.3),
    ],
)
def test_an_ambiguous_number_is_asked_about(init, delimiter, cells, beds, answers, stock):
    rows = [("Name", "Staff", "Beds"), *zip(NAMES, cells, [beds] * 3, strict=False)]
    draft = init("".join(delimiter.join(row) + "\n" for row in rows), *answers, components=["Staff=9", "Beds=4"])
    assert draft.instance.amounts[:, 0].sum() == pytest.approx(stock)
    assert draft.instance.components[0].whole == (stock % 1 == 0)


def test_percentages_are_shares_of_full_strength_and_may_be_surpluses(init):
    instance = init("Station,Staffing,Equipment\nAlder,104%,80%\nBirch,50%,100%\n", "Staffing|Equipment").instance
    assert instance.amounts.tolist() == [[1.04, 0.8], [0.5, 1]]
    assert instance.full_strengths.tolist() == [[1, 1], [1, 1]]
    assert pareto.solve(instance, changes={"limits.loss": None}).after.amounts.sum(axis=0) == pytest.approx([1.54, 1.8])


def test_names_keep_their_combining_marks(init):
    columns = {"कर्मचारी": HELD, "ज़रूरत": FULL, "พยาบาลวิชาชีพ": OTHER}
    draft = init(table(columns), components=["कर्मचारी=ज़रूरत", "พยาบาลวิชาชีพ=4"])
    assert draft.instance.component_names == ["कर्मचारी", "พยาบาลวิชาชีพ"]


def test_regions_that_differ_in_a_vowel_sign_are_not_called_one(init, caplog):
    assert len(init(table({"Region": ["कोटा", "कटा"] * 3, **PAIR})).instance.regions) == 2
    assert "count as two" not in caplog.text
