"""The paper's normal form, as Problem states it, and the ways to and from it."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from instances.lazy import Chained, Uncached
from instances.model import Indices, LinearModel, Vector
from instances.names import ByName, Marked, Numbered
from instances.staged import Recourse, StagedModel, grouped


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
    row_names: Sequence[str] = ()
    """For messages: the source model's name of each row, as far as this reaches."""
    rounding: Vector | float = 0.0
    """By row: the rounding error in q from moving variables' bounds to the right side."""

    def without_strong_rows(self) -> Block:
        if not self.strong_rows:
            return self
        rows = slice(len(self.q) - self.strong_rows)
        return replace(
            self,
            G=self.G[rows],
            R=self.R[rows],
            q=self.q[rows],
            equality=self.equality[rows],
            strong_rows=0,
            rounding=np.broadcast_to(self.rounding, len(self.q))[rows],
        )


@dataclass(frozen=True, eq=False)
class MasterRows:
    """Constraints on y alone: lower ≤ matrix · y ≤ upper."""

    matrix: sparse.csr_array
    lower: Vector
    upper: Vector
    names: Sequence[str] = ()

    @classmethod
    def none(cls, columns: int) -> MasterRows:
        return cls(sparse.csr_array((0, columns)), np.empty(0), np.empty(0))


@dataclass(frozen=True, eq=False)
class Columns:
    """The source model's variables.

    y holds those of `integer_names`, then of `linking_names`. Those of `continuous_names` are
    `shift + transform · x`, where x is all blocks' variables end to end.
    """

    integer_names: tuple[str, ...]
    continuous_names: tuple[str, ...]
    transform: sparse.csr_array
    shift: Vector
    linking_names: tuple[str, ...] = ()
    scenarios: Sequence[str | int] = ()
    """If given, x is that of one block, and each scenario has its own copy of the variables."""
    recourse_integers: int = 0
    """How many of the master's integer variables the source gave to a block."""

    def values(self, flows: Sequence[Vector]) -> Vector:
        """Those of `continuous_names`, scenario by scenario, for each block's x."""
        x = np.concatenate(flows, axis=None).reshape(len(flows) if self.scenarios else 1, -1)
        return (self.shift + x @ self.transform.T).ravel()


class Arrays(NamedTuple):
    """A normal form's numbers, as the fields of Problem describe them."""

    f: Vector
    y_lower: Vector
    y_upper: Vector
    master_rows: MasterRows
    blocks: Sequence[Block]
    offset: float = 0.0
    columns: Columns | None = None
    continuous: int = 0

    def checksum(self) -> int:
        """Of the numbers that are built already, to notice a change in place."""
        rows, blocks = self.master_rows, self.blocks if isinstance(self.blocks, tuple) else ()
        parts = [self.f, self.y_lower, self.y_upper, rows.lower, rows.upper, rows.matrix.data]
        parts += [
            part for block in blocks for part in (block.c, block.q, block.G.data, block.R.data)
        ]
        return hash(tuple(zlib.crc32(np.ascontiguousarray(part).data) for part in parts))


class NormalForm(Uncached):
    """A lossless model and its normal form, of which each is made only when it is needed.

    Here the normal form's variables are the model's own. A subclass may shift and split them.
    """

    strengthen: bool = False
    """Whether the user has asked for a split, which adds any strong rows."""

    @cached_property
    def model(self) -> StagedModel:
        raise NotImplementedError

    @cached_property
    def arrays(self) -> Arrays:
        raise NotImplementedError

    @property
    def has_strong_rows(self) -> bool:
        return any(block.strong_rows for block in self.arrays.blocks)

    @cached_property
    def design_columns(self) -> Indices:
        """Where each entry of y stands in a solution of the model."""
        model = self.model
        return np.r_[np.flatnonzero(model.integer), np.flatnonzero(~model.first.integer)]

    @cached_property
    def integers(self) -> int:
        return int(self.model.integer.sum())

    def values(self, y: Vector, flows: Sequence[Vector]) -> Vector:
        """The model's solution for y and each block's x."""
        return np.concatenate([y, *map(np.ravel, flows)])

    def flows(self, values: Vector) -> list[Vector]:
        """Each block's x for a solution of the model, whose y is `values[design_columns]`."""
        return [x for table in self.model.by_stage(values)[1] for x in table]

    def by_name(self, values: Vector) -> ByName:
        """A solution of the model by its source's names, with those of y first."""
        return ByName(self.model.names, values, self.design_columns, self.model.integer)

    def duals(self, master: Vector, multipliers: Sequence[Vector]) -> Vector:
        """The model's duals, from those of the master's rows and each block's π.

        π is without strong rows, and has Rᵀπ + weight · c ≥ 0.
        """
        return np.concatenate([master, *(-pi for pi in multipliers)])


