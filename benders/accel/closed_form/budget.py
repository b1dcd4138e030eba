"""The one row on the sites that a master without an LP can keep."""

import math
from typing import NamedTuple

import numpy as np

from instances.model import LinearModel, Vector


class Budget(NamedTuple):
    """The row lower ≤ weights · y ≤ upper, whose weights are not negative."""

    weights: Vector
    lower: float
    upper: float


def budget_of(master: LinearModel) -> Budget | None:
    """The master's rows as a budget, unless there are several or their signs are mixed."""
    if not len(master.row_lower):
        return Budget(np.zeros(len(master.cost)), -math.inf, math.inf)
    if len(master.row_lower) > 1:
        return None
    weights = master.matrix.toarray()[0].astype(float)
    lower, upper = float(master.row_lower[0]), float(master.row_upper[0])
    if weights.min() < 0:
        weights, lower, upper = 0.0 - weights, -upper, -lower
    if weights.min() < 0:
        return None
    # Sums of decimals are off by a little. Equal weights make the row a count, which is exact.
    unit = weights.max() if len(np.unique(weights[weights > 0])) == 1 else 1.0
    weights, lower, upper = weights / unit, lower / unit, upper / unit
    slack = 1e-9 * weights.sum()
    if not (weights % 1).any() and slack < 0.5:
        return Budget(weights, float(np.ceil(lower - slack)), float(np.floor(upper + slack)))
    return Budget(weights, lower - float(slack), upper + float(slack))
