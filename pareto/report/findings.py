"""A plan in plain sentences, which the summaries, the briefing and the explorer share.

Each sentence is chosen from the plan's own numbers. Counts can be checked against the user's table.
"""

import re
from collections.abc import Iterator
from math import ceil, floor, inf

import numpy as np

from pareto.advice.options import LEVELLING
from pareto.advice.results import Option, Results
from pareto.rebalancing import effects
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.rebalancing.model.limits import AVERAGE, PROTECTION
from pareto.rebalancing.orders import Orders
from pareto.report import measures, names, words
from pareto.report.words import capitalised, count, listed, percent, quantity, share
from pareto.runtime.arrays import Floats
from pareto.runtime.tolerances import AMOUNT_ROUNDING, COUNT_ROUNDING, SHIPPING_GAP, at_most, same

MOST_RANKED, MOST_CLOSED = 3, 5
MOST_HEADLINE_WORDS = 25
BOUND_HOLDS = {"budget": "at this cost", "shipping": "with so little moving", "closures": "with so few closures"}
MONTHS_IN = {r"year|annu|\byr\b|\bp\.?a\b": 12, "quarter": 3, "month": 1}
"""The months in the period that prices cover, by a pattern to find in the measure of cost, such as "$ a year"."""


def key_points(
    option: Option, today: Evaluation, results: Results | None, most_closed: int = MOST_CLOSED
) -> dict[str, str]:
    """Return an option's outcomes and what it takes, by topic. At most `most_closed` closed units are named."""
    said = [moves(option)] if option.orders or option.is_today else []
    said += [cost(option, today), worth(option, results)]
    takes = " ".join(filter(None, said))
    return outcomes(option.after, today, most_closed) | ({"What it takes": takes} if takes else {})


def details(option: Option, today: Evaluation) -> dict[str, str]:
    """Return the topics that follow an option's key points: what a what-if assumes, its phases, and its bounds."""
    said = {"Who gains": who_gains(option.after)} if LEVELLING in option.names else {}
    if option.instance.protect != today.instance.protect:
        said["What if"] = f"This option {other_protection(option)}"
    said |= {"In phases": phases(option), "How sure": sureness(option, today)}
    return {topic: text for topic, text in said.items() if text}


def other_protection(option: Option) -> str:
    """Describe a what-if and its `limits.protect`, as a sentence that lacks its subject."""
    protect = option.instance.protect
    giving = "above the average share" if protect == AVERAGE else "above its need"
    setting = f"--set {PROTECTION.key}={protect if protect == AVERAGE else 1}"
    return f"is a what-if in which each {names.unit(option.instance)} may give what it holds {giving} ({setting})."


def outcomes(after: Evaluation, today: Evaluation, most_closed: int) -> dict[str, str]:
    """Return the posts filled, the worst-off unit and the losers, by topic."""
    topic = "Posts" if measures.are_posts(today.instance).all() else "Needs"
    return {
        topic: needs(after, today),
        "Worst off": worst_off(after, today),
        "Who loses": who_loses(after, most_closed),
    }


def needs(after: Evaluation, today: Evaluation) -> str:
    """Give the vacancies and the share of posts filled, and for other components the share of the need that is met."""
    instance, said = today.instance, []
    posts, even = measures.are_posts(instance), measures.are_evenly_shared(instance)
    if posts.any():
        total = quantity(instance.full_strengths[:, posts].sum())
        whose = "" if posts.all() else f" for {listed(list(measures.kinds(instance, posts)))}"
        effect = _change(*words.shares(state.share_met(posts) for state in (today, after)))
        said.append(f"{_vacancies(after, today)} The share of the {total} posts{whose} that are filled {effect}.")
    if even.any():
        before, then = (measures.stock(instance, state.shortfall * even) for state in (today, after))
        said.append(f"The shortfall from an even spread is {before} today, and {then} afterwards.")
    others = [
        f"{_change(*words.shares(state.share_met(at) for state in (today, after)))} for {name}"
        for at, name in enumerate(names.components(instance))
        if instance.full_strengths[:, at].any() and not (posts[at] or even[at])
    ]
    said += [f"The share of the need that is met {listed(others, measures.MOST_LISTED)}."] if others else []
    return " ".join(said)


