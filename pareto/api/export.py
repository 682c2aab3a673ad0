"""`export`: an instance's formulation as a file that other tools read."""

import glob
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from pareto.choices import Changes, Formulation
from pareto.errors import InputError
from pareto.files.instances.loading import Source, load
from pareto.files.instances.shorthand import with_shorthand
from pareto.files.models import is_model_file
from pareto.files.models.writer import lp_text, mps_text
from pareto.files.output.folder import OutputFolder
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.problems import exportable

WRITERS = {".lp": lp_text, ".mps": mps_text}


def export(
    instance: Source = None,
    out: str | PathLike[str] | None = None,
    *,
    formulation: Formulation = "pooled",
    changes: Changes | None = None,
    shipping_limit: float | None = None,
    max_closures: int | None = None,
    max_loss: float | str | None = None,
) -> Path:
    """Write an instance's formulation as a model with two objectives, cost and efficiency.

    Rows and columns are named for their purpose. Gurobi and `sweep` read the file, and its frontier is the instance's.

    Parameters
    ----------
    instance
        Anything that `load` takes. By default, the bundled demo75.
    out
        The file to write, which must be given. Its name ends in .lp or .mps.
    formulation
        "pooled" counts alike units together. "paper" has variables for every unit, and is far slower to solve.
    changes
        Values by their dotted keys in instance.toml, such as ``{"limits.closures": 0}``, as in `load`.
    shipping_limit, max_closures, max_loss
        Short for changes to "shipping.limit", "limits.closures" and "limits.loss".
        A limit on shipping needs variables for every unit.

    Returns
    -------
    Path
        The file written.

    Examples
    --------
    >>> path = pareto.export(pareto.generate(5, 1), out="five.lp")
    >>> pareto.sweep(path, steps=3).axes.names
    ('cost', 'efficiency')
    """
    path = Path(out or "")
    if path.suffix.lower() not in WRITERS:
        raise InputError("`out` must name the file to write; end it in .lp or .mps, as in model.lp")
    if is_model_file(instance):
        raise InputError(f"{instance}: this is already a model; give an instance, or a table of units")
    parameters = Parameters(formulation)
    changes = with_shorthand(changes, shipping_limit, max_closures, max_loss)
    loaded = load(instance, changes=changes)
    folder = OutputFolder(path.parent, [glob.escape(path.name)], loaded.sources)
    text = WRITERS[path.suffix.lower()](exportable(loaded, parameters), loaded.name, _notes(loaded))
    folder.write(path.name, text.encode())
    return path


def _notes(instance: Instance) -> Iterator[str]:
    yield "Least cost against most efficiency. The negative weight makes the second objective a maximum."
    yield "Indices count from 0. A name that ends in .2 belongs to the second pool of units, and so on."
    for at, (component, measure) in enumerate(zip(instance.components, instance.column_measure, strict=True)):
        yield f"Component {at} is {component.name}, and 1 in a column stands for {measure:.10g} of it."
