"""Opens and redraws saved sweeps."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from pareto.api.model_problem import ModelProblem
from pareto.api.problems import InstanceProblem, SweptProblem, search_for
from pareto.api.sweep_result import Sweep
from pareto.choices import Changes, Folder
from pareto.errors import InputError
from pareto.files.instances.changes import normalised, shareable
from pareto.files.instances.loading import Source, load_for_run, refuse_for_a_model
from pareto.files.models import is_model_file
from pareto.files.output.folder import OutputFolder
from pareto.files.runs.forbidden_moves import (
    CHAINS,
    MISSING_PAIRS,
    counted_on_chains,
    counted_on_missing_pairs,
    may_count_on_chains,
    options_on_moves,
)
from pareto.files.runs.resuming import differences, located, stored_journal
from pareto.files.runs.run_folder import distinct_labels, figure_files, read_run
from pareto.frontier.counts import without_repeats
from pareto.frontier.options import SweepOptions
from pareto.rebalancing.model.limits import recorded_limits
from pareto.rebalancing.parameters import Parameters
from pareto.rebalancing.sweep_axis import SweepAxis
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

log = logging.getLogger("pareto")


def load_run(folder: Folder, instance: Source = None, *, changes: Changes | None = None) -> Sweep:
    """Open a saved sweep without solving.

    Parameters
    ----------
    folder
        The `out` of a sweep.
    instance
        The instance or model file that it swept. Only with it does the result have solutions and plans. The
        run's own changes and limits apply, and need not be given again.
    changes
        Only to say where a table now is, such as ``{"units": "moved.csv"}``. Others must be the run's own.

    Returns
    -------
    Sweep
        The curve as it was written.

    Examples
    --------
    >>> instance = pareto.generate(5, 1)
    >>> curve = pareto.sweep(instance, steps=3, out="run")
    >>> len(pareto.load_run("run", instance).solution("knee"))
    5
    """
    folder = Path(folder)
    frontier, record, stored = read_run(folder)
    changes = normalised(changes)
    refuse_for_a_model(instance, changes)
    if differing := differences(record["options"], changes):
        raise InputError(f"{folder}: {differing}. Leave that out, or sweep again with it.")
    if recorded := record["options"].get("changes"):
        changes = located(folder, recorded) | changes
        record["options"]["changes"] = shareable(recorded)
    if instance is None:
        if may_count_on_chains(record["options"]):
            log.warning("%s: %s. Give `load_run` the instance too, to check whether this run did.", folder, CHAINS)
        return Sweep(**vars(frontier), record=record, stored=stored)
    problem = _problem(folder, instance, changes, record)
    options = SweepOptions(**{field.name: record["options"].get(field.name) for field in fields(SweepOptions)})
    search = search_for(problem, options, Choice(), Clock(0))
    if record.get("interrupted"):
        search.clock.interrupt()  # so that the steps it did not reach have no rows, as in its table
    search.journal = kept = stored_journal(folder, record, problem.from_format_1)
    if isinstance(problem, InstanceProblem):
        now = options_on_moves(problem.instance, problem.axis.over)
        if counted_on_chains(record["options"], now, kept, problem.is_reachable):
            log.warning("%s: %s. Some of its points are out of reach, so sweep again.", folder, CHAINS)
    ends, findings = search.replay()
    if search.whole_budgets:
        findings = without_repeats(findings)
    frontier = replace(frontier, findings=findings, whole_range=search.covers(ends))
    return Sweep(**vars(frontier), record=record, problem=problem)


def _problem(folder: Path, source: Source, changes: Changes, record: Mapping[str, Any]) -> SweptProblem:
    """Read the input as the run did. A run of an earlier release lacks the options that came later."""
    options = record["options"]
    if is_model_file(source):
        return _model(folder, Path(str(source)), record)
    instance = load_for_run(source, {**changes, **recorded_limits(options)}, record["digest"])
    _require_same(folder, record, instance.digest, instance.name)
    axis = SweepAxis(options.get("over", "budget"), options.get("budget"))
    as_swept = instance
    if counted_on_missing_pairs(options, options_on_moves(instance, axis.over)):
        log.warning("%s: %s. Its points may be out of reach, so sweep again.", folder, MISSING_PAIRS)
        as_swept = replace(instance, distances=None)  # every pair is then allowed, as its solutions assume
    parameters = Parameters(options["formulation"])
    problem = InstanceProblem.of(as_swept, axis, options["method"], parameters, Choice(), Clock(0))
    return replace(problem, instance=instance)


def _model(folder: Path, file: Path, record: Mapping[str, Any]) -> ModelProblem:
    objectives = record["options"].get("objectives")
    with suppress(InputError):  # an error in the file itself is raised again by the second reading
        if (model := ModelProblem.read(file, objectives)).digest == record["digest"]:
            return model
    model = ModelProblem.read(file, objectives, literally=True)
    _require_same(folder, record, model.digest, model.name)
    log.warning(
        "%s: its curve is from an earlier release, which took the row that is an objective without the other half of "
        "its range, or without checking its sign. The curve may be wrong, so sweep again.",
        folder,
    )
    return model


def _require_same(folder: Path, record: Mapping[str, Any], digest: str, name: str) -> None:
    if digest != record["digest"]:
        raise InputError(f"{folder}: this run was made from other input than {name!r}; name the instance that it used")


def plot_runs(folders: Sequence[Path], labels: Sequence[str] | None, out: Path) -> list[Path]:
    from pareto.report.figures import curve, style

    runs = [load_run(folder) for folder in folders]
    names = distinct_labels(folders, [run.name for run in runs], labels)
    ax = runs[0].plot(style.canvas(*curve.SIZE), label=names[0], others=dict(zip(names[1:], runs[1:], strict=True)))
    files = figure_files(folders, out)
    with OutputFolder(out, files) as folder:
        folder.write_together({name: style.rendered(ax, name[-3:]) for name in files})
    return [out / name for name in files]
