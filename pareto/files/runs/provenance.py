"""What a result records about the run that made it."""

import platform
from importlib import metadata
from typing import Any

import pareto
from pareto.runtime.clock import Clock
from pareto.solvers.choice import PACKAGES, Choice


def provenance(choice: Choice, clock: Clock) -> dict[str, Any]:
    packages = ["numpy", "scipy", *(PACKAGES[name] for name in sorted(choice.used))]
    versions = {"pareto": pareto.__version__, "python": platform.python_version()}
    return {
        "solvers": sorted(choice.used),
        "versions": versions | {name: metadata.version(name) for name in packages},
        "seconds": clock.elapsed,
        "interrupted": clock.interrupted,
    }
