"""Methods that hand the whole model to the solver: ILP_flow, and the solvers' own Benders."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from benders.core.balance import balanced
from benders.core.formulation import nearest_design, whole_model
from benders.core.model import Ending, Indices, Model, Outcome
from benders.master.run import Run
from instances import Problem
from instances.problem import Vector

_HARMLESS_LEAK = 1e-8
_SMALLEST_UNIT = 2.0**-14
"""The solver sees the costs as they are, unless they are near its tolerances."""


def solve_directly(run: Run, *, own_benders: bool = False) -> Ending:
    """One search. Careful solvers get the model scaled, and a search for each side of a leak."""
    problem, bounds, solvers = run.problem, run.bounds, run.solvers
    model, unit = whole_model(problem), min(run.unit / _SMALLEST_UNIT, 1.0)
    blocks, columns = _split(problem) if own_benders else None, np.ones(len(model.cost))
    if solvers.careful:
        model, _, columns = balanced(model)
    waiting = [replace(model, cost=model.cost / unit, offset=model.offset / unit)]
    size, earlier_nodes, best = len(problem.f), 0, math.inf

    def listen(lower: float, upper: float, nodes: int) -> None:
        lower = -math.inf if waiting else lower * unit
        bounds.observe(lower, math.inf if solvers.careful else upper * unit, earlier_nodes + nodes)

    while waiting:
        part = waiting.pop()
        tree = solvers.master(part, bounds.gap, blocks).solve(solvers.clock.remaining(), listen)
        halves = _halves(part, tree.values) if solvers.careful and tree.values is not None else []
        waiting += halves
        listen(tree.lower_bound, math.inf, tree.nodes)
        earlier_nodes += tree.nodes
        if tree.values is not None and not halves:
            bounds.discard(tree.lower_bound * unit)
            if tree.upper_bound * unit < best:
                best = tree.upper_bound * unit
                bounds.design = nearest_design(problem, tree.values[:size] * columns[:size])
        bounds.upper = best
        if tree.outcome not in (Outcome.OPTIMAL, Outcome.INFEASIBLE):
            return Ending(tree.outcome, tree.native_status)
    bounds.observe(math.inf)
    return Ending(Outcome.OPTIMAL if best < math.inf else tree.outcome, tree.native_status)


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


def _split(problem: Problem) -> Indices | None:
    """The decomposition that our own methods get, by column; None if one side of it is empty."""
    sizes = [len(problem.f), *(len(block.c) for block in problem.blocks if len(block.c))]
    return np.repeat(np.arange(len(sizes)) - 1, sizes) if sizes[0] and sizes[1:] else None
