"""The briefing's prose on its options as a whole: why one is suggested, what money buys, and the method."""

from functools import partial
from math import isnan

from pareto.advice.options import HALF_OF_THE_GAIN, LEVELLING, MOST_OF_THE_GAIN, NEARLY_ALL_THE_GAIN
from pareto.advice.results import Facts, Option, Results, is_proven
from pareto.report import findings, measures, terms
from pareto.report.briefing.cautions import cautions
from pareto.report.summaries import sensitivity
from pareto.report.words import capitalised, ceiling, closeness, count, listed, noun
from pareto.runtime.tolerances import SAME_TOTAL, at_most
from pareto.solvers.choice import TITLES

MOST_CLOSED_NAMES = 60
MEANINGS = {
    "Knee": "is where more budget starts to buy less",
    "Best at today's cost": f"ships least among those with {NEARLY_ALL_THE_GAIN:.0%} of the greatest gain within it",
    "Light touch": f"is picked by the suggestion's rule, with {HALF_OF_THE_GAIN:.0%} of the gain as enough",
}


def summary(facts: Facts) -> list[str]:
    """Return the first page's prose, for the terminal and the workbook."""
    letter = facts.letter(facts.suggested)
    said = [f"Suggested: {f'option {letter}' if letter else 'today'}. {findings.headline(facts)}"]
    said += [f"{topic}: {text}" for topic, text in key_points(facts).items()]
    return [*said, *filter(None, [rule(facts), what_if(facts)])]


def key_points(facts: Facts) -> dict[str, str]:
    """Return the first page's paragraphs by topic."""
    instance, option = facts.instance, facts.suggested
    care = [clause for each in cautions(facts) if (clause := each.briefly(option))]
    said = [*terms.not_counted(instance), *([f"{capitalised('; '.join(care))}."] if care else [])]
    said += terms.assumptions(instance)
    if option in facts.trials and not isnan(facts.trials[option].gain[0]):
        said.append(f"With other assumptions, the score changes by {sensitivity.gain_range(facts.trials[option])}.")
    if warnings := terms.data_warnings(instance):
        said.append(f"The cautions list {count(len(warnings), 'warning')} about the data.")
    said += ["Some of the analysis was not done, and the method says why."] if facts.omissions else []
    return findings.key_points(option, facts.today, facts) | ({"Take care": " ".join(said)} if said else {})


def rule(results: Results) -> str:
    """State the rule that picked the suggestion."""
    instance, option = results.instance, results.suggested
    cost, score = noun(instance.label("cost")), measures.score_name(instance)
    meets = "keeps the regional rules" if results.today.broken_rules() else "gives every open unit its minimum amounts"
    closes = "closes fewest and then " if any(each.closures for each in results.found) else ""
    no_plan = "no plan" if is_proven(results.frontier) else "no plan was found that"
    gain = f"of the plans found with at least {MOST_OF_THE_GAIN:.0%} of the greatest gain within today's {cost}"
    reasons = {
        "gain": f"{gain}, it {closes}takes the least moving",
        "increase": "no surplus can be moved to where it is needed, and this is the first increase in budget",
        "dearer": f"{no_plan} {meets} at today's {cost}, and this is the cheapest that does",
        "requirements": f"no plan found {meets} and raises the {score} within today's {cost}, and this is the best "
        "that meets the requirements",
    }
    if instance.scores_each:
        how = "levels" if option.has_losers else "moves surpluses"
        reasons["gain"] = f"it {how} as far as the limits allow, to the neediest first"
    otherwise = f"no plan found raises the {score} within today's {cost}, and this is the cheapest that keeps it"
    return f"Why {results.letter(option) or 'today'}: {reasons.get(results.reason, otherwise)}."


def what_if(results: Results) -> str:
    """Describe the what-if option, if there is one, with the setting that produces it."""
    if (option := results.what_if) is None:
        return ""
    said = f"Option {results.letter(option)} {findings.other_protection(option)}"
    return f"{said} With it, {findings.who_loses(option.after)}" if LEVELLING in option.names else said


def sureness(results: Results) -> str:
    gap = max(option.gap for option in results.proposals)
    return f"Each option's score is {closeness(gap)} on its own terms."


