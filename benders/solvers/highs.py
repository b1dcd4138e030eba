"""HiGHS: the default LP solver, and a tree for direct methods."""

import math
import threading
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from benders.core.errors import SolverError
from benders.core.model import Indices, Model, Outcome
from benders.core.settings import ParameterValue
from benders.solvers.guard import Guard
from benders.solvers.interface import (
    LazyCutCallback,
    Listener,
    Options,
    TreeResult,
    UserCutCallback,
)
from instances.problem import Vector

RESERVED = frozenset({"threads", "time_limit", "random_seed", "mip_rel_gap", "mip_abs_gap"})

_CAREFUL: dict[str, ParameterValue] = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "mip_feasibility_tolerance": 1e-10,
}
_Status = highspy.HighsModelStatus
_OUTCOMES = {
    _Status.kOptimal: Outcome.OPTIMAL,
    _Status.kInfeasible: Outcome.INFEASIBLE,
    _Status.kUnbounded: Outcome.UNBOUNDED,
    _Status.kTimeLimit: Outcome.TIME_LIMIT,
    _Status.kMemoryLimit: Outcome.MEMORY_LIMIT,
}


_running = threading.local()


class _QuietHighs(highspy.Highs):
    def enableCallbacks(self) -> None:
        """The constructor calls this, and would print a banner that no option can come before."""
        self.silent()
        super().enableCallbacks()


def new_highs() -> Any:
    return _QuietHighs()


def release_threads() -> None:
    """HiGHS keeps a pool for each calling thread, and refuses a run that wants another size."""
    if not getattr(_running, "depth", 0):
        highspy.Highs.resetGlobalScheduler(True)


def version() -> str:
    return str(new_highs().version())


def parameter_name(name: str, value: ParameterValue) -> str:
    highs = new_highs()
    if not _set_option(highs, name, value):
        raise ValueError("HiGHS has no such option, or not with that value")
    return name


def _set_option(highs: Any, name: str, value: ParameterValue) -> bool:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return bool(highs.setOptionValue(name, text) == highspy.HighsStatus.kOk)


def _load(model: Model, options: Options, integers: int, **defaults: ParameterValue) -> Any:
    highs = new_highs()
    chosen = {"output_flag": False, "threads": 1, "random_seed": options.seed, **defaults}
    chosen |= {"small_matrix_value": 1e-12, **(_CAREFUL if options.careful else {})}
    for name, value in {**chosen, **options.parameters}.items():
        _set_option(highs, name, value)
    matrix = model.matrix.tocsc()
    rows, columns = matrix.shape
    status = highs.passModel(
        *(columns, rows, matrix.nnz),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), model.offset),
        *(model.cost, model.lower, model.upper),
        *(np.where(model.equality, model.rhs, -np.inf), model.rhs),
        *(matrix.indptr, matrix.indices, matrix.data),
        np.arange(columns) < integers,
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model; its numbers may be too large")
    return highs


def run(highs: Any) -> Any:
    """The model's status after a run, which neither meets a pool of threads nor leaves one."""
    release_threads()
    _running.depth = getattr(_running, "depth", 0) + 1
    try:
        highs.run()
    finally:
        _running.depth -= 1
        release_threads()
    return highs.getModelStatus()


def brake(highs: Any) -> None:
    """Stop a run from another thread. Callbacks would cost a call to Python for each pivot."""
    highs.setOptionValue("time_limit", 0.0)


