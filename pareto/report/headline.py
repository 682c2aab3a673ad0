"""The suggestion in one sentence, in people, things and money."""

from collections.abc import Iterator
from math import floor

from pareto.advice.impact import Impact
from pareto.advice.results import Results
from pareto.advice.ties import same
from pareto.report import findings, measures, names
from pareto.report.words import capitalised, listed, noun
from pareto.runtime.tolerances import AMOUNT_ROUNDING

MOST_WORDS = 25


def headline(results: Results) -> str:
    """Return the fullest wording that is short enough. The last has none of the user's words, so it always is."""
    wordings = _of_staying(results) if results.reason == "stay" else _wordings(results)
    return next(said for said in wordings if len(said.split()) <= MOST_WORDS)


def _of_staying(results: Results) -> Iterator[str]:
    """Where nothing gains within today's cost, the news is what more money buys."""
    instance, option, today = results.instance, results.next_step, results.today
    if option:
        before, after = findings.before_and_after(option, today)
        extra = measures.extra_cost(instance, option.cost, today.cost)
        effect = f"{extra} lifts {noun(instance.label('efficiency'))} from {before} to {after}"
        effect += f" {measures.of_full(instance)}"
        yield f"No gain was found within today's budget, but {effect}."
    if all(curve.proven for curve in results.curves.values()):
        yield "Change nothing: today's allocation is already the best that its cost allows."
    yield "Change nothing: no plan was found that improves on today's allocation at its cost."


def _wordings(results: Results) -> Iterator[str]:
    efficiency = noun(results.instance.label("efficiency"))
    yield from _against_hiring(results)
    # What it costs matters more than the list of stock, so that is shortened first.
    for kinds in (3, 2, 1, 0):
        said = _effect(results, _actions(results, kinds), efficiency)
        yield from (f"{said}{ending}." for ending in _endings(results))
    plain = _effect(results, f"option {results.letter(results.suggested)}", "efficiency")
    yield from (f"{plain}{ending}." for ending in (*_endings(results), ""))


def _against_hiring(results: Results) -> Iterator[str]:
    """This fits only where the one side does nothing but move, the other nothing but add, and both can be listed."""
    option, instance, today = results.suggested, results.instance, results.today
    extra = findings.least_extra_cost(results, option)
    alone = results.matches[option].after if extra else None
    if extra is None or alone is None or option.stock_changes or option.closures:
        return
    moved, added = Impact(option, today).moved, (alone.amounts - today.amounts).sum(axis=0)
    moved_kinds, added_kinds = (list(measures.kinds(instance, each > AMOUNT_ROUNDING)) for each in (moved, added))
    releases = (alone.amounts < today.amounts - AMOUNT_ROUNDING).any()
    if releases or max(len(moved_kinds), len(added_kinds)) > measures.MOST_LISTED:
        return
    moving, adding = measures.stock(instance, moved), measures.stock(instance, added)
    if len(added_kinds) == 1 and added_kinds == moved_kinds:
        adding = adding.split()[0]
    elif adding == moving:
        adding = "as many"
    said = f"Moving {moving} does as much as {measures.adding(instance, added)} {adding}"
    if measures.cost_kind(instance) == "money":
        yield f"{said}, which would cost at least {measures.money(instance, extra, floor)}."
    else:
        before, after = findings.before_and_after(option, today)
        efficiency = noun(instance.label("efficiency"))
        yield f"{said}, lifting {efficiency} from {before} to {after} {measures.of_full(instance)}."


def _actions(results: Results, kinds: int) -> str:
    option, instance = results.suggested, results.instance
    impact = Impact(option, results.today)
    verbs = {
        "moving": impact.moved,
        measures.adding(instance, impact.added): impact.added,
        "releasing": impact.released,
    }
    actions = [f"{verb} {measures.stock(instance, amounts, kinds)}" for verb, amounts in verbs.items() if amounts.any()]
    if option.closures:
        actions.append(f"closing {option.closures:,} of {names.units(instance, int(results.today.open.sum()))}")
    return listed(actions)


def _effect(results: Results, actions: str, efficiency: str) -> str:
    option, today = results.suggested, results.today
    before, after = findings.before_and_after(option, today)
    if before == after:
        effect = f"keeps {efficiency} at {after}"
    else:
        effect = (
            f"{'lifts' if option.efficiency > today.efficiency else 'lowers'} {efficiency} from {before} to {after}"
        )
    if results.reason in ("requirements", "dearer"):
        effect = f"meets the {'rules' if today.broken_rules() else 'minimums'}, and {effect}"
    return f"{capitalised(actions)} {effect} {measures.of_full(results.instance)}"


def _endings(results: Results) -> list[str]:
    option, instance, today = results.suggested, results.instance, results.today
    if measures.cost_kind(instance) == "money" and not same(option.cost, today.cost):
        difference = measures.money(instance, abs(option.cost - today.cost))
        return [f", for {difference} {'more' if option.cost > today.cost else 'less'}"]
    return [""] if option.stock_changes else [", with nothing added", ""]