def description(facts: Facts, option: Option) -> dict[str, str]:
    """Return the paragraphs of an option's section by topic. They omit what its table or the first page gives."""
    instance, after = facts.instance, option.after
    if option is not facts.suggested:
        points = findings.key_points(option, facts.today, facts, MOST_CLOSED_NAMES)
        said = {topic: text for topic, text in points.items() if topic not in ("Posts", "Needs")}
    elif option.closures > findings.MOST_CLOSED:  # the first page names only some of the closed units
        said = {"Who loses": findings.who_loses(after, MOST_CLOSED_NAMES)}
    else:
        said = {}
    if opened := instance.names_of(~instance.open_today & after.open):
        said["Opened"] = f"{listed(opened, MOST_CLOSED_NAMES)}."
    said |= findings.details(option, facts.today)
    if option.closures and (holding := sensitivity.closures_holding(facts.trials[option])):
        said["How sure"] += f" Under other assumptions, {holding[0].lower()}{holding[1:]}"
    return said


def money(results: Results) -> str:
    """Say where the curve over budgets ends, and name the budgets that buy no more than a lower one."""
    frontier, instance = results.frontier, results.instance
    top, table, figure = frontier.most_efficient, frontier.table, partial(measures.money, instance, bare=True)
    (score,) = measures.scores(instance, top.efficiency)
    budget = "cost index" if measures.cost_kind(instance) == "index" else "budget"
    said = "" if instance.stock.most_added.any() else "No stock may be added here. "
    said += f"The highest {measures.score_name(instance)} {'is' if is_proven(frontier) else 'found is'} {score}, at a "
    said += f"{budget} of {measures.money(instance, top.cost)}."
    if not is_proven(frontier) or instance.scores_each:
        return said
    idle = table[table.budget - table.cost > SAME_TOTAL * table.budget]
    by_cost = idle.groupby(idle.cost.map(figure), sort=False).budget.max()
    ranges = [f"from {cost} to {figure(most)}" for cost, most in by_cost.items() if cost != figure(most)]
    return f"{said} More budget buys nothing {listed([*ranges[:5], 'above that'])}."


def rule_cost(facts: Facts) -> str:
    pairs = [(option.efficiency, free) for option, free in facts.without_rules.items()]
    loss = max(0.0 if at_most(free, ruled) else 1 - ruled / free for ruled, free in pairs)
    proven = is_proven(facts.frontier) and facts.unruled and is_proven(facts.unruled)
    size = f"at most {ceiling(loss)}" if loss else "none"
    about = "" if proven else ", as far as the plans found show"
    return f"At these options' costs the regional rules give up {size} of the score that the money could buy{about}."


def method(results: Results) -> list[str]:
    record, curves, instance = results.record, results.curves, results.instance
    traced = [f"at {count(len(curves['budget'].options), 'budget')}"]
    traced += [f"at {count(len(curves[over].options), 'limit')} on {over}" for over in curves if over != "budget"]
    within = " The curves over limits keep to today's cost." if len(curves) > 1 else ""
    meanings = [f" “{name}” {meaning}." for name, meaning in MEANINGS.items() if results.option(name)]
    model = "from the unit re-balancing model of Dee, Fügenschuh and Kaimakamis (2021)"
    if instance.scores_each:
        model, meanings = "with posts filled by Adams's method of apportionment", []
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    solvers = f"Solver: {listed([TITLES[name] for name in record['solvers']])}. " if record["solvers"] else ""
    shares = ["Where the table has shares, an amount of 1 is one full strength."] * any(measures.are_shares(instance))
    return [
        " ".join([*terms.settings(instance), *terms.evenness(instance), *shares]),
        f"The curves give the highest score found {listed(traced)}, {model}.{within} Every figure is recomputed from "
        "the option's own allocation. “Within” gives the most by which any plan could do better.",
        f"The options are chosen from {count(len(results.found), 'plan')}. No plan among them beats an option on "
        f"cost, score, shipping and closures at once.{''.join(meanings)}",
        *results.omissions,
        f"{solvers}Versions: {versions}. Gap asked for: {record['gap']:g}.",
        f"Input digest (SHA-256): {instance.digest}",
    ]
