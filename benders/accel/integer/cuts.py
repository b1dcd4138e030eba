"""Cuts that carry the blocks' true values at one binary point to the master.

Each is a row (a, b), for a·y + η ≥ b or for a·y ≥ b. They are valid only if every linking variable
is an integer with two values, or fixed.
"""

import numpy as np

from benders.core.model import Indices
from benders.core.oracle import Evaluation
from benders.master.layout import Layout
from instances.model import Mask, Vector
from instances.staged import Scenarios, StagedModel


class LiftedCuts:
    """Laporte and Louveaux's cuts, made stronger in two ways.

    A flip that loosens no row cannot lower a block's value, and gets no coefficient. Any other can
    gain what the LP's cut allows it, and the gap between LP and MIP, but no more.
    """

    def __init__(self, model: StagedModel, groups: Indices, layout: Layout) -> None:
        self._lower, self._upper = layout.problem.y_lower, layout.problem.y_upper
        self._loosens = np.zeros((groups[-1] + 1, 2, layout.size), dtype=bool)
        ends = np.cumsum([len(scenarios) for scenarios in model.scenarios])
        for scenarios, own in zip(model.scenarios, np.split(groups, ends[:-1]), strict=True):
            self._loosens[np.unique(own)] |= self._moves(scenarios)

    def optimality(self, relaxed: Evaluation, values: Vector) -> Vector:
        """By group, for lower bounds `values` at the point of the LP's evaluation."""
        flips = self._flips(relaxed.y)
        gaps = np.maximum(values - relaxed.lower, 0.0)[:, None]
        slopes = (flips != 0) * relaxed.optimality[:, :-1] + gaps * flips
        return np.c_[slopes, values + slopes @ relaxed.y]

    def feasibility(self, y: Vector, group: int) -> Vector:
        """For a point at which a block of this group has no solution."""
        flips = self._flips(y)[group]
        return np.append(flips, 1 + flips @ y)

    def _flips(self, y: Vector) -> Vector:
        """By group and variable: the direction of its flip, or 0 if that cannot help."""
        falls, rises = self._loosens[:, 0] & (y > self._lower), self._loosens[:, 1]
        return 1.0 * (rises & (y < self._upper)) - falls

    def _moves(self, scenarios: Scenarios) -> Mask:
        """By variable: whether its fall, and whether its rise, loosens a row of some scenario."""
        T = scenarios.template.technology
        rows = np.repeat(np.arange(T.shape[0]), np.diff(T.indptr))
        floored = (_extremes(scenarios, "row_lower")[1] > -np.inf)[rows]
        capped = (_extremes(scenarios, "row_upper")[0] < np.inf)[rows]
        least, most = _extremes(scenarios, "technology")
        falls = ((most > 0) & capped) | ((least < 0) & floored)
        rises = ((most > 0) & floored) | ((least < 0) & capped)
        return np.array([np.bincount(T.indices, move, T.shape[1]) > 0 for move in (falls, rises)])


def _extremes(scenarios: Scenarios, part: str) -> tuple[Vector, Vector]:
    varying = scenarios.varying(part)
    least, most = varying.base.copy(), varying.base.copy()
    least[varying.places] = varying.values.min(axis=0)
    most[varying.places] = varying.values.max(axis=0)
    return least, most
