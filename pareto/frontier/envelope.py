"""The nondominated set of everything found so far, as segments and points."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import inf

from pareto.frontier.problem import Pair, Solution


@dataclass(frozen=True)
class Piece:
    """A segment whose ends share their integer values, so that all between is feasible; or one point."""

    left: Solution
    right: Solution

    @property
    def is_point(self) -> bool:
        return self.left.z == self.right.z

    @property
    def normal(self) -> Pair:
        """The weights that are equal along the segment, scaled so that the second is 1."""
        return (self.left.z[1] - self.right.z[1]) / (self.right.z[0] - self.left.z[0]), 1.0

    def along(self, share: float) -> Solution:
        """Return the convex combination that lies this share of the way from left to right."""
        if share <= 0 or share >= 1:
            return self.left if share <= 0 else self.right
        left, right = self.left, self.right
        columns = None
        if left.columns is not None and right.columns is not None:
            columns = left.columns + share * (right.columns - left.columns)
        first, second = (low + share * (high - low) for low, high in zip(left.z, right.z, strict=True))
        return Solution((first, second), left.x + share * (right.x - left.x), columns)

    def where(self, axis: int, value: float) -> Solution:
        width = self.right.z[axis] - self.left.z[axis]
        return self.along((value - self.left.z[axis]) / width if width else 0.0)


@dataclass(frozen=True)
class LinearRange:
    """A range of the first objective over which the best second objective is linear, and maybe flat."""

    start: float
    stop: float
    weights: Pair
    level: float
    """The value of `weights @ z` along it."""

    def height(self, first: float) -> float:
        return self.level - self.weights[0] * first


class Envelope:
    """Pieces by rising first objective. Values that differ by less than `noise` count as equal."""

    def __init__(self, noise: Pair, points: Iterable[Solution] = ()) -> None:
        self.noise = noise
        self.pieces: list[Piece] = []
        for point in points:
            self.insert(Piece(point, point))

    def insert(self, piece: Piece) -> bool:
        """Add what is not dominated, remove what it dominates, and return whether anything changed."""
        piece = self._tidy(piece)
        # Pieces further left are at best as good as the nearest one, and those that are lower come later.
        first = max(0, bisect_left(self.pieces, piece.left.z[0] - self.noise[0], key=_start) - 1)
        last = max(
            bisect_right(self.pieces, piece.right.z[0] + self.noise[0], key=_start),
            bisect_right(self.pieces, self.noise[1] - piece.right.z[1], key=lambda old: -old.right.z[1]) + 1,
        )
        near = self.pieces[first:last]
        new = self._clip([piece], near)
        if new:
            self.pieces[first:last] = sorted(self._clip(near, new) + new, key=_start)
        return bool(new)

    def best_within(self, budget: float) -> Solution | None:
        at = bisect_right(self.pieces, budget + self.noise[0], key=_start) - 1
        return self.pieces[at].where(0, budget) if at >= 0 else None

    def least_reaching(self, target: float) -> Solution | None:
        at = bisect_left(self.pieces, -target - self.noise[1], key=lambda piece: -piece.right.z[1])
        return self.pieces[at].where(1, target) if at < len(self.pieces) else None

    def linear_ranges(self, start: float, stop: float) -> Iterator[LinearRange]:
        """Yield the curve between two values of the first objective, from right to left."""
        for at in range(bisect_left(self.pieces, stop, key=_start) - 1, -1, -1):
            piece = self.pieces[at]
            if piece.right.z[0] < stop:
                yield LinearRange(max(start, piece.right.z[0]), stop, (0.0, 1.0), piece.right.z[1])
                stop = piece.right.z[0]
            if not piece.is_point and start < stop:
                yield LinearRange(max(start, piece.left.z[0]), stop, piece.normal, piece.left.weigh(piece.normal))
            stop = piece.left.z[0]
            if stop <= start:
                return
        # Rounding can put the first piece just right of where the curve was said to start.
        yield LinearRange(start, stop, (0.0, 1.0), self.pieces[0].left.z[1])

    def _tidy(self, piece: Piece) -> Piece:
        """Reduce a horizontal or vertical piece to its one undominated end."""
        if piece.left.z[1] - piece.right.z[1] <= self.noise[1]:
            return Piece(piece.left, piece.left)
        if piece.right.z[0] - piece.left.z[0] <= self.noise[0]:
            return Piece(piece.right, piece.right)
        return piece

    def _clip(self, pieces: list[Piece], rivals: list[Piece]) -> list[Piece]:
        for rival in rivals:
            pieces = [part for piece in pieces for part in self._undominated(piece, rival)]
        return pieces

    def _undominated(self, piece: Piece, rival: Piece) -> list[Piece]:
        # What a piece dominates is an intersection of up to three half-planes, so it covers one interval of another.
        planes = [((1.0, 0.0), rival.left.z[0]), ((0.0, 1.0), rival.right.z[1])]
        if not rival.is_point:
            planes.append((rival.normal, rival.left.weigh(rival.normal)))
        low, high = 0.0, 1.0
        for weights, level in planes:
            slack = weights[0] * self.noise[0] + weights[1] * self.noise[1]
            before, after = (
                0.0 if abs(depth) <= slack else depth
                for depth in (piece.left.weigh(weights) - level, piece.right.weigh(weights) - level)
            )
            if before < 0 and after < 0:
                return [piece]
            if before < 0:
                low = max(low, before / (before - after))
            elif after < 0:
                high = min(high, before / (before - after))
        if low >= high:
            return [piece]
        shares = [(start, stop) for start, stop in ((0.0, low), (high, 1.0)) if start < stop]
        return [self._tidy(Piece(piece.along(start), piece.along(stop))) for start, stop in shares]


def _start(piece: Piece) -> float:
    return piece.left.z[0]


class Intervals:
    """A union of closed intervals."""

    def __init__(self) -> None:
        self.parts: list[Pair] = []

    def add(self, start: float, stop: float) -> None:
        first = bisect_left(self.parts, start, key=lambda part: part[1])
        last = bisect_right(self.parts, stop, key=lambda part: part[0])
        joined = [(start, stop), *self.parts[first:last]]
        self.parts[first:last] = [(min(part[0] for part in joined), max(part[1] for part in joined))]

    def remove(self, start: float, stop: float) -> None:
        sides = (
            ((low, min(high, start)) for low, high in self.parts),
            ((max(low, stop), high) for low, high in self.parts),
        )
        self.parts = [(low, high) for side in sides for low, high in side if low < high]

    def missing(self, start: float, stop: float) -> list[Pair]:
        """Return what lies between `start` and `stop` and is not covered."""
        edges = [-inf, *(edge for part in self.parts for edge in part), inf]
        gaps = ((max(start, low), min(stop, high)) for low, high in zip(edges[::2], edges[1::2], strict=True))
        return [(low, high) for low, high in gaps if low < high]
