"""Model files are read as written, or refused by line."""

import bz2
import gzip
import lzma
import os
import subprocess
import sys
import zipfile
from math import inf
from pathlib import Path

import gurobipy as gp
import numpy as np
import pytest

import pareto
from pareto import limits
from pareto.files.models import from_library, model_digest, read_model
from pareto.solvers.backends.gurobi import quiet_environment
from tests.helpers import BOTH, ROOT, new_model, shared

SAMPLES = Path(__file__).parent / "models"
EXAMPLE = (ROOT / "docs/example.lp").read_text()
EXAMPLE_DIGEST = "7345ab7ac2dfdf7806dae74125430893de87ce887e38c9887ed28aaca44c2d35"
"""As the first release gave it, so that its runs resume."""
HEAD = "Minimize multi-objectives\n f1:\n  x\n f2:\n  y\nSubject To\n"
MPS = "NAME\nROWS\n N f1\n N f2\n L c\nCOLUMNS\n x f1 1 c 1\n y f2 1 c 2\nRHS\n R c 4\nBOUNDS\n UP B x 3\nENDATA\n"


def read(tmp_path, text, name="m.lp"):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_model(tmp_path / name)[0]


def rows_of(milp):
    program = milp.program
    terms = [{program.column_names[at]: row[at] for at in np.flatnonzero(row)} for row in program.matrix.toarray()]
    return list(zip(program.row_lower, terms, program.row_upper, strict=True))


def gurobis_digest(path):
    with quiet_environment() as environment, gp.read(str(path), environment) as model:
        return model_digest(from_library(model, "")[0])


def random_model(seed):
    rng, model = np.random.default_rng(seed), new_model()

    def number():
        return float(rng.choice([0, -0.0, 1, -1, 7, rng.normal(), rng.normal() * 10.0 ** rng.integers(-8, 9)]))

    def expression():
        return gp.quicksum(number() * x[at] for at in rng.permutation(len(x))[: rng.integers(len(x))])

    x = []
    for at in range(rng.integers(2, 30)):
        lower = rng.choice([0, 0, -inf, -2.5, 1, -7])
        upper = rng.choice([inf, 1, max(lower, 0) + abs(number())])
        name = rng.choice(["x%d", "x[%d,a-b]", "go(%d)", "e%d", "Zürich_%d", "n.%d", "A-B%d", "%dth", "p->q%d"]) % at
        x.append(model.addVar(lower, upper, vtype=rng.choice(list("CCIB")), name=name))
    for at in range(rng.integers(8)):
        row = model.addLConstr(expression(), rng.choice(list("<>=")), number(), rng.choice([f"r[{at}]", "", "same"]))
        row.Lazy = int(rng.choice([0, 0, 0, 0, 1, 2, 3, -1]))
    if rng.random() < 0.5:
        model.addRange(expression(), -1, 3.5, "span")
    for index in (0, 1):
        name = rng.choice(["", f"goal{index}", ("gap", "cost")[index]])
        model.setObjectiveN(expression() + number(), index, weight=rng.choice([1, -1, 0.5]), name=name)
    model.ModelSense = int(rng.choice([1, -1]))
    return model


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_what_gurobi_writes_is_read_as_gurobi_reads_it(tmp_path, suffix):
    for seed in range(100):
        path = tmp_path / f"{seed}.{suffix}"
        random_model(seed).write(str(path))
        assert model_digest(read_model(path)[0]) == gurobis_digest(path), path.read_text()


def test_published_models_are_read_as_gurobi_reads_them(caplog):
    paths = sorted(shared("published-fronts").glob("*.lp"))
    assert paths
    assert [model_digest(read_model(path)[0]) for path in paths] == [gurobis_digest(path) for path in paths]
    assert not caplog.text


def test_mps_ranges_and_default_bounds_keep_their_digest(tmp_path, caplog):
    text = (
        "NAME\nROWS\n N  o  1  1  0  0\n N  p  1  -1  0  0\n L  a\n G  b\n E  c\n E  d\n E  e\nCOLUMNS\n"
        "    M 'MARKER' 'INTORG'\n    i o 1 a 1\n    j b 1\n    k c 1\n    M 'MARKER' 'INTEND'\n    x p 2 d 1\n"
        "    y e 1\nRHS\n    R a 4 b 1\n    R c 2 d 3\n    R o 5\nRANGES\n    R d -2 a 2\n    R b -3 c 2\n    R e 0\n"
        "BOUNDS\n LO B j 2\n MI B k\n UP B x -1\nENDATA\n"
    )
    assert model_digest(read(tmp_path, text, "m.mps")) == gurobis_digest(tmp_path / "m.mps")
    assert "line 12: the integer i has no bounds, which in MPS format means 0 or 1" in caplog.text


