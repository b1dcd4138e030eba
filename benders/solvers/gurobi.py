"""Gurobi, as a tree with a lazy-constraint callback and as an LP solver."""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB
from scipy import sparse

from benders.core.clock import Clock, Stop
from benders.core.errors import SolverError, UnavailableError
from benders.core.model import Indices, Model, Outcome, Row
from benders.core.settings import ParameterValue
from benders.solvers import gurobi_licence
from benders.solvers.guard import Guard
from benders.solvers.interface import (
    LazyCutCallback,
    Listener,
    Options,
    TreeResult,
    UserCutCallback,
)
from benders.solvers.root_watch import RootWatch
from instances.problem import Vector

SIZE_LIMIT = 2000
RESERVED = frozenset(
    {"Threads", "TimeLimit", "Seed", "MIPGap", "MIPGapAbs", "LazyConstraints", "PreCrush"}
    | {"InfUnbdInfo", "NodefileDir"}
)
_CAREFUL: dict[str, ParameterValue] = {
    "NumericFocus": 3,
    "IntegralityFocus": 1,
    "Presolve": 0,
    "FeasibilityTol": 1e-9,
    "OptimalityTol": 1e-9,
    "IntFeasTol": 1e-9,
}
_OUTCOMES = {
    GRB.OPTIMAL: Outcome.OPTIMAL,
    GRB.INFEASIBLE: Outcome.INFEASIBLE,
    GRB.UNBOUNDED: Outcome.UNBOUNDED,
    GRB.TIME_LIMIT: Outcome.TIME_LIMIT,
    GRB.INTERRUPTED: Outcome.TIME_LIMIT,
    GRB.MEM_LIMIT: Outcome.MEMORY_LIMIT,
}
_STATUS_NAMES = {getattr(GRB.Status, name): name for name in dir(GRB.Status) if name.isupper()}


def version() -> str:
    return ".".join(map(str, gp.gurobi.version()))


def parameter_name(name: str, value: ParameterValue) -> str:
    names = {known.lower(): known for known in dir(GRB.Param) if not known.startswith("_")}
    if name.lower() not in names:
        raise ValueError("Gurobi has no such parameter")
    with gp.Env(empty=True) as environment:
        environment.setParam("OutputFlag", 0)
        try:
            environment.setParam(name, value)
        except (gp.GurobiError, TypeError) as error:
            raise ValueError(str(error)) from None
    return names[name.lower()]


@contextmanager
def _translated_errors(way_out: str) -> Iterator[None]:
    try:
        yield
    except gp.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise UnavailableError(
                f"this Gurobi licence is limited to {SIZE_LIMIT:,} rows and columns; {way_out}"
            ) from None
        if error.errno in gurobi_licence.LICENCE_ERRORS:
            raise gurobi_licence.refusal(error) from None
        if error.errno == GRB.Error.OUT_OF_MEMORY:
            raise MemoryError(str(error)) from None
        raise SolverError(f"Gurobi error {error.errno}: {error}") from error


def _load(model: Model, options: Options, integers: int, **defaults: ParameterValue) -> Any:
    native = gurobi_licence.new_model()
    chosen = {"Threads": 1, "Seed": options.seed, **defaults}
    for name, value in {
        **chosen,
        **(_CAREFUL if options.careful else {}),
        **options.parameters,
    }.items():
        native.setParam(name, value)
    kinds = np.where(np.arange(len(model.cost)) < integers, GRB.INTEGER, GRB.CONTINUOUS)
    x = native.addMVar(len(model.cost), model.lower, model.upper, model.cost, kinds)
    if len(model.rhs):
        native.addMConstr(model.matrix, x, np.where(model.equality, "=", "<"), model.rhs)
    native.ObjCon = model.offset
    native.update()
    return native


def _notice_interrupt(native: Any, clock: Clock) -> None:
    """Gurobi takes Ctrl-C for itself while it optimises."""
    if native.Status == GRB.INTERRUPTED and not clock.expired:
        clock.stop(Stop.INTERRUPT)


def _pick(items: list[Any], indices: Indices) -> list[Any]:
    return [items[index] for index in indices.tolist()]


