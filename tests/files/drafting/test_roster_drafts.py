"""Tables with a row for each person or vehicle."""

import pytest

import pareto

POSTS = "Facility,Nurse,Doctor\nAlder Clinic,3,1\nBirch Clinic,4,1\nElm Clinic,6,1\n"
PEOPLE = [("Alder Clinic", "Nurse")] * 4 + [("Birch Clinic", "Nurse")] * 2 + [("Alder Clinic", "Doctor")]
PEOPLE_BY_JOB = '"Facility"', 'People.*"Job title"'
COUNTED = {"unit": "Facility", "component_column": "Job title", "combine": "count", "full_strengths": POSTS}


def roster(people=PEOPLE, **columns):
    header = ["Employee ID", "Facility", "Job title", *(name.replace("_", " ") for name in columns)]
    cells = zip(people, *columns.values(), strict=True)
    return "".join(
        ",".join(row) + "\n" for row in [header, *([f"E{at}", *p, *rest] for at, (p, *rest) in enumerate(cells))]
    )


def held(draft):
    return dict(zip(draft.instance.units, draft.instance.amounts.tolist(), strict=True))


EVERYONE = {"Alder Clinic": [4, 1], "Birch Clinic": [2, 0], "Elm Clinic": [0, 0]}


@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_unit_with_posts_and_no_staff_is_kept(init, delimiter):
    draft = init(roster().replace(",", delimiter), *PEOPLE_BY_JOB, full_strengths=POSTS)
    assert (held(draft), draft.instance.full_strengths[2].tolist()) == (EVERYONE, [6, 1])


@pytest.mark.parametrize(
    "row",
    [("ALDER CLINIC", "Nurse"), ("Alder  Clinic.", "nurse"), ("Alder Clinic", "Nurse."), ("Alder Clinic", "Ｎurse")],
)
def test_spellings_of_a_name_or_a_job_are_merged(init, row):
    assert held(init(roster([row, *PEOPLE[1:]]), **COUNTED)) == EVERYONE


def test_a_missing_job_is_none_held_but_an_empty_need_is_unknown(init):
    instance = init(roster(), **COUNTED | {"full_strengths": POSTS.replace("3,1", ",1")}, scoring="weakest").instance
    assert instance.unknown.tolist() == [[True, False], [False, False], [False, False]]


def test_a_workload_in_a_second_table_is_not_taken_for_the_need(ask):
    options = COUNTED | {
        "component_column": "none",
        "full_strengths": "Facility,Births\nAlder Clinic,9\nBirch Clinic,4\n",
    }
    assert "How many" in ask(roster(), **options, components="Count").text


def test_a_roster_of_one_kind_is_counted(init):
    text = "Surname,First name,Station\nAsh,Al,Mill\nBay,Bo,Mill\nCox,Cy,Quay\nDee,Di,Mill\n"
    assert held(init(text, '"Station"', "all of one kind", '"Count"', ("One number", "2"))) == {
        "Mill": [3],
        "Quay": [1],
    }


@pytest.mark.parametrize(
    ("column", "answer"),
    [
        ({"Leaving_date": ["2021-05-31"] * 2 + [""] * 5}, "is empty"),
        ({"Status": ["Vacant"] * 2 + ["Filled"] * 4 + ["On leave"]}, "Filled|On leave"),
        ({"Stan": ["Nie"] * 2 + ["Tak"] * 5}, "Tak"),
    ],
)
def test_the_user_chooses_the_rows_that_count(init, column, answer):
    draft = init(roster(**column), *PEOPLE_BY_JOB, answer, full_strengths=POSTS)
    assert held(draft) == EVERYONE | {"Alder Clinic": [2, 1]}


def test_options_do_not_count_leavers_unasked(init, ask):
    text = roster(Leaving_date=[""] * 4 + ["2021-05-31"] * 2 + [""])
    assert "Leaving date" in ask(text, **COUNTED).text
    assert held(init(text, **COUNTED, all_rows=True)) == EVERYONE


def test_a_unit_whose_people_have_all_left_is_kept(init):
    text = roster(Status=["In post", "In post", "In post", "Left", "Left", "Left", "In post"])
    draft = init(text, **COUNTED, select={"Status": "In post"})
    assert held(draft) == {"Alder Clinic": [3, 1], "Birch Clinic": [0, 0], "Elm Clinic": [0, 0]}


def test_where_one_district_is_selected_no_unit_of_an_unknown_district_is_added(init, caplog):
    text = roster(District=["North"] * 4 + ["South"] * 2 + ["North"])
    assert list(held(init(text, **COUNTED, select={"District": "North"}))) == ["Alder Clinic"]
    assert "no unit has this name ('Elm Clinic')" in caplog.text


def test_a_unit_with_no_staff_has_an_unknown_region(init):
    instance = init(roster(District=["North"] * 4 + ["South"] * 2 + ["North"]), **COUNTED, region="District").instance
    assert [instance.regions[at] for at in instance.region] == ["North", "South", "Unknown"]


def test_repeated_people_are_named_and_counted_once(init, ask):
    text = roster() + "E1,Alder Clinic,Nurse\nE4,Birch Clinic,Nurse\n"
    assert "repeated: E1, E4" in ask(text).text
    assert held(init(text, "once, without rows 9 and 10", **COUNTED)) == EVERYONE


def test_namesakes_in_two_districts_are_not_pooled_unasked(init):
    text = roster(District=["North"] * 2 + ["South"] * 5)
    draft = init(text, "another unit", **COUNTED | {"full_strengths": None}, components="Nurse=3")
    assert held(draft) == {"Alder Clinic (North)": [2], "Alder Clinic (South)": [2], "Birch Clinic": [2]}


def test_no_question_shows_a_private_remark(init, ask):
    text = roster(Remarks=["on sick leave"] + [""] * 6)
    for asked in range(3):
        question = ask(text, *PEOPLE_BY_JOB[:asked], full_strengths=POSTS)
        assert "Remarks" in str(question) and "sick" not in str(question)
    assert held(init(text, **COUNTED)) == EVERYONE


def test_without_the_keys_of_a_new_draft_a_roster_is_read_as_it_was(init):
    draft = init(roster(), **COUNTED)
    assert pareto.load(draft, changes={"full_strengths.join": None}).units == ("Alder Clinic", "Birch Clinic")
