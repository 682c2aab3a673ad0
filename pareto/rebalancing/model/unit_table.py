"""An instance's units as the table that they came from."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pareto.runtime.arrays import Floats

if TYPE_CHECKING:
    from pareto.rebalancing.model.instance import Instance


def unit_table(instance: "Instance", amounts: Floats) -> pd.DataFrame:
    """Return a row for each unit, under the table's own headers and in their order."""
    known = {instance.headers.get(role) or role: values for role, values in _by_role(instance).items()}
    for at, component in enumerate(instance.components):
        if isinstance(component.full, str):
            known[component.full] = _plain(instance.full_strengths[:, at])
        known[component.column or component.name] = _plain(amounts[:, at]) if component.whole else amounts[:, at]
    return pd.DataFrame({**instance.columns, **known})


def _by_role(instance: "Instance") -> dict[str, Any]:
    roles: dict[str, Any] = {"unit": instance.units}
    if instance.has_regions:
        roles["region"] = np.array(instance.regions, object)[instance.region]
    # A position that came in one column is carried along as it was written.
    if instance.has_positions and not instance.headers.get("position"):
        across, up = instance.position.T
        roles |= {"latitude": up, "longitude": across} if instance.geographic else {"x": across, "y": up}
    if instance.own_weights is not None:
        roles["weight"] = _plain(instance.own_weights)
    for role, flags in (("keep_open", instance.keep_open), ("frozen", instance.frozen)):
        is_read = instance.columns.get(instance.headers.get(role, role), []) is None
        if is_read or flags.any():
            roles[role] = flags
    return roles


def _plain(values: Floats) -> np.ndarray:
    """Return whole numbers as such, so that they are written without a decimal point."""
    return values.astype(np.int64) if (values == np.rint(values)).all() else values
