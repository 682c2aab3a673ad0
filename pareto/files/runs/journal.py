"""A sweep's journal: one line of JSON for each answer, on disk the moment that it is found."""

import base64
import json
import zlib
from collections.abc import Callable, Mapping
from math import inf, isnan, nan
from pathlib import Path
from typing import Any

import numpy as np

from pareto.errors import InputError
from pareto.files.output.disk import write_atomically, writing
from pareto.files.output.folder import FORMAT_VERSION
from pareto.frontier.method import Key
from pareto.frontier.problem import Answer, Ends, Solution
from pareto.runtime.arrays import Floats

NAME = "journal.jsonl"
ENDS_FIELDS = ("ideal", "left_bound", "right_bound", "finished", "narrowed", "doubts", "seconds")
ANSWER_FIELDS = ("bound", "tie_bound", "finished", "doubts", "seconds", "slice_start")
Migration = Callable[[Floats], Floats]
"""Turns a solution of format 1, which is in a formulation's columns, into the user's terms."""
FORMER_OPTIONS = {"over": "budget"}
"""What format 1 meant by the options that it did not have, where that is not None."""
PROTECTS_SENDERS = "protects_senders"
UNCOMPARED = {"changes", "paths", PROTECTS_SENDERS}
"""Header keys that may differ when a run is resumed. The digest already checks the instance that `changes` and `paths`
produce, and forbidden_moves.py decides whether a run without PROTECTS_SENDERS may be resumed."""


class Lines:
    """Records that are only ever appended, under a header that says which run they belong to."""

    def __init__(self, path: Path, identity: Mapping[str, Any]) -> None:
        self.path = path
        self._header = json.loads(json.dumps({"format_version": FORMAT_VERSION, **identity}))
        self._size = 0
        self._outdated: list[bytes] | None = None
        """The records under a header of format 1, which is replaced before anything is added."""

    def read(self) -> list[Any]:
        """Return the records that an earlier try finished writing, refusing those of another run."""
        try:
            lines = self.path.read_bytes().split(b"\n")[:-1]  # a kill can tear only the last line
        except FileNotFoundError:
            return []
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read ({error.strerror}); check its rights") from error
        try:
            records = [dict(json.loads(line)) for line in lines]
        except (ValueError, TypeError) as error:
            raise self.damaged() from error
        before = {**FORMER_OPTIONS, **records[0]} if records else self._header
        if before.get("format_version") == 1:
            before["format_version"], self._outdated = FORMAT_VERSION, lines[1:]
        compared = self._header.keys() - UNCOMPARED
        if changed := [name for name, value in self._header.items() if name in compared and before.get(name) != value]:
            what = "; ".join(
                "the input has changed"
                if name == "digest"
                else f"{name} was {before.get(name)} and is now {self._header[name]}"
                for name in changed
            )
            raise InputError(
                f"{self.path.parent}: cannot resume, because {what}. Restore that, or run without `resume=True`."
            )
        self._size = sum(len(line) + 1 for line in lines)
        return records[1:]

    def damaged(self) -> InputError:
        return InputError(f"{self.path}: this journal is damaged; run again without `resume=True`")

    def append(self, record: Mapping[str, Any]) -> None:
        if self._outdated is not None:
            whole = b"".join(line + b"\n" for line in [json.dumps(self._header).encode(), *self._outdated])
            write_atomically(self.path, whole)
            self._size, self._outdated = len(whole), None
        records = [record] if self._size else [self._header, record]
        data = b"".join(json.dumps(each).encode() + b"\n" for each in records)
        with writing(self.path), self.path.open("ab") as file:
            file.truncate(self._size)
            file.write(data)
        self._size += len(data)


class SweepJournal:
    def __init__(
        self, folder: Path, identity: Mapping[str, Any], *, resume: bool, migrate: Migration = np.asarray
    ) -> None:
        self._lines = Lines(folder / NAME, identity)
        self.ends: Ends | None = None
        self.answers: list[tuple[Key, Answer]] = []
        self.solvers: set[str] = set()
        records = self._lines.read() if resume else []
        try:
            for record in records:
                solutions = tuple(_decoded(each, migrate) for each in record["solutions"])
                if "key" in record:
                    self.answers.append((tuple(record["key"]), _answer(record, solutions)))
                else:
                    self.ends = _ends(record, solutions)
                    self.answers = self.answers if record.get("amended") else []
                    self.solvers.update(record["solvers"])
        except (KeyError, TypeError, ValueError, zlib.error) as error:
            raise self._lines.damaged() from error

    def add_ends(self, ends: Ends, *, amended: bool = False) -> None:
        proofs = {name: getattr(ends, name) for name in ENDS_FIELDS}
        solutions = [_encoded(ends.left), _encoded(ends.right)]
        self._lines.append({**proofs, "amended": amended, "solvers": sorted(self.solvers), "solutions": solutions})

    def add_answer(self, key: Key, answer: Answer) -> None:
        proofs = {name: getattr(answer, name) for name in ANSWER_FIELDS}
        self._lines.append({"key": key, **proofs, "solutions": list(map(_encoded, answer.solutions))})


def identity(record: Mapping[str, Any]) -> dict[str, Any]:
    """Return what must be the same for a sweep to resume. Time limits and workers may change."""
    return {"digest": record["digest"], **record["options"]}


def header(folder: Path) -> dict[str, Any] | None:
    """Return the identity of the journal in a folder. If it cannot be read, `Lines.read` will say why."""
    try:
        with (folder / NAME).open("rb") as file:
            return dict(json.loads(file.readline()))
    except (OSError, ValueError, TypeError):
        return None


def belongs(folder: Path, record: Mapping[str, Any]) -> bool:
    try:
        return bool(Lines(folder / NAME, identity(record)).read())
    except InputError:
        return False


def _answer(record: Mapping[str, Any], solutions: tuple[Solution, ...]) -> Answer:
    """A second stage's bound that format 1 did not keep is NaN; format1_proofs.py says what comes of that."""
    tie_bound, doubts = float(record.get("tie_bound", nan)), tuple(record.get("doubts", ()))
    slice_start = record.get("slice_start", inf)
    return Answer(solutions, record["bound"], record["finished"], record["seconds"], tie_bound, doubts, slice_start)


def _ends(record: Mapping[str, Any], solutions: tuple[Solution, ...]) -> Ends:
    left, right = solutions
    left_doubts, right_doubts = record.get("doubts", ((), ()))
    return Ends(
        left,
        right,
        tuple(record["ideal"]),
        record["left_bound"],
        record["finished"],
        tuple(record["seconds"]),
        record["narrowed"],
        float(record.get("right_bound", nan)),
        (tuple(left_doubts), tuple(right_doubts)),
    )


def _encoded(solution: Solution) -> dict[str, Any]:
    values = base64.b64encode(zlib.compress(solution.x.astype("<f8").tobytes(), 1)).decode()
    return {"z": solution.z, "values": values} | ({} if isnan(solution.slope) else {"slope": solution.slope})


def _decoded(record: Mapping[str, Any], migrate: Migration) -> Solution:
    first, second = record["z"]
    x = migrate(_unzipped(record["x"])) if "x" in record else _unzipped(record["values"])
    return Solution((first, second), x, slope=record.get("slope", nan))


def _unzipped(text: str) -> Floats:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<f8")
