"""CPLEX, as a tree with a generic callback and as an LP solver."""

import functools
import itertools
import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

import cplex
import numpy as np
from cplex._internal import _procedural
from cplex.callbacks import Context
from cplex.exceptions import CplexError, CplexSolverError, error_codes
from scipy import sparse

from benders.core.errors import SolverError, UnavailableError
from benders.core.model import Indices, Model, Outcome, Row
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

SIZE_LIMIT = 1000
UPGRADE = "a full installation is used only after docplex config --upgrade DIR"
_INCOMPLETE_MODEL = {
    "preprocessing.reduce": 1,  # primal reductions only
    "preprocessing.reformulations": 0,
    "preprocessing.symmetry": 0,
}
_CAREFUL: dict[str, ParameterValue] = {
    "emphasis.numerical": 1,
    "preprocessing.presolve": 0,
    "simplex.tolerances.feasibility": 1e-9,
    "simplex.tolerances.optimality": 1e-9,
    "mip.tolerances.integrality": 0.0,
}
RESERVED = frozenset(
    {"threads", "timelimit", "randomseed", "workdir", "benders.strategy", *_INCOMPLETE_MODEL}
    | {"mip.tolerances.mipgap", "mip.tolerances.absmipgap"}
)
_OUTCOMES = {
    **dict.fromkeys((1, 101, 102), Outcome.OPTIMAL),
    **dict.fromkeys((3, 103), Outcome.INFEASIBLE),
    **dict.fromkeys((2, 118, 119), Outcome.UNBOUNDED),
    **dict.fromkeys((11, 107, 108), Outcome.TIME_LIMIT),
    **dict.fromkeys((13, 113, 114), Outcome.TIME_LIMIT),  # aborted
    **dict.fromkeys((111, 112, 116, 117), Outcome.MEMORY_LIMIT),
}
_INFEASIBLE_OR_UNBOUNDED = 4
_LONGEST = 1e75


def version() -> str:
    return str(cplex.__version__)


def parameter_name(name: str, value: ParameterValue) -> str:
    with cplex.Cplex() as native:
        _redirect(native, None)
        try:
            _set(native, name, value)
        except AttributeError:
            raise ValueError("CPLEX has no such parameter") from None
        except (CplexError, TypeError) as error:
            raise ValueError(str(error).strip()) from None
    return _path(name)


def _path(name: str) -> str:
    """CPXPARAM_MIP_Strategy_File and mip.strategy.file are one parameter."""
    return name.lower().removeprefix("cpxparam_").replace("_", ".")


def _set(native: Any, name: str, value: ParameterValue) -> None:
    functools.reduce(getattr, _path(name).split("."), native.parameters).set(value)


def _redirect(native: Any, stream: Any) -> None:
    for kind in ("log", "results", "warning", "error"):
        getattr(native, f"set_{kind}_stream")(stream)


@contextmanager
def _translated_errors(way_out: str) -> Iterator[None]:
    try:
        yield
    except CplexSolverError as error:
        if error.args[2] == error_codes.CPXERR_RESTRICTED_VERSION:
            raise UnavailableError(
                f"this CPLEX licence is limited to {SIZE_LIMIT:,} rows and columns ({UPGRADE}); "
                f"{way_out}"
            ) from None
        if error.args[2] == error_codes.CPXERR_NO_MEMORY:
            raise MemoryError(str(error)) from None
        raise SolverError(str(error).strip()) from error


def _solve(native: Any) -> None:
    """Without CPLEX's Ctrl-C handler, which forgets the signal when a callback solves an LP.

    Its documented switch is read only on import, which the user's script may have done already.
    """
    own, _procedural.SigIntHandler = _procedural.SigIntHandler, nullcontext
    try:
        native.solve()
    finally:
        _procedural.SigIntHandler = own


def _load(model: Model, options: Options, defaults: dict[str, ParameterValue]) -> Any:
    native = cplex.Cplex()
    _redirect(native, None)
    chosen = {"threads": 1, "randomseed": options.seed, **defaults}
    for name, value in {
        **chosen,
        **(_CAREFUL if options.careful else {}),
        **options.parameters,
    }.items():
        _set(native, name, value)
    native.linear_constraints.add(
        senses="".join(np.where(model.equality, "E", "L")), rhs=model.rhs.tolist()
    )
    native.variables.add(
        obj=model.cost.tolist(),
        lb=np.maximum(model.lower, -cplex.infinity).tolist(),
        ub=np.minimum(model.upper, cplex.infinity).tolist(),
        columns=_vectors(model.matrix.tocsc()),
    )
    native.objective.set_offset(float(model.offset))
    return native


