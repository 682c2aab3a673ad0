"""Puts in the draft the columns of positions, weights, regions and flags, as the user gives them or as guessed."""

from pareto.errors import InputError
from pareto.files.drafting import vocabulary as known
from pareto.files.drafting.columns import places
from pareto.files.drafting.columns.stock import StockColumns
from pareto.files.drafting.reading import Reading
from pareto.files.drafting.sketch import quoted
from pareto.files.instances.layout import FLAGS, POSITION_HEADERS, POSITIONS, USUAL_HEADERS
from pareto.files.tables.reshaping import SHEET


def find_positions(reading: Reading) -> None:
    sketch = reading.sketch
    asked = {role: header for way in POSITIONS for role in way if (header := reading.asked(role)) is not None}
    if asked and set(asked) not in map(set, POSITIONS):
        raise InputError("give positions by `latitude` and `longitude`, or by `x` and `y`, or by `position` alone")
    if asked:
        axes, why_none = asked if all(asked.values()) else {}, ""
    else:
        axes, why_none = places.position_headers(reading.profile, reading.name)
    sketch.headers |= axes
    found = ", ".join(f'{role} "{header}"' for role, header in axes.items() if role != "position")
    if "position" in axes:
        found = f'latitude and longitude together in "{axes["position"]}"'
    sketch.say("Positions", found or f"none{why_none}", next(iter(axes), "latitude"))
    if weight := reading.asked("weight"):
        sketch.headers["weight"] = weight
        sketch.say("Weights", f'"{weight}"', "weight")


def find_region(reading: Reading, found: StockColumns) -> None:
    profile, header = reading.profile, reading.asked("region")
    if header is None:
        taken = [reading.name.header, *reading.axes.values(), *(column.header for column in found.columns)]
        columns = list(filter(None, [places.region_column(profile, taken)]))
        if reading.is_stacked and SHEET in reading.table.columns and SHEET not in taken:
            columns.append(reading.column(SHEET))
        header = min(columns, key=lambda column: column.distinct).header if columns else ""
    if header:
        reading.sketch.headers["region"] = header
        finding = f'"{header}" ({reading.column(header).distinct:,} in all)'
    else:
        gappy = [c.header for c in profile.columns if c.has(known.ANY_REGION) and 0 < c.filled < profile.size]
        finding = f"none; {quoted(gappy)} has empty cells" if gappy else "none"
    reading.sketch.say("Regions", finding, "region")


def settle_usual_headers(reading: Reading) -> None:
    """Say which flags are read, and switch off the columns that the reader would take by their header alone."""
    table, headers = reading.table, reading.sketch.headers
    roles = {"region": USUAL_HEADERS["region"]}
    if not reading.axes:
        roles |= {axis: USUAL_HEADERS.get(axis, POSITION_HEADERS) for way in POSITIONS for axis in way}
    headers |= {role: "" for role, usual in roles.items() if role not in headers and table.matches(*usual)}
    for flag in FLAGS:
        if found := table.matches(*USUAL_HEADERS[flag]):
            headers[flag] = found[0]
            reading.sketch.say(flag.replace("_", " ").capitalize(), f'"{found[0]}"')
