"""A lossless model in batches of scenarios, whose sums are formed without a loop over them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from instances.model import Vector
from instances.staged import Scenarios, StagedModel

_ENTRIES = 100_000
"""A batch's tables are to fit the processor's cache."""


class Batch(NamedTuple):
    """Some scenarios of one template. Every table has a row for each, or one row for all."""

    group: Scenarios
    scenarios: slice
    block: int
    """The first one's place among the model's blocks; −1 for the first stage."""
    columns: slice
    """Where they stand in a flat solution."""
    rows: slice

    @property
    def weights(self) -> Vector:
        return self.group.weights[self.scenarios]

    def own(self, flat: Vector, *, rows: bool = False) -> Vector:
        own = flat[self.rows if rows else self.columns]
        return own.reshape(len(self.weights), len(own) // len(self.weights))

    def table(self, part: str) -> Vector:
        if part in self.group.changes:
            return self.group.changes[part].table(self.scenarios)
        return self.group.template.numbers(part)[None]

    def sums(self, part: str, x: Vector, *, transposed: bool = False) -> tuple[Vector, Vector]:
        """Each scenario's matrix times its x, and the same for the absolute values."""
        matrix, varying = getattr(self.group.template, part), self.group.changes.get(part)
        if varying:
            data = matrix.data.copy()
            data[varying.places] = 0
            matrix = sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)
        fixed, across = matrix.T if transposed else matrix, np.ascontiguousarray(x.T)
        total, size = fixed @ across, abs(fixed) @ np.abs(across)
        if varying:
            places = varying.places
            ends = np.searchsorted(matrix.indptr, places, "right") - 1, matrix.indices[places]
            into, source = ends[::-1] if transposed else ends
            terms = varying.values[self.scenarios].T * across[source]
            entries = np.ones(len(places)), into, np.arange(len(places) + 1)
            adding = sparse.csc_array(entries, (len(total), len(places)))
            total, size = total + adding @ terms, size + adding @ np.abs(terms)
        return total.T, size.T


def batches(model: StagedModel) -> Iterator[Batch]:
    """The first stage as a block that depends on nothing, then all others."""
    block, column, row = -1, 0, 0
    for group in (Scenarios.alone(model.first), *model.scenarios):
        height, width = group.template.matrix.shape
        varying = sum(len(change.places) for change in group.changes.values())
        step = 1 + _ENTRIES // (1 + height + width + varying)
        for start in range(0, len(group), step):
            count = min(step, len(group) - start)
            columns, rows = slice(column, column + count * width), slice(row, row + count * height)
            yield Batch(group, slice(start, start + count), block, columns, rows)
            block, column, row = block + count, columns.stop, rows.stop
