"""Problems whose normal form is derived from a source model, when a method asks for it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from instances.decomposition.split import Split, master_columns, split
from instances.decomposition.two_stage import has_alike_blocks, split_alike
from instances.model import MASTER, Indices, LinearModel, Mask, Vector
from instances.names import ByName
from instances.normal_form import Arrays, Columns, NormalForm
from instances.problem import Problem, view
from instances.staged import StagedModel
from instances.staging import row_places
from instances.stochastic.extensive import check_size


def as_problem(model: StagedModel, name: str) -> Problem:
    """The Problem of a lossless model. Nothing is built until a method reads its fields."""
    return view(StagedForm(model), name, model.first.maximise)


def placed(
    model: LinearModel,
    name: str,
    places: Indices,
    *,
    weights: Vector | None = None,
    strengthen: bool = False,
    declared: bool = True,
) -> Problem:
    """The Problem of a checked model, with the arguments of `split` and `StagedModel.of`."""
    row_places(model, places)
    return view(_PlainForm(model, places, weights, declared, strengthen), name, model.maximise)


class _ShiftedForm(NormalForm):
    """The blocks' variables are shifted and split, and their integer variables are in y."""

    @cached_property
    def _split(self) -> Split:
        raise NotImplementedError

    @cached_property
    def arrays(self) -> Arrays:
        return self._split.arrays

    @cached_property
    def _others(self) -> Mask | Indices:
        """Where the variables that are not in y stand in a solution, in their source's order."""
        others = ~self.model.integer
        others[: len(self.model.first.cost)] = False
        return others

    @property
    def _columns(self) -> Columns:
        assert self.arrays.columns is not None
        return self.arrays.columns

    def values(self, y: Vector, flows: Sequence[Vector]) -> Vector:
        values = np.empty(self.model.column_starts[-1])
        values[self.design_columns] = y
        values[self._others] = self._columns.values(flows)
        return values

    def flows(self, values: Vector) -> list[Vector]:
        columns = self._columns
        own = values[self._others].reshape(len(columns.scenarios) or 1, -1)
        x = np.maximum((own - columns.shift) @ columns.transform, 0)
        if columns.scenarios:
            return list(x)
        return np.split(x[0], np.cumsum([len(block.c) for block in self.arrays.blocks])[:-1])

    def duals(self, master: Vector, multipliers: Sequence[Vector]) -> Vector:
        (_, rows, signs), height = self._split, self.model.row_starts[-1]
        terms = signs * np.concatenate([master, *multipliers])
        return np.bincount(rows, terms, height)[:height].astype(float)


@dataclass(frozen=True, eq=False)
class _PlainForm(_ShiftedForm):
    plain: LinearModel
    places: Indices
    weights: Vector | None
    """They multiply the costs of the blocks' continuous variables; the others' hold theirs."""
    declared: bool
    strengthen: bool = False

    @cached_property
    def model(self) -> StagedModel:
        model, places, weights = self.plain, self.places, self.weights
        if weights is not None:
            given = np.where(model.integer & (places != MASTER), weights[places], 1)
            model = replace(model, cost=model.cost / np.where(given > 0, given, 1))
        return StagedModel.of(model, places, weights=weights, declared=self.declared)

    @cached_property
    def integers(self) -> int:
        return int(self.plain.integer.sum())

    @property
    def has_strong_rows(self) -> bool:
        return self.strengthen and super().has_strong_rows

    @cached_property
    def _split(self) -> Split:
        model = self.plain.negated()
        return split(model, self.places, weights=self.weights, strengthen=self.strengthen)

    @cached_property
    def _flat(self) -> Indices:
        """Where each of the plain model's variables stands in a solution."""
        return np.argsort(np.asarray(self.model.source_columns))

    @cached_property
    def design_columns(self) -> Indices:
        return self._flat[master_columns(self.plain, self.places != MASTER)]

    @cached_property
    def _others(self) -> Indices:
        return self._flat[~self.plain.integer & (self.places != MASTER)]

    def by_name(self, values: Vector) -> ByName:
        return replace(super().by_name(values), leading=np.r_[self.design_columns, self._others])

    def duals(self, master: Vector, multipliers: Sequence[Vector]) -> Vector:
        return super().duals(master, multipliers)[self.model.source_rows]


@dataclass(frozen=True, eq=False)
class StagedForm(_ShiftedForm):
    source: StagedModel | Callable[[], StagedModel]
    """The model, or what makes it from far less data."""
    shares_template: bool = True
    """Whether alike blocks are made from their template, and not from the extensive form."""
    has_strong_rows = False

    @cached_property
    def model(self) -> StagedModel:
        return self.source() if callable(self.source) else self.source

    @cached_property
    def _split(self) -> Split:
        model = self.model
        if self.shares_template and has_alike_blocks(model):
            return split_alike(model)
        if callable(self.source):
            check_size(model.size)
        # A block's weight stays apart from its costs, so that blocks can share them.
        whole, places, weights = model.extensive(), model.places, np.r_[model.weights, 1.0]
        cost = np.where(whole.integer | (weights[places] == 0), whole.cost, model.flat("cost"))
        return split(replace(whole, cost=cost), places, weights=weights)
