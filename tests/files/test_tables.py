"""Each way of saving a table gives the same instance as the clean file."""

import codecs
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import pareto
from pareto import limits
from tests.files.staffing_tables import rezipped

CLEAN = """unit,region,x,y,armor,personnel,equipment,keep_open
NA,3,1234.5,2,0.85,0.5,1,yes
007,NA,3,-4.25,0.1,0.25,0.3,no
Zürich Süd,007,5,6,0.125,0.75,0.6,no
"""
ROWS = [line.split(",") for line in CLEAN.splitlines()]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def workbook(rows, formats=(), cover=False):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Data") if cover else book.active
    for row in rows:
        sheet.append(row)
    for cell, pattern in formats:
        sheet[cell].number_format = pattern
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def typed(row):
    return [row[0], 3 if row[1] == "3" else row[1], *map(float, row[2:7]), row[7] == "yes"]


TYPED = [ROWS[0], *map(typed, ROWS[1:])]
FORMS = {
    "tsv": CLEAN.replace(",", "\t"),
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": EUROPEAN,
    "sep line": "sep=;\r\n" + EUROPEAN,
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands points": EUROPEAN.replace("1234,5", "1.234,5"),
    "thousands spaces": EUROPEAN.replace("1234,5", "1\u202f234,5"),
    "thousands apostrophes": CLEAN.replace("1234.5", "1'234.5"),
    "percentages": CLEAN.replace("0.85", "85%").replace("0.125", "12.5 %"),
    "non-breaking spaces": CLEAN.replace(" ", "\xa0").replace(",0.5", ",\xa00.5"),
    "minus sign": CLEAN.replace("-", "−"),
    "headers": CLEAN.replace("unit,region,x", " Unit ,REGION, X").replace("keep_open", "Keep Open"),
    "extra column": "".join(f'{line},"a, b\nc"\n' for line in CLEAN.splitlines()),
    "column order": "\n".join(",".join(row[::-1]) for row in ROWS),
    "title": "Units; as of May, by region\n\n" + CLEAN,
    "empty rows and columns": "".join(f",{line},,\n,,,\n\n" for line in CLEAN.splitlines()),
    "region 3.0": CLEAN.replace("NA,3,", "NA,3.0,"),
    "region with a space": CLEAN.replace("NA,3,", "NA, 3 ,"),
    **{
        f"{yes}/{no}": CLEAN.replace("yes", yes).replace(",no\n", f",{no}\n")
        for yes, no in [("Y", "N"), ("TRUE", "False"), ("1", "0"), ("x", "")]
    },
    "xlsx": workbook(TYPED),
    "xlsx of text": workbook(ROWS),
    "xlsx with a cover and a title": workbook([["Units"], [], *([None, *row] for row in TYPED)], cover=True),
    "xlsx with backslashes": rezipped(
        workbook(TYPED), lambda members: {name.replace("/", "\\"): data for name, data in members.items()}
    ),
    "xlsx formats": workbook([*TYPED[:2], [7, *TYPED[2][1:]], TYPED[3]], [("A3", "000"), ("E2", "0%")]),
}


@pytest.fixture
def load(tmp_path):
    def load(content, **settings):
        path = tmp_path / "units.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return pareto.load(path, **settings)

    return load


def test_the_clean_file(load):
    instance = load(CLEAN)
    assert instance.units == ("NA", "007", "Zürich Süd")
    assert instance.regions == ("3", "007", "NA")
    assert instance.amounts[0].tolist() == [0.85, 0.5, 1]
    assert instance.keep_open.tolist() == [True, False, False]


@pytest.mark.parametrize("form", FORMS)
def test_another_way_of_saving_it(load, form):
    assert load(FORMS[form]).digest == load(CLEAN).digest


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Szpital Wojewódzki w Łodzi Śródmieście", "cp1250"),
        ("Москва", "cp1251"),
        ("Γενικό Νοσοκομείο Αθήνας", "cp1253"),
        ("Çanakkale Şişli", "cp1254"),
        ("São João", "cp1252"),
    ],
)
def test_a_code_page_is_guessed_aloud(load, caplog, name, page):
    assert load(CLEAN.replace("Zürich Süd", name).encode(page)).units[2] == name
    assert f"read as {page}" in caplog.text


def test_a_declared_code_page(load):
    assert load(CLEAN.replace("Zürich Süd", "Plzeň").encode("cp1250"), encoding="cp1250").units[2] == "Plzeň"


def test_a_table_that_is_saved_again_as_utf8_needs_no_new_encoding(load):
    assert load(CLEAN, encoding="cp1251").digest == load(CLEAN).digest