@pytest.mark.parametrize("solver", BOTH)
@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("constant_in_objective.lp", [(101, 12), (103, 9), (107, 8)]),
        ("constant_in_row.lp", [(0, 3), (1, 2), (2, 1), (3, 0)]),
        ("two_n_rows.mps", [(0, 0)]),
    ],
)
def test_samples_give_their_true_frontier(name, points, solver):
    result = pareto.sweep(SAMPLES / name, method="exact", solver=solver)
    assert np.allclose([tuple(point) for point in result.points], points)


def zipped(path, **members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("m.lp", EXAMPLE),
        ("m.lp", (SAMPLES / "byte_order_mark.lp").read_bytes()),
        ("m.lp", (SAMPLES / "no_attributes.lp").read_bytes()),
        ("M.LP", EXAMPLE.replace("\n", "\r\n").encode("utf-16")),
        ("m.lp", EXAMPLE.replace("\n", "\r").upper().swapcase().replace("subject to", "s.t.")),
        ("m.lp", EXAMPLE.replace(" - ", " − ").replace("<=", "≤").replace(" + ", "\xa0+\t")),
        ("m.lp", EXAMPLE.replace(" + ", "+").replace(" <= ", "<=").replace("55 ", "55").replace("y: ", "y:")),
        ("m.lp.gz", gzip.compress(EXAMPLE.encode())),
        ("m.lp.bz2", bz2.compress(EXAMPLE.encode("utf-8-sig"))),
        ("m.lp.xz", lzma.compress(EXAMPLE.encode())),
    ],
    ids=range(10),
)
def test_the_example_as_people_save_it(tmp_path, caplog, name, data):
    assert model_digest(read(tmp_path, data, name)) == EXAMPLE_DIGEST
    assert not caplog.text


def test_archives(tmp_path, monkeypatch):
    members = {"a/m.lp": EXAMPLE, "__MACOSX/a/._m.lp": "\0", "notes.txt": "Two warehouses"}
    for name in ("m.zip", "m.lp.zip"):
        result = pareto.sweep(zipped(tmp_path / name, **members), steps=2)
        assert (result.name, result.record["digest"]) == ("m", EXAMPLE_DIGEST)
    with pytest.raises(pareto.InputError, match=r"holds 2 models \(a.lp, b.mps\)"):
        read_model(zipped(tmp_path / "two.zip", **{"a.lp": EXAMPLE, "b.mps": MPS}))
    for name, data in (("cut.zip", (tmp_path / "m.zip").read_bytes()), ("cut.lp.gz", gzip.compress(EXAMPLE.encode()))):
        with pytest.raises(pareto.InputError, match="cannot be unpacked"):
            read(tmp_path, data[:-30], name)
    monkeypatch.setattr(limits, "MODEL_BYTES", 5000)
    with pytest.raises(pareto.InputError, match="unpacked, it is over the limit"):
        read(tmp_path, gzip.compress(EXAMPLE.encode() + b" " * 9000), "m.lp.gz")


