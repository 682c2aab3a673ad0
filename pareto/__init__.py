"""Proven cost–efficiency curves for re-balancing units, and for any MILP with two objectives."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pareto.errors import InfeasibleError, InputError, Interrupted, ParetoError, SolverError

if TYPE_CHECKING:
    from pareto.api.briefing import brief
    from pareto.api.drafts import init
    from pareto.api.explore import explore
    from pareto.api.export import export
    from pareto.api.model_sweeps import sweep_model
    from pareto.api.plan_result import Plan
    from pareto.api.plans import solve
    from pareto.api.saved import load_run
    from pareto.api.sweep_result import Sweep
    from pareto.api.sweeps import sweep
    from pareto.files.instances.loading import load
    from pareto.frontier.point import Point
    from pareto.rebalancing.model.instance import Instance
    from pareto.study.compare import compare
    from pareto.study.generate import generate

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
