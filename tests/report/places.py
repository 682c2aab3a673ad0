"""Small instances at real places, and districts for them."""

import json

import pandas as pd

import pareto

OREGON = {
    "Portland": (-122.68, 45.52),
    "Bend": (-121.31, 44.06),
    "Newport": (-124.04, 44.64),
    "Burns": (-119.05, 43.59),
}


def located(places, **keys):
    table = pd.DataFrame(list(places.values()), columns=["longitude", "latitude"])
    uneven = [(0.9, 0.2)[at % 2] for at in table.index]
    regions = [("North", "South")[at % 2] for at in table.index]
    table = table.assign(unit=list(places), region=regions, armor=uneven, personnel=uneven[::-1], equipment=0.5)
    return pareto.load(table, **keys)


def box(west, south, east, north):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {"type": "Polygon", "coordinates": [ring]}


def collection(*pairs):
    features = [{"type": "Feature", "properties": properties, "geometry": geometry} for properties, geometry in pairs]
    return {"type": "FeatureCollection", "features": features}


def halves(west="Coast", east="Desert"):
    return collection(({"name": west}, box(-124.5, 43, -122, 46)), ({"name": east}, box(-122, 43, -118.5, 46)))


def saved(folder, document, encoding="utf-8"):
    path = folder / "districts.geojson"
    path.write_text(document if isinstance(document, str) else json.dumps(document), encoding=encoding)
    return path
