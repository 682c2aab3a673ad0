"""Seeded random instances, drawn as in section 4.1 of the paper."""

from itertools import combinations

import numpy as np
import pandas as pd

from pareto import limits
from pareto.api.common import Folder
from pareto.errors import InputError
from pareto.files.instance_file import load
from pareto.files.instance_writer import FILES, write_instance
from pareto.files.output import OutputFolder
from pareto.files.settings import PAPER_COMPONENTS
from pareto.rebalancing.instance import Instance

SIDE = 100


def generate(units: int, seed: int = 0, *, out: Folder | None = None) -> Instance:
    """Draw units on a 100 × 100 square cut into 9 regions, and write them to `out` if it is given.

    The paper gives no distributions, so all are uniform: amounts on [0.05, 1], region factors on [1, 3]
    and shipping rates on [0.1, 1], sorted so that armor ≥ equipment ≥ personnel.
    """
    if not 1 <= units <= limits.UNITS:
        raise InputError(f"--units is {units}; give a number from 1 to the limit of {limits.UNITS:,}")
    if seed < 0:
        raise InputError(f"--seed is {seed}; give a whole number from 0 up")
    folder = None if out is None else OutputFolder(out, FILES)
    rng = np.random.default_rng(seed)
    position = rng.uniform(0, SIDE, (units, 2)).round(4)
    region = np.minimum(position // (SIDE / 3), 2).astype(int) @ (1, 3) + 1
    table = pd.DataFrame({"unit": [f"U{at}" for at in range(1, units + 1)], "region": region})
    table[["x", "y"]] = position
    table[list(PAPER_COMPONENTS)] = rng.uniform(0.05, 1, (units, 3)).round(4)
    rates = dict(
        zip(("personnel", "equipment", "armor"), np.sort(rng.uniform(0.1, 1, 3)).round(2).tolist(), strict=True)
    )
    factors = [(*pair, round(rng.uniform(1, 3), 2)) for pair in combinations(np.unique(region).tolist(), 2)]
    instance = load(
        table,
        name=f"Random, {units} units, seed {seed}",
        synthetic=True,
        components={name: {**values, "shipping_rate": rates[name]} for name, values in PAPER_COMPONENTS.items()},
        shipping={"region_factors": pd.DataFrame(factors, columns=["from", "to", "factor"])},
    )
    if folder:
        write_instance(instance, folder)
    return instance
