"""Finding the split of a model that leaves integer variables in its blocks."""

import numpy as np

from benders.structure.reordering import Reordered, in_stages, integers_first
from benders.structure.splitting import linking_mask
from instances.decomposition.blocks import Parts
from instances.decomposition.linking import linking_columns
from instances.model import MASTER, Indices, LinearModel
from instances.staged import StagedModel

_LEAST_BLOCKS = 3
_LEAST_INTEGERS, _LEAST_SHARE = 20, 0.01
"""With fewer, in number or as a share of all variables, the master can take them all."""


def find_stages(model: StagedModel) -> Reordered | None:
    """The user's split if its blocks have integers, or one found if the user gave none."""
    if has_integer_blocks(model):
        return integers_first(model)
    least = max(_LEAST_INTEGERS, _LEAST_SHARE * int(model.column_starts[-1]))
    if model.declared or model.first.integer.sum() < least:
        return None
    whole = model.extensive()
    if (places := _places(whole)) is None:
        return None
    staged = in_stages(whole, places)
    ordered = integers_first(staged.model)
    return Reordered(
        ordered.model, ordered.start(staged.columns.astype(float)).astype(int), staged.rows
    )


def has_integer_blocks(model: StagedModel) -> bool:
    return any(scenarios.template.integer.any() for scenarios in model.scenarios)


def links_are_binary(model: StagedModel) -> bool:
    """Whether each linking variable is an integer with two values, or fixed."""
    first = model.first
    two_valued = first.integer & (first.upper - first.lower <= 1)
    return bool((two_valued | (first.lower >= first.upper))[linking_mask(model)].all())


def pays(model: StagedModel) -> bool:
    """Whether decomposing a model with integer blocks is likely to beat the direct solve."""
    return len(model.blocks) >= _LEAST_BLOCKS and links_are_binary(model)


def _places(model: LinearModel) -> Indices | None:
    """Each variable's block, if a few linking variables leave most integers in several."""
    below, above = np.isfinite(model.row_upper), np.isfinite(model.row_lower)
    moving = np.flatnonzero(model.lower < model.upper)
    matrix = model.matrix[below | above][:, moving]
    if not matrix.nnz:
        return None
    inside = ~linking_columns(matrix, (1.0 * below - above)[below | above], by_cost=True)
    places = np.full(len(model.cost), MASTER)
    places[moving[inside]] = Parts.of(matrix[:, inside]).blocks()
    counts = np.bincount(places[model.integer] - MASTER, minlength=2)
    first, blocks = counts[0], counts[1:]
    if first >= blocks.sum() or _LEAST_BLOCKS * blocks.max() > 1.1 * blocks.sum():
        return None
    return places
