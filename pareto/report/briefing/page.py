"""briefing.html: one file with no script and nothing to fetch."""

import re
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from matplotlib.axes import Axes

from pareto.report import curve, flows, maps, style, words
from pareto.report.briefing import sentences, tables
from pareto.report.briefing.facts import Facts, Option

LARGEST_TRANSFERS = 10
CURVE_SIZE = 6.4, 3.9
MAP_SIZE = 4.7, 5.1
FLOW_SIZE = 3.3, 3.9


@dataclass(frozen=True)
class Spot:
    """Where an option's mark is, in percent of the figure from its top left."""

    left: float
    top: float


def page(facts: Facts) -> bytes:
    today = facts.today.cost, facts.today.efficiency
    marks = {option.title: option.point for option in facts.options if not option.only_today}
    main = curve.plot_curve(facts.frontier, "What each budget buys", today, style.canvas(*CURVE_SIZE), marks)
    curve_svg = _inline(main, "curve", "Efficiency against cost, with today and each option marked")
    to_figure = main.transData + main.figure.transFigure.inverted()
    spots = [to_figure.transform(tuple(option.point)) for option in facts.options]
    rules_svg = None
    if facts.unruled:
        runs = [("With the regional rules", facts.frontier, today), ("Without them", facts.unruled, today)]
        overlay = curve.plot_overlay(runs, "The curve with and without the rules", style.canvas(*CURVE_SIZE))
        rules_svg = _inline(overlay, "rules", "The curve with and without the regional rules")

    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=words.number, change=words.change)
    text = environment.get_template("page.html").render(
        facts=facts,
        say=sentences,
        tables=tables,
        curve=curve_svg,
        spots=[Spot(100 * across, 100 - 100 * up) for across, up in spots],
        rules_figure=rules_svg,
        figures=[_figures(option, f"o{at}") for at, option in enumerate(facts.options)],
        largest=LARGEST_TRANSFERS,
    )
    return words.printable(text).encode()


def _figures(option: Option, key: str) -> dict[str, list[Markup]]:
    orders = option.orders
    moved = len(orders.moves.share) > 0
    states = [("Today", orders.before), *([(f"After: {option.title.lower()}", orders.after)] if moved else [])]
    return {
        "maps": [
            _inline(maps.plot_map(state, title, style.canvas(*MAP_SIZE)), f"{key}m{at}", f"Map of units. {title}")
            for at, (title, state) in enumerate(states)
        ],
        "flows": [
            _inline(
                flows.plot_flows(orders, at, style.canvas(*FLOW_SIZE)),
                f"{key}f{at}",
                f"Moves of {name} between regions",
            )
            for at, name in enumerate(orders.instance.component_names if moved else ())
        ],
    }


def _inline(ax: Axes, key: str, description: str) -> Markup:
    """Return a figure as an svg element that scales with the page, and shares no id with another."""
    svg = style.rendered(ax, "svg").decode()
    svg = re.sub(r"<style.*?</style>|<!--.*?-->", "", svg[svg.index("<svg") :], flags=re.DOTALL)

    def rename(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{key}-", tag[0])

    svg = re.sub(r"<[^>]+>", rename, svg)
    box = re.search(r'viewBox="[^"]+"', svg)
    assert box
    # matplotlib has escaped all text in the figure.
    return Markup(f'<svg role="img" aria-label="{escape(description)}" {box[0]}>{svg[svg.index(">") + 1 :]}')
