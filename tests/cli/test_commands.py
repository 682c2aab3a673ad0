import json
import subprocess
import sys

import pandas as pd
import pytest

import pareto
from tests.helpers import example, run


def test_the_main_job(tmp_path):
    done = run("sweep", "--steps", 51, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    for expected in (
        "Today",
        "Cheapest",
        "-9.1%",
        "Knee",
        "Most efficient",
        "+15.2%",
        "All 51 points are proven",
        "pareto-out",
    ):
        assert expected in done.stdout
    out = tmp_path / "pareto-out/sweep"
    assert list(pd.read_csv(out / "frontier.csv")) == [
        "budget",
        "cost",
        "efficiency",
        "bound",
        "gap",
        "status",
        "open_units",
        "seconds",
    ]
    assert (out / "frontier.png").read_bytes().startswith(b"\x89PNG")
    assert "Knee" in (out / "frontier.svg").read_text(encoding="utf-8")
    record = json.loads((out / "run.json").read_text())
    assert (record["format_version"], len(record["digest"]), record["solvers"]) == (2, 64, ["gurobi"])

    assert run("solve", "--run", out, "--point", 3, "--effort", 0, cwd=tmp_path).returncode == 0
    summary = json.loads((tmp_path / "pareto-out/plan/summary.json").read_text())
    assert summary["efficiency"] == pytest.approx(pd.read_csv(out / "frontier.csv").efficiency[2], abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("sweep nowhere", 2, "no such file"),
        ("sweep --steps 1", 2, "--steps"),
        ("sweep --steps 99999999", 2, "10,001"),
        ("sweep --method exakt", 2, "did you mean 'exact'"),
        ("sweep --budget-max lots", 2, "90%"),
        ("sweep --budget-min 50 --budget-max 47", 2, "swap"),
        ("sweep --time-limit 0", 2, "above 0"),
        ("sweep --jobs 0", 2, "--jobs"),
        ("sweep --budget-max 40", 3, "least possible cost is 46.344"),
        ("solve --budget 90% --alpha 0.5", 2, "only one"),
        ("solve --gap nan", 2, "--gap"),
        ("brief --option 50%", 3, "least possible cost is 46.344"),
        ("plot .", 2, "no run.json"),
        ("compare --sizes 9-5", 2, "--sizes"),
    ],
)
def test_a_one_line_cause_and_the_exit_status(tmp_path, arguments, status, message):
    done = run(*arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (status, "")
    (line,) = done.stderr.splitlines()
    assert message in line


def test_check_prints_what_was_understood():
    done = run("check")
    for expected in (
        "75 units in 12 regions",
        "23.945",
        "cost 50.971, efficiency 32.449",
        "region 7 (it has 0)",
        "U71",
    ):
        assert expected in done.stdout


@pytest.mark.long
def test_plot_redraws_and_overlays(tmp_path):
    for name, method in (("sampled", "epsilon"), ("whole", "exact")):
        pareto.sweep(example("random25"), steps=5, method=method, out=tmp_path / name)
    assert run("plot", "sampled", "whole", "--out", "both", cwd=tmp_path).returncode == 0
    figure = (tmp_path / "both/frontier.svg").read_text(encoding="utf-8")
    assert "sampled: Random" in figure
    assert "whole: Random" in figure
    own = (tmp_path / "whole/frontier.svg").read_bytes()
    run("plot", "sampled", "whole", "--out", "whole", cwd=tmp_path)
    assert (tmp_path / "whole/frontier.svg").read_bytes() == own


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "pareto", "--help"], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"gurobipy", "highspy", "pandas", "matplotlib", "numpy", "scipy"}
