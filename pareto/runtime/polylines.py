"""Many lines on a plane in one array, so that they are cut and simplified without a loop over them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pareto.runtime.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Polylines:
    """`lengths` counts each line's points. A ring ends on its first point. An edge has the index of its first point."""

    points: Floats
    lengths: Ints

    @classmethod
    def of(cls, lines: Iterable[Floats]) -> "Polylines":
        kept = [line for line in lines if len(line) > 1]
        return cls(np.vstack([np.empty((0, 2)), *kept]), np.array([len(line) for line in kept], np.int64))

    @property
    def starts(self) -> Ints:
        return np.cumsum(self.lengths) - self.lengths

    @property
    def ends(self) -> Ints:
        return np.cumsum(self.lengths) - 1

    def split(self) -> list[Floats]:
        return [self.points[start : end + 1] for start, end in zip(self.starts, self.ends, strict=True)]

    def bounds(self) -> tuple[Floats, Floats]:
        """Return each line's lower left and upper right corners."""
        return np.minimum.reduceat(self.points, self.starts), np.maximum.reduceat(self.points, self.starts)

    def with_lines(self, keep: Flags) -> "Polylines":
        return Polylines(self.points.compress(np.repeat(keep, self.lengths), axis=0), self.lengths[keep])

    def with_edges(self, keep: Flags) -> "Polylines":
        """Break the lines wherever an edge is left out."""
        leaves = keep.copy()
        leaves[self.ends] = False
        arrives = np.roll(leaves, 1)
        lengths = np.flatnonzero(arrives & ~leaves) - np.flatnonzero(leaves & ~arrives) + 1
        return Polylines(self.points[leaves | arrives], lengths)

    def repeated_edges(self) -> Flags:
        """Mark the edges that an earlier one matches in either direction, as where two areas meet."""
        _, here = np.unique(self.points @ np.array([1, 1j]), return_inverse=True)
        there = np.roll(here, -1)
        there[self.ends] = here[self.ends]
        keys = np.minimum(here, there) * len(here) + np.maximum(here, there)
        repeated = np.ones(len(keys), bool)
        repeated[np.unique(keys, return_index=True)[1]] = False
        return repeated & (here != there)

    def simplified(self, tolerance: float, most: int, weights: Floats | float = 1.0) -> "Polylines":
        """Apply Douglas and Peucker's method, with a wider tolerance if over `most` points would remain between ends.

        Each point's distance is multiplied by its weight. A ring that is left with no area is dropped.
        """
        cells = np.floor(self.points / (tolerance / 2))
        distinct = (cells != np.roll(cells, 1, axis=0)).any(axis=1)
        distinct[self.starts] = distinct[self.ends] = True
        thinned = self.with_points(distinct)
        errors = thinned._errors(tolerance, np.broadcast_to(weights, len(distinct))[distinct])
        inner = np.sort(errors[np.isfinite(errors)])
        threshold = inner[-most - 1] if len(inner) > most else 0
        lines = thinned.with_points(errors > threshold)
        is_ring = (lines.points[lines.starts] == lines.points[lines.ends]).all(axis=1)
        return lines.with_lines(~is_ring | (lines.lengths > 3))

    def with_points(self, keep: Flags) -> "Polylines":
        return Polylines(self.points[keep], np.add.reduceat(keep.astype(np.int64), self.starts))

    def _errors(self, tolerance: float, weights: Floats) -> Floats:
        """Return the tolerance at which each point goes: infinity for ends, and 0 for those gone at `tolerance`."""
        points = self.points @ np.array([1, 1j])
        errors = np.zeros(len(points))
        errors[self.starts] = errors[self.ends] = np.inf
        undecided = np.flatnonzero(errors == 0)
        while undecided.size:
            kept = np.flatnonzero(errors)
            span = np.searchsorted(kept, undecided)
            left, right = kept[span - 1], kept[span]
            distances = _from_segment(points[undecided], points[left], points[right]) * weights[undecided]
            _, firsts, counts = np.unique(span, return_index=True, return_counts=True)
            greatest = np.repeat(np.maximum.reduceat(distances, firsts), counts)
            ties = np.flatnonzero((distances == greatest) & (greatest > tolerance))
            farthest = ties[np.unique(span[ties], return_index=True)[1]]
            # No point may outlast those that its distance was measured from.
            ceiling = np.minimum(errors[left[farthest]], errors[right[farthest]])
            errors[undecided[farthest]] = np.minimum(distances[farthest], ceiling)
            undecided = undecided[(greatest > tolerance) & (errors[undecided] == 0)]
        return errors


def _from_segment(point: np.ndarray, start: np.ndarray, end: np.ndarray) -> Floats:
    """Return distances between points and segments, all given as complex numbers."""
    along, offset = end - start, point - start
    share = (offset / np.where(along == 0, np.inf, along)).real
    return np.abs(offset - share.clip(0, 1) * along)
