import re

import numpy as np
import pytest

from tests.helpers import ROOT

PAGE = (ROOT / "docs/your-model.md").read_text("utf-8")
PYOMO, LINOPY, PYPSA, PULP, GUROBIPY = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
SPREAD = np.linalg.solve([[0.01, 0.002, 0.0], [0.002, 0.04, 0.01], [0.0, 0.01, 0.09]], np.ones(3))
LEAST_RISK = SPREAD @ [0.04, 0.07, 0.11] / SPREAD.sum(), 1 / SPREAD.sum()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("code", "ends"),
    [(PYOMO, [150, 45, 225, 10]), (PULP, [150, 45, 225, 10]), (GUROBIPY, [0.11, 0.09, *LEAST_RISK])],
    ids=["pyomo", "pulp", "gurobipy"],
)
def test_the_examples_in_the_docs_run(tmp_path, monkeypatch, code, ends):
    monkeypatch.chdir(tmp_path)
    exec(code, names := {})
    result = names["result"]
    assert result.proven
    assert [*result.cheapest, *result.most_efficient] == pytest.approx(ends, rel=1e-3)


@pytest.mark.long
def test_the_linopy_example():
    pytest.importorskip("linopy")
    exec(LINOPY, names := {})
    assert [tuple(point) for point in names["result"].points] == [(150 + 15 * k, 45 - 7 * k) for k in range(6)]


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_pypsa_recipe_agrees_with_pypsa_under_each_limit():
    pytest.importorskip("pypsa")
    exec(PYPSA, names := {})
    network, result = names["network"], names["result"]
    assert result.proven
    assert result.table.co2.tolist()[::4] == pytest.approx([156, 0], abs=1e-6)
    for row, point in enumerate(result.points):
        network.global_constraints.loc["co2", "constant"] = point.co2
        network.optimize(include_objective_constant=False, output_flag=False)
        assert point.cost == pytest.approx(network.objective)
        if 0 < row < 4:
            assert names["carbon_prices"][row] == pytest.approx(-network.global_constraints.mu["co2"])
        sizes = result.solution(point, "Generator-p_nom")
        assert sizes.to_dict() == pytest.approx(network.generators.p_nom_opt.to_dict(), abs=1e-4)
