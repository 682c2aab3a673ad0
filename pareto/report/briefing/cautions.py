"""What a reader should know before acting on an option, each with the key that prevents it."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from pareto.advice import side_effects
from pareto.advice.results import Option, Results
from pareto.files.instances.doubts import held_still
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.report.names import components, units
from pareto.report.phrases import unit_names
from pareto.report.words import count, listed

MOST_NAMES = 4


@dataclass(frozen=True)
class Caution:
    title: str
    in_brief: str
    """For the first page, which has the closures already."""
    meaning: str
    remedy: str
    """Names the keys of instance.toml, in backticks."""
    cases: dict[Option, str]
    """What it comes to in each option that it applies to."""

    def by_letters(self, results: Results) -> list[tuple[str, str]]:
        """Return each case once, after the letters of the options that share it."""
        letters: dict[str, list[str]] = {}
        for option, case in self.cases.items():
            letters.setdefault(case, []).append(results.letter(option))
        return [(listed(sharing, len(sharing)), case) for case, sharing in letters.items()]


def cautions(results: Results) -> list[Caution]:
    found = []
    for title, in_brief, meaning, remedy, case in _KINDS:
        cases = {option: said for option in results.proposals if (said := case(option, results.today))}
        if cases:
            found.append(Caution(title, in_brief.format(units=units(results.today.instance)), meaning, remedy, cases))
    return found


def general(results: Results) -> list[str]:
    """Return the cautions that are about the briefing as a whole."""
    said = held_still(results.instance)
    if results.instance.synthetic:
        said.append("The data are synthetic. They describe no real organisation, and no decision should rest on them.")
    if not all(curve.proven for curve in results.curves.values()):
        said.append("Not every point of the curves is proven optimal. Each figure and option gives its own gap.")
    if any(option.orders and not option.orders.shipping_proven for option in results.proposals):
        said.append("Shipping figures are those of real plans. Where not proven least, cheaper transfers may exist.")
    return said


def _some(found: list[str], what: str = "unit") -> str:
    return f"{count(len(found), what)} ({listed(found, MOST_NAMES)})" if found else ""


def _closures(option: Option, today: Evaluation) -> str:
    return _some(unit_names(today.instance, today.open & ~option.after.open))


def _empty_regions(option: Option, today: Evaluation) -> str:
    return _some([today.instance.regions[region] for region in side_effects.emptied_regions(option, today)], "region")


def _stripped(option: Option, today: Evaluation) -> str:
    return _some(unit_names(today.instance, side_effects.stripped_units(option, today)))


def _depots(option: Option, today: Evaluation) -> str:
    return _some(option.orders.depots) if option.orders else ""


def _fractions(option: Option, today: Evaluation) -> str:
    pairs = zip(components(today.instance), side_effects.split_items(option, today).tolist(), strict=True)
    return listed([f"{name} at {count(how_many, 'unit')}" for name, how_many in pairs if how_many])


def _zero_today(option: Option, today: Evaluation) -> str:
    instance = today.instance
    lacking = side_effects.lacking_today(today)
    which = np.flatnonzero(lacking.any(axis=1))
    if not which.size or instance.scores_each:
        return ""
    pairs = zip(components(instance), lacking.sum(axis=0).tolist(), strict=True)
    wants = listed([f"{how_many:,} without {name}" for name, how_many in pairs if how_many])
    said = f"{count(which.size, 'unit')} ({wants})"
    share = side_effects.share_of_gain(option, today, which)
    if share is None:
        return said
    part = "all of the gain" if share >= 1 else f"{share:.0%} of the gain"
    return f"{said}, where {part} arises"


def _replaced(option: Option, today: Evaluation) -> str:
    return listed(list(compress(components(today.instance), side_effects.replaced(option, today))))


def _held_under(option: Option, today: Evaluation) -> str:
    return _some(option.orders.held_under) if option.orders else ""


_KINDS: list[tuple[str, str, str, str, Callable[[Option, Evaluation], str]]] = [
    (
        "Units close",
        "",
        "The model counts no cost for closing a unit, and none for the people who then have further to go.",
        "`closures` under `[limits]` caps them, and a `keep_open` column protects the units that it marks.",
        _closures,
    ),
    (
        "Regions are left empty",
        "a region is left with nothing open",
        "They have an open unit today, and would have none.",
        "A `[[rules]]` entry with the `region`, `status = 0` and `at_least = 1` keeps one open there.",
        _empty_regions,
    ),
    (
        "Units are stripped",
        "some {units} lose over half of something that they need",
        "They stay open, but lose more than half of some component and end short of it.",
        "`loss` under `[limits]` caps what an open unit may lose, and `protect = 1` lets it give only a surplus.",
        _stripped,
    ),
    (
        "Units are kept as depots",
        "some {units} are left holding stock that they can hardly use",
        "They are strong in one component and nearly empty of another. They hold stock, and deliver almost nothing.",
        "A higher `minimum_amount` under `[status]` keeps every open unit usable, and `loss` under `[limits]` stops "
        "one from being run down.",
        _depots,
    ),
    (
        "Whole things are split",
        "the plan splits things that come whole",
        "The table has only whole numbers of these components, but the plan leaves fractions.",
        "`whole = true` under the component's `[components.NAME]` keeps them whole.",
        _fractions,
    ),
    (
        "Units score zero today",
        "some {units} hold none of something, and so count as delivering nothing today",
        "They hold none of some component, so the model counts them as delivering nothing. If they do not need it, "
        "today is understated and the gain overstated.",
        "Give a full strength of 0 where a unit does not use it, in a column that the component's `full` names.",
        _zero_today,
    ),
    (
        "Stock is replaced",
        "it releases in one place what it adds in another",
        "The model counts no cost for dismissing or recruiting, so it may do both in place of a move.",
        "A lower `release` under the component's `[components.NAME]` limits it, and leaving the key out prevents it.",
        _replaced,
    ),
    (
        "A rule is met by a hair",
        "a regional rule is only just met",
        "These units are held just under a status so that a rule does not count them. A little more stock breaks it.",
        "Raise that rule's `at_most`, or leave the key out.",
        _held_under,
    ),
]
