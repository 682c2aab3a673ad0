"""Changes on disk that happen whole or not at all, and what to say when they fail."""

import logging
import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from errno import EDQUOT, ENOSPC
from itertools import count
from pathlib import Path
from typing import Self

from pareto.errors import ParetoError

log = logging.getLogger("pareto")

SCRATCH = ".pareto-part"
"""The ending of a file that is on its way in or out."""


class Transaction:
    """Steps that are all undone if one fails, as when another program holds a file open."""

    def __init__(self) -> None:
        self._undo = ExitStack()
        self._discarded: list[Path] = []
        self._kept: list[tuple[Path, Path]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure:
            self._undo.close()
            return
        for file in self._discarded:
            _quietly(file.unlink)
        for file, kept in self._kept:
            log.warning("%s was not written by pareto, or was changed since. It is kept as %s.", file, kept.name)

    def make_folder(self, folder: Path) -> None:
        with writing(folder):
            folder.mkdir()
        self._undo.callback(_quietly, folder.rmdir)

    def create(self, file: Path, data: bytes) -> None:
        """Write a file under a name that is free."""
        write_atomically(file, data)
        self._undo.callback(_quietly, file.unlink)

    def move(self, file: Path, target: Path) -> None:
        """Give a file a name that is free."""
        try:
            file.replace(target)
        except OSError as error:
            raise write_failed(file, error, "replaced") from error
        self._undo.callback(_quietly, lambda: target.replace(file))

    def discard(self, file: Path) -> None:
        self._discarded.append(scratch := scratch_for(file))
        self.move(file, scratch)

    def keep_aside(self, file: Path) -> None:
        """Free a name. What has it is the user's, so it gets another, and they are told."""
        if not os.path.lexists(file):
            return
        endings = ("-kept" if number == 1 else f"-kept-{number}" for number in count(1))
        kept = next(name for ending in endings if not os.path.lexists(name := file.with_stem(file.stem + ending)))
        self.move(file, kept)
        self._kept.append((file, kept))


def write_atomically(target: Path, data: bytes) -> None:
    scratch = scratch_for(target)
    try:
        with writing(target):
            with scratch.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(target)
    finally:
        _quietly(scratch.unlink)


def scratch_for(file: Path) -> Path:
    return file.with_name(f".{file.name}.{uuid.uuid4().hex[:8]}{SCRATCH}")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Put a failure in words. In a folder, name the file that it was about."""
    try:
        yield
    except OSError as error:
        raise write_failed(Path(error.filename) if error.filename and path.is_dir() else path, error) from error


def is_full(error: OSError) -> bool:
    return error.errno in (ENOSPC, EDQUOT)


def write_failed(path: Path, error: OSError, action: str = "written") -> ParetoError:
    if is_full(error):
        return ParetoError(
            f"{path}: the disk is full; free some space or choose another `out` (a sweep can go on with `resume=True`)"
        )
    return ParetoError(f"{path}: cannot be {action} ({error.strerror}); close it elsewhere, or choose another `out`")


def _quietly(tidy_up: Callable[[], object]) -> None:
    with suppress(OSError):
        tidy_up()
