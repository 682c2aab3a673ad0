"""explorer.html: one file that holds its data and its charting library, and fetches nothing."""

import json
import logging
import re
from importlib.resources import files

from markupsafe import Markup

from pareto.report.explorer.data import Details, Json
from pareto.report.templates import render
from pareto.report.words import count, printable

log = logging.getLogger("pareto")

MOST_BYTES = 7_900_000
"""Mail servers commonly refuse a message over 10 MB, and an attachment grows by a third on the way."""
LEAST_ROOM = 500_000
"""The points' details get this many bytes even where the names of the units alone fill the file."""


def page(data: Json, details: Details, most_bytes: int = MOST_BYTES, least_room: int = LEAST_ROOM) -> str:
    plotly = Markup(files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8"))

    def filled(packed: list[str | None]) -> str:
        text = json.dumps(data | {"details": packed}, separators=(",", ":"), allow_nan=False)
        # With no "<" left in it, nothing in a name can end the script element that holds the data.
        return render(__package__, data=data, json=Markup(text.replace("<", "\\u003c")), plotly=plotly)

    packed = details.packed(max(most_bytes - len(filled([]).encode()), least_room))
    if missing := packed.count(None):
        log.warning("To keep the explorer small enough to mail, %d of its points show only their totals.", missing)
    return filled(packed)


def data_in(text: str) -> Json:
    """Return the data that a page holds, or nothing if the text is not such a page."""
    found = re.search(r'<script type="application/json" id="data">(.*?)</script>', text)
    try:
        return dict(json.loads(found[1])) if found else {}
    except ValueError:
        return {}


def summary(data: Json) -> str:
    lines = [f"{data['name']}: explorer"]
    for curve in data["curves"]:
        planned = sum(point.get("planned", False) for point in curve["points"])
        plans = f", {planned:,} with transfers" if planned else ""
        lines.append(f"{curve['tab']}: {count(len(curve['points']), 'point')}{plans}. {curve['note']}")
    return printable("\n".join(lines))
