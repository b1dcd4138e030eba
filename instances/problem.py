"""The generic problem that every method solves.

min  fᵀy + Σ_s weight_s · c_sᵀx_s + offset
s.t. G_s y + R_s x_s ≤ q_s     (= on the rows marked in `equality`)
     x_s ≥ 0, y integer, within its bounds and the master rows
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

if TYPE_CHECKING:
    from instances.network import Network

Vector = NDArray[np.float64]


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

    def without_strong_rows(self) -> Block:
        if not self.strong_rows:
            return self
        rows = slice(len(self.q) - self.strong_rows)
        return Block(
            self.c, self.G[rows], self.R[rows], self.q[rows], self.equality[rows], 0, self.weight
        )


@dataclass(frozen=True, eq=False)
class MasterRows:
    """Constraints on y alone: lower ≤ matrix · y ≤ upper."""

    matrix: sparse.csr_array
    lower: Vector
    upper: Vector

    @classmethod
    def none(cls, columns: int) -> MasterRows:
        return cls(sparse.csr_array((0, columns)), np.empty(0), np.empty(0))


@dataclass(frozen=True, eq=False)
class Columns:
    """The source model's variables: its continuous ones are `shift + transform · x`."""

    integer_names: tuple[str, ...]
    continuous_names: tuple[str, ...]
    transform: sparse.csr_array
    shift: Vector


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
    network: Network | None = None
    columns: Columns | None = None

    def without_strong_rows(self) -> Problem:
        return replace(self, blocks=tuple(block.without_strong_rows() for block in self.blocks))
