"""The SCIP plugins through which a tree calls back."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pyscipopt as scip
from pyscipopt import SCIP_EVENTTYPE, SCIP_LOCKTYPE, SCIP_RESULT
from pyscipopt.scip import Term

from benders.core.model import Indices, Row
from benders.solvers.guard import Guard
from benders.solvers.interface import LazyCutCallback, Listener, UserCutCallback
from instances.problem import Vector

_LAST = -9_000_000


def bound(value: float) -> float:
    return math.copysign(math.inf, value) if abs(value) >= 1e20 else value


def linear_expression(
    variables: Mapping[int, Any] | Sequence[Any], columns: Indices, values: Vector
) -> Any:
    terms = (Term(variables[column]) for column in columns.tolist())
    return scip.Expr(dict(zip(terms, values.tolist(), strict=True)))


class Reporter(scip.Eventhdlr):
    def __init__(
        self,
        guard: Guard,
        listener: Listener,
        variables: list[Any],
        on_incumbent: Callable[[Vector, float], None] | None,
    ) -> None:
        self._guard, self._listener = guard, listener
        self._variables, self._on_incumbent = variables, on_incumbent

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.GAPUPDATED, self)

    def eventexec(self, event: Any) -> None:
        if self._guard.finished:  # SCIP also calls when its model is freed, at some later time.
            return
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self._guard.call(self._report_incumbent, self.model.interruptSolve)
        self._guard.call(self._report, self.model.interruptSolve)

    def _report_incumbent(self) -> None:
        if self._on_incumbent:
            best = self.model.getBestSol()
            x = np.array([best[variable] for variable in self._variables])
            self._on_incumbent(x, self.model.getSolObjVal(best))

    def _report(self) -> None:
        model = self.model
        lower, upper = bound(model.getDualbound()), bound(model.getPrimalbound())
        self._listener(lower, upper, model.getNTotalNodes())


class LazyRows(scip.Conshdlr):
    """Stands for the rows that only the lazy-cut callback knows.

    The check may give a verdict only, so the rows that it learns wait for the next call that is
    allowed to add them.
    """

    def __init__(
        self,
        variables: list[Any],
        integers: int,
        guard: Guard,
        lazy_cuts: LazyCutCallback,
        user_cuts: UserCutCallback | None,
    ) -> None:
        self._variables, self._integers = variables, integers
        self._guard, self._lazy_cuts, self._user_cuts = guard, lazy_cuts, user_cuts
        self._waiting: list[Row] = []
        self._transformed: list[Any] = []

    def join(self, native: Any) -> None:
        native.includeConshdlr(
            self,
            "cutbench",
            "Benders cuts",
            enfopriority=_LAST,
            chckpriority=_LAST,
            sepafreq=1 if self._user_cuts else -1,
        )
        native.addPyCons(native.createCons(self, "benders", initial=False, propagate=False))

    def conslock(self, constraint: Any, locktype: Any, positive: int, negative: int) -> None:
        locks = positive + negative
        for variable in self._variables:
            if not constraint.isOriginal():
                variable = self.model.getTransformedVar(variable)
            self.model.addVarLocksType(variable, locktype or SCIP_LOCKTYPE.MODEL, locks, locks)

    def consinitsol(self, constraints: Any) -> None:
        self._transformed = [self.model.getTransformedVar(item) for item in self._variables]

    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> dict[str, Any]:
        return self._guarded(lambda: self._check(solution))

    def consenfolp(self, constraints: Any, useful: int, infeasible: bool) -> dict[str, Any]:
        return self._guarded(lambda: self._enforce(infeasible))

    def consenfops(
        self, constraints: Any, useful: int, infeasible: bool, too_cheap: bool
    ) -> dict[str, Any]:
        if too_cheap:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        return self._guarded(lambda: self._enforce(infeasible))

    def conssepalp(self, constraints: Any, useful: int) -> dict[str, Any]:
        return self._guarded(self._separate, SCIP_RESULT.DIDNOTRUN)

    def _guarded(
        self, work: Callable[[], Any], otherwise: Any = SCIP_RESULT.FEASIBLE
    ) -> dict[str, Any]:
        result = self._guard.call(work, self.model.interruptSolve)
        return {"result": otherwise if result is None else result}

    def _check(self, solution: Any) -> Any:
        x = np.array([solution[variable] for variable in self._variables])
        if self._fractional(x) or np.abs(x).max() >= 1e20:
            return SCIP_RESULT.INFEASIBLE
        rows = self._lazy_cuts(x)
        self._waiting.extend(rows)
        return SCIP_RESULT.INFEASIBLE if rows else SCIP_RESULT.FEASIBLE

    def _fractional(self, x: Vector) -> bool:
        y = x[: self._integers]
        return bool(np.abs(y - y.round()).max(initial=0) > 1e-5)

    def _enforce(self, infeasible: bool) -> Any:
        if infeasible:
            return SCIP_RESULT.INFEASIBLE
        x = np.array([self.model.getSolVal(None, variable) for variable in self._variables])
        if self._fractional(x):
            return SCIP_RESULT.INFEASIBLE
        self._waiting.extend(self._lazy_cuts(x))
        rows, self._waiting = self._waiting, []
        for row in rows:
            left = linear_expression(self._variables, row.columns, row.values)
            self.model.addCons(left >= row.rhs, removable=True, dynamic=True, check=False)
        return SCIP_RESULT.CONSADDED if rows else SCIP_RESULT.FEASIBLE

    def _separate(self) -> Any:
        assert self._user_cuts is not None
        model = self.model
        x = np.array([variable.getLPSol() for variable in self._transformed])
        node = model.getCurrentNode().getNumber() if model.getDepth() else 0
        results = {self._add_cut(row) for row in self._user_cuts.cuts(x, node)}
        if (point := self._user_cuts.solution()) is not None:
            solution = model.createOrigSol()
            for variable, value in zip(self._variables, point.tolist(), strict=True):
                solution[variable] = value
            model.trySol(solution, printreason=False)
        if SCIP_RESULT.CUTOFF in results:
            return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED if results else SCIP_RESULT.DIDNOTFIND

    def _add_cut(self, row: Row) -> Any:
        model = self.model
        cut = model.createEmptyRowUnspec(lhs=row.rhs, rhs=None, local=False, removable=True)
        model.cacheRowExtensions(cut)
        for column, value in zip(row.columns.tolist(), row.values.tolist(), strict=True):
            model.addVarToRow(cut, self._transformed[column], value)
        model.flushRowExtensions(cut)
        infeasible = model.addCut(cut, forcecut=True)
        model.addPoolCut(cut)
        model.releaseRow(cut)
        return SCIP_RESULT.CUTOFF if infeasible else SCIP_RESULT.SEPARATED
