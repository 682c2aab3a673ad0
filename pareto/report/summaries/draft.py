"""What `pareto init` prints."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from pareto.files.drafting.column_profile import Guess
from pareto.rebalancing.model.instance import Instance
from pareto.report.summaries.instance import lacking_a_component
from pareto.report.words import count, printable


def draft_summary(instance: Instance, guesses: Sequence[Guess], path: Path) -> str:
    width = max(len(guess.topic) for guess in guesses)
    folder = shlex.quote(str(path.parent))
    lines = [
        f"{instance.name}: {count(len(instance.units), 'unit')}",
        "",
        *(f"{guess.topic.ljust(width)}  {guess.finding}" for guess in guesses),
        "",
        f"To correct a guess, edit {path}, or delete it and start again with {_options(guesses)}.",
        f"Assumed: straight-line status tables, equal shipping rates, no closures, and no unit loses more than "
        f"{instance.max_loss:.0%} of anything. The draft says what changing each does.",
        *lacking_a_component(instance),
    ]
    if len(instance.components) == 1:
        remedy = "Add a component, or bend the status tables"
        lines.append(f"With one component and straight lines, only moving a surplus changes anything. {remedy}.")
    if not instance.has_distances:
        lines.append("With no positions or `distances`, shipping counts the items moved, however far they go.")
    lines.append(f"Next: pareto check {folder}, then pareto brief {folder}")
    return printable("\n".join(lines))


def guesses_in_brief(guesses: Sequence[Guess]) -> str:
    """Return the last line of the errors for a table that could not be used."""
    said = "; ".join(f"{guess.topic.lower()} {guess.finding.partition('; ')[0]}" for guess in guesses if guess.option)
    return f"No draft was written. The guesses were: {said}. Mend the table, or correct them with {_options(guesses)}."


def _options(guesses: Sequence[Guess]) -> str:
    return ", ".join(dict.fromkeys(f"`{guess.option}`" for guess in guesses if guess.option))
