"""A few blocks that are infeasible together, found without a large model's extensive form."""

import numpy as np

from benders.conflict.system import System, UndecidedError
from benders.solvers.source import Solvers
from instances.model import Indices, Vector, usable_bounds
from instances.staged import StagedModel
from instances.stochastic.selection import with_blocks, with_design

_BATCH = 20_000
"""Coefficients of the blocks that are tried in one programme."""


def infeasible_blocks(model: StagedModel, solvers: Solvers) -> Indices:
    """Take a design that suits the chosen blocks, add one that it fails, and so on."""
    blocks, chosen = np.arange(len(model.blocks)), np.empty(0, dtype=int)
    if len(blocks) < 2 or model.nonzeros <= _BATCH:
        return blocks
    batches = np.array_split(blocks, min(len(blocks), model.nonzeros // _BATCH))
    for relaxed in (True, False):
        while (y := _design(with_blocks(model, chosen), solvers, relaxed)) is not None:
            fixed = with_design(model, y)
            for _ in batches:
                batches.append(batch := batches.pop(0))
                failed = _failed(fixed, np.setdiff1d(batch, chosen), solvers, relaxed)
                if failed is not None:
                    chosen = np.union1d(chosen, [failed])
                    break
            else:
                break
        else:
            return chosen
    raise UndecidedError


def _failed(fixed: StagedModel, blocks: Indices, solvers: Solvers, relaxed: bool) -> int | None:
    if not len(blocks) or _design(with_blocks(fixed, blocks), solvers, relaxed) is not None:
        return None
    while len(blocks) > 1:
        half, rest = np.array_split(blocks, 2)
        blocks = half if _design(with_blocks(fixed, half), solvers, relaxed) is None else rest
    return int(blocks[0])


def _design(model: StagedModel, solvers: Solvers, relaxed: bool) -> Vector | None:
    whole = model.extensive()
    system = System(whole, np.arange(len(whole.row_lower)), solvers)
    if (x := system.point(system.members, relaxed=relaxed)) is None:
        return None
    values = np.clip(0, *usable_bounds(whole.lower, whole.upper, whole.integer))
    values[system.columns] = x
    return values[: len(model.first.cost)]
