"""Proven cost–efficiency curves for re-balancing units, and for any MILP with two objectives."""

from importlib import import_module
from typing import Any

from pareto.errors import InfeasibleError, InputError, Interrupted, ParetoError, SolverError

__version__ = "0.1.0"

__all__ = [
    "InfeasibleError",
    "InputError",
    "Instance",
    "Interrupted",
    "ParetoError",
    "Plan",
    "Point",
    "SolverError",
    "Sweep",
    "brief",
    "compare",
    "explore",
    "export",
    "generate",
    "init",
    "load",
    "load_run",
    "solve",
    "sweep",
    "sweep_model",
]

# Imported on first use, so that `pareto --help` and worker processes start quickly.
# Editors and type checkers read the same names from __init__.pyi.
_HOMES = {
    "Instance": "rebalancing.model.instance",
    "Plan": "api.plan_result",
    "Point": "frontier.point",
    "Sweep": "api.sweep_result",
    "brief": "api.briefing",
    "compare": "study.compare",
    "explore": "api.explore",
    "export": "api.export",
    "generate": "study.generate",
    "init": "api.drafts",
    "load": "files.instances.loading",
    "load_run": "api.saved",
    "solve": "api.plans",
    "sweep": "api.sweeps",
    "sweep_model": "api.model_sweeps",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pareto' has no attribute {name!r}")
    return getattr(import_module(f"pareto.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
