"""The steps that suit an integer master, which work on the paper's normal form.

They are the substitution of what y decides, the strong rows, and the merging of commodities.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from instances import Problem
from instances.model import Vector
from instances.staged import StagedModel

Flows = Callable[[Vector, Sequence[Vector]], Sequence[Vector]]


@dataclass(frozen=True, eq=False)
class InNormalForm:
    """From `source.model` to `problem`, whose solution is y followed by each block's x."""

    source: Problem
    problem: Problem
    steps: tuple[Flows, ...] = ()

    def then(self, problem: Problem, flows: Flows) -> "InNormalForm":
        """`flows` gives the present blocks' x for y and the new ones'."""
        return InNormalForm(self.source, problem, (*self.steps, flows))

    @property
    def model(self) -> StagedModel:
        """With the strong rows as ordinary ones."""
        blocks = [replace(block, strong_rows=0) for block in self.problem.blocks]
        return replace(self.problem, blocks=blocks, network=None, columns=None).model

    def solution(self, values: Vector) -> Vector:
        sizes = [len(self.problem.f), *(len(block.c) for block in self.problem.blocks)]
        y, *parts = np.split(values, np.cumsum(sizes)[:-1])
        flows: Sequence[Vector] = parts
        for step in reversed(self.steps):
            flows = step(y, flows)
        return self.source.normal_form.values(y, flows)

    def duals(self, duals: Vector) -> Vector:
        """Unknown, since strong rows hold only at integer points."""
        return np.full(self.source.model.row_starts[-1], np.nan)

    def start(self, values: Vector) -> Vector:
        others = sum(len(block.c) for block in self.problem.blocks)
        return np.r_[values[self.source.normal_form.design_columns], np.full(others, np.nan)]
