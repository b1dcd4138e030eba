"""The whole model as a solver takes it, with the ways to and from the lossless model."""

from typing import Protocol

import numpy as np
from scipy import sparse

from benders.core.formulation import nearest_design, whole_model
from benders.core.model import Indices, Model
from instances import Problem
from instances.model import LinearModel
from instances.problem import Vector


class Form(Protocol):
    model: Model

    def point(self, values: Vector) -> Vector:
        """The solver's x for a solution of the lossless model."""

    def values(self, x: Vector) -> Vector:
        """The reverse, within the bounds and with whole integers."""

    def duals(self, multipliers: Vector) -> Vector | None:
        """The lossless model's, for those of the solver's rows."""


class WrittenForm:
    """The user's own variables and bounds. Integers come first, and a ranged row becomes two."""

    def __init__(self, source: LinearModel) -> None:
        self._order = order = np.argsort(~source.integer, kind="stable")
        lower, upper = source.row_lower, source.row_upper
        equal = lower == upper
        sides = np.flatnonzero(np.c_[np.isfinite(upper), np.isfinite(lower) & ~equal])
        self._rows, self._signs, self._height = sides // 2, 1.0 - 2 * (sides % 2), len(lower)
        matrix = sparse.csr_array(source.matrix[self._rows][:, order], dtype=float)
        matrix.data *= np.repeat(self._signs, np.diff(matrix.indptr))
        matrix.sort_indices()
        whole, slack = source.integer, 1e-9
        self.model = Model(
            source.cost[order],
            np.where(whole, np.ceil(source.lower - slack), source.lower)[order],
            np.where(whole, np.floor(source.upper + slack), source.upper)[order],
            matrix,
            np.where(self._signs > 0, upper[self._rows], -lower[self._rows]),
            equal[self._rows],
            int(whole.sum()),
            source.offset,
        )

    def point(self, values: Vector) -> Vector:
        return values[self._order]

    def values(self, x: Vector) -> Vector:
        model, values = self.model, np.empty(len(x))
        x = np.r_[x[: model.integers].round(), x[model.integers :]]
        values[self._order] = np.clip(np.where(np.abs(x) < 1e-13, 0.0, x), model.lower, model.upper)
        return values

    def duals(self, multipliers: Vector) -> Vector:
        return np.bincount(self._rows, -self._signs * multipliers, self._height).astype(float)


class PapersForm:
    """The normal form, with any strong rows that the problem has."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.model = problem, whole_model(problem)
        self._sizes = [len(problem.f), *(len(block.c) for block in problem.blocks)]

    def point(self, values: Vector) -> Vector:
        form = self._problem.normal_form
        return np.concatenate([values[form.design_columns], *form.flows(values)], axis=None)

    def values(self, x: Vector) -> Vector:
        _, *flows = np.split(np.maximum(x, 0), np.cumsum(self._sizes[:-1]))
        return self._problem.normal_form.values(nearest_design(self._problem, x), flows)

    def duals(self, multipliers: Vector) -> None:
        return None

    def split(self) -> Indices | None:
        """The decomposition that our own methods get, by column; None if one side is empty."""
        sizes = [self._sizes[0], *filter(None, self._sizes[1:])]
        return np.repeat(np.arange(len(sizes)) - 1, sizes) if sizes[0] and sizes[1:] else None
