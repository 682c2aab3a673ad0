"""Second-order cones that are multiplied out, against their closed forms and against Gurobi."""

from math import inf

import numpy as np
import pytest

import pareto
from pareto.api.model_problem import ModelProblem
from tests.files.test_model_files import SAMPLES
from tests.helpers import new_model

PLAIN_CONE_DIGEST = "fc4deb731fe15f8794387fa800ba4a34918fbb334ce51798073e473c9d9add33"
"""As the release gave it, so that its runs resume."""


def model_with(row, r=(0, inf), s=(0, inf)):
    model = new_model()
    x, y = model.addVar(0, 4, name="x"), model.addVar(-inf, name="y")
    model.addConstr(row(x, y, model.addVar(*r, name="r"), model.addVar(*s, name="s")), "reach")
    return model


def test_the_sample():
    result = pareto.sweep(SAMPLES / "shifted_cone.lp", objectives="min:x", steps=5)
    assert result.proven
    assert result.table.radius.tolist() == pytest.approx([3, 3.5, 4, 4.5, 5], rel=1e-6)
    assert np.hypot(result.table.x - 4, 3).tolist() == pytest.approx(result.table.radius, rel=1e-6)
    assert list(result.solution(0).index) == ["r", "x"]


CONES = {
    "no constant": (lambda x, y, r, s: (x - 4.1) ** 2 + (y - 0.7) ** 2 <= r * r, {}, lambda x: 4.1 - x),
    "turned round": (lambda x, y, r, s: 4 * r * r >= (x - 4) ** 2 + 9, {}, lambda x: np.hypot(x - 4, 3) / 2),
    "apex below": (lambda x, y, r, s: (x - 4) ** 2 + 9 <= (r + 1) ** 2, {}, lambda x: np.hypot(x - 4, 3) - 1),
    "apex on a bound": (
        lambda x, y, r, s: (x - 5) ** 2 <= (3 * r - 0.3) ** 2,
        {"r": (0.1, 9)},
        lambda x: (5.3 - x) / 3,
    ),
    "other half out": (lambda x, y, r, s: (x - 4) ** 2 + 9 <= (r - 1) ** 2, {}, lambda x: np.hypot(x - 4, 3) + 1),
    "linked terms": (
        lambda x, y, r, s: (x + y - 4) ** 2 + (y - x + 4) ** 2 + 1 <= r * r,
        {},
        lambda x: np.sqrt(2 * (x - 4) ** 2 + 1),
    ),
    "sum as radius": (
        lambda x, y, r, s: (x - 4) ** 2 + 9 <= (2 * r + s + 1) ** 2,
        {"s": (0, 1)},
        lambda x: np.hypot(x - 4, 3) / 2 - 1,
    ),
    "radius inside": (lambda x, y, r, s: (x - 6 + 2 * r) ** 2 + y * y <= r * r, {}, lambda x: (6 - x) / 3),
    "rotated": (lambda x, y, r, s: (x - 5) ** 2 <= r * s, {"s": (0, 2)}, lambda x: (x - 5) ** 2 / 2),
    "rotated, shifted": (
        lambda x, y, r, s: (x - 5) ** 2 + 2 <= (r - 1) * (s + 3),
        {"r": (1, inf), "s": (-3, 1)},
        lambda x: ((x - 5) ** 2 + 2) / 4 + 1,
    ),
    "rotated, with a sum": (
        lambda x, y, r, s: (y - 1) ** 2 + 12 <= (r + s) * (x + 1),
        {"s": (0, 1)},
        lambda x: 12 / (x + 1) - 1,
    ),
    "hyperbola": (lambda x, y, r, s: (x + 1) * r >= 6, {}, lambda x: 6 / (x + 1)),
}


