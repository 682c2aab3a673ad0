"""Comments that begin with $, and SOS constraints with no weights."""

from itertools import permutations

import gurobipy as gp
import pytest

import pareto
from pareto.files.models import model_digest, read_model
from pareto.solvers.backends.gurobi import quiet_environment
from tests.files.test_model_files import MPS, SAMPLES, gurobis_digest, read, rows_of

THREE = (
    "NAME\nROWS\n N cost\nCOLUMNS\n a cost -4\n b cost -2\n c cost -1\nRHS\nBOUNDS\n UP B a 1\n UP B b 1\n UP B c 1\n"
)


@pytest.mark.parametrize("name", ["dollar_comment.mps", "sos_no_weights.mps"])
def test_the_samples(name):
    result = pareto.sweep(SAMPLES / name, objectives="min:co2", steps=2)
    assert [*result.cheapest, *result.most_efficient] == pytest.approx([2, 6, 4, 2])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("N f1", "N f1 $ in euros"),
        ("N f1", "N f1 $ 1 -1 0"),
        ("L c", "L c\t$tonnes"),
        ("x f1 1 c 1", "x f1 1 $ c 7\n x c 1 $5 each"),
        ("c 2", "c 2 $ per $ spent"),
        ("R c 4", "c 4 $ no name for the set"),
        ("R c 4", "R c 4 $ f1 9"),
        ("x 3", "x 3 $ at most\n PL B y $x\n LO y 0 $ again"),
        ("COLUMNS", "COLUMNS $ 2 of them\n$ x is first\n  $ then y"),
        ("RHS", "RHS $limits"),
        ("NAME", "$ made by hand\nNAME\n$ twice\nOBJSENSE $ which way\n MIN $ down"),
        ("ENDATA", "ENDATA $ done"),
    ],
)
def test_a_dollar_begins_a_comment(tmp_path, caplog, old, new):
    assert model_digest(read(tmp_path, MPS.replace(old, new), "m.mps")) == model_digest(read(tmp_path, MPS, "m.mps"))
    assert not caplog.text


@pytest.mark.parametrize(("row", "column"), [("$c", "$x"), ("us$", "x$1"), ("$", "$$")])
def test_names_may_hold_dollars(tmp_path, row, column):
    text = (
        f"NAME\nROWS\n N  f1  1  1  0  0\n N  f2  1  1  0  0\n L  {row} $ a row\nCOLUMNS\n $M 'MARKER' 'INTORG'\n"
        f" {column} f1 1 {row} 1\n $M 'MARKER' 'INTEND'\n y {row} 2 f2 1\nRHS\n $R {row} 4\nBOUNDS\n"
        f" UP $B {column} 3 $ bound\nENDATA\n"
    )
    milp = read(tmp_path, text, "m.mps")
    assert rows_of(milp)[0][1:] == ({column: 1, "y": 2}, 4)
    (tmp_path / "plain.mps").write_text(text.replace(" $ a row", "").replace(" $ bound", ""))
    assert model_digest(milp) == gurobis_digest(tmp_path / "plain.mps")


def test_a_comment_that_could_be_a_misspelt_row_is_warned_of(tmp_path, caplog):
    assert rows_of(read(tmp_path, MPS.replace("1 c 2", "1 $d 2"), "m.mps"))[0][1] == {"x": 1}
    assert "line 8: nothing is called $d, so it is read as a comment" in caplog.text


def test_dollars_in_fixed_columns(tmp_path):
    text = (
        "NAME\nROWS\n N  in $      $ the first\n N  aim 2\n L  $ room\nCOLUMNS\n"
        "    big box   in $                3.   $ room              2.\n"
        "    bag       aim 2               1.   $ it takes no room\nENDATA\n"
    )
    milp = read(tmp_path, text, "m.mps")
    assert (milp.axes.names, rows_of(milp)[0][1]) == (("in $", "aim 2"), {"big box": 2})


@pytest.mark.parametrize("order", ["".join(order) for order in permutations("abc")])
def test_members_with_no_weights_keep_their_order_as_in_gurobi(tmp_path, order):
    path = tmp_path / "m.mps"
    path.write_text(THREE + "SOS\n S2 pick\n" + "".join(f"    {member}\n" for member in order) + "ENDATA\n")
    with quiet_environment() as environment, gp.read(str(path), environment) as model:
        model.optimize()
        assert pareto.sweep(path, objectives="min:a", steps=2).cheapest.cost == pytest.approx(model.ObjVal)


@pytest.mark.parametrize(
    "members",
    [
        " S2\n c\n rows\n b",
        " S2 pick\n    pick c\n    pick rows\n    pick b",
        " S2 pick $ in order\n    c $ first\n    rows\n    b",
        " S2 SOS pick 1\n    pick b:3\n    c:1\n    pick rows 2",
        " S1 pick\n    c 5\n    rows\n    b",
    ],
)
def test_ways_to_list_a_sets_members(tmp_path, members):
    (tmp_path / "m.mps").write_text(f"{THREE.replace(' a ', ' rows ')}SOS\n{members}\nENDATA\n")
    [part] = read_model(tmp_path / "m.mps", ["min:b"])[0].program.features.parts
    assert part.columns.tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    ("members", "message"),
    [("a 2\n    b", "line 14: .*a weight to each member of pick, or to none"), ("a\n    d", "line 16: .*no column d")],
)
def test_sets_that_cannot_be_read(tmp_path, members, message):
    with pytest.raises(pareto.InputError, match=message):
        read(tmp_path, f"{THREE}SOS\n S2 pick\n    {members}\nENDATA\n", "m.mps")
