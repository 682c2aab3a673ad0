"""The command that writes an instance's formulation to a file."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import pareto
from pareto.cli import options as shared
from pareto.cli.options import OUT


def export(
    instance: shared.Instance = None,
    formulation: shared.Formulation = "pooled",
    changes: shared.Set = None,
    shipping_limit: shared.ShippingLimit = None,
    max_closures: shared.MaxClosures = None,
    max_loss: shared.MaxLoss = None,
    out: Annotated[Path, Option(metavar="FILE.lp|FILE.mps", help="The file to write.")] = OUT / "model.lp",
) -> None:
    """Write the model behind a sweep as an LP or MPS file with two objectives, for other tools."""
    given: dict[str, Any] = locals() | {"changes": shared.read_changes(changes)}
    print(f"Wrote {pareto.export(**given)}")
