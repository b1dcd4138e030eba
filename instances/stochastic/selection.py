"""Models made of some of a two-stage model's parts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from instances.model import Indices, Vector
from instances.staged import Scenarios, StagedModel

_ROUNDED = 1e-2
"""Published probabilities miss a sum of 1 by less than this."""


def has_scenarios(model: StagedModel) -> bool:
    """Whether the blocks are several outcomes with probabilities, and not parts of one plan."""
    return len(model.blocks) > 1 and abs(model.weights.sum() - 1) < _ROUNDED


def labels(model: StagedModel) -> list[str | int]:
    return [label for group in model.scenarios for label in group.labels]


def with_blocks(model: StagedModel, blocks: Indices) -> StagedModel:
    """The first stage and these blocks, whose numbers ascend. All keep their names and weights."""
    starts = np.cumsum([0, *map(len, model.scenarios)])
    owners = np.searchsorted(starts, blocks, side="right") - 1
    groups = [
        _among(model.scenarios[owner], blocks[owners == owner] - starts[owner])
        for owner in np.unique(owners)
    ]
    return StagedModel(model.first, groups)


def with_design(model: StagedModel, y: Vector) -> StagedModel:
    """The blocks alone: the first stage is fixed at y, and has no rows and no cost."""
    first = replace(
        model.first,
        cost=np.zeros(len(y)),
        offset=0.0,
        maximise=False,
        lower=y,
        upper=y,
        integer=np.zeros(len(y), dtype=bool),
        matrix=model.first.matrix[:0],
        row_lower=np.empty(0),
        row_upper=np.empty(0),
        row_names=(),
    )
    return StagedModel(first, model.scenarios)


def _among(group: Scenarios, members: Indices) -> Scenarios:
    changes = {part: replace(v, values=v.values[members]) for part, v in group.changes.items()}
    own_labels = [group.labels[member] for member in members.tolist()]
    chosen = Scenarios.of(group[int(members[0])], changes, group.weights[members], own_labels)
    if not group.own_names:
        return chosen
    blocks = [group[member] for member in members.tolist()]
    names = [name for block in blocks for name in block.names]
    row_names = [name for block in blocks for name in block.row_names]
    return replace(chosen, own_names=(names, row_names))
