"""Where each variable goes when nobody lists the blocks."""

from __future__ import annotations

import numpy as np

from instances.decomposition.blocks import Parts
from instances.decomposition.linking import linking_columns
from instances.model import LinearModel
from instances.problem import MASTER, Indices, Mask


def find_places(model: LinearModel, master: Mask, *, link: bool, by_cost: bool = False) -> Indices:
    """The blocks left by `master` and the integer variables, and with `link` by linking ones."""
    free = ~master & ~model.integer
    moving = np.flatnonzero(free & (model.lower < model.upper))
    below, above = np.isfinite(model.row_upper), np.isfinite(model.row_lower)
    matrix = model.matrix[below | above][:, moving]
    places = np.where(free, 0, MASTER)
    if link:
        linking = linking_columns(matrix, (1.0 * below - above)[below | above], by_cost=by_cost)
        places[moving[linking]] = MASTER
        matrix, moving = matrix[:, ~linking], moving[~linking]
    places[moving] = Parts.of(matrix).blocks()
    return places
