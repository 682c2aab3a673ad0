"""The user's `solver_options`, which each solver looks up among its own parameters."""

from collections.abc import Iterable
from typing import Any

from pareto.errors import InputError, did_you_mean

OBJECTIVE_LIMITS = {
    *("cutoff", "bestobjstop", "bestbdstop"),
    *("objective_bound", "objective_target"),
    *("uppercutoff", "lowercutoff", "upperobj", "lowerobj", "objdifference", "relobjdifference"),
    *("mipabscutoff", "mipaddcutoff", "miprelcutoff"),
}
"""These discard solutions by their objective, which changes from one solve to the next."""
TRUTHS = {"true": True, "on": True, "yes": True, "1": True, "false": False, "off": False, "no": False, "0": False}


def own_name(title: str, name: str, known: Iterable[str]) -> str:
    """Return an option's name as the solver spells it."""
    spelled = {each.casefold(): each for each in known}
    if str(name).casefold() not in spelled:
        raise InputError(
            f"{title} has no option {name!r}{did_you_mean(str(name), spelled.values())}; "
            "correct it in `solver_options`, or name the `solver` that it is meant for"
        )
    if name.casefold().rpartition(".")[2] in OBJECTIVE_LIMITS:
        raise InputError(
            f"the option {name} would discard solutions and void the proofs; take it out of `solver_options`"
        )
    return spelled[name.casefold()]


def typed(title: str, name: str, value: Any, kind: type) -> Any:
    """Return a value, which may be text from the command line, as the kind that the solver wants."""
    try:
        if kind is bool:
            return TRUTHS[str(value).casefold()]
        if kind is int and float(value) != int(float(value)):
            raise ValueError(value)
        return int(float(value)) if kind is int else kind(value)
    except (KeyError, ValueError, TypeError, OverflowError):
        wanted = {bool: "true or false", int: "a whole number"}.get(kind, "a number")
        raise rejected(title, name, value, f"give {wanted}") from None


def rejected(title: str, name: str, value: Any, remedy: str = "see its manual for the range") -> InputError:
    return InputError(f"{title} does not take {value!r} for {name} in `solver_options`; {remedy}")
