"""Each scenario's whole model, first stage included, stored as what differs from the first one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from instances.model import Indices, LinearModel, Mask, Vector
from instances.staged import Recourse, Scenarios, Varying

BY_COLUMN, BY_ROW = ("cost", "lower", "upper"), ("row_lower", "row_upper")
_VECTORS = *BY_COLUMN, *BY_ROW, "offset"
_MOST_GROWTH = 4
"""A stack's pattern may be this many times as full as a scenario's own."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Stack:
    """Minimisations with the same variables and rows, one for each scenario."""

    labels: Sequence[str | int]
    weights: Vector
    names: Sequence[str]
    row_names: Sequence[str]
    integer: Mask
    first: Mask
    """The variables of the first stage."""
    rows: Indices
    columns: Indices
    parts: Mapping[str, Varying]
    """The vectors of a LinearModel by their names, and the "entries" at `rows` and `columns`."""

    @classmethod
    def of(cls, first: LinearModel, group: Scenarios) -> Stack:
        block, count, (top, left) = group.template, len(group), first.matrix.shape
        A, T, W = first.matrix.tocoo(), block.technology.tocoo(), block.matrix.tocoo()
        parts = {
            part: joined(count, getattr(first, part), group.varying(part))
            for part in (*BY_COLUMN, *BY_ROW)
        }
        parts["offset"] = joined(count, first.offset)
        parts["entries"] = joined(count, A.data, *map(group.varying, ("technology", "matrix")))
        return cls(
            labels=group.labels,
            weights=group.weights,
            names=(*first.names, *block.names),
            row_names=(*first.row_names, *block.row_names),
            integer=np.r_[first.integer, block.integer],
            first=np.arange(left + len(block.cost)) < left,
            rows=np.r_[A.row, top + T.row, top + W.row],
            columns=np.r_[A.col, T.col, left + W.col],
            parts=parts,
        )

    def part(self, name: str, indices: Indices, factor: float = 1.0) -> Varying:
        return self.parts[name].take(indices, np.full(len(indices), factor))

    def with_variable(self, name: str, cost: float, lower: float, first: bool = False) -> Stack:
        """With one more continuous variable, which has no upper bound."""
        return replace(
            self,
            names=(*self.names, name),
            integer=np.r_[self.integer, False],
            first=np.r_[self.first, first],
            parts=self._longer(cost=cost, lower=lower, upper=np.inf),
        )

    def with_row(
        self, name: str, columns: Indices, entries: Varying, lower: Varying, upper: Varying
    ) -> Stack:
        return replace(
            self,
            row_names=(*self.row_names, name),
            rows=np.r_[self.rows, np.full(len(columns), len(self.row_names))],
            columns=np.r_[self.columns, columns],
            parts=self._longer(entries=entries, row_lower=lower, row_upper=upper),
        )

    def _longer(self, **ends: Varying | float) -> dict[str, Varying]:
        count = len(self.labels)
        return {**self.parts, **{k: joined(count, self.parts[k], end) for k, end in ends.items()}}

    def blocks(self, rows: Indices) -> Scenarios:
        """These rows and the variables after the first stage. The offset is left out."""
        own = np.flatnonzero(~self.first)
        parts = {part: self.part(part, own) for part in BY_COLUMN}
        parts |= {part: self.part(part, rows) for part in BY_ROW}
        # Each entry's number, counted from 1, takes its place on the way into the matrices.
        numbered, matrices = self.matrix(np.arange(1, len(self.rows) + 1))[rows], {}
        for part, columns in (("technology", np.flatnonzero(self.first)), ("matrix", own)):
            matrices[part] = matrix = numbered[:, columns].sorted_indices()
            parts[part] = self.part("entries", matrix.data - 1)
        vectors: dict[str, Any] = {part: parts[part].base for part in (*BY_COLUMN, *BY_ROW)}
        shape = Recourse(
            **vectors,
            **matrices,
            integer=self.integer[own],
            names=tuple(self.names[column] for column in own.tolist()),
            row_names=tuple(self.row_names[row] for row in rows),
        )
        return Scenarios.of(shape, parts, self.weights, self.labels)

    def matrix(self, entries: Vector | Indices) -> sparse.csr_array:
        shape = len(self.row_names), len(self.names)
        return sparse.csr_array((entries, (self.rows, self.columns)), shape=shape)