def _vectors(matrix: sparse.csr_array | sparse.csc_array) -> list[list[Any]]:
    places, values = matrix.indices.tolist(), matrix.data.tolist()
    return [[places[a:b], values[a:b]] for a, b in itertools.pairwise(matrix.indptr.tolist())]


def _pairs(indices: Indices, values: Vector) -> list[tuple[int, float]]:
    return list(zip(indices.tolist(), values.tolist(), strict=True))


class CplexProgram:
    def __init__(self, model: Model, options: Options) -> None:
        self._native = _load(model, options, {"preprocessing.presolve": 0})
        self._aborter, self._clock = self._native.use_aborter(cplex.Aborter()), options.clock

    def set_costs(self, cost: Vector) -> None:
        self._native.objective.set_linear(list(enumerate(cost.tolist())))

    def set_upper_bounds(self, columns: Indices, upper: Vector) -> None:
        if len(columns):
            bounds = _pairs(columns, np.minimum(upper, cplex.infinity))
            self._native.variables.set_upper_bounds(bounds)

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        if len(columns):
            bounds = _pairs(columns, np.maximum(lower, -cplex.infinity))
            self._native.variables.set_lower_bounds(bounds)
        self.set_upper_bounds(columns, upper)

    def set_rhs(self, rows: Indices, rhs: Vector) -> None:
        if len(rows):
            self._native.linear_constraints.set_rhs(_pairs(rows, rhs))

    def set_coefficients(self, row: int, columns: Indices, values: Vector) -> None:
        if len(columns):
            entries = [(row, *pair) for pair in _pairs(columns, values)]
            self._native.linear_constraints.set_coefficients(entries)

    def add_row(self, columns: Indices, values: Vector, rhs: float) -> None:
        self._native.linear_constraints.add([[columns.tolist(), values.tolist()]], "L", [rhs])

    def add_rows(self, matrix: sparse.csr_array, rhs: Vector) -> None:
        with _translated_errors("HiGHS can solve the subproblems: use cplex+highs"):
            self._native.linear_constraints.add(_vectors(matrix), "L" * len(rhs), rhs.tolist())

    def add_columns(self, matrix: sparse.csc_array) -> None:
        with _translated_errors("HiGHS can solve the subproblems: use cplex+highs"):
            self._native.variables.add(obj=[0.0] * matrix.shape[1], columns=_vectors(matrix))

    def solve(self, seconds: float) -> Outcome:
        self._native.parameters.timelimit.set(min(seconds, _LONGEST))
        with (
            _translated_errors("HiGHS can solve the subproblems: use cplex+highs"),
            self._clock.stopping(self._aborter.abort),
        ):
            _solve(self._native)
            if self._native.solution.get_status() not in _OUTCOMES:
                self._solve_afresh(self._native.parameters.lpmethod.values.primal)
        return _OUTCOMES.get(self._native.solution.get_status(), Outcome.FAILED)

    def _solve_afresh(self, algorithm: int) -> None:
        parameters = self._native.parameters
        before = parameters.lpmethod.get(), parameters.advance.get()
        parameters.lpmethod.set(algorithm)
        parameters.advance.set(0)
        _solve(self._native)
        parameters.lpmethod.set(before[0])
        parameters.advance.set(before[1])

    def value(self) -> float:
        return float(self._native.solution.get_objective_value())

    def primal(self) -> Vector:
        return np.array(self._native.solution.get_values())

    def duals(self) -> Vector:
        return -np.array(self._native.solution.get_dual_values())

    def dual_ray(self) -> Vector | None:
        try:
            return -np.array(self._native.solution.advanced.dual_farkas()[0])
        except CplexSolverError:
            return None

    def primal_ray(self) -> Vector | None:
        try:
            return np.array(self._native.solution.advanced.get_ray())
        except CplexSolverError:
            return None


