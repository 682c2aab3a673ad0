"""The briefing's notes: on its tables, what more budget buys, what the rules cost, and the method."""

from functools import partial
from itertools import compress

import numpy as np

from pareto.advice.facts import Facts
from pareto.advice.options import HALF_OF_THE_GAIN, NEARLY_ALL_THE_GAIN
from pareto.advice.results import Results, is_proven
from pareto.advice.returns import idle_budgets
from pareto.report import measures, names
from pareto.report.briefing import terms
from pareto.report.summaries.instance import evenness
from pareto.report.words import capitalised, ceiling, count, listed, noun, percent
from pareto.solvers.choice import TITLES

MEANINGS = {
    "Knee": "is where more budget starts to buy less",
    "Best at today's cost": f"ships least among those with {NEARLY_ALL_THE_GAIN:.0%} of the greatest gain within it",
    "Light touch": f"is picked by the suggestion's rule, with {HALF_OF_THE_GAIN:.0%} of the gain as enough",
}


def shortfall(results: Results) -> list[str]:
    """Explain the table of components."""
    instance, option = results.instance, results.suggested
    said = [f"“Short” adds up what {names.units(instance)} lack of their full strength."]
    said += evenness(instance)
    if option.transfers and np.allclose(results.today.shortfall, option.after.shortfall):
        said.append("Moves cut it only where they use a surplus. Here they gain by evening out what each one holds.")
    if shares := list(compress(names.components(instance), measures.are_shares(instance))):
        which = "" if len(shares) == len(instance.components) else f" of {listed(shares)}"
        said.append(f"An amount of 1{which} is one {names.unit(instance)}'s full strength.")
    return said


def worth(results: Results) -> str:
    verb = measures.adding(results.instance)
    return (
        f"{capitalised(verb)} alone is the cheapest plan found that moves nothing and is as efficient. The worth is "
        "the least that any such plan is proven to cost, less the option's cost. It leaves out the one-off cost of "
        "moving."
    )


def idle_money(results: Results) -> list[str]:
    """Name the budgets that buy no more than a lower one."""
    frontier, instance = results.frontier, results.instance
    efficiency, cost = noun(instance.label("efficiency")), frontier.most_efficient.cost
    budget = "cost index" if measures.cost_kind(instance) == "index" else "budget"
    top = f"a {budget} of {measures.money(instance, cost)}"
    fixed = [] if instance.stock.most_added.any() else ["No stock may be added here."]
    if not is_proven(frontier):
        return [*fixed, f"Above {top}, no point of the curve buys more."]
    idle, figure = idle_budgets(frontier), partial(measures.money, instance, bare=True)
    by_cost = idle.groupby(idle.cost.map(figure), sort=False).budget.max()
    ranges = [f"from {cost} to {figure(most)}" for cost, most in by_cost.items() if cost != figure(most)]
    said = [*fixed, f"Above {top}, more budget buys nothing: {efficiency} is as high as it can be."]
    return said + ([f"It also buys nothing {listed(ranges, 5)}."] if ranges else [])


def rule_cost(facts: Facts) -> str:
    efficiency = noun(facts.instance.label("efficiency"))
    losses = facts.given_up_for_rules
    proven = is_proven(facts.frontier) and facts.unruled and is_proven(facts.unruled)
    about = "" if proven else ", as far as the plans found show"
    if not any(losses):
        return f"At these options' costs the regional rules give up no {efficiency}{about}."
    size = percent(max(losses)) if percent(min(losses)) == percent(max(losses)) else f"at most {ceiling(max(losses))}"
    return f"At these options' costs the regional rules give up {size} of the {efficiency} the money could buy{about}."


def method(results: Results) -> list[str]:
    record, curves = results.record, results.curves
    traced = [f"at {count(len(curves['budget'].options), 'budget')}"]
    traced += [f"at {count(len(curves[over].options), 'limit')} on {over}" for over in curves if over != "budget"]
    within = " The curves over limits keep to today's cost." if len(curves) > 1 else ""
    unlimited = " The curve over budgets has no limit on shipping; each option then has the least found."
    shipping = unlimited if results.instance.shipping_limit is None else ""
    named = [name for name in MEANINGS if results.option(name) and (name == "Knee" or not results.instance.scores_each)]
    meanings = "".join(f" “{name}” {MEANINGS[name]}." for name in named)
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    solvers = f"Solver: {listed([TITLES[name] for name in record['solvers']])}. " if record["solvers"] else ""
    model = "from the unit re-balancing model of Dee, Fügenschuh and Kaimakamis (2021)"
    if results.instance.scores_each:
        model = "with posts filled by Adams's method of apportionment"
    return [
        f"The curves give the highest efficiency found {listed(traced)}, {model}."
        f"{within} {terms.stock(results.instance)}{shipping} Every figure "
        "is recomputed from the option's own allocation. “Within” gives the most by which any plan could do better.",
        f"The options are chosen from {count(len(results.found), 'plan')}. No plan among them beats an option on "
        f"cost, efficiency, shipping and closures at once.{meanings}",
        *results.omissions,
        f"{solvers}Versions: {versions}. Gap asked for: {record['gap']:g}.",
        f"Input digest (SHA-256): {results.instance.digest}",
    ]
