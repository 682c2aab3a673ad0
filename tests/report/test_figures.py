import pytest
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

import pareto
from pareto.rebalancing.model.evaluation import evaluate
from pareto.report import words
from pareto.report.figures import maps, style
from tests.helpers import example, units


def texts(ax):
    return "\n".join(text.get_text() for text in ax.texts)


def test_the_curve_is_labelled_and_samples_are_joined_only_by_steps(demo_curve):
    ax = Figure().add_subplot()
    assert demo_curve.plot(ax) is ax
    for label in ("Today", "Cheapest", "Knee", "Most efficient", "All 51 points are proven optimal"):
        assert label in texts(ax)
    joined = [line for line in ax.lines if len(line.get_xdata()) > 2 and line.get_linestyle() != "None"]
    assert [line.get_drawstyle() for line in joined] == ["steps-post"]


@pytest.mark.long
def test_gaps_are_drawn_and_annotated():
    curve = pareto.sweep(example("random20"), shipping_limit=40, steps=3, effort=0.05)
    ax = curve.plot(Figure().add_subplot())
    assert f"gap {words.percent(curve.largest_gap)}" in texts(ax)
    assert f"Every point is within {words.ceiling(curve.largest_gap)} of the best" in texts(ax)


@pytest.mark.parametrize("size", [30, 300])
def test_maps_mark_closures_and_name_regions(size):
    plan = pareto.solve(pareto.generate(size), budget="70%", effort=0)
    ax = plan.plot_map("after", style.canvas(5, 5))
    assert len(ax.lines[0].get_xdata()) == len(plan.closed) > 0
    assert set(texts(ax).split()) == {*plan.instance.regions, plan.worst_off_before.unit, plan.worst_off_after.unit}
    assert "between regions" in texts(plan.plot_flows("armor", style.canvas(5, 5)))
    assert style.rendered(ax, "png").startswith(b"\x89PNG")


def test_a_unit_just_under_a_status_is_never_printed_at_it():
    assert [words.status(value) for value in (2.999, 3 - 1e-9, 0.29)] == ["2.99", "3.00", "0.29"]


def test_results_display_in_jupyter_with_names_as_text():
    instance = pareto.load(pareto.generate(3), name="<b>North</b>")
    for result in (pareto.sweep(instance, steps=2), pareto.solve(instance)):
        assert "&lt;b&gt;North" in result._repr_html_()
        assert "<table" in result._repr_html_()


def test_long_names_neither_shrink_a_map_nor_push_its_legend_out():
    table = pareto.generate(12).table()
    names = {name: f"{name} of the longest kind in the county" for name in ("armor", "personnel", "equipment")}
    component = {"breakpoints": [0.2, 0.4, 0.6, 0.8, 1], "shipping_rate": 1}
    instance = pareto.load(table.rename(columns=names), components=dict.fromkeys(names.values(), component))
    ax = pareto.solve(instance, budget="80%", effort=0).plot_map("after", style.canvas(4.7, 4.9))
    ax.figure.draw_without_rendering()
    texts = Bbox.union([text.get_window_extent() for text in ax.get_legend().get_texts()])
    legend = texts.transformed(ax.figure.transFigure.inverted())
    assert ax.get_position().width > 0.85
    assert min(legend.x0, legend.y0, 1 - legend.x1) >= 0


def test_a_component_that_a_unit_does_not_use_is_not_drawn_as_empty():
    component = {"breakpoints": [0.2, 0.4, 0.6, 0.8, 1], "shipping_rate_each": 1}
    components = {"armor": component | {"full": 4}, "personnel": component | {"full": "wanted"}}
    instance = pareto.load(units((3, 0, 0), (2, 3, 0), wanted=[0, 4]), components=components)
    ax = maps.plot_map(evaluate(instance), "Today", style.canvas(5, 5))
    assert "not used there" in [text.get_text() for text in ax.get_legend().get_texts()]
    assert not ax.texts


def test_the_curve_over_closures_counts_them_and_uses_the_labels():
    instance = pareto.load(pareto.generate(9, 4), labels={"efficiency": {"name": "Cover", "measure": "homes"}})
    ax = pareto.sweep(instance, over="closures").plot(style.canvas(7, 5))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Units closed", "Cover (homes)")
    assert "Today\n0 closed" in texts(ax)
    assert all(tick == round(tick) for tick in ax.get_xticks())
