"""What `pareto sweep` prints for a curve over shipping or closures, and the heading of every sweep."""

from collections.abc import Mapping
from typing import Any

from pareto.files.instances.changes import assignment
from pareto.frontier.point import Point
from pareto.frontier.problem import Pair
from pareto.frontier.result import Frontier
from pareto.rebalancing.model.limits import LIMITS, limit_headings
from pareto.rebalancing.model.parts import Label
from pareto.report import words
from pareto.report.summaries.sweep import certainty, column_title, landmarks
from pareto.report.words import change, number
from pareto.runtime.tolerances import TIGHT_GAP
from pareto.solvers.choice import TITLES


def heading(record: Mapping[str, Any]) -> str:
    """Name a run and all that its curve depends on, from its run.json."""
    options = record["options"]
    budget = options.get("budget")
    formulation = record.get("formulation")
    details = [
        options["method"] if budget is None else f"over {options['over']}, budget {number(budget)}",
        *limit_headings(options),
        " and ".join(TITLES.get(name, name) for name in record["solvers"]),
        f"{record['seconds']:.1f} s",
    ]
    changed = [assignment(key, value) for key, value in options.get("changes", {}).items() if key not in LIMITS]
    lines = [f"{record['name']} ({', '.join(filter(None, details))})"]
    lines += [f"Changes: {', '.join(changed)}"] if changed else []
    lines += [] if formulation is None else [f"Formulation: {formulation}"]
    return "\n".join(lines)


def upheaval_summary(frontier: Frontier, heading: str, today: Pair, labels: Mapping[str, Label]) -> str:
    over, (cost, efficiency) = frontier.axes.names[0], today
    marks = landmarks(frontier, units=True)
    across, of_cost, of_efficiency = (column_title(labels, total) for total in (over, "cost", "efficiency"))
    rows = [
        ["", across, of_cost, "vs today", of_efficiency, "vs today"],
        ["Today", "0", number(cost), "", number(efficiency), ""],
    ]
    for name, point in marks.items():
        totals = number(point.cost), change(point.cost, cost), number(point.second), change(point.second, efficiency)
        rows.append([name, _amount(over, point), *totals])
    lines = [heading, "", *words.aligned(rows), "", *_notes(frontier), certainty(frontier)]
    return words.printable("\n".join(lines))


def _notes(frontier: Frontier) -> list[str]:
    over, least, knee, best = frontier.axes.names[0], frontier.cheapest, frontier.knee, frontier.most_efficient
    certain = frontier.ends_proven and frontier.findings.gap <= TIGHT_GAP
    plan = "No plan" if certain else "No plan that was found"
    notes = []
    if least.first > 0:
        notes.append(f"{plan} meets the budget, rules and limits with {_less(over)} than {_amount(over, least)}.")
    if least == best:
        notes.append(f"{plan} within the budget and limits gains by more {over}, so the curve is one point.")
    elif knee == best:
        notes.append("There is no knee: no point found stands out from the line between the ends.")
    else:
        gain = (knee.second - least.second) / (best.second - least.second)
        notes.append(
            f"The knee has {gain:.0%} of the gain between the ends, "
            f"with {knee.first / best.first:.0%} of the most efficient plan's {over}."
        )
    return notes


def _less(over: str) -> str:
    return "fewer closures" if over == "closures" else "less shipping"


def _amount(over: str, point: Point) -> str:
    return f"{point.first:,.0f}" if over == "closures" else number(point.first)
