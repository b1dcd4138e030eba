"""Each block's least cost for one design."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from benders.core.errors import NoOptimumError, OutOfTimeError, SolverError
from benders.core.result import Result
from benders.core.tally import Tally
from benders.solvers.source import Solvers
from benders.solving import solve, supports
from benders.structure.ranges import Ranges
from instances import Problem
from instances.decomposition import as_problem
from instances.model import Vector
from instances.staged import StagedModel
from instances.stochastic.selection import with_blocks, with_design

_FEW = 8
"""So many blocks are solved one by one before the compiled oracle is even loaded."""
_CELLS = 2**19
"""The oracle keeps cuts for each block, so it gets no more blocks than have room here."""
_RAYS = 16
"""The most feasibility cuts of one block. With room for all, the oracle never stops early."""


@dataclass
class UnsolvedError(Exception):
    """A run ended without a verdict, with this status of a Result."""

    status: str
    message: str = ""


def solved(problem: Problem, solvers: Solvers, *, direct: bool = False) -> Result:
    """In the time that is left. The status is optimal, infeasible or unbounded."""
    settings = replace(solvers.settings, time_limit=solvers.clock.remaining())
    direct = direct or not supports("Accel", solvers.choice)
    method, solver = ("ILP_flow", solvers.choice.lp) if direct else ("Accel", solvers.choice)
    result = solve(problem, method, solver, settings)
    if result.status == "time_limit":
        raise OutOfTimeError
    if result.status not in ("optimal", "infeasible", "unbounded"):
        raise UnsolvedError(result.status, result.message)
    return result


def recourse_costs(model: StagedModel, y: Vector, solvers: Solvers) -> Vector:
    """Without weights: infinite for an infeasible block, and minus that for an unbounded one."""
    fixed = with_design(model, y)
    unweighted = [
        replace(group, template=replace(group.template, weight=1.0), weights=np.ones(len(group)))
        for group in model.scenarios
    ]
    solvers = replace(solvers, settings=replace(solvers.settings, conflict=False))
    model, costs = StagedModel(fixed.first, unweighted), np.full(len(model.blocks), np.nan)
    kinds = [not group.template.integer.any() for group in unweighted]
    linear = np.flatnonzero(np.repeat(kinds, [len(group) for group in unweighted]))
    if len(linear) > _FEW:
        for blocks in np.array_split(linear, min(1 + len(linear) * len(y) // _CELLS, len(linear))):
            with suppress(NoOptimumError, SolverError):
                costs[blocks] = _swept(with_blocks(model, blocks), y, solvers)
    # An optimal design is on the edge of a few scenarios, which hold within a solver's tolerance.
    if np.isinf(costs).sum() <= 4 * _FEW:
        costs[np.isinf(costs)] = np.nan
    for block in np.argwhere(np.isnan(costs)):
        problem = as_problem(with_blocks(model, block), "block")
        # Where the numbers may defeat a solver's tolerances, Accel has the safeguards.
        result = solved(problem, solvers, direct=not Ranges.of(problem).wide)
        costs[block] = -np.inf if result.status == "unbounded" else result.upper_bound
    return costs


def _swept(model: StagedModel, y: Vector, solvers: Solvers) -> Vector:
    from benders.accel.general.oracle import LinearOracle  # It brings in Numba.

    groups = np.arange(len(model.blocks))
    oracle = LinearOracle(model, groups, solvers, Tally(), rays=_RAYS * len(groups) + 1)
    return oracle.evaluate(y).values
