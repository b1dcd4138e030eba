"""Methods that hand the whole model to the solver: ILP_flow, and the solvers' own Benders."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from benders.core.balance import balanced
from benders.core.formulation import nearest_design
from benders.core.model import Ending, Model, Outcome
from benders.master.forms import Form, PapersForm, WrittenForm
from benders.master.integer_blocks import IntegerBlocksForm
from benders.master.isolation import LARGE_ENTRIES, isolated
from benders.master.run import Run
from instances import Problem
from instances.problem import Vector

_HARMLESS_LEAK = 1e-8
_SMALLEST_UNIT = 2.0**-14


def solve_directly(run: Run, *, own_benders: bool = False, algorithm: str = "") -> Ending:
    """One search. Careful solvers get the model scaled, and a search for each side of a leak.

    `algorithm` is HiGHS's for an LP or a MIP's root: simplex, ipx or hipo.
    """
    return isolated(partial(_search, own_benders, algorithm), run, LARGE_ENTRIES)


def solver_unit(unit: float) -> float:
    """The solver sees the costs as they are, unless a master's `unit` shows them to be tiny."""
    return min(unit / _SMALLEST_UNIT, 1.0)


def _search(own_benders: bool, algorithm: str, run: Run) -> Ending:
    problem, bounds, solvers = run.problem, run.bounds, run.solvers
    split = _split_form(run) if own_benders else None
    form, blocks = split or _form(problem), split.split() if split else None
    model, unit = form.model, solver_unit(run.unit)
    rows, columns = np.ones(len(model.rhs)), np.ones(len(model.cost))
    if (model.lower > model.upper).any():
        return Ending(Outcome.INFEASIBLE, "a variable's bounds cross")
    if solvers.careful:
        model, rows, columns = balanced(model)
    waiting = [replace(model, cost=model.cost / unit, offset=model.offset / unit)]
    earlier_nodes, best = 0, bounds.upper
    may_be_killed = run.isolated or run.checkpoint is not None

    def offer(x: Vector, cost: float) -> None:
        nonlocal best
        bounds.upper, best = best, min(best, cost * unit)
        if len(x) == len(columns):
            bounds.offer_values(lambda: form.values(x * columns), cost * unit)
        elif isinstance(form, IntegerBlocksForm):  # SCIP's own Benders gives the master's part.
            bounds.offer_values(lambda: form.completed(x, solvers), cost * unit)
        else:
            bounds.offer(nearest_design(problem, x * columns[: len(x)]), cost * unit)

    def listen(lower: float, upper: float, nodes: int) -> None:
        claimed = math.inf if solvers.careful or may_be_killed else upper * unit
        bounds.observe(-math.inf if waiting else lower * unit, claimed, earlier_nodes + nodes)

    complete = run.start is not None and not np.isnan(run.start).any()
    options = {
        "threads": solvers.settings.threads,
        "algorithm": algorithm,
        "start": form.point(run.start) / columns if run.start is not None and complete else None,
        "on_incumbent": offer if may_be_killed and not solvers.careful else None,
    }
    try:
        while waiting:
            part = waiting.pop()
            search = solvers.master(part, bounds.gap, blocks, **options)
            tree = search.solve(solvers.clock.remaining(), listen)
            x = tree.values
            waiting += (halves := _halves(part, x) if solvers.careful and x is not None else [])
            if x is not None and not halves:
                offer(x, tree.upper_bound)
                bounds.discard(tree.lower_bound * unit)
            listen(tree.lower_bound, math.inf, tree.nodes)
            earlier_nodes += tree.nodes
            if tree.outcome not in (Outcome.OPTIMAL, Outcome.INFEASIBLE):
                return Ending(tree.outcome, tree.native_status)
    finally:
        bounds.upper = best  # A cost counts only with its solution.
    if tree.duals is not None:
        bounds.duals = form.duals(tree.duals * rows * unit)
    bounds.observe(math.inf)
    found = bounds.discarded < math.inf
    return Ending(Outcome.OPTIMAL if found else tree.outcome, tree.native_status)


def _split_form(run: Run) -> PapersForm | IntegerBlocksForm:
    """SCIP fails on an infeasible integer block, so its second try has all integers first."""
    solvers, problem = run.solvers, run.problem
    takes = solvers.choice.tree == "scip" and not solvers.careful and problem.network is None
    if takes and IntegerBlocksForm.suits(problem.model):
        return IntegerBlocksForm(problem.model)
    return PapersForm(problem)


def _form(problem: Problem) -> Form:
    """As the user wrote it, unless it is one of the paper's networks or has strong rows."""
    if problem.network is not None or (
        problem.normal_form.has_strong_rows and any(block.strong_rows for block in problem.blocks)
    ):
        return PapersForm(problem)
    return WrittenForm(problem.model.extensive())


def _halves(model: Model, x: Vector) -> list[Model]:
    """Branch on the integer variable, if any, that moves a row most by not being whole."""
    whole = slice(model.integers)
    y, lower, upper = x[whole], model.lower[whole], model.upper[whole]
    reach = abs(sparse.vstack([model.matrix[:, whole], model.cost[None, whole]])).max(axis=0)
    leaks = np.abs(y - y.round()) * reach.toarray() * (lower < upper)
    if leaks.max(initial=0) <= _HARMLESS_LEAK:
        return []
    worst = leaks.argmax()
    column = np.arange(len(model.cost)) == worst
    edge = np.clip(np.floor(y[worst]), lower[worst], upper[worst] - 1)
    return [
        replace(model, upper=np.where(column, edge, model.upper)),
        replace(model, lower=np.where(column, edge + 1, model.lower)),
    ]
