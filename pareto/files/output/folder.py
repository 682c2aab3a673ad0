"""A command's output folder: checked before any solving, and never changed at the cost of a user's file."""

import csv
import io
import json
import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pareto.errors import InputError
from pareto.files.formulas import escape
from pareto.files.output.disk import SCRATCH, Transaction, is_full, scratch_for, write_failed, writing
from pareto.files.output.manifest import Entry, Manifest

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 2
PREVIOUS = "previous"
LOCK = ".pareto-lock"


class OutputFolder:
    """Removes or replaces only what the folder's manifest vouches for. Anything else in the way is kept aside.

    A command that writes several files does so in a `with` block, which keeps other commands out of the folder.
    """

    def __init__(self, path: str | os.PathLike[str], owned: Iterable[str], inputs: Iterable[Path] = ()) -> None:
        """`owned` are patterns for the command's results. What it writes under other names is the user's at once."""
        self.path, self._owned = Path(path), tuple(owned)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            _try_writing(self.path)
            matching = self._matching(self.path) + self._matching(self.path / PREVIOUS)
        except OSError as error:
            if is_full(error):
                raise write_failed(self.path, error) from error
            raise InputError(
                f"{self.path}: results cannot be written there ({error.strerror}); choose another `out`"
            ) from error
        for file in matching:
            if file.is_dir():
                raise InputError(f"{file}: this folder has the name of a result; move it, or choose another `out`")
            if file.exists() and any(source.exists() and file.samefile(source) for source in inputs):
                raise InputError(f"{file}: this input would be overwritten; choose another `out`")

    def __enter__(self) -> Self:
        """Take a lock that the operating system releases if this process is killed."""
        from filelock import FileLock, Timeout  # slow to import, and workers do without it

        self._lock = FileLock(self.path / LOCK)
        with writing(self.path):
            try:
                self._lock.acquire(blocking=False)
            except Timeout:
                raise InputError(
                    f"{self.path}: another pareto command is writing there; wait until it ends, or choose another `out`"
                ) from None
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # Windows cannot remove an open file, and filelock removes it there
            (self.path / LOCK).unlink()
        self._lock.release()

    def retire(self, coming: Iterable[str], keep: str = "") -> None:
        """Move an earlier run's results to previous/, so that none can pass as this run's, and free the names `coming`.

        If any file cannot be moved, all are left as they were.
        """
        with writing(self.path):
            manifest = Manifest(self.path)
            present = [file.name for file in self._matching(self.path) if file.name != keep]
            stale = [name for name in present if manifest.is_ours(name)]
            edited = [name for name in present if manifest.lists(name)]
            with Transaction() as change:
                for name in sorted({*coming, *edited} - {*stale, keep}):
                    change.keep_aside(self.path / name)
                if stale:
                    self._move_to_previous(stale, manifest.take(stale), change)
            if manifest.take(edited) or stale:
                manifest.save()
        self._remove_scratch()

    def write(self, name: str, data: bytes) -> None:
        self.write_together({name: data})

    def write_together(self, files: Mapping[str, bytes]) -> None:
        """Write all of these files, or if one cannot be written, none."""
        with writing(self.path), Transaction() as change:
            manifest = Manifest(self.path)
            for name, data in files.items():
                file = self.path / name
                if manifest.is_ours(name) or (file.is_file() and Entry.read(file) == Entry.of(name, data)):
                    change.discard(file)
                change.keep_aside(file)
                change.create(file, data)
            if results := [name for name in files if self._is_owned(name)]:
                manifest.take(results)
                manifest.entries |= {Entry.of(name, files[name]) for name in results}
                manifest.save()

    def write_table(self, name: str, table: "pd.DataFrame") -> None:
        rows = table.astype(object).where(table.notna(), "").itertuples(index=False, name=None)
        self.write_rows(name, table.columns, (map(_cell, row) for row in rows))

    def write_rows(self, name: str, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
        """Write cells that need no escaping. A DataFrame with a column for each of a model's variables is slow."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(rows)
        self.write(name, text.getvalue().encode(errors="backslashreplace"))

    def write_json(self, name: str, values: Mapping[str, Any]) -> None:
        document = _finite({"format_version": FORMAT_VERSION, **values})
        text = json.dumps(document, indent=2, ensure_ascii=False) + "\n"
        # A path may hold bytes that are no text, and their escapes are valid JSON.
        self.write(name, text.encode(errors="backslashreplace"))

    def _move_to_previous(self, names: list[str], entries: set[Entry], change: Transaction) -> None:
        """Let these results take the place of the run that previous/ holds."""
        previous = self.path / PREVIOUS
        if not previous.is_dir():
            change.keep_aside(previous)
            change.make_folder(previous)
        manifest = Manifest(previous)
        older = [file.name for file in self._matching(previous) if manifest.is_ours(file.name)]
        for name in older:
            change.discard(previous / name)
        for name in names:
            change.keep_aside(previous / name)
            change.move(self.path / name, previous / name)
        manifest.take([*older, *names])
        manifest.entries |= entries
        manifest.save()

    def _remove_scratch(self) -> None:
        """Remove what a run of this command left half written when it was killed."""
        for folder in (self.path, self.path / PREVIOUS):
            for pattern in self._owned:
                for file in folder.glob(f".{pattern}*{SCRATCH}"):
                    with suppress(OSError):
                        file.unlink()

    def _matching(self, folder: Path) -> list[Path]:
        """Return what has a result's name, in the order of the patterns."""
        files = sorted(folder.iterdir()) if folder.is_dir() else []
        return [file for pattern in self._owned for file in files if fnmatch(file.name, pattern)]

    def _is_owned(self, name: str) -> bool:
        return any(fnmatch(name, pattern) for pattern in self._owned)


def can_name_a_file(name: str) -> bool:
    """Whether the locale's encoding has all the letters of a name."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        return False
    return True


def _try_writing(folder: Path) -> None:
    """Open one file plainly. On Windows before Python 3.13, `tempfile` retries a denied folder almost without end."""
    probe = scratch_for(folder / "probe")
    probe.open("xb").close()
    probe.unlink()


def _cell(value: Any) -> Any:
    return escape(value) if isinstance(value, str) else value


def _finite(value: Any) -> Any:
    """JSON has no infinity, so a missing bound is null."""
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
