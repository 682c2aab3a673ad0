"""Loads an instance from a folder, a TOML file, a bare table, a DataFrame or another instance."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from pareto.choices import Changes
from pareto.errors import InputError
from pareto.files.instances.changes import PATH_KEYS, assignment, normalised
from pareto.files.instances.editing import make_changes
from pareto.files.instances.reader import Reader
from pareto.files.instances.settings import Settings
from pareto.files.instances.writer import settings_of
from pareto.files.text import CODE_PAGES
from pareto.rebalancing.model.instance import Instance
from pareto.rebalancing.model.limits import CLOSURES_LIMIT, LIMITS

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Instance | None"

MERGED = ("status", "shipping", "limits", "columns", "labels", "full_strengths", "map")


def load(source: Source = None, *, changes: Changes | None = None, **keys: Any) -> Instance:
    """Read and check an instance.

    Parameters
    ----------
    source
        A folder that holds instance.toml, that file, a table of units (CSV, workbook or DataFrame), or an
        instance to make a changed copy of. By default, the bundled demo75.
    changes
        Values by their dotted keys in instance.toml, such as ``{"components.crew.whole": True}``. None takes a key
        away, and a path is relative to the current folder. They are made after `keys`, and before a table is read.
    **keys
        Keys of instance.toml that replace the source's, such as `rules=[]` or `units=frame`. `status`, `shipping`,
        `limits`, `columns`, `labels`, `full_strengths` and `map` are merged key by key, and None takes one of their
        optional keys away.

    Returns
    -------
    Instance
        The checked instance. The source is never changed.

    Raises
    ------
    InputError
        With every problem found, grouped by cause.

    Examples
    --------
    >>> demo = pareto.load()
    >>> cautious = pareto.load(demo, changes={"limits.closures": 0})
    >>> cautious.max_closures, demo.max_closures
    (0, None)
    """
    changes = normalised(changes)
    refuse_for_a_model(source, changes)
    original = source if isinstance(source, Instance) else None
    needs_checking = original and original.scores_each and changes.get(CLOSURES_LIMIT.key)
    if original and not keys and changes.keys() <= LIMITS.keys() and not needs_checking:
        # No table depends on a limit, so none need be read again.
        limits = {LIMITS[key].attribute: value for key, value in changes.items()}
        return replace(original, **limits) if limits else original
    settings, folder, files = _opened(source)
    for name, value in keys.items():
        before = settings.values.get(name)
        if name in MERGED and isinstance(value, dict):
            own = {key: _own_path(f"{name}.{key}", item) for key, item in value.items()}
            value = (before if isinstance(before, dict) else {}) | own
        settings.values[name] = _own_path(name, value)
    is_copy = original is not None and "units" not in keys and "units" not in changes
    make_changes(settings, changes)
    if original and is_copy:
        _refuse_to_read_again(original, settings)
    reader = Reader(settings, folder, files, original, screen=not is_copy)
    try:
        return reader.instance()
    except InputError as error:
        raise InputError(*error.problems, *_suspects(error, changes)) from None
    finally:
        reader.warn()


def load_for_run(source: Source, changes: Changes, digest: str | None) -> Instance:
    """Load the instance of a stored run. If the run read a table in another code page, the error names that page."""
    try:
        instance = load(source, changes=changes)
    except InputError:
        _require_same_code_page(source, changes, digest)
        raise
    if instance.digest != digest:
        _require_same_code_page(source, changes, digest)
    return instance


def _require_same_code_page(source: Source, changes: Changes, digest: str | None) -> None:
    """Raise an error that names the code page under which the source has this digest, if there is one."""
    path = next(iter(source.sources), None) if isinstance(source, Instance) else source
    if not digest or not isinstance(path, str | os.PathLike):
        return
    for page in CODE_PAGES:
        try:
            settings, folder, files = _opened(path)
            make_changes(settings, {**changes, "encoding": page})
            reader = Reader(settings, folder, files)
            instance = reader.instance()
        except InputError:
            continue
        if instance.digest == digest:
            raise InputError(f'{path}: the run read its table as {page}; set encoding = "{page}" in instance.toml')
        if page not in reader.encodings:  # every table is Unicode or a workbook, so no code page can matter
            return


def refuse_for_a_model(source: Source, changes: Changes) -> None:
    if not changes:
        return
    from pareto.files.models import is_model_file  # slow to import

    if is_model_file(source):
        raise InputError("`changes` is about units, and this is a model file; leave it out")


def bundled() -> Path:
    """Return demo75's folder: inside the package once installed, beside it in a clone."""
    packed = Path(__file__).parent / "demo75"
    return packed if packed.is_dir() else Path(__file__).parents[3] / "instances" / "demo75"


def _own_path(key: str, value: Any) -> Any:
    """A path given to `load` is the caller's, so it is not relative to the instance file."""
    is_path = key in PATH_KEYS and isinstance(value, str | os.PathLike)
    return Path(value).absolute() if is_path else value


def _refuse_to_read_again(original: Instance, settings: Settings) -> None:
    """An instance no longer has its file's other sheets, its bytes, or the rows that were left out."""
    settled = {"sheet", "header_row", "encoding", "decimal", "full_strengths", *original.selection}
    for place, key in settings.changed.items():
        if place[0] in settled:
            raise InputError(f"`changes` {key}: this instance's table is already read; give its path instead")


def _suspects(error: InputError, changes: Changes) -> list[str]:
    """Point to the changes where a fault shows only elsewhere, such as in a table's headers."""
    suspects = [assignment(key, value) for key, value in changes.items() if key not in LIMITS]
    if not suspects or any(problem.startswith("`changes`") for problem in error.problems):
        return []
    return [f"This was read with `changes` {', '.join(suspects)}; if that is the cause, correct it or leave it out"]


def _opened(source: Source) -> tuple[Settings, Path, list[Path]]:
    if isinstance(source, Instance):
        return Settings(settings_of(source), "settings"), Path(), list(source.sources)
    if source is not None and not isinstance(source, str | os.PathLike):
        return Settings({"name": "Units", "units": source}, "settings"), Path(), []
    path = bundled() if source is None else Path(source)
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        path /= "instance.toml"
        if not os.path.lexists(path):
            raise InputError(f"{path}: no such file; check the path, or draft one from your table with `pareto init`")
    if ".toml" not in path.name.lower():
        return Settings({"name": path.stem, "units": path}, "settings"), Path(), []
    settings = Settings.read(path)
    settings.values.setdefault("name", path.absolute().parent.name)
    return settings, path.parent, [path]
