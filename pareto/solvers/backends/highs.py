"""HiGHS, through highspy."""

from collections.abc import Mapping
from math import inf
from typing import Any

import highspy
import numpy as np

from pareto.errors import SolverError
from pareto.runtime.arrays import Flags, Floats, Ints
from pareto.solvers.backends.options import own_name, rejected, typed
from pareto.solvers.program import Program
from pareto.solvers.protocol import Outcome, Request, Status

STATUSES = {
    "kOptimal": Status.OPTIMAL,
    "kInfeasible": Status.INFEASIBLE,
    "kObjectiveBound": Status.INFEASIBLE,
    "kUnbounded": Status.UNBOUNDED,
    "kUnboundedOrInfeasible": Status.UNBOUNDED,
    "kTimeLimit": Status.STOPPED,
    "kSolutionLimit": Status.STOPPED,
    "kIterationLimit": Status.STOPPED,
    "kInterrupt": Status.STOPPED,
    "kHighsInterrupt": Status.STOPPED,
}
HEAVY_OPTIONS = (
    "mip_allow_cut_separation_at_nodes",
    "mip_detect_symmetry",
    "mip_heuristic_run_feasibility_jump",
)
SUB_MIP_OPTIONS = "mip_heuristic_run_rens", "mip_heuristic_run_rins"
DEEP_NODES = 1_500
"""Once a tree has grown this large, good early solutions and restarts pay even in a light solve. Without them, a
knapsack of 100 items takes 1.5 times as long."""
TINY_COLUMNS = 600
"""Up to this size, a light solve does without presolve."""
LONG_LP_COLUMNS = 10_000
"""Only a larger LP lasts long enough to need a callback for interrupts."""
UNSOUND_RULES = sum(1 << rule for rule in (17, 18, 19))
"""Presolve in HiGHS 1.16 cuts off the optimum of about one small fixed-charge model in a few hundred. Dual fixing,
zero-cost singletons and column stuffing are behind most of that. Tiny models gain nothing from presolve at all."""
SIMPLEX_BY_BASIS, DUAL_SIMPLEX = 0, 1
"""Values of `simplex_strategy`. The first takes the primal method where the basis is feasible, as it is after a change
of objective, and the dual where it is not, as after a change of bounds."""
AUTOMATIC_PRICING, DEVEX = -1, 1
"""Values of `simplex_dual_edge_weight_strategy`. From a given basis, the usual steepest edge must first compute a
weight for each row, which on large models takes as long as several steps of a sweep."""
BASIS_STATUSES = np.array([getattr(highspy.HighsBasisStatus, name) for name in ("kLower", "kUpper", "kBasic")], object)
SMALL_VALUE, SMALLEST_VALUE = 1e-9, 1e-12
"""HiGHS drops coefficients up to its `small_matrix_value`. It is also what its branch and bound takes for zero, and
that is less sound at the lowest setting, so the usual one stays unless it would lose a coefficient."""


