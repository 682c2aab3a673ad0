"""The choice of options, on made-up plans: (cost, efficiency, shipping, closures), with today at (100, 50)."""

from types import SimpleNamespace

import numpy as np
import pytest

from pareto.advice.options import choose
from pareto.advice.results import Option
from pareto.frontier.point import Point
from pareto.report.phrases import title

INSTANCE = SimpleNamespace(amounts=np.zeros(1), scores_each=False)


def today(faults=(), scale=1):
    state = {"cost": 100 * scale, "efficiency": 50 * scale, "closures": 0, "amounts": INSTANCE.amounts}
    return SimpleNamespace(**state, instance=INSTANCE, faults=lambda: list(faults))


def plan(cost, efficiency, shipping, closures):
    after = SimpleNamespace(cost=cost, efficiency=efficiency, closures=closures, amounts=np.ones(1), instance=INSTANCE)
    return Option(after, SimpleNamespace(shipping=shipping), "budget", efficiency)


def counts(option):
    return option.cost, option.efficiency, option.shipping, option.closures


def chosen(plans, state=None, budgets=None):
    options, suggested, reason = choose([plan(*one) for one in plans], state or today(), Point(0, 0), budgets or {}, {})
    return {title(option): counts(option) for option in options[1:]}, counts(suggested), reason


def test_the_last_closures_are_not_suggested_for_a_sliver_of_gain():
    plans = [(99, 169.2, 500, 20), (80, 168, 400, 13), (70, 110, 450, 25), (98, 90, 200, 0), (99, 120, 90, 5)]
    options, suggested, reason = chosen(plans)
    assert (suggested, reason) == (plans[1], "gain")
    names = ["Most efficient", "Less upheaval", "Cheapest", "No closures", "Light touch"]
    assert options == dict(zip(names, plans, strict=True))


@pytest.mark.parametrize(
    ("plans", "faults", "suggested", "reason"),
    [
        ([(110, 70, 9, 0)], [], (100, 50, 0, 0), "stay"),
        ([(90, 50, 9, 0), (80, 40, 5, 0)], [], (90, 50, 9, 0), "saving"),
        ([(90, 45, 9, 0), (80, 40, 5, 0)], ["a rule"], (90, 45, 9, 0), "requirements"),
        ([(120, 60, 9, 0), (110, 40, 5, 0)], ["a rule"], (110, 40, 5, 0), "dearer"),
    ],
)
def test_what_is_suggested_where_nothing_gains(plans, faults, suggested, reason):
    assert chosen(plans, today(faults))[1:] == (suggested, reason)


@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
def test_no_plan_beats_an_option_and_the_stated_rule_picks_the_suggestion(scale):
    random = np.random.default_rng(0)
    for _ in range(60):
        drawn = random.integers((96, 49, 1, 0), (103, 56, 6, 3), (12, 4)) * np.array([scale, scale, scale, 1])
        plans = [tuple(row) for row in drawn.tolist()]
        options, suggested, reason = chosen(plans, today(["a rule"], scale), {"Budget 99": 99 * scale})
        for option in options.values():
            better = (drawn - option) * (-1, 1, -1, -1)
            assert not ((better >= 0).all(axis=1) & (better > 0).any(axis=1)).any()
        assert len(set(options.values())) == len(options)
        assert reason == "gain"
        affordable = [one for one in plans if one[0] <= 100 * scale]
        gains = [one[1] - 50 * scale for one in affordable]
        enough = [one for one, gain in zip(affordable, gains, strict=True) if gain / max(gains) >= 0.8 - 1e-12]
        assert (suggested[3], suggested[2]) == min((one[3], one[2]) for one in enough)
