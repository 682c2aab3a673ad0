"""Puts the questions of `init` to the user, or where there is no terminal, lists them with a command to edit."""

import sys
from collections.abc import Sequence
from itertools import groupby
from typing import NoReturn

import typer

from pareto.api.drafts import write_draft
from pareto.cli.terminal import as_flags, say, show, shown
from pareto.errors import InputError
from pareto.files.drafting.questions import Blank, Options, Question, Reply
from pareto.report.words import printable, shell_word


def draft_with_answers(options: Options) -> None:
    """Write a draft, and print its summary and the command that repeats it."""
    answered = []

    def ask(question: Question) -> Options:
        answered.append(_ask(question))
        return answered[-1]

    has_terminal = sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()
    try:
        draft = write_draft(options, ask if has_terminal else None)
    except Question as question:
        _list_choices(question)
    except InputError:
        if answered:
            _print(f"Your answers so far: {_command(answered[-1])}")
        raise
    show(draft, draft.path.parent)
    print(printable(f"To repeat this draft with no questions: {_command(draft.options)}"), flush=True)


def _command(options: Options) -> str:
    return f"pareto init {shell_word(str(options['table']))} {_flags(options | {'table': None})}".strip()


def _list_choices(question: Question) -> NoReturn:
    """Print a question with the options of each choice, and exit."""
    say(question.text)
    for group, choices in groupby(question.choices, lambda choice: choice.group):
        say(f"  {group}")
        for choice in choices:
            say(f"    {choice.label}")
            if choice.options:
                _print(f"        {_flags(choice.options)}")
    _stop(question, [choice.options for choice in question.suggested])


def _ask(question: Question) -> Options:
    """Return the options with the user's answer. Ctrl-C, or a choice that ends the draft, exits."""
    import questionary

    *lines, prompt = question.text.split("\n")
    for line in lines:
        say(line)
    # Each title carries its group, because questionary's filter miscounts in a list with separators.
    titles = [f"[{choice.group}] {choice.label}" if choice.group else choice.label for choice in question.choices]
    suggested = [at for at, choice in enumerate(question.choices) if choice in question.suggested]
    try:
        if question.takes_several:
            entries = [questionary.Choice(shown(title), at, checked=at in suggested) for at, title in enumerate(titles)]
            picked = questionary.checkbox(
                shown(prompt),
                entries,
                instruction="(Space ticks, Enter confirms, typing filters)",
                validate=lambda ticked: bool(ticked) or "Tick at least one with the space bar.",
                use_search_filter=True,
                use_jk_keys=False,
            ).unsafe_ask()
        else:
            picked = [_pick(prompt, titles, *suggested)]
        chosen = [question.choices[at] for at in picked]
        if final := next((choice for choice in chosen if not choice.options), None):
            raise InputError(f"no draft was written. {final.label}")
        return question.answered([_filled(choice) for choice in chosen])
    except (KeyboardInterrupt, EOFError):
        _stop(question, [])


def _pick(prompt: str, titles: Sequence[str], default: int = 0) -> int:
    import questionary

    entries = [questionary.Choice(shown(title), at) for at, title in enumerate(titles)]
    instruction = "(Enter chooses, typing filters)"
    return questionary.select(
        shown(prompt), entries, entries[default], instruction=instruction, use_search_filter=True, use_jk_keys=False
    ).unsafe_ask()


def _filled(choice: Reply) -> Options:
    """Ask for the values of a choice's placeholders, and return its options with those values."""
    options = choice.options
    for blank in choice.blanks:
        options = blank.filled(options, _value_for(blank))
    return options


def _value_for(blank: Blank) -> str:
    import questionary

    if blank.values:
        return list(blank.values)[_pick(blank.prompt, list(blank.values.values()))]

    def check(text: str) -> bool | str:
        if blank.is_number:
            return text.strip().replace(".", "", 1).isdecimal() or "Type a number, with a point for decimals."
        return bool(text.strip())

    return questionary.text(shown(blank.prompt), validate=check).unsafe_ask().strip()


def _stop(question: Question, answers: Sequence[Options]) -> NoReturn:
    edit = "Check the suggested answer in" if answers else "Add the options of your answer to"
    say(f"No draft was written. {edit} this command, and replace any word in <angle brackets>:")
    _print(f"  {_command(question.answered(answers))}")
    raise typer.Exit(InputError.exit_status)


def _print(command: str) -> None:
    print(printable(command), file=sys.stderr, flush=True)


def _flags(options: Options) -> str:
    listed = {
        option: [f"{header}={value}" for header, values in options.get(option, {}).items() for value in values]
        for option in ("select", "skip")
    }
    needs = options.get("components", {})
    listed["components"] = [held if need is None else f"{held}={need}" for held, need in needs.items()]
    return as_flags(options | listed)
