"""The second stage as its author wrote it: a template block, and what each scenario changes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, groupby
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from instances.lazy import Lazy
from instances.model import Indices, LinearModel, Mask, Vector
from instances.names import Marked

T = TypeVar("T")

MATRICES = "technology", "matrix"
PARTS = "cost", "lower", "upper", "row_lower", "row_upper", *MATRICES
"""The fields of a Recourse that can differ between scenarios."""
SHARED = *PARTS[:5], "matrix", "integer", "names", "row_names"
"""The fields that it has in common with a LinearModel."""


@dataclass(frozen=True, eq=False)
class Varying:
    """One vector for each scenario: `base`, but for the scenario's row of `values` at `places`.

    The places are in no particular order.
    """

    base: Vector
    places: Indices
    values: Vector

    @classmethod
    def of(cls, table: Vector) -> Varying:
        """From a row for each scenario."""
        places = np.flatnonzero((table != table[0]).any(axis=0))
        return cls(table[0].copy(), places, table[:, places])

    def at(self, scenario: int) -> Vector:
        vector = self.base.copy()
        vector[self.places] = self.values[scenario]
        return vector

    def table(self, scenarios: slice | Indices = slice(None)) -> Vector:
        values = self.values[scenarios]
        table = np.tile(self.base, (len(values), 1))
        table[:, self.places] = values
        return table

    def expected(self, probability: Vector) -> Vector:
        vector = probability.sum() * self.base
        vector[self.places] = probability @ self.values
        return vector

    def take(self, indices: Indices, factors: Vector) -> Varying:
        """`factors · vector[indices]` for each scenario."""
        slots = np.full(len(self.base), -1)
        slots[self.places] = np.arange(len(self.places))
        places = np.flatnonzero(slots[indices] >= 0)
        values = factors[places] * self.values[:, slots[indices[places]]]
        return Varying(factors * self.base[indices], places, values)

    def plus(self, vector: Vector) -> Varying:
        return Varying(self.base + vector, self.places, self.values + vector[self.places])

    def distinct(self) -> int:
        return len({row.tobytes() for row in self.values})

    def shared(self, build: Callable[[Vector], T]) -> list[T]:
        """`build(vector)` for each scenario, called only once for equal vectors."""
        built: dict[bytes, T] = {}
        keys = [row.tobytes() for row in self.values + 0.0]
        for scenario, key in enumerate(keys):
            if key not in built:
                built[key] = build(self.at(scenario))
        return [built[key] for key in keys]


@dataclass(frozen=True, eq=False, kw_only=True)
class Recourse:
    """One block. For first-stage values y, it adds `weight` times this to the objective:

    min cost · x over row_lower ≤ technology · y + matrix · x ≤ row_upper and lower ≤ x ≤ upper.
    The matrices may store a zero where another scenario has a coefficient.
    """

    cost: Vector
    lower: Vector
    upper: Vector
    integer: Mask
    technology: sparse.csr_array
    matrix: sparse.csr_array
    row_lower: Vector
    row_upper: Vector
    weight: float = 1.0
    names: Sequence[str]
    row_names: Sequence[str]

    def numbers(self, part: str) -> Vector:
        """One of PARTS as a vector: for a matrix, its stored entries."""
        return getattr(self, part).data if part in MATRICES else getattr(self, part)

    def with_numbers(self, numbers: Mapping[str, Vector], **others: Any) -> Recourse:
        for part, values in numbers.items():
            if part in MATRICES:
                old = getattr(self, part)
                others[part] = sparse.csr_array((values, old.indices, old.indptr), shape=old.shape)
            else:
                others[part] = values
        return replace(self, **others)


@dataclass(frozen=True, eq=False)
class Scenarios(Lazy[Recourse]):
    """One or more blocks of one shape. They share the template's arrays, so change none of them."""

    template: Recourse
    """The first scenario."""
    weights: Vector
    labels: Sequence[str | int]
    changes: Mapping[str, Varying] = field(default_factory=dict)
    """For each of PARTS that differs between scenarios, and no other."""
    own_names: tuple[Sequence[str], Sequence[str]] | None = None
    """Of all scenarios' variables and rows, unless they are the template's with `@label`."""

    @classmethod
    def of(
        cls,
        shape: Recourse,
        parts: Mapping[str, Varying],
        weights: Vector,
        labels: Sequence[str | int],
    ) -> Scenarios:
        """`parts` take the place of the numbers in `shape`, whether they vary or not."""
        first = {part: varying.at(0) for part, varying in parts.items()}
        changes = {
            part: replace(varying, base=first[part])
            for part, varying in parts.items()
            if len(varying.places)
        }
        return cls(shape.with_numbers(first, weight=float(weights[0])), weights, labels, changes)

    @classmethod
    def alone(cls, model: LinearModel) -> Scenarios:
        """A whole model as one block, which no earlier variable enters."""
        shared = {part: getattr(model, part) for part in SHARED}
        block = Recourse(**shared, technology=sparse.csr_array((len(model.row_lower), 0)))
        return cls(block, np.ones(1), [1], own_names=(model.names, model.row_names))

    def varying(self, part: str) -> Varying:
        """One of PARTS for all scenarios. It has no places if it is the same in all."""
        none = np.empty(0, dtype=int), np.empty((len(self), 0))
        return self.changes.get(part) or Varying(self.template.numbers(part), *none)

    @property
    def names(self) -> Sequence[str]:
        return self.own_names[0] if self.own_names else Marked(self.template.names, self.labels)

    @property
    def row_names(self) -> Sequence[str]:
        return self.own_names[1] if self.own_names else Marked(self.template.row_names, self.labels)

    def __len__(self) -> int:
        return len(self.weights)

    def _item(self, index: int) -> Recourse:
        others: dict[str, Any] = {"weight": float(self.weights[index])}
        if self.own_names and index:
            height, width = self.template.matrix.shape
            others["names"] = self.names[index * width : (index + 1) * width]
            others["row_names"] = self.row_names[index * height : (index + 1) * height]
        numbers = {part: varying.at(index) for part, varying in self.changes.items()}
        return self.template.with_numbers(numbers, **others)


