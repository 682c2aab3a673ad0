"""An option in plain sentences, as both pages say them. The numbers choose each one, so that it stays true."""

from math import ceil, floor, inf

import numpy as np

from pareto.advice.impact import Impact
from pareto.advice.results import Option, Results
from pareto.advice.side_effects import greatest_losses
from pareto.advice.ties import at_most, same
from pareto.rebalancing.effects import weakest_shares, worst_off_unit
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.report import measures, names
from pareto.report.words import capitalised, listed, noun, percent
from pareto.runtime.tolerances import AMOUNT_ROUNDING, COUNT_ROUNDING

MOST_LOSERS = 2


def before_and_after(option: Option, today: Evaluation, *others: Option) -> tuple[str, str]:
    """Return efficiency as shares of what full strength would deliver, finely enough to tell it from `others`."""
    efficiencies = [today.efficiency, *(each.efficiency for each in (option, *others))]
    parts = np.array(efficiencies) / measures.full_efficiency(today.instance)
    decimals = measures.decimals_for(parts)
    before, after = (measures.level(today.instance, efficiency, decimals) for efficiency in efficiencies[:2])
    return before, after


def gain(option: Option, today: Evaluation) -> str:
    instance = today.instance
    before, after = before_and_after(option, today)
    efficiency = capitalised(instance.label("efficiency").name)
    full = f"of what full strength at every {names.unit(instance)} would deliver"
    if instance.scores_each:
        full = "on a score out of 100"
    if same(option.efficiency, today.efficiency):
        return f"{efficiency} stays at {after} {full}."
    verb, more = ("rises", "more") if option.efficiency > today.efficiency else ("falls", "less")
    if not today.efficiency or instance.scores_each:
        return f"{efficiency} {verb} from {before} to {after} {full}."
    step = abs(option.efficiency / today.efficiency - 1)
    size = f"{step:.0%}" if step >= 0.095 else percent(step)
    return f"{efficiency} {verb} from {before} to {after} {full}, which is {size} {more} than today."


def moves(option: Option, today: Evaluation) -> str:
    """Say what moves and how far, and what is added and released."""
    instance, impact = today.instance, Impact(option, today)
    said = [_transfers(impact) if option.transfers else "Nothing moves."]
    if impact.added.any():
        verb = "hires" if measures.are_all_people(instance, impact.added) else "adds"
        said.append(f"It {verb} {measures.stock(instance, impact.added)}.")
    if impact.released.any():
        said.append(f"It releases {measures.stock(instance, impact.released)}.")
    return " ".join(said)


def _transfers(impact: Impact) -> str:
    instance, option = impact.today.instance, impact.option
    said = f"It moves {measures.stock(instance, impact.moved)}"
    if impact.distances:
        median, longest = (measures.distance(instance, length) for length in impact.distances)
        measure = "" if instance.geographic else ", in the table's measure of distance"
        said += f": half go {median} or less, and the farthest {longest}" if median != longest else f", up to {longest}"
        said += measure
    elif len(instance.regions) > 1:
        leaving = impact.leaving_region
        said += f", {measures.share(leaving)} of that between regions" if leaving else ", all within their regions"
    shipping = instance.label("shipping")
    if shipping.measure:
        said += f". In all, {noun(shipping)} is {measures.rounded(option.shipping)} {shipping.measure}"
    return f"{said}."


def who_loses(option: Option, today: Evaluation) -> str:
    """Say how many units end weaker, whether they were short already, and which give up most."""
    instance, impact, closures = today.instance, Impact(option, today), option.closures
    weaker, short = int(impact.weaker.sum()), int(impact.weaker_and_short.sum())
    if not weaker:
        return f"No {names.unit(instance)} closes or ends weaker."
    ending = f"{weaker:,} of {names.units(instance, int(today.open.sum()))} {_verb(weaker, 'end')} weaker"
    closing = names.units(instance, closures) if closures else f"No {names.unit(instance)}"
    said = [f"{ending}, and {_short_already(short, weaker)}.", f"{closing} {_verb(closures or 1, 'close')}."]
    if losers := [_loss(option, *each) for each in greatest_losses(option, impact.weaker, MOST_LOSERS)]:
        among = "Of those that stay open, " if option.closures else ""
        said.append(f"{among}{listed(losers)} {_verb(len(losers), 'give')} up most.")
    return " ".join(said)


def _short_already(short: int, weaker: int) -> str:
    if weaker == 1:
        return "it was short already" if short else "it was not short before"
    everyone = "both" if weaker == 2 else "all"
    some = "none" if not short else everyone if short == weaker else f"{short:,}"
    return f"{some} of them {'was' if short < 2 else 'were'} short already"


def _loss(option: Option, unit: int, component: int) -> str:
    instance = option.after.instance
    held = instance.amounts[unit, component]
    lost = held - option.after.amounts[unit, component]
    part = f"{lost:,.0f} of its {held:,.0f}" if instance.whole[component] else f"{measures.share(lost / held)} of its"
    return f"{instance.units[unit]} ({part} {names.components(instance)[component]})"


