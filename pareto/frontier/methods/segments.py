"""The exact method's output: an envelope as longest straight segments, and whether each end is attained."""

from collections.abc import Callable
from dataclasses import replace

from pareto.frontier.envelope import Envelope, Intervals, Piece
from pareto.frontier.method import Segment
from pareto.frontier.problem import Pair, Solution


def outline(
    curve: Envelope, unexplored: list[Pair], tolerance: Pair, evaluate: Callable[[Solution], Solution]
) -> tuple[list[Segment], list[Solution]]:
    """Return the proven segments, and every vertex that is attained, proven or not."""

    def same(one: Solution, other: Solution, axis: int) -> bool:
        return abs(one.z[axis] - other.z[axis]) <= tolerance[axis]

    unproven = Intervals()
    for start, stop in unexplored:
        unproven.add(start, stop)
    pieces = _straightened(curve.pieces, tolerance)
    segments: list[Segment] = []
    vertices: list[Solution] = []
    for at, piece in enumerate(pieces):
        left, right = piece.left, piece.right
        # An end is open where a neighbour equals it in one objective and beats it in the other.
        before = pieces[at - 1].right if at else None
        after = pieces[at + 1].left if at + 1 < len(pieces) else None
        left_open = before is not None and same(before, left, 1) and not same(before, left, 0)
        right_open = after is not None and same(after, right, 0) and not same(after, right, 1)
        if same(left, right, 0) and same(left, right, 1):
            if left_open or right_open:
                continue
            right = left
        joined = bool(vertices) and same(vertices[-1], left, 0) and same(vertices[-1], left, 1)
        if joined and right is left:
            continue
        isolated = right is left
        if not left_open:
            if not joined:
                vertices.append(evaluate(left))
            left = vertices[-1]
        if isolated:
            if not any(start <= left.z[0] + curve.noise[0] < stop for start, stop in unexplored):
                segments.append(Segment(left.z, left.z))
            continue
        if not right_open:
            right = evaluate(right)
            vertices.append(right)
        for start, stop in unproven.missing(left.z[0], right.z[0]):
            if stop - start > curve.noise[0]:
                attained = not left_open or start > left.z[0], not right_open or stop < right.z[0]
                segments.append(Segment(_on_line(left.z, right.z, start), _on_line(left.z, right.z, stop), *attained))
    return segments, vertices


def with_slopes(vertices: list[Solution], segments: list[Segment]) -> list[Solution]:
    """Give each corner of an LP's frontier the slope of the segment that leaves it, or else of the one that arrives."""
    lines = [segment for segment in segments if segment.left[0] < segment.right[0]]
    slopes = [(line.right[1] - line.left[1]) / (line.right[0] - line.left[0]) for line in lines]
    arriving = {line.right: slope for line, slope in zip(lines, slopes, strict=True)}
    leaving = {line.left: slope for line, slope in zip(lines, slopes, strict=True)}
    known = arriving | leaving
    return [replace(vertex, slope=known.get(vertex.z, vertex.slope)) for vertex in vertices]


def _on_line(left: Pair, right: Pair, first: float) -> Pair:
    """Return only the values, since a straightened segment's ends may be solutions that do not blend."""
    if first <= left[0] or first >= right[0]:
        return left if first <= left[0] else right
    return first, left[1] + (first - left[0]) / (right[0] - left[0]) * (right[1] - left[1])


def _straightened(pieces: list[Piece], tolerance: Pair) -> list[Piece]:
    """Join pieces that continue one line. They may come from different slices, so only their ends are solutions."""
    runs: list[list[Solution]] = []
    for piece in pieces:
        if runs and _in_line([*runs[-1], piece.left, piece.right], tolerance):
            runs[-1] += [piece.left, piece.right]
        else:
            runs.append([piece.left, piece.right])
    return [Piece(run[0], run[-1]) for run in runs]


def _in_line(run: list[Solution], tolerance: Pair) -> bool:
    if any(abs(run[-3].z[axis] - run[-2].z[axis]) > tolerance[axis] for axis in (0, 1)):
        return False
    if run[-1].z[0] <= run[0].z[0]:
        return True
    weights = Piece(run[0], run[-1]).normal
    allowed = (weights[0] * tolerance[0] + tolerance[1]) / 4
    return all(abs(point.weigh(weights) - run[0].weigh(weights)) <= allowed for point in run)
