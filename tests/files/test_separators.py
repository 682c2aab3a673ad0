"""Points, commas and spaces in numbers, where they could be taken in two ways."""

import pytest

from pareto import InputError
from pareto.files.instances.positions import point
from tests.files.staffing_tables import load_staff


@pytest.mark.parametrize("decimal", [None, ".", ","])
@pytest.mark.parametrize("place", ["48.137;11.575", "48,137;11,575", "48.137;11,575"])
@pytest.mark.parametrize("staff", ["70", "70,5", "70.5"])
def test_degrees_have_no_thousands(tmp_path, caplog, place, staff, decimal):
    instance = load_staff(tmp_path, f"Station;lat;lon;Staff\nA;{place};{staff}\nB;48;11;90\n", decimal=decimal)
    assert instance.position[0].tolist() == [11.575, 48.137]
    assert not caplog.text


@pytest.mark.parametrize("text", ["-9.512 8.915 1200.5 5.0", "-9.512 8.915 -12", "-9,512 8,915 0 0"])
def test_a_position_from_a_survey_app(text):
    assert point(text) == (8.915, -9.512)


@pytest.mark.parametrize("text", ["40 42.5 74 0.6", "9.5 8.9 1200 5 7", "8.91,9.51,1200.5"])
def test_other_runs_of_numbers_are_no_position(text):
    with pytest.raises(ValueError, match="is not a position"):
        point(text)


def test_a_column_of_positions_from_a_survey_app(tmp_path):
    table = "Station,gps,Staff\nA,9.51 8.91 1200.5 5.0,90\nB,9.62 8.75 1100,80\n"
    assert load_staff(tmp_path, table, columns={"position": "gps"}).position.tolist() == [[8.91, 9.51], [8.75, 9.62]]
    with pytest.raises(InputError, match=r"row 3, column gps: 99\.62 is out of range"):
        load_staff(tmp_path, table.replace("9.62", "99.62"), columns={"position": "gps"})


THOUSANDS = "Station\tStaff\tPosts\nA\t950\t2.400\nB\t1.800\t2.000\n"


def test_points_that_may_separate_thousands_are_doubted_once(tmp_path, caplog):
    assert load_staff(tmp_path, THOUSANDS, full="Posts").amounts.ravel().tolist() == [950, 1.8]
    assert caplog.text.count("Set decimal") == 1
    assert "table, row 2, column Posts: '2.400' was read as 2.4, but may mean 2400." in caplog.text


@pytest.mark.parametrize(("decimal", "staff"), [(",", 1800), (".", 1.8)])
def test_a_given_decimal_mark_settles_the_doubt(tmp_path, caplog, decimal, staff):
    assert load_staff(tmp_path, THOUSANDS, full="Posts", decimal=decimal).amounts[1, 0] == staff
    assert "decimal" not in caplog.text


@pytest.mark.parametrize("other", ["0.950", "9.5", "1234.567"])
def test_another_number_in_the_column_settles_the_doubt(tmp_path, caplog, other):
    load_staff(tmp_path, THOUSANDS.replace("950", other))
    assert "decimal" not in caplog.text
