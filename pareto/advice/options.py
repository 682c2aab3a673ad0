"""Which of the plans found are offered, and which one is suggested."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from pareto.advice.results import Option, Reason
from pareto.frontier.point import Point
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.runtime.tolerances import at_most, same

SURPLUSES, LEVELLING = "Surpluses only", "Levelling"
MOST_OF_THE_GAIN = 0.8
"""The suggestion has this share of the greatest gain. The last fifth typically takes over half of the shipping."""
HALF_OF_THE_GAIN = 0.5
NEARLY_ALL_THE_GAIN = 0.99
"""Plans whose gains are this close differ by less than the searches' own gaps."""
UNSEEN = 5e-5
"""A lead in efficiency of this share does not show in the figures, and does not make up for being worse otherwise."""


def as_good(one: Option, other: Option, unseen: float = 0.0) -> bool:
    """Tell whether `one` is no worse than `other` in cost, efficiency, shipping and closures."""
    return (
        at_most(one.cost, other.cost)
        and at_most(other.efficiency * (1 - unseen), one.efficiency)
        and at_most(one.shipping, other.shipping)
        and one.closures <= other.closures
    )


def unbeaten(found: Sequence[Option]) -> list[Option]:
    """Drop each plan that another is as good as on every count. Of equals, the first stays."""
    for unseen in (0.0, UNSEEN):
        kept: list[Option] = []
        for option in found:
            if not any(as_good(other, option, unseen) for other in kept):
                kept = [*(other for other in kept if not as_good(option, other, unseen)), option]
        found = kept
    return kept


def suggest(plans: Sequence[Option], today: Evaluation) -> tuple[Option, Reason]:
    """Return the plan to suggest, and which rule picked it."""
    affordable = _within(plans, today.cost)
    if not affordable:
        return _cheapest(plans), "dearer"
    best = _most_efficient(affordable)
    if not at_most(best.efficiency, today.efficiency):
        # With posts filled in order of need, a plan that is cut short to save shipping would pass over remote units.
        return best if today.instance.scores_each else _gentlest(affordable, today, MOST_OF_THE_GAIN), "gain"
    if today.faults():
        return best, "requirements"
    return best, "stay" if best.is_today else "saving"


def choose(
    found: Sequence[Option],
    today: Evaluation,
    knee: Point,
    budgets: Mapping[str, float],
    increases: Mapping[str, float],
    what_if: Option | None = None,
) -> tuple[list[Option], Option, Reason]:
    """Name the options among the plans found. Return them with today first, then the suggestion and its reason.

    `budgets` are the user's. `increases` are offered unasked, in place of the knee and the most efficient plan.
    With `scoring = "each"`, `what_if` is the best plan at today's cost under another `limits.protect`.
    """
    staying, scores_each = Option(today), today.instance.scores_each
    # Today competes only if it meets every requirement.
    plans = unbeaten(found if today.faults() else [staying, *found])
    suggested, reason = suggest(plans, today)
    cheapest, best = _cheapest(plans), _most_efficient(plans)

    def best_within(budget: float) -> Option:
        return _most_efficient(_within(plans, budget) or [cheapest])

    picks = {}
    if scores_each and reason in ("gain", "stay"):
        picks = _staffing_plans(suggested, what_if)
        # Taking from units that are short is the owner's decision, so it is suggested only if `protect` is set.
        if suggested.has_losers and not today.faults() and set(today.instance.protections) == {None}:
            suggested, reason = (picks[SURPLUSES], "gain") if SURPLUSES in picks else (staying, "stay")
    if not (same(cheapest.cost, today.cost) and (increases or scores_each)):
        picks["Cheapest"] = cheapest
    if not (increases or scores_each):
        picks |= {} if best_within(knee.cost) in (cheapest, best) else {"Knee": best_within(knee.cost)}
        picks["Most efficient"] = best
    picks |= {name: best_within(budget) for name, budget in budgets.items()}

    # The remaining names are given only to plans that have none yet.
    further = {"Best at today's cost": suggested}
    if reason == "gain" and not scores_each:
        further = _gentler_plans(_within(plans, today.cost), suggested, today)
    dearer = {name: best_within(budget) for name, budget in increases.items()}
    if all(at_most(option.cost, today.cost) for option in dearer.values()):
        dearer = {"Most efficient": best}
    further |= {name: option for name, option in dearer.items() if not at_most(option.cost, today.cost)}
    for name, option in further.items():
        if option not in picks.values() and not option.is_today:
            picks[name] = option

    def named(option: Option, *first: str) -> Option:
        return replace(option, names=(*first, *(name for name, pick in picks.items() if pick is option)))

    def extra_cost(option: Option) -> float:
        return 0 if at_most(option.cost, today.cost) else option.cost - today.cost

    offered = sorted({*picks.values()} - {staying}, key=lambda o: (extra_cost(o), o.closures, o.shipping, o.cost))
    if scores_each and reason == "stay" and (first := next(filter(extra_cost, offered), None)):
        suggested, reason = first, "increase"
    options = [named(staying, "Today"), *map(named, offered)]
    return options, options[[staying, *offered].index(suggested)], reason


def _staffing_plans(best: Option, what_if: Option | None) -> dict[str, Option]:
    """Name the best plan at today's cost, and also the what-if if exactly one of the two has losers."""
    plans = [best, what_if] if what_if and what_if.has_losers != best.has_losers else [best]
    return {LEVELLING if plan.has_losers else SURPLUSES: plan for plan in plans if not plan.is_today}


def _gentler_plans(affordable: Sequence[Option], suggested: Option, today: Evaluation) -> dict[str, Option]:
    """Name the plans within today's cost that give up some of the gain for less shipping or fewer closures."""
    best = min(_reaching(affordable, today, NEARLY_ALL_THE_GAIN), key=lambda one: (one.shipping, -one.efficiency))
    named, fewest = {"Best at today's cost": best}, min(option.closures for option in affordable)
    if fewest < max(best.closures, suggested.closures):
        name = "Fewest closures" if fewest else "No closures"
        named[name] = _most_efficient([option for option in affordable if option.closures == fewest])
    return named | {"Less upheaval": suggested, "Light touch": _gentlest(affordable, today, HALF_OF_THE_GAIN)}


def _within(plans: Sequence[Option], budget: float) -> list[Option]:
    return [option for option in plans if at_most(option.cost, budget)]


def _reaching(plans: Sequence[Option], today: Evaluation, share: float) -> list[Option]:
    """Return the plans that have a share of the greatest gain among them."""
    gain = max(option.efficiency for option in plans) - today.efficiency
    return [option for option in plans if option.efficiency - today.efficiency >= share * gain]


def _gentlest(plans: Sequence[Option], today: Evaluation, share: float) -> Option:
    return min(_reaching(plans, today, share), key=lambda one: (one.closures, one.shipping, -one.efficiency))


def _cheapest(plans: Sequence[Option]) -> Option:
    return _first_by(plans, lambda option: option.cost, lambda option: -option.efficiency)


def _most_efficient(plans: Sequence[Option]) -> Option:
    return _first_by(plans, lambda option: -option.efficiency, lambda option: option.cost)


def _first_by(plans: Sequence[Option], *counts: Callable[[Option], float]) -> Option:
    """Return the least plan by each count in turn, where rounding is a tie; then the one with least upheaval."""
    for count in counts:
        least = min(map(count, plans))
        plans = [option for option in plans if same(count(option), least)]
    return min(plans, key=lambda option: (option.closures, option.shipping))