@dataclass(frozen=True, eq=False)
class GivenForm(NormalForm):
    """For arrays that came without a source: they are the model."""

    given: Arrays
    maximise: bool

    @cached_property
    def arrays(self) -> Arrays:
        return self.given

    @cached_property
    def integers(self) -> int:
        return len(self.given.f) - self.given.continuous

    @cached_property
    def model(self) -> StagedModel:
        f, lower, upper, rows, blocks, offset, columns, _ = self.given
        names = columns.integer_names + columns.linking_names if columns else ()
        first = LinearModel(
            cost=np.asarray(f, dtype=float),
            matrix=sparse.csr_array(rows.matrix),
            integer=np.arange(len(f)) < self.integers,
            row_lower=rows.lower,
            row_upper=rows.upper,
            lower=lower,
            upper=upper,
            names=_named(names, "y", len(f)),
            row_names=_named(rows.names, "master", len(rows.lower)),
            offset=offset,
            maximise=self.maximise,
        )
        groups = list(grouped(self._recourse()))
        if len(blocks) == 1:
            block = groups[0].template
            if columns and _is_identity(columns, len(block.cost)):
                block = replace(block, names=columns.continuous_names)
            groups = [replace(groups[0], template=block, own_names=(block.names, block.row_names))]
        return StagedModel(first, groups, declared=len(blocks) > 1 or self.given.continuous > 0)

    def by_name(self, values: Vector) -> ByName:
        """Arrays that were changed after reading keep their source's names, if those still fit."""
        columns, flows, first = self.given.columns, self.flows(values), self.model.first
        copies = len(flows) if columns and columns.scenarios else 1
        if not columns or copies * columns.transform.shape[1] != len(values) - len(first.cost):
            return super().by_name(values)
        names: Sequence[str] = columns.continuous_names
        if columns.scenarios:
            names = Marked(
                names,
                columns.scenarios if copies == len(columns.scenarios) else range(1, copies + 1),
            )
        numbers = np.r_[values[: len(first.cost)], columns.values(flows)]
        return ByName(
            Chained([first.names, names]), numbers, whole=np.arange(len(numbers)) < self.integers
        )

    def _recourse(self) -> Iterator[Recourse]:
        for block in map(Block.without_strong_rows, self.given.blocks):
            height, width = block.R.shape
            yield Recourse(
                cost=np.asarray(block.c, dtype=float),
                lower=np.zeros(width),
                upper=np.full(width, np.inf),
                integer=np.zeros(width, dtype=bool),
                technology=block.G.tocsr(),
                matrix=block.R.tocsr(),
                row_lower=np.where(block.equality, block.q, -np.inf),
                row_upper=np.asarray(block.q, dtype=float),
                weight=block.weight,
                names=Numbered("x", (width,)),
                row_names=_named(block.row_names[:height], "row", height),
            )


def _named(names: Sequence[str], stem: str, count: int) -> Sequence[str]:
    return names if len(names) == count else Numbered(stem, (count,))


def _is_identity(columns: Columns, size: int) -> bool:
    square = columns.transform.shape == (size, size) and not columns.shift.any()
    return square and not (columns.transform != sparse.eye_array(size)).nnz
