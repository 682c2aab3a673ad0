"""What a reader calls the units and their components, going by the table's own headers."""

import re
from collections import Counter

from pareto.files.drafting import vocabulary
from pareto.files.drafting.vocabulary import WordSet, normalised, singular, without_held
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.parts import Component

_ACRONYMS = re.compile("icu|nicu|hdu|fte|wte|gp|rn|lpn|emt|ems|als|bls|mri|ct|hiv|tb|phc|chw|anm|swat", re.IGNORECASE)
_PAY = WordSet("payroll salary salaries wage pay")
_DEPARTMENTS = WordSet("pharmacy laboratory lab dental radiography radiology medical clinical nutrition admin*")
"""Beside a column of staff, these count the staff of a department."""
_KINDS_OF_UNIT = WordSet(
    "station hospital facility clinic prison jail site centre center dock base depot firehouse company brigade school "
    "branch practice precinct force trust agency office library ward dispensary squadron regiment battalion district"
)


def components(instance: Instance) -> list[str]:
    """Name each component for the middle of a sentence: "ICU beds" for icu_beds, and "nurses" for "Nurses in post"."""
    short = [_spoken(_without_held(component)) for component in instance.components]
    uses = Counter(short)
    pairs = zip(instance.components, short, strict=True)
    names = [name if uses[name] == 1 else _spoken(component.name) for component, name in pairs]
    is_said = [_names_people(_header(component)) for component in instance.components]
    triples = zip(names, are_people(instance), is_said, strict=True)
    return [f"{name} staff" if is_person and not said else name for name, is_person, said in triples]


def are_people(instance: Instance) -> list[bool]:
    """Tell for each component whether its header says so, or it has a price and cost is labelled as pay."""
    headers = [_header(component) for component in instance.components]
    has_staff = any(map(_names_people, headers))
    is_payroll = _PAY.are_in(instance.label("cost").name)

    def is_person(header: str, price: float) -> bool:
        if vocabulary.EQUIPMENT.are_in(header):
            return False
        is_department = has_staff and _DEPARTMENTS.are_in(normalised(header).rpartition(" ")[2])
        return _names_people(header) or is_department or (is_payroll and price > 0)

    return list(map(is_person, headers, instance.stock.cost_each.tolist()))


def unit(instance: Instance) -> str:
    """Return "hospital" if the names stand under a header such as hospital_name, and "unit" if it tells nothing."""
    words = map(singular, normalised(instance.headers.get("unit") or "").split())
    kinds = list(filter(_KINDS_OF_UNIT.are_in, words))
    return kinds[-1] if kinds else "unit"


def units(instance: Instance, how_many: int | None = None) -> str:
    """Return "hospitals", or with a number, "1 hospital" and "59 hospitals"."""
    one = unit(instance)
    many = f"{one[:-1]}ies" if one.endswith("y") else f"{one}es" if one.endswith("ch") else f"{one}s"
    return many if how_many is None else f"{how_many:,} {one if how_many == 1 else many}"


def one_of(name: str) -> str:
    """Return the singular of a component's name."""
    return re.sub(r"[a-z]+$", lambda word: singular(re.sub("wives$", "wife", word[0])), name)


def _names_people(header: str) -> bool:
    return vocabulary.STAFF.are_in(header) or vocabulary.TRADES.are_in(header)


def _header(component: Component) -> str:
    return f"{component.name} {component.column or ''}"


def _without_held(component: Component) -> str:
    """Drop the words at a header's ends that only tell it from the full strength, unless the name has them too."""
    own = set(normalised(component.name).split())
    parts = re.split(r"\s+|(?<=[^\W_])_(?=[^\W_])", (component.column or component.name).strip())

    def is_idle(some: list[str]) -> bool:
        text = " ".join(some)
        return not without_held(text) and own.isdisjoint(normalised(text).split())

    if not own:
        return " ".join(parts)
    if is_idle(parts):
        return component.name
    start = max(at for at in range(len(parts)) if is_idle(parts[:at]))
    stop = min(at for at in range(start + 1, len(parts) + 1) if is_idle(parts[at:]))
    return " ".join(parts[start:stop]).strip(" ,:-–") or component.name


def _spoken(header: str) -> str:
    def cased(found: re.Match[str]) -> str:
        word = found[0]
        stem = word if _ACRONYMS.fullmatch(word) else word.removesuffix("s")
        if _ACRONYMS.fullmatch(stem):
            return stem.upper() + word[len(stem) :]
        is_plain = (word.istitle() and len(word) > 1) or (header.isupper() and len(word) > 3)
        return word.lower() if is_plain else word

    return re.sub(r"[^\W\d_]+", cased, re.sub(r"(?<=[^\W_])_(?=[^\W_])", " ", header))
