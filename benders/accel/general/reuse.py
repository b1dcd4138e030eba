"""What a pool's multipliers give once the search is over: duals, and a later run's first cuts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from benders.accel.general.cut_pool import FEASIBILITY, CutPool
from benders.accel.general.level_master import Certificate
from benders.accel.general.oracle import LinearOracle
from benders.core.model import Indices
from benders.core.oracle import Origin
from instances.model import Vector
from instances.staged import StagedModel

_BATCH = 1000


def combined_duals(
    model: StagedModel, pool: CutPool, certificate: Certificate, oracle: LinearOracle
) -> Vector | None:
    """The cuts' multipliers, weighted by the master's; None if some of those were not kept."""
    duals, starts = np.zeros(model.row_starts[-1]), model.row_starts
    duals[: starts[0]] = certificate.own_rows
    for origin, group, weight in zip(pool.origins, pool.group, certificate.cuts, strict=True):
        if origin is None:
            return None
        own = duals[starts[origin.blocks.start] : starts[origin.blocks.stop]]
        if group == FEASIBILITY:
            own[origin.rows] -= weight * origin.multipliers
        else:
            own -= weight * oracle.replay(origin, 1.0)[1]
    return duals


@dataclass(frozen=True, eq=False)
class SavedPool:
    """Multipliers prove a cut for any data, so these serve every model of the same shape."""

    shape: tuple[bytes, ...]
    y: Vector
    bases: Indices
    cuts: list[tuple[int, Origin]]
    levels: bool = False
    """Whether the level method made them."""

    @classmethod
    def of(
        cls, model: StagedModel, groups: Indices, pool: CutPool, y: Vector, oracle: LinearOracle
    ) -> SavedPool:
        pairs = zip(pool.group.tolist(), pool.origins, strict=True)
        cuts = [(group, origin) for group, origin in pairs if origin is not None]
        return cls(_shape(model, groups, oracle), y, oracle.statuses, cuts)

    def restore(
        self, model: StagedModel, groups: Indices, pool: CutPool, oracle: LinearOracle
    ) -> Vector | None:
        """Give the oracle its bases and the pool its cuts, and return the best y, if they fit."""
        if self.shape != _shape(model, groups, oracle):
            return None
        oracle.statuses[:] = self.bases
        for first in range(0, len(self.cuts), _BATCH):
            batch = self.cuts[first : first + _BATCH]
            cuts = np.array([oracle.replay(o, float(g != FEASIBILITY))[0] for g, o in batch])
            kept = np.flatnonzero(np.isfinite(cuts[:, -1]) & cuts[:, :-1].any(axis=1))
            pool.add(
                cuts[kept], np.array([batch[k][0] for k in kept], int), [batch[k][1] for k in kept]
            )
        return np.clip(self.y, model.first.lower, model.first.upper)


def _shape(model: StagedModel, groups: Indices, oracle: LinearOracle) -> tuple[bytes, ...]:
    parts = model.column_starts, model.row_starts, groups, oracle.basis_starts
    return tuple(part.tobytes() for part in parts)