def joined(count: int, *pieces: Varying | Vector | float) -> Varying:
    """The pieces end to end, for `count` scenarios."""
    same = np.empty(0, dtype=int), np.empty((count, 0))
    parts = [p if isinstance(p, Varying) else Varying(np.ravel(p) + 0.0, *same) for p in pieces]
    starts = np.cumsum([0, *(len(part.base) for part in parts)])
    return Varying(
        np.concatenate([part.base for part in parts]),
        np.concatenate([part.places + start for part, start in zip(parts, starts, strict=False)]),
        np.hstack([part.values for part in parts]),
    )


def mean(parts: Sequence[Varying], weights: Sequence[Vector]) -> Vector:
    """Over the scenarios of several stacks. A number that never differs stays exactly as it is."""
    total, base = sum(weight.sum() for weight in weights), parts[0].at(0)
    differs, sums = np.zeros(len(base), dtype=bool), np.zeros(len(base))
    for part, weight in zip(parts, weights, strict=True):
        if (likely := weight > 0).any():
            differs |= part.at(0) != base
            differs[part.places] = True
            sums += replace(part, values=part.values[likely]).expected(weight[likely] / total)
    return np.where(differs, sums, base)


class Stacker:
    """Makes a Stack of models that come one at a time. A coefficient that one lacks is 0 there."""

    def __init__(self, model: LinearModel) -> None:
        self.numbers: list[int] = []
        """Of its scenarios."""
        self._model, self._changes = model, list[tuple[Indices, Vector]]()
        self._vectors, self._keys, self._entries = _numbers(model)

    def add(self, number: int, model: LinearModel) -> bool:
        """Keep what differs from the first model, unless the patterns have too little in common."""
        vectors, keys, entries = _numbers(model)
        if not np.array_equal(keys, self._keys):
            known = np.r_[self._keys, np.setdiff1d(keys, self._keys, assume_unique=True)]
            if len(known) > _MOST_GROWTH * max(len(keys), len(vectors)):
                return False
            order, spread = np.argsort(known), np.zeros(len(known))
            spread[order[np.searchsorted(known, keys, sorter=order)]] = entries
            self._entries = np.pad(self._entries, (0, len(known) - len(self._keys)))
            self._keys, entries = known, spread
        own = np.concatenate([vectors, entries])
        places = np.flatnonzero(own != np.concatenate([self._vectors, self._entries]))
        self._changes.append((places, own[places]))
        self.numbers.append(number)
        return True

    def stack(self, first: int, labels: Sequence[str | int], weights: Vector) -> Stack:
        """The `first` variables are the first stage. `labels` and `weights` go by number."""
        model, base = self._model, np.r_[self._vectors, self._entries]
        union = np.unique(np.concatenate([places for places, _ in self._changes]))
        everything = Varying(base, union, np.tile(base[union], (len(self.numbers), 1)))
        for row, (places, values) in zip(everything.values, self._changes, strict=True):
            row[np.searchsorted(union, places)] = values
        ends = np.cumsum([np.size(getattr(model, part)) for part in _VECTORS])
        spans = zip((*_VECTORS, "entries"), np.split(np.arange(len(base)), ends), strict=True)
        rows, columns = np.divmod(self._keys, len(model.cost))
        return Stack(
            labels=[labels[number] for number in self.numbers],
            weights=weights[self.numbers],
            names=model.names,
            row_names=model.row_names,
            integer=model.integer,
            first=np.arange(len(model.cost)) < first,
            rows=rows,
            columns=columns,
            parts={part: everything.take(span, np.ones(len(span))) for part, span in spans},
        )


def _numbers(model: LinearModel) -> tuple[Vector, Indices, Vector]:
    """The vectors end to end, each entry's place in the dense matrix, and the entries."""
    matrix, (height, width) = model.matrix, model.matrix.shape
    keys = width * np.repeat(np.arange(height), np.diff(matrix.indptr)) + matrix.indices
    return np.hstack([getattr(model, part) for part in _VECTORS]), keys, matrix.data
