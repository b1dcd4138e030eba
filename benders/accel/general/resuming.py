"""The cuts' sections of a checkpoint.

They hold rows, not multipliers: those serve other data too, but are as large as the model.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.accel.general.cut_pool import CutPool
from benders.accel.general.relaxation import MasterProgram
from benders.accel.general.separation import InOutSeparator
from benders.checkpoint.fingerprint import Part
from benders.checkpoint.folder import Arrays
from benders.checkpoint.keeper import Checkpoint
from benders.core.model import Indices
from benders.core.oracle import Origin
from benders.master.layout import Layout
from benders.master.run import Run
from instances.model import Vector

_MOST_RECENT = 2000
_BATCH = 1000


class _Cut(NamedTuple):
    columns: Indices
    values: Vector
    group: int


class RecentCuts(CutPool):
    """Takes the cuts of a tree at little cost, and keeps the latest for a checkpoint alone."""

    def __init__(self, size: int, groups: int) -> None:
        super().__init__(size, groups)
        self._cuts: deque[_Cut] = deque(maxlen=_MOST_RECENT)

    def add(self, cuts: Vector, groups: Indices, origins: list[Origin | None]) -> None:
        for cut, group in zip(cuts, groups.tolist(), strict=True):
            self._cuts.append(_Cut(columns := np.flatnonzero(cut), cut[columns], group))

    def rows(self) -> tuple[sparse.csr_array, Indices] | None:
        if not self._cuts:
            return None
        columns, values, groups = zip(*self._cuts, strict=True)
        parts = np.concatenate(values), np.concatenate(columns), np.cumsum([0, *map(len, values)])
        return sparse.csr_array(parts, shape=(len(groups), self.size + 1)), np.array(groups)


def warm_program(
    run: Run, layout: Layout, separator: InOutSeparator, start: Vector | None
) -> MasterProgram:
    """The master with a checkpoint's cuts, and with those at a start's y.

    The checkpoint keeps the separator's pool from now on, or its latest cuts if it has none.
    """
    program, first, count = (
        MasterProgram(layout, run.solvers),
        layout.problem,
        len(layout.eta_lower),
    )
    if run.checkpoint:
        if separator.pool is None:
            separator.pool = RecentCuts(layout.size, count)
        model = first.f, first.offset, first.master_rows.matrix, layout.eta_lower
        program.add(keep_cuts(run.checkpoint, "recent", model, separator.pool).as_rows(layout))
    if start is not None and not np.isnan(start).any():
        y = np.clip(start, first.y_lower, first.y_upper)
        program.add(separator.rows(y, np.full(count, -np.inf)))
    return program


def keep_cuts(checkpoint: Checkpoint, kind: str, model: tuple[Part, ...], pool: CutPool) -> CutPool:
    """Save this empty pool from now on, and give it the checkpoint's cuts. A copy is returned."""
    size, filled = pool.size, False
    saved = checkpoint.keep(kind, model, lambda: _arrays(pool) if filled else None)
    found = CutPool(size, pool.matrix.shape[1] - size)
    for cuts, own in _batches(saved, size) if saved else ():
        for taker in (pool, found):
            taker.add(cuts, own, [None] * len(own))
    filled = True
    return found


def _arrays(pool: CutPool) -> Arrays | None:
    if (rows := pool.rows()) is None:
        return None
    cuts, groups = rows
    return {"values": cuts.data, "columns": cuts.indices, "starts": cuts.indptr, "groups": groups}


def _batches(saved: Arrays, size: int) -> Iterator[tuple[Vector, Indices]]:
    groups, parts = saved["groups"], (saved["values"], saved["columns"], saved["starts"])
    cuts = sparse.csr_array(parts, shape=(len(groups), size + 1))
    for first in range(0, len(groups), _BATCH):
        yield cuts[first : first + _BATCH].toarray(), groups[first : first + _BATCH]
