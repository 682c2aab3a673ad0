"""Redraws saved sweeps."""

from collections.abc import Sequence
from pathlib import Path

from pareto.api.sweeps import load_run
from pareto.errors import InputError
from pareto.files.output import OutputFolder
from pareto.report import curve, style

FILES = ("frontier.png", "frontier.svg")


def plot_runs(folders: Sequence[Path], labels: Sequence[str] | None, out: Path) -> list[Path]:
    runs = [load_run(folder) for folder in folders]
    if labels and len(labels) != len(runs):
        raise InputError(f"there are {len(labels)} labels for {len(runs)} runs; give one --label for each")
    # Scenarios of one instance share its name, so their folders tell them apart.
    choices = (
        [run.name for run in runs],
        [f"{f.resolve().name}: {run.name}" for f, run in zip(folders, runs, strict=True)],
    )
    names = labels or next((c for c in choices if len(set(c)) == len(runs)), [str(folder) for folder in folders])
    if len(set(names)) < len(runs):
        raise InputError("two runs have the same name; give each its own --label")
    ax = runs[0].plot(style.canvas(*curve.SIZE), label=names[0], others=dict(zip(names[1:], runs[1:], strict=True)))
    # An overlay that is drawn into a run's folder must not pass as that run's own figure.
    own = not (out / "run.json").exists() or (len(runs) == 1 and out.samefile(folders[0]))
    files = FILES if own else ("overlay.png", "overlay.svg")
    folder = OutputFolder(out, files)
    for name in files:
        folder.write(name, style.rendered(ax, name[-3:]))
    return [out / name for name in files]
