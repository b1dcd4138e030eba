"""The split of a model that Accel works on, and whether it is likely to pay."""

from typing import NamedTuple

import numpy as np

from benders.core.model import Indices
from benders.core.transformation import Stack
from benders.structure.budgets import with_budgets
from benders.structure.periods import LEAST_ROWS
from benders.structure.presolve import presolve
from benders.structure.reordering import in_stages
from benders.structure.time_blocks import time_places
from instances.decomposition.finding import find_places
from instances.model import MASTER, LinearModel, Mask
from instances.staged import StagedModel

_MOST_LONG_BLOCKS = 200
"""With more scenarios, a pass is cheap enough for what it tells the master."""
_TINY_ENTRIES = 1000
"""Any route is quick on such a model, and the cuts' checks make Benders the safer one."""
_LEAST_OUTSIDE = 0.4
"""Block variables for each of the master's, below which little is taken off the master."""
_DOMINANT, _HEAVY_ROWS = 0.7, 1000
"""A block with this share of the variables, and so many rows, costs what the whole LP costs."""


class Split(NamedTuple):
    model: StagedModel
    stack: Stack
    """From the model that was given."""
    in_time: bool = False


def split(
    model: StagedModel, *, in_time: bool = True, periods: int | None = None, retain: bool = True
) -> Split:
    """The user's blocks, or those that can be found, with long ones cut into periods.

    All integer variables go to the master. With `retain`, so do blocks that do not pay.
    """
    later = model.integer[len(model.first.cost) :].any()
    found = len(model.blocks) > 1 and (model.declared or model.first.integer.all()) and not later
    height = np.diff(model.row_starts).max(initial=0)
    long = (
        in_time and (periods or height >= 2 * LEAST_ROWS) and len(model.blocks) <= _MOST_LONG_BLOCKS
    )
    if found and not long:
        return Split(model, Stack())
    presolved = presolve(model.extensive())
    whole, places = presolved.model, model.places[presolved.columns]
    if not found:
        given = (places == MASTER) & model.declared
        places = find_places(whole, given, link=True, by_cost=True)
    finer = time_places(whole, places, periods) if long and (places != MASTER).any() else None
    if found and finer is None:
        return Split(model, Stack())
    places = places if finer is None else finer
    budgeted = with_budgets(whole, _retained(whole, places) if retain else places)
    staged = in_stages(budgeted.model, budgeted.places)
    return Split(staged.model, Stack([presolved, budgeted, staged]), finer is not None)


def _retained(model: LinearModel, places: Indices) -> Indices:
    """The places with the blocks that do not pay in the master (partial Benders decomposition).

    Such a block sees more of the master's variables than it has of its own, so each of its cuts
    is as large as itself. They stay while they add no more to the master than it has.
    """
    inside = places != MASTER
    widths = np.bincount(places[inside])
    if len(widths) < 2:
        return places
    entries = model.matrix.tocoo()
    of_row = np.full(model.matrix.shape[0], MASTER)
    np.maximum.at(of_row, entries.row, places[entries.col])
    seen = ~inside[entries.col] & (of_row[entries.row] != MASTER)
    pairs = np.unique(of_row[entries.row[seen]].astype(np.int64) * len(places) + entries.col[seen])
    light = widths < np.bincount(pairs // len(places), minlength=len(widths))
    if light.all() or widths[light].sum() > (~inside).sum():
        return places
    return np.where(inside & light[places], MASTER, places)


def direct_reason(model: StagedModel) -> str | None:
    """Why a direct solve is likely to be faster than this split, as a clause; or else None."""
    masters, widths = len(model.first.cost), np.diff(model.column_starts)
    outside = int(widths.sum())
    if not outside:
        return "no variable is left for a subproblem"
    if not masters:
        return "no variable is in the master"
    if outside < _LEAST_OUTSIDE * masters:
        return f"the master keeps {masters:,} of the {masters + outside:,} variables"
    largest = model.blocks[int(widths.argmax())].matrix
    if widths.max() > _DOMINANT * outside and (np.diff(largest.indptr) > 1).sum() > _HEAVY_ROWS:
        return f"one block keeps {widths.max():,} of the {masters + outside:,} variables"
    return None


def linking_mask(model: StagedModel) -> Mask:
    """The first-stage variables that stand in a block's rows."""
    mask = np.zeros(len(model.first.cost), dtype=bool)
    for scenarios in model.scenarios:
        mask[scenarios.template.technology.indices] = True
    return mask


def is_tiny(model: StagedModel) -> bool:
    return model.nonzeros <= _TINY_ENTRIES
