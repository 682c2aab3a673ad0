"""Each caution appears where it applies, and the key that it names makes it go."""

from types import SimpleNamespace

import pytest

import pareto
from pareto.advice.results import Option
from pareto.report.briefing.cautions import cautions
from tests.helpers import units

STRAIGHT = {"breakpoints": [0.2, 0.4, 0.6, 0.8, 1]}
FAVOURS_FULL_UNITS = {"cost": [0.6, 0.7, 0.8, 0.9, 1], "efficiency": [0.01, 0.02, 0.03, 0.04, 1]}


def found(table, **changes):
    plan = pareto.solve(pareto.load(table, **changes), budget="150%", effort=0)
    option = Option(plan.after, plan)
    return {
        one.title: (one.cases[option], one.remedy)
        for one in cautions(SimpleNamespace(proposals=[option], today=plan.before))
    }


def components(**keys):
    return {name: STRAIGHT | {"shipping_rate_each": 1} | keys for name in ("armor", "personnel")}


HALVES = units((0.6, 0.6, 0.6), (0.4, 0.4, 0.4), region=["North", "South"])
LADDERS = units((3, 0, 0), (4, 3, 0), wanted=[4, 4], ladders=[0, 4])
OWN_FULL = components(full="wanted")
CASES = {
    "Units close": (HALVES, {}, "1 unit (U2)", "`closures`", {"limits": {"closures": 0}}),
    "Regions are left empty": (
        HALVES,
        {},
        "1 region (South)",
        "`at_least = 1`",
        {"rules": [{"region": region, "status": 0, "at_least": 1} for region in ("North", "South")]},
    ),
    "Units are stripped": (HALVES.assign(keep_open=True), {}, "1 unit (U2)", "`loss`", {"limits": {"loss": 0.5}}),
    "Units are kept as depots": (
        units((0.52, 1, 0.52), (0.5, 1, 0.5)),
        {},
        "1 unit (U2)",
        "`minimum_amount`",
        {"status": FAVOURS_FULL_UNITS | {"minimum_amount": 0.3}},
    ),
    "Whole things are split": (
        units((2, 3, 0), (2, 1, 0), keep_open=True),
        {"components": components(full=4)},
        "armor at 2 units and personnel at 2 units",
        "`whole = true`",
        {"components": components(full=4, whole=True)},
    ),
    "Units score zero today": (
        LADDERS,
        {"components": OWN_FULL},
        "1 unit (1 without personnel)",
        "`full`",
        {"components": OWN_FULL | {"personnel": OWN_FULL["personnel"] | {"full": "ladders"}}},
    ),
}


@pytest.mark.parametrize("title", CASES)
def test_a_caution_names_the_key_that_prevents_it(title):
    table, changes, where, key, remedy = CASES[title]
    changes = {"status": FAVOURS_FULL_UNITS} | changes
    case, advice = found(table, **changes)[title]
    assert case.startswith(where)
    assert key in advice
    assert title not in found(table, **changes | remedy)