def worst_off(option: Option, today: Evaluation) -> str:
    """Name the open unit that has the least share of something that it needs, today and afterwards."""
    instance, after, first = today.instance, option.after, _worst_if_short(today)
    if first is None:
        then = "" if _worst_if_short(after) is None else f" {worst_off_after(option)}"
        return f"No open {names.unit(instance)} is short today.{then}"
    said = f"Today it is {instance.units[first]}, with {_scarcest(today, first)}"
    if first == _worst_if_short(after):
        if np.array_equal(today.amounts[first], after.amounts[first]):
            return f"{said}. That does not change."
        return f"{said}. It stays the worst off, with {_scarcest(after, first)}."
    least = floor(100 * (weakest_shares(after)[first] + AMOUNT_ROUNDING))
    fate = "ends at full strength" if least >= 100 else f"ends with at least {least}% of everything"
    fate = fate if after.open[first] else "closes"
    return f"{said}; it {fate}. {worst_off_after(option)}"


def worst_off_after(option: Option) -> str:
    after, instance = option.after, option.after.instance
    unit = _worst_if_short(after)
    if unit is None:
        return f"Afterwards every open {names.unit(instance)} is at full strength."
    return f"The worst off is then {instance.units[unit]}, with {_scarcest(after, unit)}."


def _worst_if_short(state: Evaluation) -> int | None:
    unit = worst_off_unit(state)
    return unit if unit is not None and weakest_shares(state)[unit] < 1 - AMOUNT_ROUNDING else None


def _scarcest(state: Evaluation, unit: int) -> str:
    component = int(np.nanargmin(state.shares[unit]))
    part = state.shares[unit, component]
    size = measures.share(part) if part else "none"
    return f"{size} of the {names.components(state.instance)[component]} it needs"


def named_units(option: Option, today: Evaluation, *, worst_today: bool = True) -> list[int]:
    """Return the units that `who_loses` names, and the worst off afterwards and perhaps today."""
    losers = [unit for unit, _ in greatest_losses(option, Impact(option, today).weaker, MOST_LOSERS)]
    states = [today, option.after] if worst_today else [option.after]
    return [unit for unit in dict.fromkeys([*losers, *map(_worst_if_short, states)]) if unit is not None]


def cost(option: Option, today: Evaluation) -> str:
    instance, kind = today.instance, measures.cost_kind(today.instance)
    name = noun(instance.label("cost"))
    if kind == "index":
        return _index(option, today)
    if not instance.cost_at_full_strength:
        return "No costs are given."
    total = measures.money(instance, today.cost)
    subject = f"With no prices given, {name}" if kind == "count" else capitalised(name)
    if same(option.cost, today.cost):
        return f"{subject} stays at {total}."
    difference = measures.money(instance, abs(option.cost - today.cost), bare=True)
    return f"{subject} {'rises' if option.cost > today.cost else 'falls'} by {difference} from {total}."


def _index(option: Option, today: Evaluation) -> str:
    instance, prices = today.instance, today.instance.stock.cost_each
    held_today, held_after = instance.stock.today, option.after.amounts.sum(axis=0)
    said = ["The same stock is held."] if np.allclose(held_today, held_after) else []
    then, now = float(held_today @ prices), float(held_after @ prices)
    if not same(then, now):
        difference = measures.money(instance, abs(now - then))
        said.append(f"At its prices, the stock costs {difference} {'more' if now > then else 'less'}.")
    if (held_after > held_today + AMOUNT_ROUNDING * instance.full)[prices == 0].any():
        said.append("What is added has no price here.")
    size = percent(option.cost / today.cost - 1) if today.cost else measures.money(instance, option.cost)
    if same(option.cost, today.cost):
        change = "and stays the same"
    else:
        change = f"and rises by {size}" if option.cost > today.cost else f"so its fall of {size} is not money saved"
    index = f"{'partly an' if prices.any() else 'an'} index of each {names.unit(instance)}'s strongest component"
    return " ".join([*said, f"{capitalised(instance.label('cost').name)} here is {index}, {change}."])


def least_extra_cost(results: Results, option: Option) -> float | None:
    """Return what hiring alone is proven to cost above an option, to do as well. It is what the moves are worth."""
    match = results.matches.get(option)
    if match is None or match.least_cost == inf or at_most(match.least_cost, option.cost):
        return None
    extra = match.least_cost - option.cost
    is_whole = measures.cost_kind(results.instance) == "count" and results.instance.whole.all()
    return ceil(extra - COUNT_ROUNDING) if is_whole else extra


def worth(results: Results, option: Option) -> str:
    """Compare an option with hiring alone, as far as the bound on that goes."""
    instance, match = results.instance, results.matches.get(option)
    if match and match.least_cost == inf:
        return f"With no moves, no amount of {measures.adding(instance)} that the limits allow would do as much."
    extra = least_extra_cost(results, option)
    if match is None or extra is None or measures.cost_kind(instance) == "index":
        return ""
    takes = "take" if measures.cost_kind(instance) == "count" else "cost"
    return f"With no moves, doing as much would {takes} at least a further {measures.money(instance, extra, floor)}."


def _verb(how_many: int, verb: str) -> str:
    return f"{verb}s" if how_many == 1 else verb
