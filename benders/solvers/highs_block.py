"""HiGHS on one block's MIP, which it may leave as soon as its bounds decide."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from benders.core.errors import OutOfTimeError, SolverError
from benders.solvers.highs import brake, new_highs, run
from benders.solvers.source import Solvers
from instances.model import LinearModel, Vector

_Status = highspy.HighsModelStatus
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)
_MOST_NODES = 2**31 - 1
_TOLERANCES = 1e-7, 1e-9
"""The second is for a solution that fails once its integer variables are rounded."""


class BlockResult(NamedTuple):
    lower: float
    x: Vector | None
    """The best solution, with whole integers."""
    finished: bool
    """Whether more nodes would change nothing."""


def solve_block(
    solvers: Solvers,
    model: LinearModel,
    cutoff: float = math.inf,
    tolerance: float = 0.0,
    nodes: int = _MOST_NODES,
) -> BlockResult:
    """Minimise to an absolute `tolerance`, among solutions below the `cutoff`, in so many nodes."""
    for feasibility in _TOLERANCES[solvers.careful :]:
        highs = _load(solvers, model, feasibility)
        highs.setOptionValue("objective_bound", cutoff)
        highs.setOptionValue("mip_abs_gap", tolerance)
        highs.setOptionValue("mip_max_nodes", min(nodes, _MOST_NODES))
        status = _run(solvers, highs)
        if status == _Status.kUnboundedOrInfeasible:
            highs.setOptionValue("presolve", "off")
            status = _run(solvers, highs)
        if status in (_Status.kInfeasible, _Status.kObjectiveBound):
            return BlockResult(cutoff, None, True)
        if status not in (_Status.kOptimal, _Status.kSolutionLimit):
            continue
        info, finished = highs.getInfo(), status == _Status.kOptimal
        proved = info.mip_dual_bound if model.integer.any() else info.objective_function_value
        if info.primal_solution_status != _FEASIBLE:
            return BlockResult(min(proved, cutoff), None, finished)
        if (x := _rounded(solvers, highs, model)) is not None:
            return BlockResult(min(proved, cutoff), x, finished)
    raise SolverError(f"HiGHS failed on a block's MIP: {highs.modelStatusToString(status)}")


def _load(solvers: Solvers, model: LinearModel, feasibility: float) -> Any:
    highs, matrix = new_highs(), model.matrix
    options = {
        "threads": 1,
        "random_seed": solvers.settings.seed,
        "mip_rel_gap": 0.0,
        "small_matrix_value": 1e-12,
        "mip_feasibility_tolerance": feasibility,
        "primal_feasibility_tolerance": feasibility,
        "presolve": "off" if solvers.careful else "choose",
    }
    for name, value in {**options, **solvers.settings.parameters.get("highs", {})}.items():
        highs.setOptionValue(name, str(value).lower() if isinstance(value, bool) else str(value))
    status = highs.passModel(
        *(matrix.shape[1], matrix.shape[0], matrix.nnz),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(model.cost, model.lower, model.upper, model.row_lower, model.row_upper),
        *(matrix.indptr, matrix.indices, matrix.data, model.integer),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused a block; its numbers may be too large")
    return highs


def _run(solvers: Solvers, highs: Any) -> Any:
    highs.setOptionValue("time_limit", highs.getRunTime() + solvers.clock.remaining())
    with solvers.clock.stopping(lambda: brake(highs)):
        status = run(highs)
    if status == _Status.kTimeLimit:
        raise OutOfTimeError
    if status == _Status.kMemoryLimit:
        raise MemoryError
    return status


def _rounded(solvers: Solvers, highs: Any, model: LinearModel) -> Vector | None:
    """The solution with its integers rounded and the rest solved again, if that has one."""
    whole = np.flatnonzero(model.integer)
    values = np.rint(np.array(highs.getSolution().col_value)[whole]) + 0.0
    highs.changeColsBounds(len(whole), whole, values, values)
    highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), dtype=np.uint8))
    highs.setOptionValue("objective_bound", math.inf)
    highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCES[-1])
    if _run(solvers, highs) != _Status.kOptimal:
        return None
    x = np.clip(highs.getSolution().col_value, model.lower, model.upper)
    x[whole] = values
    return x