def test_a_row_that_is_not_in_the_declared_encoding_is_named(load):
    with pytest.raises(pareto.InputError, match="row 3: this is not valid utf-8 text"):
        load(CLEAN.encode().replace(b"007,NA", b"\xe9,NA"), encoding="utf-8")


@pytest.mark.parametrize("header", ["lat,lon", "Latitude,LNG"])
def test_latitude_and_longitude(load, header):
    instance = load(CLEAN.replace("x,y", header).replace("1234.5", "12"))
    assert instance.geographic
    assert instance.position[0].tolist() == [2, 12]


def test_a_percentage_is_a_share_of_full(load):
    staff = {"staff": {"breakpoints": [0.2, 0.4, 0.6, 0.8, 1], "shipping_rate": 1, "full": 200}}
    assert load("unit,region,x,y,staff\nA,1,0,0,85%\nB,1,0,0,85", components=staff).amounts.ravel().tolist() == [
        170,
        85,
    ]


def test_ambiguous_numbers(load, caplog):
    def positions(first, second, other="1", **settings):
        text = f"unit;region;x;y;armor;personnel;equipment\nA;1;{first};0;1;1;{other}\nB;1;{second};0;1;1;1"
        return load(text, **settings).position[:, 0].tolist()

    assert positions("1,234", "2,5") == [1.234, 2.5]
    assert positions("1,234", "2.5") == [1234, 2.5]
    assert positions("1,234", "1,000,000") == [1234, 1e6]
    assert positions("1.234", "7", decimal=",") == [1234, 7]
    assert not caplog.text
    assert positions("1.234", "7", other="0,5") == [1234, 7]
    assert "'1.234' was read as 1234" in caplog.text
    with pytest.raises(pareto.InputError, match=r"row 2, column x: '1,234' is ambiguous"):
        positions("1,234", "7")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "nothing in it"),
        (CLEAN.splitlines()[0], "no units"),
        (CLEAN.replace("armor", "armour"), r"row 1: no column 'armor' \(did you mean 'armour'\?\)"),
        (CLEAN.replace("keep_open", "ARMOR"), "two columns stand for armor"),
        (CLEAN.replace("0.85", "0,85"), "row 2: 9 cells under 8 headers"),
        (CLEAN.replace("yes", '"yes'), "row 2: a quotation mark is never closed"),
        (CLEAN.replace("yes", "maybe"), "row 2, column keep_open: 'maybe' is neither"),
        (CLEAN.replace("0.85", "1_0"), "not a number"),
        (CLEAN.replace("1234.5", "12%"), "percentage"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"\xd0\xcf\x11\xe0 and so on", "not a readable xlsx, xlsb, xls or ods workbook"),
        (workbook(TYPED)[:500], "not a readable xlsx"),
        (workbook([*TYPED[:3], [*TYPED[3][:4], "=1/8", *TYPED[3][5:]]]), "row 4, column armor: it is a formula"),
    ],
    ids=lambda value: "" if len(value) > 50 or isinstance(value, bytes) else value,
)
def test_a_table_that_cannot_be_used(load, content, message):
    with pytest.raises(pareto.InputError, match=rf"units\.csv.*{message}"):
        load(content)


def test_a_small_workbook_that_unpacks_to_a_huge_one(load):
    with zipfile.ZipFile(buffer := io.BytesIO(workbook(TYPED)), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 30_000_000)
    with pytest.raises(pareto.InputError, match="unpacks to 30 MB"):
        load(buffer.getvalue())


@pytest.mark.parametrize("limit", ["FILE_BYTES", "UNITS", "TABLE_ROWS", "TABLE_COLUMNS", "TABLE_CELLS"])
def test_size_limits(load, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(pareto.InputError, match="over the limit"):
        load(CLEAN)


DAMAGE = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 12),
        st.binary(max_size=3) | st.sampled_from([b'"', b",", b";", b"\n", b"e999", b"%", b"-", b"nan", b"."]),
    ),
    min_size=1,
    max_size=4,
)


@pytest.mark.long
@settings(max_examples=500, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(list(FORMS)), DAMAGE)
def test_any_damaged_table_gives_a_valid_instance_or_our_own_error(load, form, damage):
    data = FORMS[form].encode() if isinstance(FORMS[form], str) else FORMS[form]
    for place, lost, junk in damage:
        at = int(place * len(data))
        data = data[:at] + junk + data[at + lost :]
    try:
        instance = load(data)
    except pareto.InputError as error:
        assert all("units.csv" in problem for problem in error.problems)
    else:
        assert (instance.unknown | ((instance.shares >= 0) & (instance.shares <= 1))).all()
        assert (np.isfinite(instance.position).all(axis=1) | np.isnan(instance.position).all(axis=1)).all()
        assert len(set(instance.units) - {""}) == len(instance.amounts) > 0
