"""Recognises the results of releases that kept no manifest, by their content. A file in doubt is the user's.

Each command wrote a main file that says where it came from. The others count only beside it, and a table only if
it has not been changed since.
"""

import json
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pareto import limits

HEAD_BYTES = 65_536
COPYING_SECONDS = 2.0
"""A file may be this much newer than its main file without having been edited, as in a copied folder."""
PNG_RESOLUTION = b"pHYs" + struct.pack(">II", 6299, 6299)
"""160 dots an inch, in dots a metre."""


def earlier_results(folder: Path) -> set[Path]:
    if not folder.is_dir():
        return set()
    kinds = _of_sweep, _of_plan, _of_comparison, _figures, _pages
    return {file for kind in kinds for file in kind(folder)}


def _of_sweep(folder: Path) -> Iterator[Path]:
    main = folder / "run.json"
    if not (record := _record(main)):
        return
    yield main
    yield from _table(folder / "frontier.csv", main, b",bound,gap,status,")
    yield from filter(_is_figure, [folder / "frontier.png"])
    yield from _table(folder / "segments.csv", main, b",from_attained,to_attained\n")
    yield from _table(folder / "unexplored.csv", main, b"_known,bound\n")
    if not record.get("today"):
        yield from _table(folder / "solutions.csv", main, b"")


def _of_plan(folder: Path) -> Iterator[Path]:
    main, units = folder / "summary.json", folder / "units_after.csv"
    if not (record := _record(main)):
        return
    yield main
    yield from _table(units, main, b",strongest_status")
    yield from _table(folder / "transfers.csv", main, b"component,from,to,amount,shipping\n")
    # A summary without this key is of a release that wrote neither file, so they are the user's.
    if "added" in record:
        yield from _table(folder / "stock_changes.csv", main, b"component,unit,amount,cost\n")
        workbook = folder / "plan.xlsx"
        if _head(workbook).startswith(b"PK") and _is_unchanged_since(workbook, main):
            yield workbook
    yield from filter(_is_figure, [folder / "map_before.png", folder / "map_after.png"])
    header = _head(units).partition(b"\n")[0].decode(errors="replace")
    for file in filter(_is_figure, folder.glob("flows_*.png")):
        component = file.stem.removeprefix("flows_")
        is_numbered = component.isdecimal() and int(component) <= limits.COMPONENTS
        if is_numbered or f",{component}_status" in header:
            yield file


def _of_comparison(folder: Path) -> Iterator[Path]:
    main = folder / "compare.json"
    if _record(main):
        yield main
        yield from _table(folder / "compare.csv", main, b"solver,formulation,")
        yield from _table(folder / "totals.csv", main, b"solver,formulation,")


def _figures(folder: Path) -> Iterator[Path]:
    """`plot` wrote no main file. But matplotlib signs an svg unless it is told not to, as it was here."""
    for stem in ("frontier", "overlay", "compare"):
        svg, png = folder / f"{stem}.svg", folder / f"{stem}.png"
        head = _head(svg)
        if b'<g id="figure_1">' in head and b"<metadata" not in head and _is_figure(png):
            yield from (svg, png)


def _pages(folder: Path) -> Iterator[Path]:
    briefing, workbook, explorer = (folder / name for name in ("briefing.html", "briefing.xlsx", "explorer.html"))
    if b": re-balancing briefing</title>\n<style>" in _head(briefing):
        has_workbook = _head(workbook).startswith(b"PK")
        if not has_workbook or _is_unchanged_since(briefing, workbook):
            yield briefing
        if has_workbook and _is_unchanged_since(workbook, briefing):
            yield workbook
    if b": explorer</title>\n<style>" in _head(explorer):
        yield explorer


def _record(file: Path) -> dict[str, Any] | None:
    """Return a JSON file's content, if it says that pareto wrote it."""
    if not _head(file).startswith(b'{\n  "format_version": '):
        return None
    try:
        record = json.loads(file.read_bytes())
        return record if "pareto" in record["versions"] else None
    except (ValueError, KeyError, TypeError):
        return None


def _table(file: Path, main: Path, in_header: bytes) -> list[Path]:
    header = _head(file).partition(b"\n")[0]
    return [file] if header and in_header in header + b"\n" and _is_unchanged_since(file, main) else []


def _is_figure(file: Path) -> bool:
    head = _head(file)
    return head.startswith(b"\x89PNG") and b"Software\0Matplotlib" in head and PNG_RESOLUTION in head


def _is_unchanged_since(file: Path, main: Path) -> bool:
    return file.stat().st_mtime <= main.stat().st_mtime + COPYING_SECONDS


def _head(file: Path) -> bytes:
    """Return a file's first bytes, and none where there is no plain file to read."""
    if file.is_symlink() or not file.is_file():
        return b""
    try:
        with file.open("rb") as opened:
            return opened.read(HEAD_BYTES)
    except OSError:
        return b""
