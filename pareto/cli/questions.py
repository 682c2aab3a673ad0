"""Puts the questions of `init` to the user, or where there is no terminal, prints a command that answers them."""

import re
import shlex
import sys
from collections.abc import Callable, Mapping
from typing import Any, NoReturn, TypeVar

import typer

from pareto.cli.terminal import as_flags, say
from pareto.errors import InputError
from pareto.files.drafting.questions import MissingPrices, Question, merged

T = TypeVar("T")


def with_answers(init: Callable[..., T], options: dict[str, Any]) -> T:
    """Call `init` again with each answer, until it has no more questions."""
    was_asked = False
    while True:
        try:
            draft = init(**options)
        except Question as question:
            options = _answered(options, _ask(question, options))
            was_asked = True
        except MissingPrices as missing:
            options = _with_prices(missing, options)
            was_asked = True
        else:
            if was_asked:
                say(f"The same draft with no questions: {_command(options)}")
            return draft


def _ask(question: Question, options: Mapping[str, Any]) -> dict[str, Any]:
    has_terminal = _has_terminal()
    say(question.text)
    for number, candidate in enumerate(question.candidates, 1):
        say(f"{number:>3}. {candidate}")
        if not has_terminal:
            say(f"       {_flags(candidate.options)}")
    if has_terminal and (numbers := _numbers(question)):
        return merged(question.candidates[number - 1].options for number in numbers)
    _stop(_answered(options, question.likeliest))


def _with_prices(missing: MissingPrices, options: Mapping[str, Any]) -> dict[str, Any]:
    say(missing.text)
    if not _has_terminal():
        _stop({**options, "prices": options["prices"] | dict.fromkeys(missing.components, "PRICE")})
    typed = {name: typer.prompt(f"Price of one in {name}", type=float, err=True) for name in missing.components}
    return {**options, "prices": options["prices"] | typed}


def _has_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def _stop(options: Mapping[str, Any]) -> NoReturn:
    say("No draft was written. Choose by editing this command:")
    say(f"  {_command(options)}")
    raise typer.Exit(InputError.exit_status)


def _numbers(question: Question) -> list[int]:
    """Return the numbers of the candidates that the user types, or none if they stop."""
    valid = [str(number) for number in range(1, len(question.candidates) + 1)]
    prompt = "Type one or more numbers" if question.takes_several else "Type a number"
    while True:
        print(f"{prompt}, or nothing to stop: ", end="", file=sys.stderr, flush=True)
        typed = re.findall(r"[^\s,;]+", sys.stdin.readline())
        if set(typed) <= set(valid) and (question.takes_several or len(typed) < 2):
            return list(map(int, typed))
        say(f"That is not among 1 to {len(valid)}." if set(typed) - set(valid) else "Only one can be chosen.")


def _answered(options: Mapping[str, Any], answer: Mapping[str, Any]) -> dict[str, Any]:
    return {**options, **answer, "select": {**options["select"], **answer.get("select", {})}}


def _command(options: Mapping[str, Any]) -> str:
    rest = {keyword: value for keyword, value in options.items() if keyword != "table"}
    return f"pareto init {shlex.quote(str(options['table']))} {_flags(rest)}"


def _flags(options: Mapping[str, Any]) -> str:
    select = [f"{header}={value}" for header, values in options.get("select", {}).items() for value in values]
    return as_flags({**options, "select": select})
