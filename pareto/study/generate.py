"""Seeded random instances, drawn as in section 4.1 of the paper, or with units of their own sizes."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from pareto import limits
from pareto.choices import Folder
from pareto.errors import InputError
from pareto.files.instances.loading import load
from pareto.files.instances.schema import PAPER_COMPONENTS
from pareto.files.instances.shorthand import with_shorthand
from pareto.files.instances.writer import write_instance
from pareto.files.output.folder import OutputFolder
from pareto.rebalancing.model.instance import Instance

SIDE = 100
MIDDLING_FULL = {"armor": 10, "personnel": 60, "equipment": 6}
"""The full strengths of a middling unit, where amounts are whole or sizes differ."""
SIZE_RANGE, MIX_RANGE = (0.5, 2.0), (0.8, 1.25)
"""A size multiplies the middling full strengths, and each component's is varied on top of that."""


def generate(
    units: int,
    seed: int = 0,
    *,
    sizes: int = 1,
    whole: bool = False,
    max_closures: int | None = None,
    max_loss: float | str | None = None,
    out: Folder | None = None,
) -> Instance:
    """Draw units on a 100 × 100 square cut into 9 regions.

    The paper gives no distributions, so all are uniform: shares of full strength on [0.05, 1], region factors on
    [1, 3] and shipping rates on [0.1, 1], sorted so that armor ≥ equipment ≥ personnel.

    Parameters
    ----------
    units
        How many units.
    seed
        The same seed and options give the same instance.
    sizes
        How many sizes of unit there are, each with its own full strengths. With as many as `units`, all differ.
    whole
        Whether amounts are whole numbers.
    max_closures, max_loss
        The instance's limits, such as 0 and "25%".
    out
        A folder to write the instance to.

    Returns
    -------
    Instance

    Examples
    --------
    >>> stations = pareto.generate(12, sizes=3, whole=True, max_closures=0)
    >>> len(stations.units), stations.max_closures
    (12, 0)
    """
    if not 1 <= units <= limits.UNITS:
        raise InputError(f"`units` is {units}; give a number from 1 to the limit of {limits.UNITS:,}")
    if seed < 0:
        raise InputError(f"`seed` is {seed}; give a whole number from 0 up")
    if sizes < 1:
        raise InputError(f"`sizes` is {sizes}; give a whole number from 1 up")
    folder = None if out is None else OutputFolder(out, ())
    rng = np.random.default_rng(seed)
    position = rng.uniform(0, SIDE, (units, 2)).round(4)
    region = np.minimum(position // (SIDE / 3), 2).astype(int) @ (1, 3) + 1
    table = pd.DataFrame({"unit": [f"U{at}" for at in range(1, units + 1)], "region": region})
    table[["x", "y"]] = position
    table[list(PAPER_COMPONENTS)] = rng.uniform(0.05, 1, (units, 3)).round(4)
    rising_rates = np.sort(rng.uniform(0.1, 1, 3)).round(2).tolist()
    rates = dict(zip(("personnel", "equipment", "armor"), rising_rates, strict=True))
    factors = [(*pair, round(rng.uniform(1, 3), 2)) for pair in combinations(np.unique(region).tolist(), 2)]
    components = {name: {**values, "shipping_rate": rates[name]} for name, values in PAPER_COMPONENTS.items()}
    if sizes > 1 or whole:
        _give_sizes(table, components, min(sizes, units), whole, rng)

    details = [f"{units} units", *[f"{min(sizes, units)} sizes"] * (sizes > 1), *["whole amounts"] * whole]
    instance = load(
        table,
        name=f"Random, {', '.join(details)}, seed {seed}",
        changes=with_shorthand(None, None, max_closures, max_loss),
        synthetic=True,
        components=components,
        shipping={"region_factors": pd.DataFrame(factors, columns=["from", "to", "factor"])},
    )
    if folder:
        with folder:
            write_instance(instance, folder)
    return instance


def _give_sizes(
    table: pd.DataFrame, components: dict[str, dict[str, Any]], sizes: int, whole: bool, rng: np.random.Generator
) -> None:
    """Turn the table's shares into amounts, with a column of full strengths for each component."""
    scale = np.geomspace(*SIZE_RANGE, sizes + 2)[1:-1]
    size_of_unit = rng.permutation(len(table)) % sizes
    for name, middling in MIDDLING_FULL.items():
        by_size = middling * scale * (rng.uniform(*MIX_RANGE, sizes) if sizes > 1 else 1)
        full = by_size.round(0 if whole else 3)[size_of_unit]
        table[name] = np.ceil(table[name] * full) if whole else (table[name] * full).round(4)
        table[f"{name}_full"] = full
        rate = components[name].pop("shipping_rate")
        components[name] |= {"full": f"{name}_full", "whole": whole, "shipping_rate_each": round(rate / middling, 4)}
