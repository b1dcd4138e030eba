"""SCIP, the default tree."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyscipopt as scip

from benders.core.clock import Clock
from benders.core.errors import OutOfTimeError, SolverError
from benders.core.model import Indices, Model, Outcome
from benders.core.settings import ParameterValue
from benders.solvers.guard import Guard
from benders.solvers.interface import (
    LazyCutCallback,
    LinearProgram,
    Listener,
    Options,
    TreeResult,
    UserCutCallback,
)
from benders.solvers.scip_plugins import LazyRows, Reporter, bound, linear_expression

# These would reason from the master's rows as if there were no others.
_INCOMPLETE_MODEL: dict[str, ParameterValue] = {
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    "misc/allowstrongdualreds": False,
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
}
_NO_PRESOLVE: dict[str, ParameterValue] = {"presolving/maxrounds": 0}
_EQUIPPED: dict[str, ParameterValue] = {
    "separating/poolfreq": 1,
}
"""A master with user cuts starts with the relaxation's cuts, which give SCIP's own tools a hold."""
_LARGEST_ORDINARY = 2e6
"""On larger coefficients those tools lose solutions, or spend minutes on one knapsack."""
_CAREFUL: dict[str, ParameterValue] = {
    "numerics/feastol": 1e-9,
    "numerics/dualfeastol": 1e-9,
    "numerics/epsilon": 1e-12,
    "numerics/sumepsilon": 1e-10,
    "presolving/maxrounds": 0,
    "separating/maxrounds": 0,
    "separating/maxroundsroot": 0,
    "conflict/enable": False,
    "lp/scaling": 2,
    # A failed check tightens SoPlex's tolerances beyond what it has, and it says so on stderr.
    "lp/checkprimfeas": False,
    "lp/checkdualfeas": False,
}
RESERVED = frozenset(
    {"limits/time", "limits/gap", "limits/absgap", "randomization/randomseedshift", "lp/threads"}
)
_OUTCOMES = {
    "optimal": Outcome.OPTIMAL,
    "gaplimit": Outcome.OPTIMAL,
    "infeasible": Outcome.INFEASIBLE,
    "unbounded": Outcome.UNBOUNDED,
    "inforunbd": Outcome.UNBOUNDED,
    "timelimit": Outcome.TIME_LIMIT,
    "userinterrupt": Outcome.TIME_LIMIT,
    "memlimit": Outcome.MEMORY_LIMIT,
}


def version() -> str:
    native = scip.Model()
    return f"{native.getMajorVersion()}.{native.getMinorVersion()}.{native.getTechVersion()}"


def parameter_name(name: str, value: ParameterValue) -> str:
    native = scip.Model()
    if name not in native.getParams():
        raise ValueError("SCIP has no such parameter")
    try:
        native.setParam(name, value)
    except (ValueError, TypeError):
        raise ValueError(f"SCIP refuses the value {value!r}") from None
    return name


def linear_program(model: Model, options: Options) -> LinearProgram:
    raise SolverError("SCIP serves as a tree only")


def _in_time(indices: Iterable[int], clock: Clock) -> Iterator[int]:
    for index in indices:
        clock.remaining()
        yield index


def _load(
    model: Model, columns: Iterable[int], rows: Iterable[int], clock: Clock
) -> tuple[Any, dict[int, Any]]:
    """A SCIP model of some of the columns and rows."""
    native = scip.Model()
    native.hideOutput()
    variables = {}
    for column in _in_time(columns, clock):
        lower, upper = model.lower[column], model.upper[column]
        kind = "C" if column >= model.integers else "B" if lower >= 0 and upper <= 1 else "I"
        variables[column] = native.addVar(
            f"x{column}",
            kind,
            lower if lower > -math.inf else None,
            upper if upper < math.inf else None,
            model.cost[column],
        )
    matrix = model.matrix
    for row in _in_time(rows, clock):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        left = linear_expression(variables, matrix.indices[span], matrix.data[span])
        rhs = float(model.rhs[row])
        native.addCons(scip.ExprCons(left, lhs=rhs if model.equality[row] else None, rhs=rhs))
    return native, variables


def _load_decomposed(model: Model, blocks: Indices, clock: Clock) -> tuple[Any, dict[int, Any]]:
    """The master of SCIP's own Benders framework, which matches columns by name."""
    entries = model.matrix.tocoo()
    owners = np.full(len(model.rhs), -1)
    np.maximum.at(owners, entries.row, blocks[entries.col])
    own_columns, own_rows = (np.flatnonzero(of < 0).tolist() for of in (blocks, owners))
    native, variables = _load(model, own_columns, own_rows, clock)
    integers = model.integers if (blocks[: model.integers] >= 0).any() else 0
    recourse = replace(model, cost=np.where(blocks < 0, 0.0, model.cost), integers=integers)
    subproblems = {}
    for block in np.unique(blocks[blocks >= 0]):
        rows = np.flatnonzero(owners == block)
        columns = np.union1d(np.flatnonzero(blocks == block), model.matrix[rows].indices)
        subproblems[block], _ = _load(recourse, columns.tolist(), rows.tolist(), clock)
    native.setParams(_INCOMPLETE_MODEL | _NO_PRESOLVE)
    native.setParams({"misc/allowweakdualreds": False, "benders/copybenders": False})
    native.initBendersDefault(subproblems)
    return native, variables