class GurobiProgram:
    def __init__(self, model: Model, options: Options) -> None:
        self._model = _load(model, options, 0, InfUnbdInfo=1, DualReductions=0)
        self._columns = self._model.getVars()
        self._rows, self._clock = self._model.getConstrs(), options.clock

    def set_costs(self, cost: Vector) -> None:
        self._model.setAttr("Obj", self._columns, cost.tolist())

    def set_upper_bounds(self, columns: Indices, upper: Vector) -> None:
        self._model.setAttr("UB", _pick(self._columns, columns), upper.tolist())

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        self._model.setAttr("LB", _pick(self._columns, columns), lower.tolist())
        self.set_upper_bounds(columns, upper)

    def set_rhs(self, rows: Indices, rhs: Vector) -> None:
        self._model.setAttr("RHS", _pick(self._rows, rows), rhs.tolist())

    def set_coefficients(self, row: int, columns: Indices, values: Vector) -> None:
        for column, value in zip(_pick(self._columns, columns), values.tolist(), strict=True):
            self._model.chgCoeff(self._rows[row], column, value)

    def add_row(self, columns: Indices, values: Vector, rhs: float) -> None:
        left = gp.LinExpr(values.tolist(), _pick(self._columns, columns))
        self._rows.append(self._model.addLConstr(left, GRB.LESS_EQUAL, rhs))

    def add_rows(self, matrix: sparse.csr_array, rhs: Vector) -> None:
        self._rows += self._model.addMConstr(matrix, self._columns, "<", rhs).tolist()

    def add_columns(self, matrix: sparse.csc_array) -> None:
        for start, end in itertools.pairwise(matrix.indptr):
            rows = _pick(self._rows, matrix.indices[start:end])
            column = gp.Column(matrix.data[start:end].tolist(), rows)
            self._columns.append(self._model.addVar(column=column))

    def solve(self, seconds: float) -> Outcome:
        self._model.Params.TimeLimit = seconds
        with (
            _translated_errors("HiGHS can solve the subproblems: use gurobi+highs"),
            self._clock.stopping(self._model.terminate),
        ):
            self._model.optimize()
            if self._model.Status not in _OUTCOMES:
                self._model.reset()
                self._model.optimize()
        _notice_interrupt(self._model, self._clock)
        return _OUTCOMES.get(self._model.Status, Outcome.FAILED)

    def value(self) -> float:
        return float(self._model.ObjVal)

    def primal(self) -> Vector:
        return np.array(self._model.getAttr("X", self._columns))

    def duals(self) -> Vector:
        return -np.array(self._model.getAttr("Pi", self._rows))

    def dual_ray(self) -> Vector | None:
        return self._ray("FarkasDual", self._rows)

    def primal_ray(self) -> Vector | None:
        return self._ray("UnbdRay", self._columns)

    def _ray(self, attribute: str, items: list[Any]) -> Vector | None:
        try:
            return np.array(self._model.getAttr(attribute, items))
        except (gp.GurobiError, AttributeError):
            return None