@pytest.mark.parametrize(("name", "text"), [("m.lp", EXAMPLE), ("m.mps", MPS)], ids=["lp", "mps"])
def test_a_file_is_refused_wherever_it_is_cut_off(tmp_path, name, text):
    for length in range(len(text.rstrip())):
        with pytest.raises(pareto.InputError, match=r"cut off|empty|begins with"):
            read(tmp_path, text[:length], name)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("c: x + y + 2 >= 5", (3, {"x": 1, "y": 1}, inf)),
        ("c: -1.5 + 2 x - 0.5 + -3 y = -1", (1, {"x": 2, "y": -3}, 1)),
        ("c: 1 <= 2 + x - y <= 4", (-1, {"x": 1, "y": -1}, 2)),
        ("c: 4 >= x >= -inf", (-inf, {"x": 1}, 4)),
        ("c: 3 <= x + y", (3, {"x": 1, "y": 1}, inf)),
        ("c:2x+3e2y=<1e+3", (-inf, {"x": 2, "y": 300}, 1000)),
        ("c :\n +1e-15\n x\n -y\n >=\n - 2", (-2, {"x": 1e-15, "y": -1}, inf)),
        ("x[a+b,1] + to-port + end + go(1,2) > 1", (1, {"x[a+b,1]": 1, "to-port": 1, "end": 1, "go(1,2)": 1}, inf)),
        ("c: x +\n max + 2\n bin <= 1", (-inf, {"x": 1, "max": 1, "bin": 2}, 1)),
    ],
)
def test_rows_are_read_as_written(tmp_path, row, expected):
    assert rows_of(read(tmp_path, f"{HEAD} {row}\nEnd")) == [expected]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((f"c: {term} <= 4", r"'\*' has no place") for term in ("0.5*x", "0.5 * x", "x*y", "2×x", "2 · x", "x * 2")),
        *((f"c: {term} <= 4", "is not a number") for term in ("0,5 x", "1,000 x", "1.2.3 x", "5% x", "2(x + y)")),
        *((f"c: {term} <= 4", "one name or arithmetic") for term in ("x-y", "x/2", "y + 2 x-1")),
        ("c: x^2 <= 4", r"'\^' has no place"),
        ("c: x² <= 4", "ends in"),
        ("c: 1/2 x <= 4", "'/' has no place"),
        ("c: 2 (x + y) <= 4", "round brackets"),
        ("c: abs(x) <= 4", "is a function"),
        ("c: x + 2nd <= 4", "a name or a multiple of nd"),
        ("c: x + nan y <= 4", "nan is neither"),
        ("c: 1e999 x <= 4", "too large"),
        ("c: x y <= 4", "'y' cannot be read here"),
        ("c: 1 000 x <= 4", "'0' cannot be read here"),
        ("c: x <= y", "variables on the left"),
        ("c: x <= 2 y\n d: y <= 1", "variables on the left"),
        ("c: x <= 2 + y\n y <= 1", "variables on the left"),
        ("c: x <= 4;", "is not a number"),
        ("c: x + <= 4", "a term after the sign"),
        ("c: x + y\n d: x <= 4", "unfinished"),
        ("c: 1 <= x >= 4", "must agree"),
        ("c: x <= -inf", "infinite"),
        ("c: [ x ^ 3 ] <= 4", "square brackets hold only"),
        ("c: x = 2 -> y <= 4", "0 or 1"),
        ("Maximize", "one Minimize or Maximize"),
        ("Bounds x + y <= 4", "a bound on one variable"),
        ("Binaries x, y", "list only names"),
        (
            "Nonlinear Constraints\n g: ( EXP , -1 , -1 ) ( VARIABLE , x , 0 ) = 2",
            "does not take the section Nonlinear",
        ),
        ("Scenario high", "scenarios"),
        ("General Constraints g: y = EXP ( x )", "does not take the EXP constraint g"),
        ("SOS s: S1 :: x y", "give each member a weight"),
    ],
)
def test_an_lp_file_is_refused_by_line(tmp_path, text, message):
    with pytest.raises(pareto.InputError, match=rf"m.lp, line 7: .*{message}"):
        read(tmp_path, f"{HEAD}{text}\nEnd")


