"""Which solver takes a program, and what happens when its licence does not."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from pareto.errors import InputError, ModelTooLargeError, SolverUnavailableError, require_choice
from pareto.solvers.lp_branching import LpBranching
from pareto.solvers.parameters import SessionParameters
from pareto.solvers.program import Program
from pareto.solvers.protocol import Solver

log = logging.getLogger("pareto")

TITLES = {"gurobi": "Gurobi", "highs": "HiGHS", "cplex": "CPLEX", "xpress": "Xpress"}
PACKAGES = {"gurobi": "gurobipy", "highs": "highspy", "cplex": "cplex", "xpress": "xpress"}
BACKENDS = {
    "gurobi": "gurobi:GurobiSolver",
    "highs": "highs:HighsSolver",
    "cplex": "cplex:CplexSolver",
    "xpress": "xpress:XpressSolver",
}
"""Each solver's module and class, which is imported only when it is used."""
FEATURE_BACKENDS = {"gurobi": "gurobi_features:GurobiFeatureSolver", "highs": "highs_quadratic:HighsQuadraticSolver"}
THREADED_COLUMNS = 1_000
"""A smaller program is solved on one thread."""


@dataclass
class Choice:
    """The user's `solver`, and what has been learnt about Gurobi's licence during one command."""

    requested: str = "auto"
    threads: int = 0
    """0 leaves the number to the solver, on programs large enough to gain from it."""
    used: set[str] = field(default_factory=set)
    gurobi_refuses_from: float = inf
    """The number of rows or columns from which `auto` no longer tries Gurobi."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """The user's `solver_options`: the solver's own parameters by name, which outrank ours."""
    parameters: SessionParameters = field(default_factory=SessionParameters)

    def __post_init__(self) -> None:
        require_choice("solver", self.requested, ["auto", *TITLES])

    @property
    def is_on_highs(self) -> bool:
        """Whether HiGHS was asked for, or has taken over from Gurobi."""
        return self.requested == "highs" or self.gurobi_refuses_from < inf

    def name_for(self, program: Program) -> str:
        able = ["gurobi"] if program.needs_gurobi else list(FEATURE_BACKENDS)
        if program.features and self.requested not in ("auto", *able):
            takes = "linear rows only"
            if self.requested == "highs":
                takes += ", or a quadratic objective with no integers"
            others = " or ".join(f'`solver="{name}"`' for name in able)
            raise InputError(
                f"{TITLES[self.requested]} is given {takes}, and this model has {program.features.described()}; "
                f"use {others}, or write that part with linear rows"
            )
        if self.requested != "auto":
            return self.requested
        if program.needs_gurobi:
            return "gurobi"
        return "gurobi" if _size(program) < self.gurobi_refuses_from else "highs"

    def open(self, name: str, program: Program) -> Solver:
        try:
            backends = FEATURE_BACKENDS if program.features else BACKENDS
            backend = resolve_name(f"pareto.solvers.backends.{backends[name]}")
        except (ImportError, OSError) as error:
            raise SolverUnavailableError(
                f"{TITLES[name]} cannot be imported ({error}; `pip install {PACKAGES[name]}` provides it)"
            ) from error
        threads = 1 if program.size < THREADED_COLUMNS else self.threads
        solver: Solver = backend(program, threads, self.options)
        # Settings of the user's are meant for the solver's own search.
        return LpBranching(solver, program) if program.branch_on_lps and not self.is_tuned(name) else solver

    def is_tuned(self, name: str) -> bool:
        """Tell whether the user has set any of a solver's parameters."""
        return bool(self.options) or (name == "gurobi" and Path("gurobi.env").exists())

    def refused(self, name: str, program: Program, error: SolverUnavailableError) -> None:
        """Take note that `auto` must move on to HiGHS, or raise the error in plain words."""
        if program.needs_gurobi:
            raise type(error)(
                f"{error}. Only Gurobi takes {program.features.described()}; give it a licence that covers the "
                "model, or write that part with linear rows."
            ) from None
        if self.requested != "auto" or name != "gurobi":
            remedy = '`solver="gurobi"`' if name == "highs" else '`solver="highs"`, which needs no licence'
            raise type(error)(f"{error}. Use {remedy}.") from None
        if self.gurobi_refuses_from == inf:
            log.warning("%s; carrying on with HiGHS.", error)
        self.gurobi_refuses_from = _size(program) if isinstance(error, ModelTooLargeError) else 0


def too_large(name: str, program: Program) -> ModelTooLargeError:
    return ModelTooLargeError(
        f"The model ({program.size:,} variables, {len(program.row_lower):,} constraints) is too large for "
        f"this {TITLES[name]} licence"
    )


def unlicensed(name: str, reason: object) -> SolverUnavailableError:
    first_line = str(reason).strip().partition("\n")[0].rstrip(".")
    return SolverUnavailableError(f"{TITLES[name]} has no usable licence here ({first_line})")


def _size(program: Program) -> int:
    return max(program.matrix.shape)