class CplexTree:
    def __init__(self, model: Model, options: Options) -> None:
        defaults: dict[str, ParameterValue] = {
            "mip.tolerances.mipgap": options.gap,
            "mip.tolerances.absmipgap": 0.0,
            "mip.strategy.file": 2,  # nodes on disk, uncompressed
            "threads": options.threads,
        }
        if options.node_folder:
            defaults["workdir"] = str(options.node_folder)
        if options.memory_limit:
            defaults["workmem"] = options.memory_limit / 2 / 2**20
        self.native = _load(model, options, defaults)
        if options.blocks is not None:
            notes = self.native.long_annotations
            split = notes.add(notes.benders_annotation, 0)
            labels = list(enumerate((options.blocks + 1).tolist()))
            notes.set_values(split, notes.object_type.variable, labels)
            _set(self.native, "benders.strategy", 1)  # follow the annotations
        if model.integers:
            self.native.variables.set_types([(column, "I") for column in range(model.integers)])
        _redirect(self.native, sys.stdout if options.log else None)
        if options.start is not None and model.integers:
            start = [list(range(len(options.start))), options.start.tolist()]
            self.native.MIP_starts.add(start, self.native.MIP_starts.effort_level.check_feasibility)
        self._integers, self._options = model.integers, options
        self._aborter = self.native.use_aborter(cplex.Aborter())

    def solve(
        self,
        seconds: float,
        listener: Listener,
        lazy_cuts: LazyCutCallback | None = None,
        user_cuts: UserCutCallback | None = None,
    ) -> TreeResult:
        native = self.native
        callback = _Callback(self._integers, listener, lazy_cuts, user_cuts)
        contexts = Context.id.global_progress
        if lazy_cuts:
            contexts |= Context.id.candidate
            for name, value in _INCOMPLETE_MODEL.items():
                _set(native, name, value)
        if user_cuts:
            contexts |= Context.id.relaxation
        if self._integers:  # CPLEX refuses a callback on a linear programme.
            native.set_callback(callback, contexts)
        native.parameters.timelimit.set(min(seconds, _LONGEST))
        with (
            _translated_errors("scip and highs have no limit"),
            callback.guard.searching(self._options.clock, self._aborter.abort),
        ):
            _solve(native)
        result = self._result()
        native.set_callback(None, 0)
        return callback.guard.finish(result)

    def _result(self) -> TreeResult:
        solution = self.native.solution
        status = solution.get_status()
        unsure = status == _INFEASIBLE_OR_UNBOUNDED
        outcome = Outcome.UNBOUNDED if unsure else _OUTCOMES.get(status, Outcome.FAILED)
        if outcome in (Outcome.INFEASIBLE, Outcome.UNBOUNDED):
            return TreeResult(outcome, solution.get_status_string())
        found = solution.is_primal_feasible()
        upper = solution.get_objective_value() if found else math.inf
        lower, nodes = upper if outcome is Outcome.OPTIMAL else -math.inf, 0
        if self._integers:
            lower = _bound(solution.MIP.get_best_objective())
            nodes = solution.progress.get_num_nodes_processed()
        values = np.array(solution.get_values()) if found else None
        priced = outcome is Outcome.OPTIMAL and not self._integers and self._options.blocks is None
        duals = -np.array(solution.get_dual_values()) if priced else None
        return TreeResult(outcome, solution.get_status_string(), lower, upper, nodes, values, duals)


class _Callback:
    def __init__(
        self,
        integers: int,
        listener: Listener,
        lazy_cuts: LazyCutCallback | None,
        user_cuts: UserCutCallback | None,
    ) -> None:
        self.guard = Guard()
        self._integers, self._listener, self._lazy_cuts, self._user_cuts = (
            integers,
            listener,
            lazy_cuts,
            user_cuts,
        )

    def invoke(self, context: Any) -> None:
        self.guard.call(lambda: self._dispatch(context), context.abort)

    def _dispatch(self, context: Any) -> None:
        if context.in_global_progress() or context.in_candidate():
            self._listener(
                _bound(context.get_double_info(Context.info.best_bound)),
                _bound(context.get_double_info(Context.info.best_solution)),
                context.get_long_info(Context.info.node_count),
            )
        if self._lazy_cuts and context.in_candidate():
            if not context.is_candidate_point():
                raise SolverError("the master problem is unbounded")
            if rows := self._lazy_cuts(np.array(context.get_candidate_point())):
                context.reject_candidate(*_constraints(rows))
        elif self._user_cuts and context.in_relaxation():
            self._follow(self._user_cuts, context)

    def _follow(self, user_cuts: UserCutCallback, context: Any) -> None:
        if context.get_relaxation_status() == 1:
            x = np.array(context.get_relaxation_point())
            if rows := user_cuts.cuts(x, context.get_long_info(Context.info.node_uid)):
                purgeable = [cplex.callbacks.UserCutCallback.use_cut.purge] * len(rows)
                context.add_user_cuts(*_constraints(rows), purgeable, [False] * len(rows))
        if (point := user_cuts.solution()) is not None:
            values = [list(range(len(point))), point.tolist()]
            context.post_heuristic_solution(values, 0.0, context.solution_strategy.check_feasible)


def _constraints(rows: Sequence[Row]) -> tuple[list[Any], str, list[float]]:
    left_sides = [[row.columns.tolist(), row.values.tolist()] for row in rows]
    return left_sides, "G" * len(rows), [float(row.rhs) for row in rows]


def _bound(value: float) -> float:
    return math.copysign(math.inf, value) if abs(value) >= cplex.infinity else value


linear_program = CplexProgram
tree = CplexTree