class ScipTree:
    def __init__(self, model: Model, options: Options) -> None:
        if options.blocks is not None:
            self.native, variables = _load_decomposed(model, options.blocks, options.clock)
        else:
            columns, rows = range(len(model.cost)), range(len(model.rhs))
            self.native, variables = _load(model, columns, rows, options.clock)
        self.native.addObjoffset(model.offset)
        self.native.hideOutput(not options.log)
        self._variables = list(variables.values())
        self._integers = model.integers
        self._options = options
        self._ordinary = np.abs(model.matrix.data).max(initial=0) <= _LARGEST_ORDINARY

    def solve(
        self,
        seconds: float,
        listener: Listener,
        lazy_cuts: LazyCutCallback | None = None,
        user_cuts: UserCutCallback | None = None,
    ) -> TreeResult:
        native, guard, options = self.native, Guard(), self._options
        reporter = Reporter(guard, listener, self._variables, options.on_incumbent)
        native.includeEventhdlr(reporter, "cutbench_bounds", "streams the bounds")
        equipped = user_cuts is not None and self._ordinary and not options.careful
        if lazy_cuts:
            self._tune_master(user_cuts, equipped)
            LazyRows(self._variables, self._integers, guard, lazy_cuts, user_cuts).join(native)
        native.setParams(_CAREFUL if options.careful else {})
        native.setParams(dict(options.parameters))
        native.setParams(_INCOMPLETE_MODEL if lazy_cuts else {})
        native.setParams(_NO_PRESOLVE if lazy_cuts and not equipped else {})
        native.setParam("limits/time", min(seconds, 1e20))
        native.setParam("limits/gap", options.gap)
        native.setParam("randomization/randomseedshift", options.seed)
        native.setParam("misc/catchctrlc", False)
        if options.start is not None:
            start = native.createSol()
            for variable, value in zip(self._variables, options.start.tolist(), strict=False):
                start[variable] = value
            native.addSol(start)
        try:
            with guard.searching(options.clock, native.interruptSolve):
                native.optimizeNogil()
        except (MemoryError, OutOfTimeError):
            raise
        except Exception as error:  # PySCIPOpt raises no class of its own.
            raise SolverError(str(error)) from None
        status = native.getStatus()
        outcome = _OUTCOMES.get(status, Outcome.FAILED)
        values = None
        if native.getNSols() and outcome is not Outcome.UNBOUNDED:
            best = native.getBestSol()
            values = np.array([best[variable] for variable in self._variables])
        return guard.finish(
            TreeResult(
                outcome,
                status,
                bound(native.getDualbound()),
                bound(native.getPrimalbound()),
                native.getNTotalNodes(),
                values,
            )
        )

    def _tune_master(self, user_cuts: UserCutCallback | None, equipped: bool) -> None:
        if equipped:
            self.native.setParams(_EQUIPPED)
            return
        # The heuristics know nothing of the missing rows, and each of their guesses costs a CGP.
        self.native.setHeuristics(scip.SCIP_PARAMSETTING.OFF)
        self.native.setSeparating(scip.SCIP_PARAMSETTING.OFF)
        if not user_cuts:
            # These few give a run an upper bound early, at little cost.
            rounding = {"heuristics/simplerounding/freq": 10, "heuristics/rounding/freq": 10}
            self.native.setParams({"heuristics/trivial/freq": 0, **rounding})


tree = ScipTree
