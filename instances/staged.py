"""The lossless model: the user's own numbers, as a first stage and blocks of recourse."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from instances.lazy import Chained, Uncached
from instances.model import MASTER, Indices, LinearModel, Mask, Vector
from instances.scenarios import Recourse, Scenarios, Varying, grouped
from instances.staging import stages

__all__ = ["Recourse", "Scenarios", "StagedModel", "Varying", "grouped"]


@dataclass(frozen=True, eq=False)
class StagedModel(Uncached):
    """A minimisation over the first stage's variables and those of every block.

    A solution is one flat vector: the first stage, then each block. Duals are one flat vector in
    the same order of rows, each the objective's change for a unit more on the row's side.
    """

    first: LinearModel
    """Its costs and offset are those of the minimisation; `maximise` only says how to report."""
    scenarios: Sequence[Scenarios]
    declared: bool = True
    """Whether the user gave the split. If not, the integer variables were put first."""
    source_columns: Indices | None = None
    """For a model made by `of`: where each variable stands in the plain model."""
    source_rows: Indices | None = None

    @classmethod
    def of(
        cls,
        model: LinearModel,
        places: Indices,
        *,
        weights: Vector | None = None,
        declared: bool = True,
    ) -> StagedModel:
        """A plain model by `places`, which holds each variable's block number or MASTER.

        Blocks of one shape come together, labelled by their numbers. `weights`, by number,
        multiply their costs. A fixed or integer variable that ties blocks joins the first stage;
        for any other, InputError names the row.
        """
        first, scenarios, columns, rows = stages(model.negated(), places, weights)
        return cls(first, scenarios, declared, columns, rows)

    @cached_property
    def blocks(self) -> Sequence[Recourse]:
        return Chained(self.scenarios)

    @cached_property
    def names(self) -> Sequence[str]:
        return Chained([self.first.names, *(group.names for group in self.scenarios)])

    @cached_property
    def row_names(self) -> Sequence[str]:
        return Chained([self.first.row_names, *(group.row_names for group in self.scenarios)])

    @cached_property
    def column_starts(self) -> Indices:
        """Where each block starts in a solution, and then the solution's length."""
        return self._starts(axis=1)

    @cached_property
    def row_starts(self) -> Indices:
        return self._starts(axis=0)

    @property
    def nonzeros(self) -> int:
        sizes = (
            len(s) * (s.template.technology.nnz + s.template.matrix.nnz) for s in self.scenarios
        )
        return self.first.matrix.nnz + sum(sizes)

    @property
    def size(self) -> int:
        """The rows, variables and coefficients of the extensive form."""
        return int(self.row_starts[-1] + self.column_starts[-1] + self.nonzeros)

    @property
    def integer(self) -> Mask:
        later = (np.tile(group.template.integer, len(group)) for group in self.scenarios)
        return np.concatenate([self.first.integer, *later])

    @property
    def places(self) -> Indices:
        """Each variable's place in `blocks`, or MASTER."""
        widths = np.diff(self.column_starts, prepend=0)
        return np.repeat(np.arange(MASTER, len(widths) - 1), widths)

    @property
    def weights(self) -> Vector:
        return np.concatenate([np.empty(0), *(group.weights for group in self.scenarios)])

    def flat(self, part: str) -> Vector:
        """All costs, bounds or sides, by the field's name. Costs are without their weights."""
        later = (group.varying(part).table().ravel() for group in self.scenarios)
        return np.concatenate([getattr(self.first, part), *later])

    def by_stage(self, flat: Vector, *, rows: bool = False) -> tuple[Vector, list[Vector]]:
        """Views of a solution or of duals: the first stage's, and a table for each Scenarios."""
        starts = self.row_starts if rows else self.column_starts
        cuts = starts[np.cumsum([0, *map(len, self.scenarios)])]
        first, *later, _ = np.split(flat, cuts)
        pairs = zip(later, map(len, self.scenarios), strict=True)
        return first, [part.reshape(count, len(part) // count) for part, count in pairs]

    def extensive(self) -> LinearModel:
        """The extensive form, as a minimisation."""
        first, width = self.first.matrix, int(self.column_starts[-1])
        parts = [
            sparse.csr_array((first.data, first.indices, first.indptr), (first.shape[0], width))
        ]
        start = first.shape[1]
        for group in self.scenarios:
            step = group.template.matrix.shape[1]
            own = start + step * np.arange(len(group))
            parts.append(
                _copies(group, "technology", 0 * own, width) + _copies(group, "matrix", own, width)
            )
            start += step * len(group)
        matrix = sparse.vstack(parts, format="csr")
        matrix.eliminate_zeros()
        return replace(
            self.first,
            lower=self.flat("lower"),
            upper=self.flat("upper"),
            row_lower=self.flat("row_lower"),
            row_upper=self.flat("row_upper"),
            cost=self.flat("cost") * np.r_[self.weights, 1.0][self.places],
            matrix=matrix,
            integer=self.integer,
            names=self.names,
            row_names=self.row_names,
            maximise=False,
        )

    def _starts(self, axis: int) -> Indices:
        sizes = [self.first.matrix.shape[axis]]
        sizes += [group.template.matrix.shape[axis] for group in self.scenarios]
        return np.repeat(sizes, [1, *map(len, self.scenarios)]).cumsum()


def _copies(group: Scenarios, part: str, starts: Indices, width: int) -> sparse.csr_array:
    """Each scenario's matrix below the last one's, with its columns from its entry of `starts`."""
    matrix = getattr(group.template, part)
    lengths = np.tile(np.diff(matrix.indptr), len(group))
    data, indices = group.varying(part).table().ravel(), (starts[:, None] + matrix.indices).ravel()
    return sparse.csr_array((data, indices, np.r_[0, lengths.cumsum()]), (len(lengths), width))
