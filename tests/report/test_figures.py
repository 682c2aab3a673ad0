import pytest
from matplotlib.figure import Figure

import pareto
from pareto.report import style, words
from tests.helpers import example


def texts(ax):
    return "\n".join(text.get_text() for text in ax.texts)


def test_the_curve_is_labelled_and_samples_are_joined_only_by_steps(demo_curve):
    ax = Figure().add_subplot()
    assert demo_curve.plot(ax) is ax
    for label in ("Today", "Cheapest", "Knee", "Most efficient", "All 51 points are proven optimal"):
        assert label in texts(ax)
    joined = [line for line in ax.lines if len(line.get_xdata()) > 2 and line.get_linestyle() != "None"]
    assert [line.get_drawstyle() for line in joined] == ["steps-post"]


def test_gaps_are_drawn_and_annotated():
    curve = pareto.sweep(example("random20"), shipping_limit=40, steps=3, effort=0.05)
    ax = curve.plot(Figure().add_subplot())
    assert f"gap {words.percent(curve.largest_gap)}" in texts(ax)
    assert "Not proven" in texts(ax)


@pytest.mark.parametrize("size", [30, 300])
def test_maps_mark_closures_and_name_regions(size):
    plan = pareto.solve(pareto.generate(size), budget="70%", effort=0)
    ax = plan.plot_map("after", style.canvas(5, 5))
    assert len(ax.lines[0].get_xdata()) == len(plan.closed) > 0
    assert set(texts(ax).split()) == set(plan.instance.regions)
    assert "between regions" in texts(plan.plot_flows("armor", style.canvas(5, 5)))
    assert style.rendered(ax, "png").startswith(b"\x89PNG")


def test_a_unit_just_under_a_status_is_never_printed_at_it():
    assert [words.status(value) for value in (2.999, 3 - 1e-9, 0.29)] == ["2.99", "3.00", "0.29"]


def test_results_display_in_jupyter_with_names_as_text():
    instance = pareto.load(pareto.generate(3), name="<b>North</b>")
    for result in (pareto.sweep(instance, steps=2), pareto.solve(instance)):
        assert "&lt;b&gt;North" in result._repr_html_()
        assert "<table" in result._repr_html_()
