"""The briefing's prose on its options as a whole: why one is suggested, how sure that is, and where things stand."""

from math import isnan

from pareto.advice.facts import Facts
from pareto.advice.impact import Impact
from pareto.advice.options import MOST_OF_THE_GAIN, ships_much_less
from pareto.advice.results import Option, Results
from pareto.advice.ties import at_most, same
from pareto.report import findings, measures, names, phrases
from pareto.report.briefing import terms
from pareto.report.briefing.cautions import Caution
from pareto.report.headline import headline
from pareto.report.summaries import sensitivity
from pareto.report.words import count, listed, noun

MOST_CLOSED_NAMES = 60


def summary(facts: Facts) -> list[str]:
    """Return the first page's prose, for the terminal and the workbook."""
    letter = facts.letter(facts.suggested)
    said = [f"Suggested: {f'option {letter}' if letter else 'today'}. {headline(facts)}"]
    said += [f"{topic}: {text}" for topic, text in key_points(facts).items()]
    return [*said, rule(facts), *filter(None, [top_of_the_curve(facts)])]


def key_points(facts: Facts) -> dict[str, str]:
    """Return what a decision on the suggestion needs, by topic."""
    option, today = facts.suggested, facts.today
    points = {
        "The gain": findings.gain(option, today),
        "What it takes": findings.moves(option, today),
        "The money": f"{findings.cost(option, today)} {findings.worth(facts, option)}".strip(),
        "Who loses": findings.who_loses(option, today),
        "The worst off": findings.worst_off(option, today),
        "More money": _next_posts(facts),
        "The assumption": _assumption(facts, option),
    }
    return {topic: text for topic, text in points.items() if text}


def _next_posts(results: Results) -> str:
    instance, today, option = results.instance, results.today, results.next_step
    if option is None:
        return ""
    impact = Impact(option, today)
    buys = f"{measures.adding(instance, impact.added)} {measures.stock(instance, impact.added)}"
    buys += f" and moving {measures.stock(instance, impact.moved)}" if option.transfers else ""
    _, reached = findings.before_and_after(option, today, results.suggested)
    extra = measures.extra_cost(instance, option.cost, today.cost)
    said = f"Option {results.letter(option)}, for {extra}, reaches {reached} by {buys}."
    return f"{said} {findings.worth(results, option)}".strip()


def _assumption(facts: Facts, option: Option) -> str:
    if option not in facts.trials:
        return ""
    trials = facts.trials[option]
    said = f"How much each {names.unit(facts.instance)} delivers when it is short is assumed, not measured."
    if isnan(trials.gain[0]):
        return said
    least, greatest = (f"{round(100 * gain):+d}%".replace("-", "−") for gain in trials.gain)
    span = least if least == greatest else f"{least} to {greatest}"
    return f"{said} With {count(len(trials.table) - 1, 'other assumption')}, the change from today is {span}."


def rule(results: Results) -> str:
    """State the rule that picked the suggestion."""
    cost, efficiency = (noun(results.instance.label(total)) for total in ("cost", "efficiency"))
    meets = "keeps the regional rules" if results.today.broken_rules() else "gives every open unit its minimum amounts"
    if results.reason == "gain" and results.instance.scores_each:
        return f"Why {results.letter(results.suggested)}: it is the best plan within today's {cost}."
    if results.reason == "gain":
        closes = "closes fewest and then " if any(option.closures for option in results.found) else ""
        return (
            f"Why {results.letter(results.suggested)}: of the plans found that have at least {MOST_OF_THE_GAIN:.0%} of "
            f"the greatest gain within today's {cost}, it {closes}takes the least moving."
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


def top_of_the_curve(results: Results) -> str:
    """Say where the curve over budgets ends, if stock can be added."""
    instance, today, top = results.instance, results.today, results.frontier.most_efficient
    if not results.offers_hiring:
        return ""
    reached = f"{measures.level(instance, top.efficiency)} {measures.of_full(instance)}"
    extra = measures.extra_cost(instance, top.cost, today.cost)
    return f"The most that any budget was found to buy is {reached}, for {extra}."


def situation(results: Results) -> list[str]:
    today, instance = results.today, results.instance
    said = [terms.cost_and_efficiency(instance)]
    on_index = [f"“{name}”" for name in ("Cheapest", "Knee") if results.option(name)]
    if on_index and measures.cost_kind(instance) == "index":
        said.append(f"{listed(on_index)} {'go' if on_index[1:] else 'goes'} by the cost index, and not by money.")
    if broken := len(today.broken_rules()):
        total = len(instance.rules)
        some = f"{broken} of the {total}" if broken < total else "both" if total == 2 else f"all {total}"
        which = "the regional rule" if total == 1 else f"{some} regional rules"
        said.append(f"Today's allocation breaks {which}; no other option breaks any.")
    if limits := terms.limits(instance):
        said.append(f"In every option {listed(limits)}.")
    return said


def slack(results: Results, option: Option) -> str:
    other = ships_much_less(option, results.proposals, results.today)
    if other is None:
        return ""
    efficiency, shipping = (noun(results.instance.label(total)) for total in ("efficiency", "shipping"))
    nearly = "at least the same" if at_most(option.efficiency, other.efficiency) else "nearly the same"
    as_much = "the same" if same(option.efficiency, other.efficiency) else nearly
    less = f"{measures.share(1 - other.shipping / option.shipping)} less" if other.shipping else "none"
    return (
        f"More of today's budget saves much {shipping}: option {results.letter(other)} reaches {as_much} {efficiency} "
        f"with {less}."
    )


def warnings(cautions: list[Caution], option: Option) -> str:
    """Put the cautions on one option in a line. Its closures are said with who loses."""
    return "; ".join(caution.in_brief for caution in cautions if option in caution.cases and caution.in_brief)


def description(facts: Facts, option: Option) -> list[str]:
    """The first page has the suggestion's findings, so they are not said again."""
    instance, today, after = facts.instance, facts.today, option.after
    said = []
    if option is not facts.suggested:
        said += [findings.moves(option, today), findings.who_loses(option, today), findings.worst_off_after(option)]
    if closed := phrases.unit_names(instance, instance.open_today & ~after.open):
        said.append(_units(closed, "closes", "close"))
        holding = sensitivity.closures_holding(facts.trials[option])
        said.append(holding and f"Under other assumptions, {holding[0].lower()}{holding[1:]}")
    if opened := phrases.unit_names(instance, ~instance.open_today & after.open):
        said.append(_units(opened, "that is empty today opens", "that are empty today open"))
    return list(filter(None, [*said, phrases.sureness(option), slack(facts, option)]))


def _units(which: list[str], one: str, many: str) -> str:
    return f"{count(len(which), 'unit')} {one if len(which) == 1 else many}: {listed(which, MOST_CLOSED_NAMES)}."
