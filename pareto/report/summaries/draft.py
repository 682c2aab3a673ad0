"""What `pareto init` prints."""

from collections.abc import Sequence
from pathlib import Path

from pareto.rebalancing.model.instance import Instance
from pareto.report.summaries.instance import lacking_a_component
from pareto.report.words import count, listed, printable, shell_word


def draft_summary(instance: Instance, findings: Sequence[tuple[str, str]], path: Path) -> str:
    width = max(len(topic) for topic, _ in findings)
    folder = shell_word(str(path.parent))
    by_items = not any(instance.cost)
    lines = [
        f"{instance.name}: {count(len(instance.units), 'unit')}",
        "",
        *(f"{topic.ljust(width)}  {text}" for topic, text in findings),
        "",
        f"To change any of this, edit {path}, or delete it and draft again with other options.",
        *(_assumed_by_items(instance) if by_items else _assumed_by_strongest(instance)),
        *lacking_a_component(instance),
    ]
    if not instance.has_distances:
        lines.append("With no positions or `distances`, shipping counts the items moved, however far they go.")
    lines.append(f"Next: pareto check {folder}, then pareto solve {folder} or pareto brief {folder}")
    return printable("\n".join(lines))


def _assumed_by_items(instance: Instance) -> list[str]:
    giving = "only surpluses move" if instance.scores_each else "no unit under the average share gives any"
    assumed = ["the neediest units come first", giving, "none closes"]
    assumed += [f"none loses more than {instance.max_loss:.0%} of anything"] if instance.max_loss else []
    assumed += ["more may be hired or bought"] if instance.stock.most_added.any() else []
    lines = [f"Assumed: {listed(assumed)}. The draft marks each assumption."]
    if (instance.stock.cost_each == 1).all():
        first = instance.component_names[0]
        lines.append(f"Cost counts posts and items. For money, give each a price, as in `prices={{{first!r}: 5814}}`.")
    return lines


def _assumed_by_strongest(instance: Instance) -> list[str]:
    lines = [
        "Assumed: cost follows each unit's strongest component, straight-line status tables, no closures, and no unit "
        f"loses more than {instance.max_loss:.0%} of anything. The draft says what changing each does."
    ]
    if len(instance.components) == 1:
        remedy = 'Add a component, or draft with `cost="items"`'
        lines.append(f"With one component and straight lines, only moving a surplus changes anything. {remedy}.")
    return lines