@pytest.mark.parametrize("name", CONES)
def test_the_least_radius_has_its_closed_form(name):
    row, bounds, least = CONES[name]
    result = pareto.sweep_model(model_with(row, **bounds), objectives=["min:x", "min:r"], steps=5)
    assert result.proven
    assert result.table.x.tolist() == pytest.approx([0, 1, 2, 3, 4], abs=5e-3)
    assert result.table.r.tolist() == pytest.approx(least(result.table.x), rel=1e-6)


def test_a_cone_that_opens_downwards():
    model = model_with(lambda x, y, r, s: (x - 5) ** 2 <= (r - 1) ** 2, r=(-inf, 1))
    result = pareto.sweep_model(model, objectives=["min:x", "max:r"], steps=3)
    assert result.table.r.tolist() == pytest.approx([-4, -2, 0], abs=1e-6)


@pytest.mark.parametrize(("unit", "offset", "kind"), [(1, 0, "I"), (1e-3, 0, "C"), (1e3, 0, "C"), (1, 1e3, "C")])
def test_a_mast_that_reaches_several_villages(unit, offset, kind):
    villages = (np.array([[4, 3], [9, 1], [6, 8]]) + offset) * unit

    def model_of(reach):
        model = new_model()
        x, y = model.addVar(offset * unit, vtype=kind, name="x"), model.addVar(name="y")
        r = model.addVar(name="r")
        for east, north in villages:
            reach(model, x - east, y - north, r)
        return model, x, r

    def by_norm(model, across, up, r):
        steps = model.addVars(2, lb=-inf)
        model.addConstr(steps[0] == across / unit)
        model.addConstr(steps[1] == up / unit)
        model.addConstr(steps[0] ** 2 + steps[1] ** 2 <= r * r)

    model, x, r = model_of(lambda model, across, up, r: model.addConstr(across**2 + up**2 <= r * r))
    result = pareto.sweep_model(model, x, r, senses=("min", "min"), steps=4)
    assert result.proven
    reference, x, r = model_of(by_norm)
    reference.setObjective(r)
    for place, radius in result.points:
        x.LB = x.UB = place
        reference.optimize()
        assert radius / unit == pytest.approx(reference.ObjVal, rel=1e-4)


@pytest.mark.parametrize(
    ("row", "bounds"),
    [
        (lambda x, y, r, s: (x - 4) ** 2 + 9 <= r * r, {"r": (-inf, inf)}),
        (lambda x, y, r, s: (x - 4) ** 2 + 9 <= (r - 4) ** 2, {}),
        (lambda x, y, r, s: (x - 2) ** 2 <= (r - 1) ** 2, {}),
        (lambda x, y, r, s: (x - 2) ** 2 <= r * r + 1e-6, {}),
        (lambda x, y, r, s: (x - 2) ** 2 <= r * r + y, {}),
        (lambda x, y, r, s: (x - 2) ** 2 <= r * r + s * s, {}),
        (lambda x, y, r, s: (x - 2) ** 2 <= (r + s) ** 2 + s, {}),
        (lambda x, y, r, s: (x - 2) ** 2 <= (r - s) ** 2, {}),
        (lambda x, y, r, s: (x - 2) ** 2 <= r * y, {}),
        (lambda x, y, r, s: (x - 2) ** 2 <= r * s + s * s + r * r, {}),
        (lambda x, y, r, s: (x - 2) ** 2 + 9 == r * r, {}),
        (lambda x, y, r, s: (x - 1) * (r - 1) >= 0.5, {}),
    ],
)
def test_what_is_not_convex_is_refused(row, bounds):
    with pytest.raises(pareto.InputError, match="quadratic constraint reach is not convex"):
        ModelProblem.from_library(model_with(row, **bounds), objectives=["min:x", "min:r"])


def test_a_cone_in_standard_form_keeps_its_digest():
    model = model_with(lambda x, y, r, s: x * x + y * y + 9 <= r * s)
    assert ModelProblem.from_library(model, objectives=["min:x", "min:r"]).digest == PLAIN_CONE_DIGEST
