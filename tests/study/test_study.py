import numpy as np
import pandas as pd
import pytest

import pareto
from tests.helpers import BOTH, run


def test_generated_instances_follow_the_paper_and_their_seed(tmp_path):
    instance = pareto.generate(200, 7, out=tmp_path)
    assert (
        pareto.load(tmp_path).digest
        == instance.digest
        == pareto.generate(200, 7).digest
        != pareto.generate(200, 8).digest
    )
    assert (instance.region == instance.position // (100 / 3) @ (1, 3)).all()
    armor, personnel, equipment = instance.rates
    assert armor >= equipment >= personnel
    each = np.arange(200)
    assert (instance.haul(each[:, None], each) == instance.haul(each, each[:, None])).all()
    with pytest.raises(pareto.InputError, match="would be overwritten"):
        pareto.generate(5, out=tmp_path)


def test_a_model_too_large_for_a_licence_is_recorded_not_handed_on():
    table = pareto.compare(solvers=BOTH, sizes=[40], seeds=1, solve_limit=0.5).table.set_index(
        ["solver", "formulation"]
    )
    assert table.status["gurobi", "paper"] == "too_large_for_licence"
    assert np.isnan(table.efficiency["gurobi", "paper"])
    assert table.status["highs", "paper"] in ("time_limit", "no_solution")


@pytest.mark.long
@pytest.mark.parametrize("shipping", ["--shipping", "--no-shipping"])
def test_all_solvers_and_formulations_agree_and_the_study_resumes(tmp_path, shipping):
    arguments = "compare", "--sizes", "2-3", "--seeds", 1, "--solve-limit", 60, shipping, "--out", tmp_path
    assert run(*arguments, "--jobs", 2).returncode == 0
    table, journal = pd.read_csv(tmp_path / "compare.csv"), tmp_path / "compare.jsonl"
    assert set(table.status) == {"optimal"}
    assert (table.groupby("units").efficiency.std() < 1e-5).all()
    assert pd.read_csv(tmp_path / "totals.csv").seconds.sum() == pytest.approx(table.seconds.sum())
    assert (tmp_path / "compare.png").exists()

    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:-2]))
    assert run(*arguments, "--resume").returncode == 0
    assert (pd.read_csv(tmp_path / "compare.csv").seconds == table.seconds).sum() == len(table) - 2
    assert run(*arguments, "--seeds", 2, "--resume").returncode == 2
