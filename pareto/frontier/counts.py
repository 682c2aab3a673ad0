"""A frontier whose first objective is a count keeps a row only where one more changes the result."""

from dataclasses import replace

from pareto.frontier.method import Findings, Row


def without_repeats(findings: Findings) -> Findings:
    """Fold each row that repeats the one before into it.

    The row that stays then speaks for both counts. So it takes over the other's unproven status, with its bound,
    which holds at any lower count too.
    """
    rows: list[Row] = []
    for row in findings.rows:
        if not rows or not _same_point(rows[-1], row):
            rows.append(row)
            continue
        kept = replace(rows[-1], seconds=rows[-1].seconds + row.seconds)
        if row.status != "optimal":
            kept = replace(kept, bound=min(kept.bound, row.bound), status=row.status)
        rows[-1] = kept
    return replace(findings, rows=rows)


def _same_point(one: Row, other: Row) -> bool:
    return one.solution is not None and other.solution is not None and one.solution.z == other.solution.z