class GurobiTree:
    def __init__(self, model: Model, options: Options) -> None:
        defaults: dict[str, ParameterValue] = {"MIPGap": options.gap, "MIPGapAbs": 0.0}
        defaults["Threads"] = options.threads
        if options.node_folder:
            gigabytes = options.memory_limit / 2e9 if options.memory_limit else 0.5
            defaults |= {"NodefileDir": str(options.node_folder), "NodefileStart": gigabytes}
        self.native = _load(model, options, model.integers, **defaults)
        self.native.Params.OutputFlag = int(options.log)
        self._model, self._clock = model, options.clock
        self._columns = self.native.getVars()
        if options.start is not None and model.integers:
            self.native.setAttr("Start", self._columns, options.start.tolist())
        self._watch: RootWatch | None = None

    def solve(
        self,
        seconds: float,
        listener: Listener,
        lazy_cuts: LazyCutCallback | None = None,
        user_cuts: UserCutCallback | None = None,
    ) -> TreeResult:
        if lazy_cuts is None:
            return self._search(seconds, listener, None, user_cuts)
        self._watch = watch = RootWatch()
        first = self._search(seconds, listener, lazy_cuts, user_cuts)
        lower = watch.trusted(first.lower_bound, at_root=first.nodes <= 1)
        slack = max(self.native.Params.MIPGap, 1e-9) * abs(first.upper_bound)
        doubted = lower < min(first.lower_bound, first.upper_bound - slack)
        if not (first.outcome is Outcome.OPTIMAL and doubted):
            return replace(first, lower_bound=lower)
        seconds = max(seconds - self.native.Runtime, 0.0)
        self._restart_without_heuristics(watch.rows)
        second = self._search(seconds, listener, lazy_cuts, user_cuts)
        return replace(
            second, lower_bound=max(second.lower_bound, lower), nodes=first.nodes + second.nodes
        )

    def _restart_without_heuristics(self, rows: list[Row]) -> None:
        native, self._watch = self.native, None
        incumbent = native.getAttr("X", self._columns)
        native.reset()
        for row in rows:
            native.addLConstr(self._left_side(row), GRB.GREATER_EQUAL, row.rhs)
        native.setAttr("Start", self._columns, incumbent)
        native.Params.Heuristics = 0

    def _search(
        self,
        seconds: float,
        listener: Listener,
        lazy_cuts: LazyCutCallback | None,
        user_cuts: UserCutCallback | None,
    ) -> TreeResult:
        native, guard, where = self.native, Guard(), GRB.Callback
        handlers = {where.MIP: lambda: self._report(listener)}
        native.Params.TimeLimit = seconds
        if lazy_cuts:
            native.Params.LazyConstraints = 1
            handlers[where.MIPSOL] = lambda: self._on_candidate(lazy_cuts, listener)
            handlers[where.MIPNODE] = lambda: self._visit(user_cuts)
        if user_cuts:
            native.Params.PreCrush = 1

        def callback(_: Any, event: int) -> None:
            guard.reclaim_signals()
            if event in handlers:
                guard.call(handlers[event], native.terminate)

        with (
            _translated_errors("scip and highs have no limit"),
            guard.searching(self._clock, native.terminate),
        ):
            native.optimize(callback, list(handlers))
        result = guard.finish(self._result())
        if not guard.stopped:
            _notice_interrupt(native, self._clock)
        return result

    def _tell(self, listener: Listener, lower: float, upper: float, nodes: float) -> None:
        lower = self._watch.trusted(_bound(lower), not nodes) if self._watch else _bound(lower)
        listener(lower, _bound(upper), int(nodes))

    def _report(self, listener: Listener) -> None:
        get, what = self.native.cbGet, GRB.Callback
        self._tell(listener, get(what.MIP_OBJBND), get(what.MIP_OBJBST), get(what.MIP_NODCNT))

    def _on_candidate(self, lazy_cuts: LazyCutCallback, listener: Listener) -> None:
        get, what = self.native.cbGet, GRB.Callback
        self._tell(listener, get(what.MIPSOL_OBJBND), math.inf, get(what.MIPSOL_NODCNT))
        for row in lazy_cuts(np.array(self.native.cbGetSolution(self._columns))):
            self.native.cbLazy(self._left_side(row), GRB.GREATER_EQUAL, row.rhs)
            if self._watch:
                self._watch.note_row(row)

    def _visit(self, user_cuts: UserCutCallback | None) -> None:
        get, what = self.native.cbGet, GRB.Callback
        if self._watch and not get(what.MIPNODE_NODCNT):
            self._watch.trusted(_bound(get(what.MIPNODE_OBJBND)), at_root=True)
            if get(what.MIPNODE_STATUS) == GRB.OPTIMAL:
                x = np.array(self.native.cbGetNodeRel(self._columns))
                self._watch.note_relaxation(float(self._model.cost @ x) + self._model.offset)
        if user_cuts:
            self._on_node(user_cuts)

    def _on_node(self, user_cuts: UserCutCallback) -> None:
        native = self.native
        if native.cbGet(GRB.Callback.MIPNODE_STATUS) == GRB.OPTIMAL:
            node = int(native.cbGet(GRB.Callback.MIPNODE_NODCNT))
            for row in user_cuts.cuts(np.array(native.cbGetNodeRel(self._columns)), node):
                native.cbCut(self._left_side(row), GRB.GREATER_EQUAL, row.rhs)
        if (solution := user_cuts.solution()) is not None:
            native.cbSetSolution(self._columns, solution.tolist())

    def _left_side(self, row: Row) -> Any:
        return gp.LinExpr(row.values.tolist(), _pick(self._columns, row.columns))

    def _result(self) -> TreeResult:
        native = self.native
        status = GRB.UNBOUNDED if native.Status == GRB.INF_OR_UNBD else native.Status
        outcome = _OUTCOMES.get(status, Outcome.FAILED)
        found = native.SolCount > 0 and outcome is not Outcome.UNBOUNDED
        upper = native.ObjVal if found else math.inf
        if native.IsMIP:
            lower, nodes = _bound(getattr(native, "ObjBound", -math.inf)), int(native.NodeCount)
        else:
            lower, nodes = upper if outcome is Outcome.OPTIMAL else -math.inf, 0
        values = np.array(native.getAttr("X", self._columns)) if found else None
        priced = outcome is Outcome.OPTIMAL and not native.IsMIP
        duals = -np.array(native.getAttr("Pi", native.getConstrs())) if priced else None
        return TreeResult(outcome, _STATUS_NAMES[native.Status], lower, upper, nodes, values, duals)


def _bound(value: float) -> float:
    return math.copysign(math.inf, value) if abs(value) >= GRB.INFINITY else value


licence = gurobi_licence.licence
linear_program = GurobiProgram
tree = GurobiTree
