"""Loads an instance from a folder, a TOML file, a bare table, a DataFrame or another instance."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from pareto.errors import InputError
from pareto.files.instances.reader import Reader
from pareto.files.instances.settings import Settings
from pareto.files.instances.writer import settings_of
from pareto.rebalancing.model.instance import Instance

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Instance | None"

MERGED = ("status", "shipping", "limits", "columns", "labels")


def load(source: Source = None, **changes: Any) -> Instance:
    """Read and check an instance.

    Parameters
    ----------
    source
        A folder that holds instance.toml, that file, a table of units (CSV, xlsx, ods or DataFrame), or an
        instance to make a changed copy of. By default, the bundled demo75.
    **changes
        Keys of instance.toml that replace the source's, such as `rules=[]` or `units=frame`. `status`, `shipping`,
        `limits`, `columns` and `labels` are merged key by key, and None takes one of their optional keys away.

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
    >>> cautious = pareto.load(demo, limits={"closures": 0})
    >>> cautious.max_closures, demo.max_closures
    (0, None)
    """
    if isinstance(source, Instance) and not changes:
        return source
    settings, folder, files = _opened(source)
    for name, value in changes.items():
        before = settings.values.get(name)
        if name in MERGED and isinstance(value, dict):
            own = {key: _own_path(key, item) for key, item in value.items()}
            value = (before if isinstance(before, dict) else {}) | own
        settings.values[name] = _own_path(name, value)
    is_copy = isinstance(source, Instance) and "units" not in changes
    reader = Reader(settings, folder, files, source if isinstance(source, Instance) else None, screen=not is_copy)
    try:
        return reader.instance()
    finally:
        if not is_copy:  # a copy's warnings were given when its original was read
            reader.warn()


def bundled() -> Path:
    """Return demo75's folder: inside the package once installed, beside it in a clone."""
    packed = Path(__file__).parent / "demo75"
    return packed if packed.is_dir() else Path(__file__).parents[3] / "instances" / "demo75"


def _own_path(name: str, value: Any) -> Any:
    """A path given to `load` is the caller's, so it is not relative to the instance file."""
    is_path = name in ("units", "region_factors", "distances") and isinstance(value, str | os.PathLike)
    return Path(value).absolute() if is_path else value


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
