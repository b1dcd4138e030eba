"""A few blocks that are infeasible together, found without a large model's extensive form."""

from dataclasses import replace

import numpy as np

from benders.conflict.system import System, UndecidedError
from benders.core.tally import Tally
from benders.solvers.source import Solvers
from instances.model import Indices, Vector, usable_bounds
from instances.staged import Scenarios, StagedModel
from instances.stochastic.selection import with_blocks, with_design

_SMALL = 20_000
"""A model with no more coefficients is searched whole."""


def infeasible_blocks(model: StagedModel, solvers: Solvers) -> Indices:
    """Take a design that suits the chosen blocks, add one that it fails, and so on."""
    rest = np.arange(len(model.blocks))
    if len(rest) < 2 or model.nonzeros <= _SMALL:
        return rest
    chosen, relaxed = rest[:0], True
    while (y := _design(with_blocks(model, chosen), solvers, relaxed)) is not None:
        others = with_blocks(with_design(model, y), rest)
        if (failed := _failed(others, solvers, relaxed)) is not None:
            chosen, rest = np.union1d(chosen, rest[failed]), np.delete(rest, failed)
        elif relaxed:
            relaxed = False
        else:
            raise UndecidedError
    return chosen


def _failed(fixed: StagedModel, solvers: Solvers, relaxed: bool) -> int | None:
    """A block without a solution at the fixed design. Only integer blocks need a solver each."""
    from benders.accel.general.oracle import LinearOracle  # It brings in Numba.

    if not fixed.scenarios:
        return None
    costless = StagedModel(fixed.first, [_costless(group) for group in fixed.scenarios])
    oracle = LinearOracle(costless, np.arange(len(fixed.blocks)), solvers, Tally(), rays=1)
    if not (evaluation := oracle.evaluate(fixed.first.lower)).feasible:
        return int(np.isinf(evaluation.values).argmax())  # The pass ended there.
    for block in () if relaxed else np.unique(fixed.places[fixed.integer])[:, None]:
        if _design(with_blocks(fixed, block), solvers, relaxed) is None:
            return int(block[0])
    return None


def _costless(group: Scenarios) -> Scenarios:
    changes = {part: varying for part, varying in group.changes.items() if part != "cost"}
    template = replace(group.template, cost=np.zeros(len(group.template.cost)))
    return replace(group, template=template, changes=changes)


def _design(model: StagedModel, solvers: Solvers, relaxed: bool) -> Vector | None:
    whole = model.extensive()
    system = System(whole, np.arange(len(whole.row_lower)), solvers)
    if (x := system.point(system.members, relaxed=relaxed)) is None:
        return None
    values = np.clip(0, *usable_bounds(whole.lower, whole.upper, whole.integer))
    values[system.columns] = x
    return values[: len(model.first.cost)]