class HighsProgram:
    def __init__(self, model: Model, options: Options) -> None:
        # Presolve would lose the rays. Strategy 0 takes the primal simplex after a change of costs.
        self._highs = _load(model, options, 0, presolve="off", simplex_strategy=0)
        self._lower = model.lower.copy()
        self._equality, self._clock = model.equality, options.clock

    def set_costs(self, cost: Vector) -> None:
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def set_upper_bounds(self, columns: Indices, upper: Vector) -> None:
        self._highs.changeColsBounds(len(columns), columns, self._lower[columns], upper)

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)
        self._lower[columns] = lower

    def set_rhs(self, rows: Indices, rhs: Vector) -> None:
        lower = np.where(self._equality[rows], rhs, -np.inf)
        self._highs.changeRowsBounds(len(rows), rows, lower, rhs)

    def set_coefficients(self, row: int, columns: Indices, values: Vector) -> None:
        change = self._highs.changeCoeff
        for column, value in zip(columns.tolist(), values.tolist(), strict=True):
            change(row, column, value)

    def add_row(self, columns: Indices, values: Vector, rhs: float) -> None:
        self._highs.addRow(-np.inf, rhs, len(columns), columns, values)
        self._equality = np.append(self._equality, False)

    def add_rows(self, matrix: sparse.csr_array, rhs: Vector) -> None:
        entries = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        self._highs.addRows(len(rhs), np.full(len(rhs), -np.inf), rhs, *entries)
        self._equality = np.r_[self._equality, np.zeros(len(rhs), dtype=bool)]

    def add_columns(self, matrix: sparse.csc_array) -> None:
        zeros = np.zeros(matrix.shape[1])
        entries = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        self._highs.addCols(len(zeros), zeros, zeros, zeros + np.inf, *entries)
        self._lower = np.r_[self._lower, zeros]

    def solve(self, seconds: float) -> Outcome:
        # The limit applies to the sum of all runs of this object.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        with self._clock.stopping(lambda: brake(self._highs)):
            status = run(self._highs)
            if status not in _OUTCOMES:
                self._highs.clearSolver()
                status = run(self._highs)
        return _OUTCOMES.get(status, Outcome.FAILED)

    def value(self) -> float:
        return float(self._highs.getObjectiveValue())

    def primal(self) -> Vector:
        return np.array(self._highs.getSolution().col_value)

    def duals(self) -> Vector:
        return -np.array(self._highs.getSolution().row_dual)

    def dual_ray(self) -> Vector | None:
        _, found, ray = self._highs.getDualRay()
        return -ray if found else None

    def primal_ray(self) -> Vector | None:
        _, found, ray = self._highs.getPrimalRay()
        return ray if found else None


class HighsTree:
    def __init__(self, model: Model, options: Options) -> None:
        self._integers, self._options = model.integers, options
        self._highs = _load(
            model,
            options,
            model.integers,
            output_flag=options.log,
            mip_rel_gap=options.gap,
            mip_abs_gap=0.0,
            threads=options.threads,
            **{"mip_lp_solver" if model.integers else "solver": options.algorithm or "choose"},
        )
        # For a linear programme, a start would only turn presolve off.
        if options.start is not None and model.integers:
            columns = np.arange(len(options.start), dtype=np.int32)
            self._highs.setSolution(len(columns), columns, options.start)

    def solve(
        self,
        seconds: float,
        listener: Listener,
        lazy_cuts: LazyCutCallback | None = None,
        user_cuts: UserCutCallback | None = None,
    ) -> TreeResult:
        if lazy_cuts or user_cuts:
            raise SolverError("HiGHS's tree takes no lazy constraints")
        highs, guard = self._highs, Guard()

        def report(event: Any) -> None:
            data = event.data_out
            guard.call(
                lambda: listener(data.mip_dual_bound, data.mip_primal_bound, data.mip_node_count),
                event.interrupt,
            )

        def improved(event: Any) -> None:
            x, cost = np.array(event.data_out.mip_solution), event.data_out.objective_function_value
            guard.call(lambda: on_incumbent and on_incumbent(x, cost), lambda: brake(highs))

        highs.cbMipInterrupt.subscribe(report)
        if on_incumbent := self._options.on_incumbent:
            highs.cbMipImprovingSolution.subscribe(improved)
        highs.setOptionValue("time_limit", seconds)
        with guard.searching(self._options.clock, lambda: brake(highs)):
            status = run(highs)
        if status == _Status.kUnboundedOrInfeasible:
            status = _Status.kUnbounded
        outcome, info = _OUTCOMES.get(status, Outcome.FAILED), highs.getInfo()
        found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
        upper = info.objective_function_value if found else math.inf
        lp_bound = upper if outcome is Outcome.OPTIMAL else -math.inf
        solution, priced = highs.getSolution(), outcome is Outcome.OPTIMAL and not self._integers
        return guard.finish(
            TreeResult(
                outcome,
                highs.modelStatusToString(highs.getModelStatus()),
                info.mip_dual_bound if self._integers else lp_bound,
                upper,
                max(info.mip_node_count, 0),
                np.array(solution.col_value) if found else None,
                -np.array(solution.row_dual) if priced and solution.dual_valid else None,
            )
        )


linear_program = HighsProgram
tree = HighsTree
