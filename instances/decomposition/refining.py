"""Finding the blocks of a Problem that was read as one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy import sparse

from instances.decomposition.finding import find_places
from instances.decomposition.join import join
from instances.decomposition.split import split
from instances.model import LinearModel
from instances.problem import MASTER, Mask, Problem, Vector

_Design = TypeVar("_Design", Vector, list[float])


@dataclass(frozen=True, eq=False)
class Refined:
    """An equivalent problem. Its y is the original's, followed by the linking variables."""

    problem: Problem
    masters: int
    """The length of the original y."""
    linking: Mask | None = None
    """Among the original block's variables. None if `problem` is the original."""
    transform: sparse.csr_array | None = None
    """From the blocks' variables, end to end, to the original's other variables."""

    def design(self, y: _Design) -> _Design:
        return y[: self.masters]

    def flows(self, y: Sequence[float] | Vector, flows: Sequence[Vector]) -> Sequence[Vector]:
        """The original blocks' variables, for a solution of `problem`."""
        if self.linking is None or self.transform is None:
            return flows
        x = np.empty(len(self.linking))
        x[self.linking] = y[self.masters :]
        x[~self.linking] = self.transform @ np.concatenate(flows)
        return [x]


def refine(problem: Problem) -> Refined:
    """The problem itself if it is a network, has several blocks already, or does not split."""
    masters = len(problem.f)
    if problem.network is not None or len(problem.blocks) != 1:
        return Refined(problem, masters)
    plain = problem.without_strong_rows()
    block, model = plain.blocks[0], join(plain)
    places = find_places(model, np.arange(len(model.cost)) < masters, link=True)
    if places.max(initial=0) == 0:
        return Refined(problem, masters)
    linking = places[masters:] == MASTER
    names = _padded(block.row_names, len(block.q))
    names += _padded(problem.master_rows.names, len(model.row_names) - len(names))
    rounding = np.zeros(len(names))
    rounding[: len(block.q)] = block.rounding
    model = _with_bounds(replace(model, row_names=names), np.pad(linking, (masters, 0)))
    strengthen = problem.blocks[0].strong_rows > 0
    found = split(model, places, rounding=rounding, strengthen=strengthen).arrays
    assert found.columns is not None
    refined = Problem(
        problem.name, **found._replace(columns=None)._asdict(), maximise=problem.maximise
    )
    return Refined(refined, masters, linking, found.columns.transform)


def _padded(names: Sequence[str], count: int) -> list[str]:
    return [*names[:count], *[""] * (count - len(names))]


def _with_bounds(model: LinearModel, among: Mask) -> LinearModel:
    """A block holds its upper bounds as rows. For these variables, they become bounds again."""
    matrix = model.matrix
    rows = np.flatnonzero((np.diff(matrix.indptr) == 1) & np.isinf(model.row_lower))
    columns, coefficients = matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]
    bounding = among[columns] & (coefficients == 1) & (model.row_upper[rows] >= 0)
    upper, row_upper = model.upper.copy(), model.row_upper.copy()
    np.minimum.at(upper, columns[bounding], row_upper[rows[bounding]])
    row_upper[rows[bounding]] = np.inf
    return replace(model, upper=upper, row_upper=row_upper)
