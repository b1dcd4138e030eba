"""How far apart a problem's numbers are, which says how far solvers can be trusted with it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from instances import Problem
from instances.problem import Vector
from instances.staged import Scenarios

_SAMPLED_BLOCKS = 16
_WIDE_ENTRIES = 1e6
_WIDE_COSTS = 1e8
_WIDE_SIDES = 1e8


class Extreme(NamedTuple):
    size: float
    row: str = ""

    def __str__(self) -> str:
        return f"{self.size:g} (row {self.row!r})" if self.row else f"{self.size:g}"


class Span(NamedTuple):
    """The least and the greatest size of some numbers that are not zero."""

    what: str
    least: Extreme
    greatest: Extreme

    @property
    def ratio(self) -> float:
        """Tolerances are absolute, so 1 counts as one of the numbers."""
        return max(self.greatest.size, 1.0) / min(self.least.size, 1.0)

    def __str__(self) -> str:
        return f"its {self.what} run from {self.least} to {self.greatest}"


@dataclass(frozen=True)
class Ranges:
    entries: Span
    costs: Span
    sides: Span

    @classmethod
    def of(cls, problem: Problem) -> Ranges:
        """Of the first stage and a sample of the blocks, whose bounds count as right sides."""
        model, entries, costs, sides = problem.model, [], [], []
        sample = model.blocks[:: len(model.blocks) // _SAMPLED_BLOCKS + 1]
        for block in (Scenarios.alone(model.first).template, *sample):
            for matrix in (block.technology, block.matrix):
                entries += _extremes(matrix.data, block.row_names, matrix.indptr)
            costs += _extremes(block.cost)
            for side in (block.row_lower, block.row_upper):
                sides += _extremes(side, block.row_names)
        for block in sample:
            for bound in (block.lower, block.upper):
                found = _extremes(np.where(block.integer, 0, bound), block.names)
                sides += [Extreme(size, f"the bounds of {name}") for size, name in found]
        return cls(
            _span("coefficients", entries), _span("costs", costs), _span("right sides", sides)
        )

    def _excesses(self) -> dict[Span, float]:
        costs = self.costs.greatest.size / self.costs.least.size
        tiny_side = 1e-6 / self.sides.least.size
        return {
            self.entries: self.entries.ratio / _WIDE_ENTRIES,
            self.costs: costs / _WIDE_COSTS,
            self.sides: max(self.sides.greatest.size / _WIDE_SIDES, tiny_side),
        }

    @property
    def wide(self) -> bool:
        """Whether a solver's tolerances can amount to whole units of the model."""
        return max(self._excesses().values()) >= 1

    def advice(self) -> str:
        excesses = self._excesses()
        worst = max(excesses, key=excesses.__getitem__)
        return f"{worst}; lower any big-M or penalty, or choose units that bring them nearer to 1"


def _extremes(
    values: Vector, names: Sequence[str] = (), rows: Vector | None = None
) -> list[Extreme]:
    places = np.flatnonzero(np.isfinite(values) & (values != 0))
    if not len(places):
        return []
    sizes, found = np.abs(values[places]), []
    for place in places[[sizes.argmin(), sizes.argmax()]]:
        row = place if rows is None else np.searchsorted(rows, place, side="right") - 1
        found.append(Extreme(abs(float(values[place])), names[row] if row < len(names) else ""))
    return found


def _span(what: str, extremes: list[Extreme]) -> Span:
    return Span(what, min(extremes, default=Extreme(1.0)), max(extremes, default=Extreme(1.0)))
