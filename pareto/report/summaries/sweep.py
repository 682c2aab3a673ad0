"""What `pareto sweep` prints. Each sentence claims no more than was proven at the gap that was asked for."""

from collections.abc import Mapping
from math import inf

import numpy as np

from pareto.frontier.method import Row
from pareto.frontier.point import Point
from pareto.frontier.problem import Pair
from pareto.frontier.result import Frontier
from pareto.rebalancing.model.parts import Label
from pareto.report import words
from pareto.report.words import change, count, number
from pareto.runtime.arrays import Floats
from pareto.runtime.tolerances import SAME_TOTAL, TIGHT_GAP, ZERO_OBJECTIVE

LEFT_ENDS = {"shipping": "Least shipping", "closures": "Fewest closures"}
MOST_OF_THE_RANGE, EVEN_SHARES = 0.5, 2.5
"""A step misses the shape if it spans over this much of an objective, and so many times what even steps would."""
STRAIGHT_ERROR = 0.02
"""A knee is denied only where the frontier is known to be this near to the points."""
CUT_SHORT = ("time_limit", "interrupted")
ADAPTIVE = '`method="adaptive"` puts the points where the curve bends.'


def landmarks(frontier: Frontier, *, units: bool) -> dict[str, Point]:
    """Return the ends and the knee by name, with those that coincide merged."""
    first, second = frontier.axes.names
    left, right = (LEFT_ENDS.get(first, "Cheapest"), "Most efficient") if units else (f"Best {first}", f"Best {second}")
    if frontier.cheapest == frontier.most_efficient:
        both = f"{left} and {right[0].lower()}{right[1:]}"
        return {both if frontier.ends_proven and _is_tight(frontier) else "Best found": frontier.cheapest}
    beside_missed = missed_step(frontier, units=units) or ()
    is_unknown = any(np.allclose(tuple(frontier.knee), point, rtol=SAME_TOTAL, atol=0) for point in beside_missed)
    knee = {} if frontier.knee == frontier.most_efficient or is_unknown else {"Knee": frontier.knee}
    return {left: frontier.cheapest, **knee, right: frontier.most_efficient}


def shown_values(frontier: Frontier, values: Point | Pair) -> Pair:
    """Return a point's two values, with 0 for what rounding has left of it."""
    largest = np.abs([tuple(frontier.cheapest), tuple(frontier.most_efficient)]).max(axis=0)
    first, second = np.where(np.abs(tuple(values)) <= ZERO_OBJECTIVE * largest, 0.0, tuple(values)).tolist()
    return first, second


def certainty(frontier: Frontier) -> str:
    """Say in a sentence or two how much of the frontier is proven."""
    findings = frontier.findings
    rows = [row for row in findings.rows if row.status != "infeasible"]
    proven = "proven optimal" if _is_tight(frontier) else f"proven to within {_asked(frontier)} of the best possible"
    if frontier.proven and frontier.method == "exact":
        return f"The whole frontier is {proven if _is_tight(frontier) else 'proven to within its tolerance'}."
    if frontier.proven:
        what = "weights" if frontier.method == "weighted" else "points"
        shown = len(rows) + (frontier.cheapest not in frontier.points and findings.cheapest is not None)
        return f"The point is {proven}." if shown == 1 else f"All {shown} {what} are {proven}."
    if findings.unexplored:
        return f"The frontier is not complete: {count(len(findings.unexplored), 'range')} left unexplored."

    said = []
    if findings.missing:
        said.append(f"Interrupted with {count(findings.missing, 'step')} still to solve.")
    if doubtful := [row for row in rows if row.status != "optimal"]:
        said.append(_shortfall(frontier, doubtful, len(rows)))
    else:
        said.append(f"Each point shown is {proven}.")
    if not frontier.ends_proven:
        said.append("The ends are the best found.")
    return " ".join(said)


def curve_certainty(frontier: Frontier) -> list[str]:
    """Say how near to the true frontier an adaptive curve is."""
    error = frontier.curve_error
    if frontier.method != "adaptive" or error is None or frontier.cheapest == frontier.most_efficient:
        return []
    if error == inf:
        return ["Between the points, the frontier has no bound yet."]
    if error <= TIGHT_GAP:
        return ["The points hold every corner of the frontier." if frontier.has_slopes else "No point is missing."]
    within = words.ceiling(max(error, 1e-4))
    return [f"The frontier is within {within} of the line through the points, with each objective scaled to its range."]


def column_title(labels: Mapping[str, Label], total: str) -> str:
    return words.heading(labels[total]) if total in labels else total


def sweep_summary(frontier: Frontier, heading: str, today: Pair | None, labels: Mapping[str, Label]) -> str:
    marks = landmarks(frontier, units=today is not None)
    values = {name: shown_values(frontier, point) for name, point in marks.items()}
    first, second = (column_title(labels, total) for total in frontier.axes.names)
    if today is None:
        rows = [["", first, second], *([name, number(a), number(b)] for name, (a, b) in values.items())]
    else:
        rows = [["", first, "vs today", second, "vs today"], ["Today", number(today[0]), "", number(today[1]), ""]]
        rows += [
            [name, number(a), change(a, today[0]), number(b), change(b, today[1])] for name, (a, b) in values.items()
        ]
    notes = [*_shape(frontier, len(marks), units=today is not None), *_pieces(frontier), *curve_certainty(frontier)]
    largest = f" Largest gap: {frontier.largest_gap:.1e}." if frontier.proven else ""
    return words.printable("\n".join([heading, "", *words.aligned(rows), "", *notes, certainty(frontier) + largest]))


