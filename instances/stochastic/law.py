"""The random numbers of a model, as factors that are independent of each other."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from instances.problem import Indices, Vector

COST, LOWER, UPPER = -1, -2, -3
"""In place of an entry's row."""
RHS = -1
"""In place of an entry's column."""

# RandomState's streams are frozen, so a sample has the same digest with every NumPy.
DISTRIBUTIONS: dict[str, Callable[[np.random.RandomState, float, float, int], Vector]] = {
    "UNIFORM": lambda draw, low, high, size: draw.uniform(low, high, size),
    "NORMAL": lambda draw, mean, variance, size: draw.normal(mean, variance**0.5, size),
    "LOGNORM": lambda draw, mean, variance, size: draw.lognormal(mean, variance**0.5, size),
    "GAMMA": lambda draw, scale, shape, size: draw.gamma(shape, scale, size),
    "BETA": lambda draw, alpha, beta, size: draw.beta(alpha, beta, size),
}


class Entry(NamedTuple):
    """Where a number stands in the core model. (COST, RHS) is the objective's constant, negated."""

    row: int
    column: int


@dataclass(frozen=True, eq=False)
class Discrete:
    """Some entries with finitely many joint outcomes."""

    entries: tuple[Entry, ...]
    values: Vector
    """Shape (outcomes, entries)."""
    probability: Vector
    nodes: Indices
    """Shape (outcomes, stages): outcomes with the same number look alike at that stage."""
    labels: Sequence[str] = ()

    @classmethod
    def revealed(
        cls, entries: tuple[Entry, ...], values: Vector, probability: Vector, at: int, stages: int
    ) -> Discrete:
        """A factor whose outcome becomes known all at once."""
        nodes = np.outer(np.arange(len(values)), np.arange(stages) >= at)
        return cls(entries, values, probability, nodes)

    @property
    def stage(self) -> int:
        """The first at which the outcomes differ."""
        return int((self.nodes != self.nodes[0]).any(axis=0).argmax()) or 1

    @property
    def last_stage(self) -> int:
        """The first at which the outcome is known in full."""
        counts = [len(np.unique(nodes)) for nodes in self.nodes.T]
        return counts.index(len(self.nodes), 1)

    def sample(self, size: int, draw: np.random.RandomState) -> Discrete:
        """An outcome that is drawn twice counts as two."""
        picked = draw.choice(len(self.values), size, p=self.probability / self.probability.sum())
        nodes = self.nodes[picked]
        nodes[:, self.last_stage :] = np.arange(size)[:, None]
        return Discrete(self.entries, self.values[picked], np.full(size, 1 / size), nodes)


@dataclass(frozen=True, eq=False)
class Continuous:
    """Entries that are `base + scale ·` one draw from a distribution."""

    entries: tuple[Entry, ...]
    distribution: str
    parameters: tuple[float, float]
    base: Vector
    scale: Vector
    stage: int
    stages: int

    @property
    def last_stage(self) -> int:
        return self.stage

    def sample(self, size: int, draw: np.random.RandomState) -> Discrete:
        drawn = DISTRIBUTIONS[self.distribution](draw, *self.parameters, size)
        values = self.base + np.outer(drawn, self.scale)
        probability = np.full(size, 1 / size)
        return Discrete.revealed(self.entries, values, probability, self.stage, self.stages)


Factor = Discrete | Continuous


def sample(factors: Sequence[Factor], size: int, seed: int) -> list[Discrete]:
    """For each stage at which factors are revealed, `size` equally likely joint outcomes.

    Whole paths drawn one by one would seldom share a node, and so would give away the future.
    """
    draw = np.random.RandomState(seed)
    groups: dict[tuple[int, int], list[Discrete]] = {}
    for factor in factors:
        groups.setdefault((factor.stage, factor.last_stage), []).append(factor.sample(size, draw))
    return [_side_by_side(groups[stages]) for stages in sorted(groups)]


def _side_by_side(samples: list[Discrete]) -> Discrete:
    """Only one factor can be a tree, so the nodes of the first are those of all."""
    return replace(
        samples[0],
        entries=tuple(entry for part in samples for entry in part.entries),
        values=np.hstack([part.values for part in samples]),
    )
