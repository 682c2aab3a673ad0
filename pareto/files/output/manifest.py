"""The record of which files in a folder pareto wrote. No other file is ever removed or replaced.

It is a hidden file with a line of JSON for each result: its name and the SHA-256 of its bytes. So a result that
someone has edited is theirs. A journal grows, and is known by its header instead.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pareto.files.output.disk import write_atomically

NAME = ".pareto-files"
JOURNAL_HEADERS = b'{"format_version": , "digest": ', b'{"format_version": , "solvers": '
"""How the journals of a sweep and of a comparison begin, without the version's digits."""


class Entry(NamedTuple):
    """One result, as it was written."""

    name: str
    sha256: str

    @classmethod
    def of(cls, name: str, data: bytes) -> "Entry":
        return cls(name, hashlib.sha256(data).hexdigest())

    @classmethod
    def read(cls, file: Path) -> "Entry":
        with file.open("rb") as opened:
            return cls(file.name, hashlib.file_digest(opened, "sha256").hexdigest())


class Manifest:
    """What is recorded of one folder. In a folder with no record, every file but a journal counts as the user's."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._path = folder, folder / NAME
        self.entries = _entries(self._path.read_bytes()) if self._path.is_file() else set()

    def lists(self, name: str) -> bool:
        """Tell whether a result was written under this name, whatever has become of it."""
        return any(entry.name == name for entry in self.entries)

    def is_ours(self, name: str) -> bool:
        """Tell whether the file of this name is as pareto wrote it."""
        file = self.folder / name
        if file.is_symlink() or not file.is_file():
            return False
        if file.suffix == ".jsonl":
            return _is_journal(file)
        return self.lists(name) and Entry.read(file) in self.entries

    def take(self, names: Iterable[str]) -> set[Entry]:
        """Remove and return the entries of these names."""
        gone = set(names)
        taken = {entry for entry in self.entries if entry.name in gone}
        self.entries -= taken
        return taken

    def save(self) -> None:
        lines = [json.dumps(entry._asdict()) + "\n" for entry in sorted(self.entries)]
        if lines:
            write_atomically(self._path, "".join(lines).encode())
        else:
            self._path.unlink(missing_ok=True)


def _entries(text: bytes) -> set[Entry]:
    """Read a manifest. A damaged line vouches for nothing, so its file is kept."""
    entries = set()
    for line in text.splitlines():
        with suppress(ValueError, TypeError, KeyError):
            record = json.loads(line)
            entries.add(Entry(str(record["name"]), str(record["sha256"])))
    return entries


def _is_journal(file: Path) -> bool:
    """A kill can tear even the header, so any start of one counts."""
    with file.open("rb") as opened:
        start = opened.read(100)
    start = re.sub(rb"(?<=: )\d+", b"", start, count=1)
    return any(start.startswith(header) or header.startswith(start) for header in JOURNAL_HEADERS)