def _shape(frontier: Frontier, marks: int, *, units: bool) -> list[str]:
    certain = frontier.proven and _is_tight(frontier)
    if marks == 1 and certain:
        single = (
            "One plan is both the cheapest and the most efficient"
            if units
            else "One solution is best in both objectives"
        )
        if frontier.whole_range:
            return [f"{single}, so the frontier is one point."]
        return [f"{single} at these budgets; the frontier goes on beyond them."]
    missed = _missed(frontier, units=units)
    if not frontier.whole_range:
        goes = "goes" if certain else "may go"
        return [f"These are the ends of the budgets asked for; the frontier {goes} on beyond them.", *missed]
    if marks == 1 and frontier.proven:
        return [f"No trade-off shows at a gap of {_asked(frontier)}. A smaller `gap` may show one."]
    if marks != 2 or missed:
        return missed
    if (frontier.curve_error or 0) <= STRAIGHT_ERROR:
        return ["There is no knee: no point found stands out from the line between the ends."]
    unseen = "No point found stands out from the line between the ends, but a knee may lie between the points."
    return [unseen] if frontier.method == "adaptive" else [unseen, ADAPTIVE]


def _missed(frontier: Frontier, *, units: bool) -> list[str]:
    step = missed_step(frontier, units=units)
    if step is None:
        return []
    shares = _shares_of_range(frontier, step)
    start, stop = sorted(shown_values(frontier, point)[0] for point in step)
    return [
        f"These points may miss most of the curve's shape: {shares.max():.0%} of the range of "
        f"{frontier.axes.names[shares.argmax()]} lies between two of them, from {frontier.axes.names[0]} "
        f"{number(start)} to {number(stop)}.",
        ADAPTIVE,
    ]


def missed_step(frontier: Frontier, *, units: bool) -> tuple[Pair, Pair] | None:
    """Return the two neighbours between which most of the curve lies unseen, if there are such."""
    band = frontier.findings.band
    is_over_budgets = not units or frontier.axes.names[0] not in LEFT_ENDS
    is_cut_short = frontier.findings.missing or any(row.status in CUT_SHORT for row in frontier.findings.rows)
    if band is None or band.widest is None or frontier.method == "adaptive" or is_cut_short or not is_over_budgets:
        return None
    step = frontier.axes.flip(band.widest[0]), frontier.axes.flip(band.widest[1])
    even_share = 1 / max(len(frontier.findings.rows) - 1, 1)
    return step if _shares_of_range(frontier, step).max() > max(MOST_OF_THE_RANGE, EVEN_SHARES * even_share) else None


def _shares_of_range(frontier: Frontier, step: tuple[Pair, Pair]) -> Floats:
    return np.abs(np.subtract(*step) / np.subtract(tuple(frontier.cheapest), tuple(frontier.most_efficient)))


def _pieces(frontier: Frontier) -> list[str]:
    segments = frontier.findings.segments
    if segments is None:
        return []
    isolated = sum(segment.left == segment.right for segment in segments)
    parts = f"{count(len(segments) - isolated, 'segment')} and {count(isolated, 'isolated point')}"
    (across, up), (first, second) = frontier.tolerance, frontier.axes.names
    return [f"{parts}, to within {across:.2g} in {first} and {up:.2g} in {second}." if across or up else f"{parts}."]


def _shortfall(frontier: Frontier, doubtful: list[Row], rows: int) -> str:
    """Say what the unproven rows lack. The gap tells only of the first stage."""
    allowed, some = max(frontier.findings.gap, TIGHT_GAP), f"{len(doubtful)} of {count(rows, 'point')}"
    if all(row.solution and row.value - row.bound <= allowed * abs(row.value) for row in doubtful):
        first, second = frontier.axes.names
        if frontier.method == "weighted":
            return f"The gap is closed, but at {some} another solution may be better in one objective at no loss."
        return f"The gap in {second} is closed, but at {some} the same may be reached with better {first}."
    if frontier.largest_gap == inf or not all(row.solution for row in doubtful):
        return f"Not proven: {some}; some have no solution or no bound yet."
    proven, optimal = rows - len(doubtful), ""
    if proven and _is_tight(frontier):
        optimal = f", and {proven} of {rows} {'is' if proven == 1 else 'are'} proven optimal"
    return f"Every point is within {words.ceiling(frontier.largest_gap)} of the best{optimal}."


def _is_tight(frontier: Frontier) -> bool:
    return frontier.findings.gap <= TIGHT_GAP


def _asked(frontier: Frontier) -> str:
    return f"{100 * frontier.findings.gap:g}%"
