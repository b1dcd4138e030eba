"""Transformations that only change the order of variables and rows."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from benders.core.model import Indices
from instances.model import LinearModel, Vector
from instances.staged import StagedModel


@dataclass(frozen=True, eq=False)
class Reordered:
    model: StagedModel
    columns: Indices
    """With `rows`: the source's numbers of the first ones. Those after them keep their places."""
    rows: Indices

    def solution(self, values: Vector) -> Vector:
        return _put(values, self.columns)

    def duals(self, duals: Vector) -> Vector:
        return _put(duals, self.rows)

    def start(self, values: Vector) -> Vector:
        return np.r_[values[self.columns], values[len(self.columns) :]]


def _put(vector: Vector, places: Indices) -> Vector:
    moved = vector.copy()
    moved[places] = vector[: len(places)]
    return moved


def in_stages(model: LinearModel, places: Indices) -> Reordered:
    """`places` has each variable's block, or MASTER."""
    staged = StagedModel.of(model, places)
    assert staged.source_columns is not None and staged.source_rows is not None
    return Reordered(staged, staged.source_columns, staged.source_rows)


def integers_first(model: StagedModel) -> Reordered:
    """The first stage in the order that a master needs."""
    first, none = model.first, np.empty(0, dtype=int)
    order = np.argsort(~first.integer, kind="stable")
    if (order == np.arange(len(order))).all():
        return Reordered(model, none, none)
    place = np.argsort(order)

    def renumbered(matrix: sparse.csr_array) -> sparse.csr_array:
        return sparse.csr_array((matrix.data, place[matrix.indices], matrix.indptr), matrix.shape)

    scenarios = [
        replace(s, template=replace(s.template, technology=renumbered(s.template.technology)))
        for s in model.scenarios
    ]
    return Reordered(StagedModel(first.reordered(order), scenarios), order, none)
