"""The user's own districts, as maps draw them. No number depends on them."""

from dataclasses import dataclass

from pareto.runtime.arrays import Floats
from pareto.runtime.polylines import Polylines


@dataclass(frozen=True, eq=False, repr=False)
class Boundaries:
    """Simplified lines in the units' coordinates, with each shared border once."""

    source: str
    geographic: bool
    lines: Polylines
    names: tuple[tuple[str, Floats], ...]
    """Each name, with chords across its district that it may stand on: by chord, end and coordinate."""
