"""First designs: what would be best if a single scenario were certain."""

from collections.abc import Iterator

import numpy as np

from benders.accel.integer.mip.presolve import Columns
from benders.accel.integer.mip.solver import Goal, MipSolver, rows_of
from instances.model import Vector
from instances.staged import Scenarios, StagedModel

_SCENARIOS = 3


def scenario_designs(model: StagedModel, solver: MipSolver) -> Iterator[Vector]:
    """The first stage of a short search with one block, for a few blocks that are far apart."""
    weights, size = model.weights, len(model.first.cost)
    for index in np.unique(np.linspace(0, len(weights) - 1, _SCENARIOS).astype(int)).tolist():
        alone = Scenarios(model.blocks[index], weights.sum(keepdims=True), [index])
        mip = StagedModel(model.first, [alone]).extensive()
        rows = rows_of(mip.matrix, mip.row_lower, mip.row_upper)
        cost, lower, upper = (
            np.array(part, dtype=float) for part in (mip.cost, mip.lower, mip.upper)
        )
        x = solver.solve(rows, Columns(cost, lower, upper, mip.integer.copy()), Goal(effort=1)).x
        if x is not None:
            yield x[:size] + 0.0
