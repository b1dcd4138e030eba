"""The generic problem that every method solves.

min  fᵀy + Σ_s weight_s · c_sᵀx_s + offset
s.t. G_s y + R_s x_s ≤ q_s     (= on the rows marked in `equality`)
     x_s ≥ 0, y within its bounds and the master rows, and integer but for its last `continuous`
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from instances.network_data import NetworkData

Vector = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

MASTER = -1
"""In place of a block's number, for what is in no block."""
SCENARIO_MARK = "@"
"""Stands between the name of a row or variable and the scenario that it belongs to."""


@dataclass(frozen=True, eq=False)
class Block:
    """One continuous subproblem: the only one, or that of one scenario.

    The last `strong_rows` rows are redundant at integer y; only methods with F keep them.
    """

    c: Vector
    G: sparse.csr_array
    R: sparse.csr_array
    q: Vector
    equality: NDArray[np.bool_]
    strong_rows: int = 0
    weight: float = 1.0
    row_names: Sequence[str] = ()
    """For messages: the source model's name of each row, as far as this reaches."""
    rounding: Vector | float = 0.0
    """By row: the rounding error in q from moving variables' bounds to the right side."""

    def without_strong_rows(self) -> Block:
        if not self.strong_rows:
            return self
        rows = slice(len(self.q) - self.strong_rows)
        return replace(
            self,
            G=self.G[rows],
            R=self.R[rows],
            q=self.q[rows],
            equality=self.equality[rows],
            strong_rows=0,
            rounding=np.broadcast_to(self.rounding, len(self.q))[rows],
        )


@dataclass(frozen=True, eq=False)
class MasterRows:
    """Constraints on y alone: lower ≤ matrix · y ≤ upper."""

    matrix: sparse.csr_array
    lower: Vector
    upper: Vector
    names: Sequence[str] = ()

    @classmethod
    def none(cls, columns: int) -> MasterRows:
        return cls(sparse.csr_array((0, columns)), np.empty(0), np.empty(0))


@dataclass(frozen=True, eq=False)
class Columns:
    """The source model's variables.

    y holds those of `integer_names`, then of `linking_names`. Those of `continuous_names` are
    `shift + transform · x`, where x is all blocks' variables end to end.
    """

    integer_names: tuple[str, ...]
    continuous_names: tuple[str, ...]
    transform: sparse.csr_array
    shift: Vector
    linking_names: tuple[str, ...] = ()
    scenarios: Sequence[str | int] = ()
    """If given, x is that of one block, and each scenario has its own copy of the variables."""
    recourse_integers: int = 0
    """How many of the master's integer variables the source gave to a block."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A mixed-integer programme split for Benders decomposition.

    The arrays always describe a minimisation. With `maximise`, the source model's objective is
    the negative of the one here, and results are reported in the source's sense.
    """

    name: str
    f: Vector
    y_lower: Vector
    y_upper: Vector
    master_rows: MasterRows
    blocks: Sequence[Block]
    offset: float = 0.0
    maximise: bool = False
    network: NetworkData | None = None
    columns: Columns | None = None
    continuous: int = 0
    """How many entries at the end of y are not integer."""

    @property
    def integers(self) -> int:
        return len(self.f) - self.continuous

    def without_strong_rows(self) -> Problem:
        return replace(self, blocks=tuple(block.without_strong_rows() for block in self.blocks))
