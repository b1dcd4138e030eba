"""The cuts of a search, each with its origin. They give a later run its start, and duals."""

import numpy as np
from scipy import sparse

from benders.core.cuts import Cut
from benders.core.model import Indices, Row
from benders.core.oracle import Evaluation, Origin
from benders.master.layout import Layout
from instances.model import Mask, Vector

FEASIBILITY = -1
"""In place of a group, for a feasibility cut."""


class CutPool:
    """The rows matrix · (y, η) ≥ rhs, in the model's own units."""

    def __init__(self, size: int, groups: int) -> None:
        self.matrix = sparse.csr_array((0, size + groups))
        self.rhs = np.empty(0)
        self.group = np.empty(0, dtype=int)
        self.origins: list[Origin | None] = []
        self.size = size

    def __len__(self) -> int:
        return len(self.rhs)

    def add(self, cuts: Vector, groups: Indices, origins: list[Origin | None]) -> None:
        """`cuts` are rows as in an Evaluation."""
        rows, columns = np.nonzero(np.c_[cuts[:, :-1] != 0, groups != FEASIBILITY])
        of_eta, old = columns == self.size, self.matrix
        values = np.where(of_eta, 1.0, cuts[rows, columns])
        columns = (columns + of_eta * groups[rows]).astype(old.indices.dtype)
        ends = old.nnz + np.bincount(rows, minlength=len(cuts)).cumsum()
        parts = np.r_[old.data, values], np.r_[old.indices, columns], np.r_[old.indptr, ends]
        self.matrix = sparse.csr_array(parts, shape=(len(self) + len(cuts), old.shape[1]))
        self.rhs, self.group = np.r_[self.rhs, cuts[:, -1]], np.r_[self.group, groups]
        self.origins += origins

    def take(self, evaluation: Evaluation, groups: Indices) -> None:
        """Add its feasibility cuts, and the optimality cuts of these groups."""
        count, origin = len(evaluation.feasibility), evaluation.origin
        self.add(
            np.r_[evaluation.feasibility, evaluation.optimality[groups]],
            np.r_[np.full(count, FEASIBILITY), groups],
            [*(origin(k, True) for k in range(count)), *(origin(g, False) for g in groups)],
        )

    def keep(self, cuts: Mask) -> None:
        self.matrix, self.rhs, self.group = self.matrix[cuts], self.rhs[cuts], self.group[cuts]
        self.origins = [self.origins[index] for index in np.flatnonzero(cuts)]

    def rows(self) -> tuple[sparse.csr_array, Indices] | None:
        """As `add` takes them; None if there are none, or a change was broken off half way."""
        if not 0 < self.matrix.shape[0] == len(self.rhs) == len(self.group):
            return None
        parts = [self.matrix[:, : self.size], sparse.csr_array(self.rhs[:, None])]
        return sparse.hstack(parts, format="csr"), self.group

    def as_rows(self, layout: Layout) -> list[Row]:
        return [layout.row(self.cut(k), self.group[k]) for k in range(len(self))]

    def cut(self, index: int) -> Cut:
        span, row = slice(*self.matrix.indptr[index : index + 2]), np.zeros(self.matrix.shape[1])
        row[self.matrix.indices[span]] = self.matrix.data[span]
        return Cut(row[: self.size], float(self.group[index] != FEASIBILITY), self.rhs[index])
