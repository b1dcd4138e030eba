"""A stochastic programme with finitely many scenarios."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from instances.errors import InputError
from instances.limits import MAX_CELLS, MAX_MAGNITUDE, MAX_SCENARIOS
from instances.model import LinearModel
from instances.problem import Indices, Vector
from instances.stochastic import law
from instances.stochastic.law import COST, LOWER, RHS, UPPER, Discrete, Entry, Factor

SAMPLE_HINT = "draw fewer with --sample N"


@dataclass(frozen=True, eq=False)
class Core:
    """The model of one scenario. Stages count from 0, and no row sees a later stage's variable."""

    model: LinearModel
    rhs: Vector
    """A random right-hand side takes this one's place, and moves both sides of a range."""
    row_stages: Indices
    column_stages: Indices
    stages: int

    def stage_of(self, entry: Entry) -> int:
        if entry.row >= 0:
            return int(self.row_stages[entry.row])
        return 0 if entry.column == RHS else int(self.column_stages[entry.column])

    def value_of(self, entry: Entry) -> float:
        model, (row, column) = self.model, entry
        if column == RHS:
            return -model.offset if row == COST else float(self.rhs[row])
        if row >= 0:
            return float(model.matrix[row, column])
        return float({COST: model.cost, LOWER: model.lower, UPPER: model.upper}[row][column])

    def name_of(self, entry: Entry) -> str:
        model, (row, column) = self.model, entry
        if column == RHS:
            owner = "the objective" if row == COST else repr(model.row_names[row])
            return f"the right-hand side of {owner}"
        if row >= 0:
            return f"the coefficient of {model.names[column]!r} in {model.row_names[row]!r}"
        what = {COST: "cost", LOWER: "lower bound", UPPER: "upper bound"}[row]
        return f"the {what} of {model.names[column]!r}"


@dataclass(frozen=True, eq=False)
class Programme:
    """Each choice of one outcome for every factor is a scenario."""

    core: Core
    factors: Sequence[Discrete]
    drawn_from: Sequence[Factor] = ()
    """If `factors` are a sample: the law that it was drawn from, with `seed`."""
    seed: int = 0

    @classmethod
    def of(cls, core: Core, factors: Sequence[Factor], sample: int | None, seed: int) -> Programme:
        """With all scenarios, or with those of a sample. Too many raise InputError."""
        entries = sum(len(factor.entries) for factor in factors)
        drawn_from = () if sample is None else factors
        if sample is not None:
            _check_sample(sample, seed, entries)
            factors = law.sample(factors, sample, seed)
        discrete = [factor for factor in factors if isinstance(factor, Discrete)]
        if len(discrete) < len(factors):
            raise InputError("a distribution is continuous; draw scenarios with --sample N")
        count = math.prod(len(factor.values) for factor in discrete)
        if count > MAX_SCENARIOS or count * entries > MAX_CELLS:
            shown = f"{count:,}" if count < 10**12 else f"about 1e{math.log10(count):.0f}"
            each = " (a sample is drawn for each stage)" if sample and len(discrete) > 1 else ""
            raise InputError(f"{shown} scenarios{each} are too many to list; {SAMPLE_HINT}")
        return cls(core, [_settled(factor, core) for factor in discrete], drawn_from, seed)

    @property
    def entries(self) -> list[Entry]:
        return [entry for factor in self.factors for entry in factor.entries]


def _check_sample(size: int, seed: int, entries: int) -> None:
    most = min(MAX_SCENARIOS, MAX_CELLS // max(entries, 1))
    for what, number, low, high in (("size", size, 1, most), ("seed", seed, 0, 2**32 - 1)):
        if not (isinstance(number, int | np.integer) and low <= number <= high):
            wanted = f"a whole number from {low} to {high:,}"
            raise InputError(f"the sample's {what} must be {wanted}, not {number!r}")


def _settled(factor: Discrete, core: Core) -> Discrete:
    """The factor with each entry known at its own stage. A cost known later becomes its mean."""
    values = factor.values.copy()
    for stage in range(core.stages):
        places = [k for k, entry in enumerate(factor.entries) if core.stage_of(entry) == stage]
        _, first, node = np.unique(factor.nodes[:, stage], return_index=True, return_inverse=True)
        own = values[:, places]
        for place in np.compress((own != own[first[node]]).any(axis=0), places):
            if factor.entries[place].row != COST:
                raise InputError(
                    f"{core.name_of(factor.entries[place])} belongs to stage {stage + 1}, "
                    "but differs between scenarios that part only later"
                )
            total = np.bincount(node, factor.probability)
            expected = np.bincount(node, factor.probability * values[:, place])
            values[:, place] = (expected / np.where(total > 0, total, 1))[node]
    for entry, column in zip(factor.entries, np.abs(values).T, strict=True):
        if entry.row not in (LOWER, UPPER) and not column.max() < MAX_MAGNITUDE:
            limit = f"beyond the limit of {MAX_MAGNITUDE:g}"
            raise InputError(f"{core.name_of(entry)} reaches {column.max():g}, {limit}")
    return replace(factor, values=values)