def grouped(
    blocks: Iterable[Recourse], labels: Sequence[str | int] | None = None
) -> Iterator[Scenarios]:
    """Neighbours of one shape and with the same names as Scenarios. Only their changes are kept.

    `labels` has one for each block. By default they count from 1.
    """
    start = 0
    for _, run in groupby(blocks, _shape):
        template, weights = next(run), []
        found: dict[str, list[tuple[int, Indices, Vector]]] = {part: [] for part in PARTS}
        for scenario, block in enumerate(chain([template], run)):
            weights.append(block.weight)
            for part in PARTS:
                own, base = block.numbers(part), template.numbers(part)
                if own is not base and len(places := np.flatnonzero(own != base)):
                    found[part].append((scenario, places, own[places]))
        changes = {}
        for part in filter(found.get, PARTS):
            base = template.numbers(part)
            union = np.unique(np.concatenate([places for _, places, _ in found[part]]))
            changes[part] = Varying(base, union, np.tile(base[union], (len(weights), 1)))
            for scenario, changed, values in found[part]:
                changes[part].values[scenario, np.searchsorted(union, changed)] = values
        stop = start + len(weights)
        own_labels = range(start + 1, stop + 1) if labels is None else labels[start:stop]
        yield Scenarios(template, np.array(weights, dtype=float), own_labels, changes)
        start = stop


def _shape(block: Recourse) -> tuple[Any, ...]:
    T, W = block.technology, block.matrix
    pattern = [part.tobytes() for part in (block.integer, T.indptr, T.indices, W.indptr, W.indices)]
    return pattern, block.names, block.row_names
