"""Reads a file of bounded size, and decodes it however it was saved."""

import logging
import re
from pathlib import Path
from typing import NamedTuple

import chardet

from pareto.errors import InputError, did_you_mean

log = logging.getLogger("pareto")

UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
CODE_PAGES = tuple(f"cp{number}" for number in range(1250, 1258))


class Decoded(NamedTuple):
    """A file's text. `warning` is empty unless the code page was detected, which can go wrong in a short file."""

    text: str
    encoding: str
    warning: str


def read_bytes(path: Path, limit: int) -> bytes:
    require_file(path, limit)
    try:
        with path.open("rb") as file:
            return file.read(limit)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}); close it elsewhere, or check its rights"
        ) from error


def require_file(path: Path, limit: int) -> None:
    try:
        if not path.exists():
            beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            raise InputError(f"{path}: no such file{did_you_mean(path.name, beside)}; check the path")
        if not path.is_file():
            raise InputError(f"{path}: this is not a file; give the path of one")
        size = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path and its rights") from error
    if size > limit:
        raise InputError(f"{path}: {size / 1e6:,.0f} MB is over the limit of {limit / 1e6:,.0f} MB; use a smaller file")


def decoded_text(data: bytes, source: str, encoding: str | None = None) -> str:
    """Decode a file, and log any warning about its code page."""
    text, _, warning = decode(data, source, encoding)
    if warning:
        log.warning("%s", warning)
    return text


def decode(data: bytes, source: str, encoding: str | None = None) -> Decoded:
    """Decode a file. `encoding` is ignored for Unicode files, because an instance's tables share one key."""
    detected = chardet.detect(
        data, include_encodings=UNICODE + CODE_PAGES, max_bytes=len(data) + 1, compat_names=False
    )["encoding"]
    used = detected if detected in UNICODE else encoding or detected or "utf-8"
    try:
        text = data.decode(used)
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        fault = f", row {row}: this is not valid {used} text" if detected or encoding else ": this is not a text file"
        raise InputError(f"{source}{fault}; save it as UTF-8 text") from error
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file; save it as UTF-8 text")
    warning = ""
    if not encoding and used in CODE_PAGES and (found := re.search(r"[^\0-\x7f\xa0]\w*", text)):
        word = re.split(r"\W", text[max(found.start() - 30, 0) : found.start()])[-1] + found[0]
        warning = (
            f"{source} is not UTF-8 and was read as {used}, which gives {word!r}. If that is wrong, save it as UTF-8."
        )
    return Decoded(text.lstrip("\ufeff").removesuffix("\x1a"), "utf-8" if used == "ascii" else used, warning)