def _vacancies(after: Evaluation, today: Evaluation) -> str:
    before, filled, opened = _vacancy_counts(after, today)
    said = f"The number of vacancies {_change(quantity(before), quantity(before - filled + opened))}"
    return (
        f"{said}: the plan fills {quantity(filled)} and opens {quantity(opened)} elsewhere." if opened else f"{said}."
    )


def _vacancy_counts(after: Evaluation, today: Evaluation) -> tuple[float, float, float]:
    """Return today's vacancies, how many of those are filled, and how many others are opened."""
    posts, need = measures.are_posts(today.instance), today.instance.full_strengths
    before, then = (np.maximum(need - state.amounts, 0)[:, posts] for state in (today, after))
    filled = np.where(np.abs(before - then) > AMOUNT_ROUNDING * need[:, posts], before - then, 0)
    return before.sum(), filled.clip(0).sum(), (-filled).clip(0).sum()


def _of_vacancies(how_many: float) -> str:
    return f"{quantity(how_many)} {'vacancy' if quantity(how_many) == '1' else 'vacancies'}"


def _change(before: str, after: str) -> str:
    return f"stays at {before}" if before == after else f"goes from {before} to {after}"


def sureness(option: Option, today: Evaluation) -> str:
    """Give the score before and after and the shipping, and how far from the best each can be."""
    instance = today.instance
    effect = _change(*measures.scores(instance, today.efficiency, option.efficiency))
    sure = f", which is {words.closeness(option.gap)} {BOUND_HOLDS[option.over]}" if option.bound < inf else ""
    said = f"The {measures.score_name(instance)} {effect} out of 100{sure}."
    return f"{said} {shipping(option.orders)}" if option.orders else said


def worst_off(after: Evaluation, today: Evaluation) -> str:
    """Name the unit that has the lowest share of something that it needs, today and afterwards."""
    instance, first, then = today.instance, _worst_if_short(today), _worst_if_short(after)
    among = f", of the {names.units(instance)} that do not close," if after.closures else ""
    afterwards = f"Afterwards{among} {'none is short' if then is None else f'it is {_with_scarcest(after, then)}'}."
    if first is None:
        return f"No {names.unit(instance)} is short today." + ("" if then is None else f" {afterwards}")
    said = f"Today it is {_with_scarcest(today, first)}"
    if first == then and _with_scarcest(today, first) == _with_scarcest(after, first):
        return f"{said}. That does not change."
    component = int(np.nanargmin(today.shares[first]))
    fate = "closes" if after.closes[first] else f"ends with {_held(after, first, component)}"
    return f"{said}. {afterwards}" if first == then else f"{said}; it {fate}. {afterwards}"


def _worst_if_short(state: Evaluation) -> int | None:
    unit = effects.worst_off_unit(state)
    return unit if unit is not None and effects.weakest_shares(state)[unit] < 1 - AMOUNT_ROUNDING else None


def _with_scarcest(state: Evaluation, unit: int) -> str:
    instance, component = state.instance, int(np.nanargmin(state.shares[unit]))
    name, need = names.components(instance)[component], instance.full_strengths[unit, component]
    needed = name if measures.are_shares(instance)[component] else measures.of_component(need, name)
    return f"{instance.units[unit]}, with {_held(state, unit, component)} of the {needed} it needs"


def _held(state: Evaluation, unit: int, component: int) -> str:
    amount = state.amounts[unit, component]
    return share(amount) if measures.are_shares(state.instance)[component] else quantity(amount)