class HighsSolver:
    """A linear program or MILP in one HiGHS model."""

    def __init__(self, program: Program, threads: int, options: Mapping[str, Any]) -> None:
        self._highs = highs = highspy.Highs()
        self._program = program
        self._options: dict[str, Any] = {}
        self._is_mip = bool(program.integer.any())
        self._tiny = program.size <= TINY_COLUMNS
        self._leading = program.leading.size > 0
        self._deep = False
        self._stop = False
        self._request = Request()
        self._user_options: set[str] = set()
        self._set(output_flag=False)
        self._user_options = {self._set_option(name, value) for name, value in options.items()} - {"time_limit"}
        self._most_seconds = highs.getOptionValue("time_limit")[1]
        self._set(
            threads=1,  # HiGHS branches on one. Others only spin, on cores that more steps could use.
            presolve_rule_off=UNSOUND_RULES,
            small_matrix_value=SMALLEST_VALUE if (abs(program.matrix.data) <= SMALL_VALUE).any() else SMALL_VALUE,
            mip_feasibility_tolerance=program.tolerance,
            primal_feasibility_tolerance=program.tolerance,
        )
        matrix = program.matrix
        loaded = highs.passModel(
            *(program.size, matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kRowwise), 1, 0.0),
            *(np.zeros(program.size), program.lower, program.upper, program.row_lower, program.row_upper),
            *(matrix.indptr, matrix.indices, matrix.data, program.integer.astype(np.int32)),
        )
        if loaded == highspy.HighsStatus.kError:
            raise SolverError(
                "HiGHS refuses the model; some row's coefficients are too far apart, so shrink the largest"
            )

        highs.cbMipInterrupt.subscribe(self._check_search)
        if program.size > LONG_LP_COLUMNS:
            highs.cbSimplexInterrupt.subscribe(self._check)
            highs.cbIpmInterrupt.subscribe(self._check)

    def set_objective(self, columns: Ints, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_sides(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper)

    def set_integer(self, integer: Flags) -> None:
        everything = np.arange(len(integer), dtype=np.int32)
        self._highs.changeColsIntegrality(len(integer), everything, integer.astype(np.uint8))
        self._is_mip = bool(integer.any())

    def solve(self, request: Request, start: Floats | None) -> Outcome:
        highs = self._highs
        self._stop = False
        self._request = request
        is_full = self._deep or not request.light
        restarts = is_full or request.light_nodes > 0
        self._set(
            mip_rel_gap=request.gap,
            mip_abs_gap=request.absolute_gap,
            # An LP's limit is measured on a clock that runs on from one solve to the next.
            time_limit=min(request.seconds, self._most_seconds) + (0 if self._is_mip else highs.getRunTime()),
            mip_max_nodes=int(min(request.nodes, 2**31 - 1)),
            objective_bound=request.cutoff,
            simplex_strategy=SIMPLEX_BY_BASIS if request.basis is not None else DUAL_SIMPLEX,
            simplex_dual_edge_weight_strategy=DEVEX if request.basis is not None else AUTOMATIC_PRICING,
            solver="ipm" if request.interior_point else "choose",
            presolve="off" if self._leading or (self._tiny and request.light) else "choose",
            mip_pscost_minreliable=(0 if self._leading else 4) if request.light else 8,
            **dict.fromkeys(HEAVY_OPTIONS, not request.light),
            mip_allow_restart=restarts,
            # HiGHS checks for no interrupt inside these, and they can take many seconds.
            mip_find_analytic_centre=not (request.light or request.bound_only),
            mip_heuristic_run_root_reduced_cost=restarts and not request.bound_only,
            **dict.fromkeys(SUB_MIP_OPTIONS, is_full and not request.bound_only),
        )
        if start is not None and request.basis is not None:
            self._set_basis(request.basis, start)
        elif request.keep_basis:
            highs.clearSolver()
        elif start is not None:
            solution = highspy.HighsSolution()
            solution.col_value = start
            highs.setSolution(solution)
        status = self._run()
        infeasible = highs.getModelStatus().name == "kInfeasible" and not self._leading
        if status is Status.FAILED or (infeasible and (self._tiny or not self._is_mip)):
            # Presolve or an old basis can cause either on a sound model, so solve again the other way, where cheap.
            highs.clearSolver()
            self._set(presolve="choose" if self._options.get("presolve") == "off" else "off")
            second = self._run()
            if not infeasible or second is Status.OPTIMAL:
                status = second
        if status not in (Status.OPTIMAL, Status.STOPPED):
            return Outcome(status)
        info, solution = highs.getInfo(), highs.getSolution()
        if self._is_mip:
            if info.mip_node_count > DEEP_NODES and not self._leading:
                self._deep = True
            feasible = status is Status.OPTIMAL or info.primal_solution_status == 2
            bound = info.mip_dual_bound if info.mip_node_count >= 0 else -inf
            return Outcome(status, np.array(solution.col_value) if feasible else None, bound)
        if status is Status.STOPPED:
            return Outcome(status)
        duals = np.array(solution.row_dual) if request.duals else None
        basis = self._get_basis() if request.keep_basis else None
        return Outcome(status, np.array(solution.col_value), info.objective_function_value, duals, basis=basis)

    def interrupt(self) -> None:
        self._stop = True

    def close(self) -> None:
        self._highs.clearCallbacks()
        self._highs.clear()

    def _get_basis(self) -> Flags | None:
        status, basic = self._highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return None
        basis = np.zeros(sum(self._program.matrix.shape), bool)
        basis[np.where(basic >= 0, basic, self._program.size - 1 - basic)] = True  # rows count down from -1
        return basis

    def _set_basis(self, basis: Flags, start: Floats) -> None:
        """Put each column and row that is not basic at the bound where the start has it."""
        program = self._program
        values = np.append(start, program.matrix @ start)
        lower, upper = np.append(program.lower, program.row_lower), np.append(program.upper, program.row_upper)
        statuses = BASIS_STATUSES[np.where(basis, 2, upper - values < values - lower)].tolist()
        native = highspy.HighsBasis()
        native.col_status, native.row_status = statuses[: program.size], statuses[program.size :]
        native.alien = False
        self._highs.clearSolver()  # or it keeps its way of pricing
        self._highs.setBasis(native)

    def _check(self, event: Any) -> None:
        event.interrupt(self._stop)

    def _check_search(self, event: Any) -> None:
        request = self._request
        state = event.data_out
        if request.share < inf:
            bound, solution = state.mip_dual_bound > -inf, state.mip_primal_bound < inf
            if request.is_content_with(bound=bound, solution=solution):
                # Unlike an interrupt, the limit is also checked inside sub-MIPs.
                self._set(time_limit=min(request.share, self._most_seconds))
        self._check(event)

    def _run(self) -> Status:
        if self._highs.run() == highspy.HighsStatus.kError and self._options.get("threads") == 1:
            # Another use of highspy on this thread has made a pool of another size, which 0 accepts.
            self._set(threads=0)
            self._highs.run()
        return STATUSES.get(self._highs.getModelStatus().name, Status.FAILED)

    def _set_option(self, name: str, given: Any) -> str:
        highs = self._highs
        # highspy lists only some of the options.
        unlisted = [name] if highs.getOptionType(str(name))[0] == highspy.HighsStatus.kOk else []
        name = own_name("HiGHS", name, [*unlisted, *(each for each in dir(highs.getOptions()) if each[0] != "_")])
        value = typed("HiGHS", name, given, type(highs.getOptionValue(name)[1]))
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise rejected("HiGHS", name, given)
        return name

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            if self._options.get(name) != value and name not in self._user_options:
                self._highs.setOptionValue(name, value)
                self._options[name] = value
