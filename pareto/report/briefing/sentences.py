"""The briefing's prose. Each sentence is chosen by the numbers, so that it stays true for any instance."""

from pareto.advice.facts import Facts
from pareto.advice.options import MOST_OF_THE_GAIN, ships_much_less
from pareto.advice.results import Option, Results
from pareto.advice.ties import at_most, same
from pareto.report import phrases
from pareto.report.briefing import terms
from pareto.report.briefing.cautions import Caution
from pareto.report.shipping import shipping_text
from pareto.report.summaries import sensitivity
from pareto.report.words import compared, count, listed, measured, noun, percent

MOST_CLOSED_NAMES = 60


def headline(results: Results) -> str:
    """Give the suggestion's gain and its price in one sentence."""
    option = results.suggested
    if results.reason == "stay":
        if results.curves["budget"].proven:
            return "Suggested: change nothing. Today's allocation is already the best that its cost allows."
        return "Suggested: change nothing. No plan was found that improves on today's allocation at its cost."
    clauses = (
        f"gives {phrases.gain(option, results.today)}",
        f"it {phrases.price(option)}",
        phrases.who_loses(option, 2),
    )
    return f"Suggested: option {results.letter(option)}, which {'; '.join(filter(None, clauses))}."


def rule(results: Results) -> str:
    """State the rule that picked the suggestion."""
    cost, efficiency, shipping = _nouns(results)
    meets = "keeps the regional rules" if results.today.broken_rules() else "gives every open unit its minimum amounts"
    if results.reason == "gain":
        return (
            f"The rule: of the plans found within today's {cost}, take those with at least {MOST_OF_THE_GAIN:.0%} of "
            f"the greatest gain in {efficiency}, and suggest the one with the fewest closures, "
            f"and then the least {shipping}."
        )
    if results.reason == "dearer":
        no = "No plan" if results.curves["budget"].proven else "No plan was found that"
        return f"{no} {meets} at today's {cost}, so the rule is to suggest the cheapest that does."
    if results.reason == "requirements":
        return (
            f"No plan was found that {meets} and raises {efficiency} within today's {cost}, so the rule is to "
            "suggest the most efficient that meets the requirements."
        )
    return (
        f"No plan was found that raises {efficiency} within today's {cost}, so the rule is to suggest the cheapest "
        "that keeps it."
    )


def situation(results: Results) -> list[str]:
    today, instance = results.today, results.instance
    cost, efficiency, _ = _nouns(results)
    units = int(today.open.sum())
    said = [
        f"Today {count(units, 'open unit')} {'has' if units == 1 else 'have'} a total {cost} of "
        f"{measured(today.cost, instance.label('cost'))} and {efficiency} of "
        f"{measured(today.efficiency, instance.label('efficiency'))}. "
        f"{terms.cost_and_efficiency(instance)}"
    ]
    if broken := len(today.broken_rules()):
        total = len(instance.rules)
        some = f"{broken} of the {total}" if broken < total else "both" if total == 2 else f"all {total}"
        which = "the regional rule" if total == 1 else f"{some} regional rules"
        said.append(f"Today's allocation breaks {which}; no other option breaks any.")
    if limits := terms.limits(instance):
        said.append(f"In every option {listed(limits)}.")
    return said


def alternatives(results: Results) -> list[str]:
    """Say what the extremes would add, and where more of today's budget saves much shipping."""
    today, said = results.today, []
    cheapest, best = results.option("Cheapest"), results.option("Most efficient")
    found = "" if results.curves["budget"].proven else " found"
    if cheapest is best and not best.is_today:
        said.append(f"One plan, {results.letter(best)}, is both the cheapest and the most efficient{found}.")
    if best is not results.suggested and not best.is_today:
        which = "It" if cheapest is best else f"The most efficient plan{found}, {results.letter(best)},"
        said.append(f"{which} gives {phrases.gain(best, today)}; it {phrases.price(best)}.")
    for option in dict.fromkeys([results.suggested, best, cheapest]):
        if saving := slack(results, option):
            return [*said, saving]
    return said


def slack(results: Results, option: Option) -> str:
    other = ships_much_less(option, results.proposals, results.today)
    if other is None:
        return ""
    cost, efficiency, shipping = _nouns(results)
    nearly = "at least the same" if at_most(option.efficiency, other.efficiency) else "nearly the same"
    as_much = "the same" if same(option.efficiency, other.efficiency) else nearly
    less, more = (shipping_text(results.instance, each.shipping, 3) for each in (other, option))
    return (
        f"More of today's budget saves much {shipping}: at {compared(other.cost, option.cost, cost)} than "
        f"{results.letter(option)}, option {results.letter(other)} reaches {as_much} {efficiency} with "
        f"{percent(1 - other.shipping / option.shipping)} less {shipping} "
        f"({less} against {more})."
    )


def robustness(facts: Facts, option: Option, most_names: int) -> list[str]:
    return sensitivity.findings(facts.trials[option], facts.instance, most_names) if option in facts.trials else []


def warnings(cautions: list[Caution], option: Option) -> str:
    return "; ".join(caution.title.lower() for caution in cautions if option in caution.cases)


def description(results: Results, option: Option) -> list[str]:
    if option.is_today:
        return ["Nothing moves, and no unit closes."]
    instance, after = results.instance, option.after
    clauses = f"It gives {phrases.gain(option, results.today)}", f"it {phrases.price(option)}"
    said = ["; ".join(filter(None, [*clauses, phrases.who_loses(option, 3)])) + "."]
    if closed := phrases.names(instance, instance.open_today & ~after.open):
        said.append(_units(closed, "closes", "close"))
    if opened := phrases.names(instance, ~instance.open_today & after.open):
        said.append(_units(opened, "that is empty today opens", "that are empty today open"))
    return [*said, phrases.sureness(option), *filter(None, [slack(results, option)])]


def _nouns(results: Results) -> list[str]:
    return [noun(results.instance.label(total)) for total in ("cost", "efficiency", "shipping")]


def _units(names: list[str], one: str, many: str) -> str:
    return f"{count(len(names), 'unit')} {one if len(names) == 1 else many}: {listed(names, MOST_CLOSED_NAMES)}."
