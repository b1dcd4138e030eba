"""Branch-and-Benders-cut: one tree over the designs, with cuts at its integer candidates."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from benders.core.bounds import Bounds
from benders.core.model import Ending, Model, Outcome, Row
from benders.master.layout import Layout
from benders.solvers.interface import LazyCutCallback, UserCutCallback
from benders.solvers.source import Solvers
from instances.problem import Vector


def grow_tree(
    solvers: Solvers,
    bounds: Bounds,
    layout: Layout,
    rows: list[Row],
    lazy_cuts: LazyCutCallback,
    user_cuts: UserCutCallback | None = None,
    start: Vector | None = None,
) -> Ending:
    def listen(lower: float, upper: float, nodes: int) -> None:
        bounds.observe(lower * layout.unit, nodes=nodes)

    model = layout.model(rows)
    if not model.integers:
        model, lazy_cuts, user_cuts = _with_idle_integer(model), _Shifted(lazy_cuts), None
        start = None if start is None else np.r_[0.0, start]
    search = solvers.master(model, bounds.gap, start=start)
    tree = search.solve(solvers.clock.remaining(), listen, lazy_cuts, user_cuts)
    listen(tree.lower_bound, tree.upper_bound, tree.nodes)
    exhausted = tree.outcome is Outcome.INFEASIBLE and bounds.discarded < math.inf
    return Ending(Outcome.OPTIMAL if exhausted else tree.outcome, tree.native_status)


def _with_idle_integer(model: Model) -> Model:
    """Solvers call back only from a tree, and grow none for a model without integers."""
    return replace(
        model,
        cost=np.r_[0.0, model.cost],
        lower=np.r_[0.0, model.lower],
        upper=np.r_[1.0, model.upper],
        matrix=sparse.hstack([sparse.csr_array((len(model.rhs), 1)), model.matrix], format="csr"),
        integers=1,
    )


class _Shifted:
    """Lazy cuts that do not know of the idle first column."""

    def __init__(self, lazy_cuts: LazyCutCallback) -> None:
        self._lazy_cuts = lazy_cuts

    def __call__(self, x: Vector) -> list[Row]:
        return [row._replace(columns=row.columns + 1) for row in self._lazy_cuts(x[1:])]