def who_loses(after: Evaluation, most_closed: int = MOST_CLOSED) -> str:
    """Count the units that close, or give something and end short of it. Name those that close or give up most."""
    instance = after.instance
    if not (losers := int(effects.losers(after).sum())):
        return f"No {names.unit(instance)} closes, or gives anything that it ends short of."
    closing, losses, said = instance.names_of(after.closes), _losses_if_open(after), []
    if closing:
        said.append(
            f"{names.units(instance, len(closing))} {_verb(len(closing), 'close')}: {listed(closing, most_closed)}."
        )
    if short := losers - len(closing):
        subject = f"{short:,} more" if closing else f"{short:,} of {names.units(instance, len(instance.units))}"
        said.append(f"{subject} {_verb(short, 'give')} something and {_verb(short, 'end')} short of it")
        said[-1] += _ranking(after, losses)
    return " ".join(said)


def who_gains(after: Evaluation) -> str:
    """Count the units that receive something that they are short of, and name those that receive most."""
    gains = effects.received(after)
    gaining = int(gains.any(axis=1).sum())
    subject = f"{gaining:,} of {names.units(after.instance, len(gains))}"
    return f"{subject} {_verb(gaining, 'receive')} something that was lacking{_ranking(after, gains)}"


def _losses_if_open(after: Evaluation) -> Floats:
    return effects.given_up(after) * after.open[:, None]


def _ranked(changes: Floats) -> list[int]:
    """Return the units with the largest changes, by plain head count over all components."""
    sizes = changes.sum(axis=1)
    return [unit for unit in np.argsort(-sizes, kind="stable")[:MOST_RANKED].tolist() if sizes[unit]]


def _ranking(after: Evaluation, changes: Floats) -> str:
    """End a sentence with the units that change most, each with the component that changes most there."""
    instance, said = after.instance, []
    for unit in _ranked(changes):
        at = int(changes[unit].argmax())
        ends = instance.amounts[unit, at], after.amounts[unit, at]
        before, then = map(share if measures.are_shares(instance)[at] else quantity, ends)
        said.append(f"{instance.units[unit]} ({names.components(instance)[at]} from {before} to {then})")
    return f"{', most of all' if changes.any(axis=1).sum() > len(said) else ':'} {listed(said)}."


def named_units(after: Evaluation, today: Evaluation) -> list[int]:
    """Return the units that `who_loses` and `worst_off` name, apart from those that close."""
    units = [*_ranked(_losses_if_open(after)), _worst_if_short(today), _worst_if_short(after)]
    return [unit for unit in dict.fromkeys(units) if unit is not None]


def moves(option: Option) -> str:
    """Say what moves and how far, and what is added and released."""
    instance, amounts = option.instance, option.amounts
    said = [f"The plan moves {measures.stock(instance, amounts['moved'])}{_how_far(option)}."]
    if amounts["added"].any():
        verb = "hires" if measures.are_all_people(instance, amounts["added"]) else "adds"
        said.append(f"It {verb} {measures.stock(instance, amounts['added'])}.")
    if amounts["released"].any():
        said.append(f"It releases {measures.stock(instance, amounts['released'])}.")
    return " ".join(said)


def _how_far(option: Option) -> str:
    instance, arcs, amount = option.instance, option.moves.arcs, option.moves.amount
    if option.distances:
        median, longest = (measures.distance(instance, length) for length in option.distances)
        said = f": half go {median} or less, and the farthest {longest}" if median != longest else f", up to {longest}"
        return said + ("" if instance.geographic else ", in the table's measure of distance")
    if len(instance.regions) == 1 or not len(amount):
        return ""
    leaving = amount[instance.region[arcs.origin] != instance.region[arcs.destination]].sum() / amount.sum()
    return f", {share(leaving)} of that between regions" if leaving else ", all within their regions"


def shipping(orders: Orders) -> str:
    """Give a plan's shipping in the model's own numbers, and how far from the least it can be."""
    instance, changed = orders.instance, len(np.unique(orders.moves.changes.unit))
    if not orders.transfer_count:
        return f"Stock changes at {count(changed, 'unit')}, with no transfers." if changed else "Nothing is shipped."
    name = capitalised(instance.label("shipping").name)
    if measures.counts_items(instance):
        total = f"{name} counts the items moved: {measures.shipping_text(instance, orders.shipping)}"
    else:
        total = f"{name} is {measures.measured_shipping(instance, orders.shipping)}"
    said = f"{total} in {count(orders.transfer_count, 'transfer')} among {names.units(instance, orders.units_touched)}"
    if orders.shipping_gap <= SHIPPING_GAP:
        return f"{said}, proven least for a plan this good."
    if not orders.shipping_bound:
        return f"{said}. A plan this good may need less."
    bound = measures.shipping_text(instance, orders.shipping_bound)
    return f"{said}; its proven bound is {bound} (gap {percent(orders.shipping_gap)})."


