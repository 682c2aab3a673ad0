"""When a sweep goes on from its folder's journal, and when it starts anew."""

import logging
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pareto.choices import Changes
from pareto.errors import InputError
from pareto.files.instances.changes import PATH_KEYS, as_typed, shareable, with_paths
from pareto.files.output.folder import OutputFolder
from pareto.files.runs import format1_proofs, journal
from pareto.files.runs.forbidden_moves import CHAINS, MISSING_PAIRS, ROUTED, counted_on_chains, counted_on_missing_pairs
from pareto.files.runs.journal import Migration, SweepJournal
from pareto.files.runs.run_folder import sweep_files
from pareto.frontier.problem import Problem
from pareto.rebalancing.model.limits import recorded_limits
from pareto.runtime.arrays import Floats

log = logging.getLogger("pareto")


def require_folder(resume: bool, out: object) -> None:
    if resume and out is None:
        raise InputError("`resume` goes on from a folder; give `out` too")


def changes_to_resume(folder: Path, given: Changes) -> Changes:
    """Return the changes that the sweep in a folder began with. They need not be given again."""
    header = journal.header(folder)
    if header is None:
        return given
    if differing := differences(header, given):
        raise InputError(f"{folder}: cannot resume, because {differing}. Restore that, or run without `resume=True`.")
    return {**located(folder, header.get("changes", {})), **given}


def located(folder: Path, recorded: Changes) -> dict[str, Any]:
    """Return a run's changes with each path replaced by the journal's full path to that file, if the file exists."""
    paths = (journal.header(folder) or {}).get("paths", {})

    def found(key: str, path: Path) -> str:
        beside = folder.resolve() / paths.get(key, "")
        return os.path.normpath(beside) if beside.is_file() else str(path)

    return with_paths(recorded, found)


def _paths_from(folder: Path, changes: Changes) -> dict[str, str]:
    """Return the paths among the changes by their keys, relative to a run's folder."""
    paths = {}

    def relative(key: str, path: Path) -> str:
        is_same_drive = path.anchor == folder.resolve().anchor
        paths[key] = Path(os.path.relpath(path.resolve(), folder.resolve()) if is_same_drive else path).as_posix()
        return paths[key]

    with_paths(changes, relative)
    return paths


def differences(options: Mapping[str, Any], given: Changes) -> str:
    """Say how changes differ from those in a run's options. A file may have moved, since the digest vouches for it."""
    before = {**shareable(options.get("changes", {})), **recorded_limits(options)}
    given = shareable(given)
    said = [
        f"{key} was {as_typed(before[key]) if key in before else 'left as it is'} and is now {as_typed(value)}"
        for key, value in given.items()
        if key not in PATH_KEYS and (key not in before or before[key] != value)
    ]
    return f"`changes` differs from the run's: {'; '.join(said)}" if said else ""


def journal_for_run(
    folder: OutputFolder,
    record: Mapping[str, Any],
    changes: Changes,
    problem: Problem,
    migrate: Migration,
    is_reachable: Callable[[Floats], bool],
    *,
    resume: bool,
) -> SweepJournal:
    """Open the journal, and move aside all else that an earlier run left. A refusal leaves the folder as it is."""
    identity = journal.identity(record)
    if paths := _paths_from(folder.path, changes):
        identity["paths"] = paths
    fault = MISSING_PAIRS if resume and _is_unsound(folder.path, identity) else ""
    kept = SweepJournal(folder.path, identity, resume=resume and not fault, migrate=migrate)
    if counted_on_chains(journal.header(folder.path) or {}, identity, kept, is_reachable):
        fault, kept = CHAINS, SweepJournal(folder.path, identity, resume=False)
    if fault:
        log.warning("%s cannot be resumed, because %s. The sweep starts from the beginning.", folder.path, fault)
    elif resume and kept.ends is None:
        log.warning("%s holds nothing to resume, so the sweep starts from the beginning.", folder.path)
    folder.retire([*sweep_files(record), journal.NAME], keep=journal.NAME if kept.ends else "")
    format1_proofs.upgrade_for_resuming(kept, problem)
    return kept


def _is_unsound(folder: Path, identity: Mapping[str, Any]) -> bool:
    """Tell whether the journal is this sweep's, but counted on missing pairs. That of another sweep is refused."""
    header = journal.header(folder)
    if header is None or not counted_on_missing_pairs(header, identity):
        return False
    as_it_was = {name: value for name, value in identity.items() if name != ROUTED}
    journal.Lines(folder / journal.NAME, as_it_was).read()
    return True


def stored_journal(folder: Path, record: Mapping[str, Any], migrate: Migration) -> SweepJournal:
    """Open the journal of a run that has ended, for its solutions."""
    kept = SweepJournal(folder, journal.identity(record), resume=True, migrate=migrate)
    if kept.ends is None:
        raise InputError(f"{folder}: it holds no solutions in {journal.NAME}; run its sweep again with `resume=True`")
    format1_proofs.upgrade_for_reading(kept)
    return kept


def make_room(folder: OutputFolder, record: Mapping[str, Any]) -> None:
    """Move an earlier run's files aside before a sweep is saved, but keep the journal if it is that sweep's own."""
    folder.retire(sweep_files(record), keep=journal.NAME if journal.belongs(folder.path, record) else "")
