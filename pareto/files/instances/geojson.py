"""Reads the areas and lines of a GeoJSON file (RFC 7946), and finds their names."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pareto.errors import InputError
from pareto.files.text import decoded_text, read_bytes
from pareto.runtime.arrays import Floats

MOST_BYTES = 50_000_000
"""Parsing takes some ten times as much memory."""
LARGEST = 1e12
EXPORT = "export it as GeoJSON, for example from QGIS or mapshaper"
DEPTHS = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
"""How many lists stand around each list of positions."""
NAME_KEY = re.compile(
    r"(?!var|nl_|file).*(name|nm)(_?\d+|_en)?|adm\d_(en|fr|es|pt)|nom|nome|nombre|naam|label"
    r"|district|county|region|province|state|ward|municipality",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Feature:
    """`place` is what messages call it. `name` is empty where it has none."""

    place: str
    name: str
    rings: list[Floats]
    lines: list[Floats]


def read_features(path: Path) -> list[Feature]:
    """Return the features that have an area or a line. Points and null geometries are passed over."""
    entries = _entries(_document(path), path)
    features = []
    for number, (entry, name) in enumerate(zip(entries, _names(entries), strict=True), 1):
        feature = Feature(f"{path}, feature {number}" + (f" ({name[:40]!r})" if name else ""), name, [], [])
        if isinstance(entry, dict) and entry.get("type") == "Feature":
            entry = entry.get("geometry")
        _collect(entry, feature)
        if feature.rings or feature.lines:
            features.append(feature)
    if not features:
        raise InputError(f"{path}: it has no polygon and no line; export the districts' outlines, and not points")
    return features


def _document(path: Path) -> Any:
    data = read_bytes(path, MOST_BYTES)
    if data.startswith((b"PK", b"\0\0\x27\x0a", b"SQLite", b"<")):
        raise InputError(f"{path}: this is a shapefile, an archive, a GeoPackage or XML, and not JSON; {EXPORT}")
    text = decoded_text(data, str(path))
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, row {error.lineno}: this is not valid JSON ({error.msg}); {EXPORT}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: this cannot be read as JSON; {EXPORT}") from None


def _entries(document: Any, path: Path) -> list[Any]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Topology":
        raise InputError(f"{path}: this is TopoJSON; {EXPORT}")
    if kind is None:
        raise InputError(f'{path}: this is JSON but not GeoJSON, since it has no "type"; {EXPORT}')
    if kind != "FeatureCollection":
        return [document]
    if not isinstance(document.get("features"), list):
        raise InputError(f'{path}: its FeatureCollection has no list of "features"; {EXPORT}')
    return document["features"]


def _names(entries: list[Any]) -> list[str]:
    """Use `name`, or else the name-like property that tells most features apart, as a district's does."""
    columns: dict[str, list[str]] = {}
    for at, entry in enumerate(entries):
        properties = entry.get("properties") if isinstance(entry, dict) else None
        for key, value in properties.items() if isinstance(properties, dict) else ():
            if isinstance(value, str) and NAME_KEY.fullmatch(key):
                if key not in columns:
                    columns[key] = [""] * len(entries)
                columns[key][at] = " ".join(value.split())
    distinct = {key: len(set(values) - {""}) for key, values in columns.items()}
    telling = [key for key in columns if 3 * distinct[key] > len(entries)]
    if not telling:
        return [""] * len(entries)
    return columns[max(telling, key=lambda key: (key.lower() == "name", distinct[key]))]


def _collect(geometry: Any, feature: Feature) -> None:
    waiting = [geometry]
    while waiting:
        geometry = waiting.pop()
        kind = str(geometry.get("type")) if isinstance(geometry, dict) else None
        if geometry is None or kind in ("Point", "MultiPoint"):
            continue
        if kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
            waiting += geometry["geometries"]
        elif kind in DEPTHS:
            lines = [_line(each, kind, feature) for each in _nested(geometry.get("coordinates"), DEPTHS[kind])]
            if kind.endswith("Polygon"):
                feature.rings.extend(np.vstack([line, line[:1]]) for line in lines)
            else:
                feature.lines.extend(lines)
        else:
            raise InputError(f"{feature.place}: {kind or geometry!r:.40} is no GeoJSON geometry; {EXPORT}")


def _nested(coordinates: Any, depth: int) -> Iterator[Any]:
    if depth and isinstance(coordinates, list):
        for each in coordinates:
            yield from _nested(each, depth - 1)
    elif coordinates != []:
        yield coordinates


def _line(positions: Any, kind: str, feature: Feature) -> Floats:
    try:
        line = np.array([position[:2] for position in positions])
    except (TypeError, ValueError, KeyError):
        line = np.empty(0)
    if line.dtype.kind not in "if" or line.shape[1:] != (2,) or len(line) < 2 or not (np.abs(line) < LARGEST).all():
        raise InputError(
            f"{feature.place}: its coordinates are not the lists of pairs of numbers that a {kind} has; {EXPORT}"
        )
    return line.astype(float)
