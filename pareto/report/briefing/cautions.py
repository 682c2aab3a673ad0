"""What a reader should know before acting on an option, each with the key that prevents it."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from pareto.advice.results import Option, Results
from pareto.rebalancing.effects import given_up
from pareto.rebalancing.model.evaluation import Evaluation
from pareto.report import terms
from pareto.report.names import components
from pareto.report.words import count, listed
from pareto.runtime.tolerances import AMOUNT_ROUNDING, at_most

MOST_NAMES = 4
STRIPPED = 0.5
"""An open unit that loses more than this share of something, and ends short of it, is stripped."""


@dataclass(frozen=True)
class Caution:
    title: str
    in_brief: str
    """A clause for the first page. A `{}` in it stands for the count at the start of a case, such as "3 units"."""
    meaning: str
    remedy: str
    """Names the keys of instance.toml, in backticks."""
    cases: dict[Option, str]
    """What it comes to in each option that it applies to."""

    def briefly(self, option: Option) -> str:
        return self.in_brief.format(self.cases[option].partition(" (")[0]) if option in self.cases else ""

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
            found.append(Caution(title, in_brief, meaning, remedy, cases))
    return found


def general(results: Results) -> list[str]:
    """Return the cautions about the data, which hold for every option."""
    said = [*terms.not_counted(results.instance), *terms.data_warnings(results.instance)]
    synthetic = "The data are synthetic. They describe no real organisation, and no decision should rest on them."
    return [synthetic] * results.instance.synthetic + said


def _some(found: list[str], what: str = "unit") -> str:
    return f"{count(len(found), what)} ({listed(found, MOST_NAMES)})" if found else ""


def _closures(option: Option, today: Evaluation) -> str:
    return _some(today.instance.names_of(option.after.closes))


def _empty_regions(option: Option, today: Evaluation) -> str:
    instance = today.instance
    emptied = np.setdiff1d(instance.region[today.open], instance.region[option.after.open])
    return _some([instance.regions[region] for region in emptied], "region")


def _stripped(option: Option, today: Evaluation) -> str:
    is_stripped = (given_up(option.after) > (STRIPPED + AMOUNT_ROUNDING) * today.amounts).any(axis=1)
    return _some(today.instance.names_of(is_stripped & option.after.open))


def _depots(option: Option, today: Evaluation) -> str:
    return _some(option.orders.depots) if option.orders else ""


def _fractions(option: Option, today: Evaluation) -> str:
    instance, amounts = today.instance, option.after.amounts
    # A column of nothing but 0 and 1 with a full strength of 1 is a share, not a count.
    is_counted = (today.amounts % 1 == 0).all(axis=0) & (instance.full_strengths.max(axis=0) > 1)
    split = (np.abs(amounts - np.rint(amounts)) > AMOUNT_ROUNDING).sum(axis=0) * is_counted
    pairs = zip(components(instance), split.tolist(), strict=True)
    return listed([f"{name} at {count(how_many, 'unit')}" for name, how_many in pairs if how_many])


def _zero_today(option: Option, today: Evaluation) -> str:
    instance = today.instance
    lacking = (today.statuses == 0) & today.open[:, None]
    which = np.flatnonzero(lacking.any(axis=1))
    if not which.size or instance.scores_each:
        return ""
    pairs = zip(components(instance), lacking.sum(axis=0).tolist(), strict=True)
    wants = listed([f"{how_many:,} without {name}" for name, how_many in pairs if how_many])
    said = f"{count(which.size, 'unit')} ({wants})"
    if at_most(option.efficiency, today.efficiency):
        return said
    share = option.after.unit_efficiency[which].sum() / (option.efficiency - today.efficiency)
    part = "all of the gain" if share >= 1 else f"{share:.0%} of the gain"
    return f"{said}, where {part} arises"


def _replaced(option: Option, today: Evaluation) -> str:
    return listed(list(compress(components(today.instance), option.replaced)))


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
        "nothing is left open in {}",
        "They have an open unit today, and would have none.",
        "A `[[rules]]` entry with the `region`, `status = 0` and `at_least = 1` keeps one open there.",
        _empty_regions,
    ),
    (
        "Units are stripped",
        "over half of something that is needed is taken from {}",
        "They stay open, but lose more than half of some component and end short of it.",
        "`loss` under `[limits]` caps what an open unit may lose, and `protect = 1` lets it give only a surplus.",
        _stripped,
    ),
    (
        "Units are kept as depots",
        "stock that can hardly be used is left at {}",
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
        "the score counts nothing today for {} with none of something",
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