def phases(option: Option) -> str:
    """With `scoring = "each"`, say how much of the gain from moves the most valuable transfers give."""
    transfers, parts = len(option.moves), []
    if not (option.orders and option.instance.scores_each and transfers > 1):
        return ""
    gains = option.orders.transfers["gain"].cumsum().to_numpy()
    for name, first in {"quarter": transfers // 4, "half": transfers // 2}.items():
        if first and gains[-1] > 0:
            moved = measures.stock(option.instance, option.moves[np.arange(first)].sent(option.instance).sum(axis=0))
            size = f"{count(first, 'transfer')}, {moved}"
            parts.append(f"the first {name} ({size}) gives {share(gains[first - 1] / gains[-1])}")
    return f"Of the gain in score from the {transfers:,} transfers, {listed(parts)}." if parts else ""


def cost(option: Option, today: Evaluation) -> str:
    instance, kind = today.instance, measures.cost_kind(today.instance)
    if kind == "index":
        return _index(option, today)
    if kind == "count" or not instance.cost_at_full_strength:  # the cost then says no more than `moves` does
        return ""
    name, total = capitalised(instance.label("cost").name), measures.money(instance, today.cost)
    if same(option.cost, today.cost):
        return f"{name} stays at {total}."
    difference = measures.money(instance, abs(option.cost - today.cost), bare=True)
    return f"{name} {'rises' if option.cost > today.cost else 'falls'} by {difference} from {total}."


def _index(option: Option, today: Evaluation) -> str:
    instance, prices = today.instance, today.instance.stock.cost_each
    held_today, held_after = instance.stock.today, option.after.amounts.sum(axis=0)
    then, now, said = float(held_today @ prices), float(held_after @ prices), []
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


def saving(option: Option, results: Results | None) -> float | None:
    """Return a lower bound on the extra cost of reaching an option's score by hiring alone, if one is proven."""
    match = results and results.matches.get(option)
    if not match or match.least_cost == inf or at_most(match.least_cost, option.cost):
        return None
    extra = match.least_cost - option.cost
    is_whole = measures.cost_kind(option.instance) == "count" and option.instance.moves_whole.all()
    return ceil(extra - COUNT_ROUNDING) if is_whole else extra


def worth(option: Option, results: Results | None) -> str:
    """Give the one-off cost of an option's moves, their saving against hiring alone, and the payback period."""
    instance, kind, extra = option.instance, measures.cost_kind(option.instance), saving(option, results)
    once = option.orders.move_cost if option.orders and len(option.moves) else None
    said = (
        [] if once is None else [f"The moves cost {measures.money(instance, once, bare=True)} once{_unpriced(option)}."]
    )
    alone = f"the same score by {measures.adding(instance)} alone"
    if results and option in results.matches and results.matches[option].least_cost == inf:
        said.append(f"The limits do not allow {alone}.")
    elif extra and kind == "count":
        said.append(f"The cheapest mix that reaches {alone} has at least {measures.money(instance, extra)} more.")
    elif extra and kind == "money":
        repaid = f", so the moves are repaid within {_duration(option, once / extra)}" if once else ""
        said.append(f"To reach {alone} would cost at least {measures.money(instance, extra, floor)} more{repaid}.")
    return " ".join(said)


def _unpriced(option: Option) -> str:
    instance = option.instance
    lacking = option.amounts["moved"] * [each.move_cost is None for each in instance.components]
    return f", with no cost given for moving {measures.stock(instance, lacking)}" if lacking.any() else ""


def _duration(option: Option, periods: float) -> str:
    """Give a payback time, rounded up. `periods` counts the period that prices cover, such as a year."""
    measure = option.instance.label("cost").measure.lower()
    length = next((months for pattern, months in MONTHS_IN.items() if re.search(pattern, measure)), None)
    if length is None:
        return f"{words.rounded(periods, 2, ceil)} times the period that the prices cover"
    months = ceil(periods * length)
    return count(months, "month") if months <= 24 else f"{words.rounded(months / 12, 2, ceil)} years"


def headline(results: Results) -> str:
    """Return the fullest wording within the word limit. The last wording has no labels, so it always fits."""
    return next(said for said in _headlines(results) if len(said.split()) <= MOST_HEADLINE_WORDS)


def _headlines(results: Results) -> Iterator[str]:
    option, instance, today = results.suggested, results.instance, results.today
    if results.reason == "stay":
        if instance.scores_each:
            yield "Change nothing: no surplus can be moved to where it is needed."
        yield "Change nothing: no plan was found that improves on today's allocation at its cost."
    ending = ""
    if measures.cost_kind(instance) == "money" and not same(option.cost, today.cost):
        difference = measures.money(instance, abs(option.cost - today.cost))
        ending = f", for {difference} {'more' if option.cost > today.cost else 'less'}"
    # The effect and the cost matter more than the list of stock, so that list is shortened first.
    for kinds in (3, 1, 0):
        yield f"{capitalised(_actions(option, kinds))} {_effect(results, measures.score_name(instance))}{ending}."
    plain = f"Option {results.letter(option)} {_effect(results, 'score')}"
    yield from (f"{plain}{ending}.", f"{plain}.")


def _actions(option: Option, kinds: int) -> str:
    instance, amounts = option.instance, option.amounts
    verbs = {"moved": "moving", "added": measures.adding(instance, amounts["added"]), "released": "releasing"}
    said = [f"{verbs[key]} {measures.stock(instance, each, kinds)}" for key, each in amounts.items() if each.any()]
    return listed(said + [f"closing {names.units(instance, option.closures)}"] * bool(option.closures))


def _effect(results: Results, score_name: str) -> str:
    """Say what the suggestion does to the shortfall and to the score, or for a staffing table, to the posts filled."""
    option, instance, today = results.suggested, results.instance, results.today
    posts = measures.are_posts(instance)
    vacant, filled, opened = _vacancy_counts(option.after, today)
    if results.reason in ("requirements", "dearer"):
        first = f"meets the {'rules' if today.broken_rules() else 'minimums'}"
    elif posts.all() and filled and not opened:
        first = f"fills {quantity(filled)} of {_of_vacancies(vacant)}"
        before, after = words.shares(state.share_met(posts) for state in (today, option.after))
        if instance.scores_each and before != after:
            return f"{first}, and raises posts filled from {before} to {after}"
    elif posts.all():
        before, after = quantity(vacant), quantity(vacant - filled + opened)
        first = f"leaves {_of_vacancies(vacant)}" if before == after else f"takes vacancies from {before} to {after}"
    else:
        first = _effect_on_shortfall(option.after, today)
    before, after = measures.scores(instance, today.efficiency, option.efficiency)
    verb = "lifts" if option.efficiency > today.efficiency else "lowers"
    score = (
        f"keeps the {score_name} at {after}" if before == after else f"{verb} the {score_name} from {before} to {after}"
    )
    return f"{first}, and {score}" if first else f"{score} out of 100"


def _effect_on_shortfall(after: Evaluation, today: Evaluation) -> str:
    """Give the change in a shortfall that is not of posts. Return nothing if there are several kinds of stock."""
    instance, posts = today.instance, measures.are_posts(today.instance)
    before, then = quantity(today.shortfall.sum()), quantity(after.shortfall.sum())
    if posts.any() or len(measures.kinds(instance, ~posts)) != 1 or before == then:
        return ""
    basis = " from an even spread" if measures.are_evenly_shared(instance).all() else ""
    return f"takes the shortfall{basis} from {before} to {then}"


def _verb(how_many: int, verb: str) -> str:
    return f"{verb}s" if how_many == 1 else verb
