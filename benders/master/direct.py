"""Methods that hand the whole model to the solver: ILP_flow, and the solvers' own Benders."""

import math
from dataclasses import replace

import numpy as np

from benders.core.formulation import whole_model
from benders.core.model import Ending, Indices
from benders.master.run import Run
from instances import Problem

_SMALLEST_UNIT = 2.0**-14
"""The solver sees the costs as they are, unless they are near its tolerances."""


def solve_directly(run: Run, *, own_benders: bool = False) -> Ending:
    bounds, solvers = run.bounds, run.solvers
    model, unit = whole_model(run.problem), min(run.unit / _SMALLEST_UNIT, 1.0)

    def listen(lower: float, upper: float, nodes: int) -> None:
        bounds.observe(lower * unit, upper * unit, nodes)

    model = replace(model, cost=model.cost / unit, offset=model.offset / unit)
    master = solvers.master(model, bounds.gap, _split(run.problem) if own_benders else None)
    tree = master.solve(solvers.clock.remaining(), listen)
    listen(tree.lower_bound, math.inf, tree.nodes)
    bounds.design = None if tree.values is None else tree.values[: len(run.problem.f)]
    bounds.upper = math.inf if tree.values is None else tree.upper_bound * unit
    return Ending(tree.outcome, tree.native_status)


def _split(problem: Problem) -> Indices | None:
    """The decomposition that our own methods get, by column; None if one side of it is empty."""
    sizes = [len(problem.f), *(len(block.c) for block in problem.blocks if len(block.c))]
    return np.repeat(np.arange(len(sizes)) - 1, sizes) if sizes[0] and sizes[1:] else None