def test_faults_elsewhere_in_an_lp_file(tmp_path):
    for text, message in (
        ((SAMPLES / "times_sign.lp").read_text(), r"line 4: '\*'"),
        ((SAMPLES / "cut_off.lp").read_text(), "line 11: .*cut off"),
        (EXAMPLE.replace("Weight=-1", "Wieght=-1"), "line 5: .*Priority, Weight"),
        (EXAMPLE.replace("Subject To", "Subjekt To"), "line 7: .*Subject To"),
        (EXAMPLE.replace("Binaries", "Binarys"), "line 11: "),
        (HEAD + "c: x + bin <= 1\nGenerals\nbin\nx\nEnd", "line 9: 'bin' is both a heading and a variable"),
        ("Minimize\n ] cost: x\nEnd", "line 2: ']' cannot be read here; write an objective"),
        ("Minimize\n cost: x\n ] : y\nEnd", "line 2: this is unfinished; add an objective"),
        ("max: 3x + 2y;\nc1: x + y <= 4;\n", "line"),
    ):
        with pytest.raises(pareto.InputError, match=message):
            read(tmp_path, text)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x f1 1", "x f3 1", "line 7: there is no row f3"),
        ("c 2", "c 2,5", "line 8: '2,5' is not a number"),
        ("c 2", "c nan", "line 8: 'nan' is not a number"),
        ("c 2", "c", "line 8: .*pairs"),
        ("c 2", "c 2\n y c 3", "line 9: y has a second"),
        ("c 2", "c 2\n x f2 3", "line 9: the column x began further up"),
        ("L c", "L c\n G c", "line 6: there is already a row c"),
        ("L c", "X c", "line 5: this row cannot be read"),
        ("R c 4", "R c 4 c 5", "line 10: .*second right-hand side"),
        ("x 3", "x 3\n UP B x 2", "line 13: .*second upper bound"),
        ("UP B", "XX B", "line 12: this bound cannot be read"),
        ("ENDATA", "NLOBJ\n    EXP -1 -1\nENDATA", "line 13: .*does not take the section NLOBJ"),
        ("BOUNDS", "BOUND", "line 11: "),
        ("ROWS", "OBJSENSE\n BEST\nROWS", "line 2: OBJSENSE"),
    ],
)
def test_an_mps_file_is_refused_by_line(tmp_path, old, new, message):
    with pytest.raises(pareto.InputError, match=message):
        read(tmp_path, MPS.replace(old, new), "m.mps")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.lp", EXAMPLE.replace("open_port\nEnd", "open_prot\nEnd"), "line 11: open_prot is in no objective or"),
        ("m.lp", HEAD + "c: x <= 1\nBounds\n xx <= 1\n yy <= 1\nEnd", "(did you mean 'x'?) (and 1 more like it)"),
        ("m.lp", HEAD + "c: x + y + x <= 1\nEnd", "line 7: x occurs twice"),
        ("m.lp", HEAD + "Bounds\n x <= 1\n x <= 2\nEnd", "line 9: this replaces the upper bound of x on line 8"),
        ("m.lp", HEAD + "Bounds\n x <= -1\nEnd", "line 8: x keeps its lower bound of 0"),
        ("m.lp", HEAD + "End\n c: x <= 1", "line 8: this follows End"),
        ("m.lp", (HEAD + " c: Köln <= 1\nEnd").encode("cp1252"), "which gives 'Köln'"),
        ("m.mps", MPS.replace("B x", "B z"), "line 12: there is no column z"),
    ],
    ids=range(8),
)
def test_likely_slips_are_warned_of(tmp_path, caplog, name, text, message):
    read(tmp_path, text, name)
    assert message in caplog.text


def test_mop_in_fixed_columns_with_spaces_in_names(tmp_path):
    text = (
        "NAME          two aims\nOBJSENSE\n    MAX\nROWS\n N  aim 1\n N  aim 2\n L  room\nCOLUMNS\n"
        "    big box   aim 1               3.   room             2.D0\n"
        "    bag       aim 2               1.   room               1.\n"
        "RHS\n              room                4.   aim 2              -5.\nENDATA\n"
    )
    milp = read(tmp_path, text, "m.mop")
    assert (milp.axes.names, milp.axes.maximise, milp.constants) == (("aim 1", "aim 2"), (True, True), (0, 5))
    assert rows_of(milp) == [(-inf, {"big box": 2, "bag": 1}, 4)]
    assert list(milp.program.row_names) == ["room"]


@pytest.mark.parametrize("fault", ["licence", "package"])
def test_files_open_for_highs_without_gurobi(tmp_path, fault):
    (tmp_path / "gurobi.lic").write_text("TYPE=NODE\nEXPIRATION=2020-01-01\n")
    hidden = "import sys; sys.modules['gurobipy'] = None; " if fault == "package" else ""
    script = f"{hidden}import pareto; print(*pareto.sweep('docs/example.lp', steps=2, solver='highs').most_efficient)"
    environment = {**os.environ, "GRB_LICENSE_FILE": str(tmp_path / "gurobi.lic")}
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=environment, capture_output=True, text=True)
    assert [float(word) for word in done.stdout.split()] == pytest.approx([136.5, 130]), done.stderr
