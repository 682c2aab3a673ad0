"""The same input keeps its digest, or the runs that users have stored of it no longer open or resume.

digests.txt is what this file printed when it was run as a script with release b33348a on the path. It is never
regenerated or edited.
"""

import json
import tempfile
from pathlib import Path

import pandas as pd
import pytest

import pareto

HERE = Path(__file__).parent
ROOT = HERE.parents[1]

BUNDLED = ["clustered75", "demo75", "fire_service", "random20", "random25", "random30"]
FOLDERS = [*(f"instances/{name}" for name in BUNDLED), "tests/files/format1/instance"]
GENERATED = {
    "generate(5)": {"units": 5},
    "generate(40, 7)": {"units": 40, "seed": 7},
    "generate(12, 1, sizes=3)": {"units": 12, "seed": 1, "sizes": 3},
    "generate(12, 1, whole=True)": {"units": 12, "seed": 1, "whole": True},
    "generate(12, 2, everything)": {
        **{"units": 12, "seed": 2, "sizes": 4},
        **{"whole": True, "max_closures": 2, "max_loss": "25%"},
    },
}

TABLE = {"unit": ["A", "B", "C"], "region": ["North", "North", "South"], "crew": [9, 2, 5], "engines": [1, 4, 2]}
PLANE = {"x": [0, 10, 4.5], "y": [0, 0, 12]}
CREW = {"breakpoints": [0.4, 1], "full": 10, "shipping_rate": 0.5}
ENGINES = {"breakpoints": [0.6, 1], "full": 4, "shipping_rate": 1}
EACH = {"shipping_rate": None, "shipping_rate_each": 0.1}
STATUS = {"cost": [0.5, 1], "efficiency": [0.3, 1]}
DISTANCES = pd.DataFrame({"from": ["B", "A", "C"], "to": ["C", "B", "B"], "distance": [20, 11.5, 21]})
FACTORS = pd.DataFrame({"from": ["South", "North"], "to": ["North", "North"], "factor": [1.5, 0.8]})
RULES = [{"region": "South", "status": 0, "at_least": 1}, {"region": "North", "status": 1.5, "at_most": 1}]

# Each is the plain instance with one thing changed, but for the last.
SMALL = {
    "plain": {},
    "own full strengths": {"table": {"needed": [12, 6, 8]}, "crew": {**EACH, "full": "needed"}},
    "weights": {"table": {"size": [1, 2, 0.5]}, "columns": {"weight": "size"}},
    "whole": {"crew": {"whole": True}},
    "shipping_rate_each": {"crew": EACH},
    "distances": {"shipping": {"distances": DISTANCES}},
    "distances alone": {"position": {}, "shipping": {"distances": DISTANCES}},
    "no positions": {"position": {}},
    "geographic": {"position": {"longitude": PLANE["x"], "latitude": PLANE["y"]}},
    "closures": {"limits": {"closures": 1}},
    "no closures": {"limits": {"closures": 0}},
    "loss": {"limits": {"loss": "25%"}},
    "no loss": {"limits": {"loss": 0}},
    "shipping limit": {"shipping": {"limit": 7}},
    "no shipping": {"shipping": {"limit": 0}},
    "rules": {"rules": RULES},
    "factors": {"shipping": {"region_factors": FACTORS}},
    "frozen": {"table": {"frozen": [False, True, False]}},
    "keep_open": {"table": {"keep_open": [False, True, False]}},
    "minimum_amount": {"status": {**STATUS, "minimum_amount": 0.1}},
    "everything": {
        "position": {"longitude": PLANE["x"], "latitude": PLANE["y"]},
        "table": {"needed": [12, 6, 8], "size": [1, 2, 0.5], "frozen": [0, 1, 0], "keep_open": [1, 0, 0]},
        "crew": {**EACH, "full": "needed", "whole": True},
        "columns": {"weight": "size"},
        "limits": {"closures": 1, "loss": 0.25},
        "shipping": {"distances": DISTANCES, "region_factors": FACTORS, "limit": 7},
        "rules": RULES,
    },
}
MODELS = {
    "release/format2/inputs/sites.lp": ["min:co2"],
    "frontier/models/big_m_site.lp": None,
    "frontier/models/large_constant.lp": None,
}
NAMES = ["default", *FOLDERS, *GENERATED, *SMALL, *MODELS]


def small(position=PLANE, table=(), crew=(), status=STATUS, **keys):
    crew = {key: value for key, value in (CREW | dict(crew)).items() if value is not None}
    units = pd.DataFrame(TABLE | position | dict(table))
    return pareto.load(units, status=status, components={"crew": crew, "engines": ENGINES}, **keys)


def digest(name, out):
    if name in MODELS:
        pareto.sweep(ROOT / "tests" / name, objectives=MODELS[name], steps=2, solver="highs", jobs=1, out=out)
        return json.loads((out / "run.json").read_text())["digest"]
    if name in SMALL:
        return small(**SMALL[name]).digest
    if name in GENERATED:
        return pareto.generate(**GENERATED[name]).digest
    return pareto.load(ROOT / name if name in FOLDERS else None).digest


def recorded():
    lines = (line.split("  ") for line in (HERE / "digests.txt").read_text().splitlines())
    return {name: value for value, name in lines}


@pytest.mark.parametrize("name", NAMES)
def test_the_digest_is_that_of_the_release(name, tmp_path):
    assert digest(name, tmp_path) == recorded()[name]


def test_every_record_is_checked_and_every_key_counts():
    digests = recorded()
    assert list(digests) == NAMES
    assert len({digests[name] for name in SMALL}) == len(SMALL)


if __name__ == "__main__":
    for name in NAMES:
        with tempfile.TemporaryDirectory() as scratch:
            print(f"{digest(name, Path(scratch))}  {name}")
