"""Models made from a two-stage model: of some scenarios, of their mean, or of each by itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from instances.model import Indices, Vector
from instances.scenarios import MATRICES
from instances.staged import Scenarios, StagedModel, Varying
from instances.stochastic.stacks import BY_COLUMN, BY_ROW, Stack, mean

_ROUNDED = 1e-2
"""Published probabilities miss a sum of 1 by less than this."""


def has_scenarios(model: StagedModel) -> bool:
    """Whether the blocks are several outcomes with probabilities, and not parts of one plan."""
    return len(model.blocks) > 1 and abs(model.weights.sum() - 1) < _ROUNDED


def has_two_stages(model: StagedModel) -> bool:
    """For a model with scenarios. Only a deeper tree is cut out of its extensive form."""
    return model.source_columns is None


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


def resampled(model: StagedModel, size: int, seed: int) -> StagedModel:
    """With `size` equally likely scenarios, drawn from the model's own by their probabilities."""
    weights = model.weights / model.weights.sum()
    drawn = np.sort(np.random.RandomState(seed).choice(len(weights), size, p=weights))
    groups, start = [], 1
    for group in with_blocks(model, drawn).scenarios:
        own = range(start, start := start + len(group))
        groups.append(Scenarios.of(group.template, group.changes, np.full(len(own), 1 / size), own))
    return StagedModel(model.first, groups)


def wait_and_see(model: StagedModel) -> StagedModel:
    """Each scenario chooses a first stage of its own, so only the offset is left in the model's."""
    groups = []
    for group in model.scenarios:
        stack = Stack.of(model.first, group)
        stack = replace(stack, first=np.zeros_like(stack.first))
        groups.append(stack.blocks(np.arange(len(stack.row_names))))
    empty = replace(model.first, matrix=model.first.matrix[:, :0], names=())
    first = with_design(StagedModel(empty, []), np.empty(0)).first
    return StagedModel(replace(first, offset=model.first.offset), groups)


def mean_scenario(model: StagedModel) -> StagedModel | None:
    """With one block, of the scenarios' mean numbers. None if their variables or rows differ."""
    one, total = model.scenarios[0].template, model.weights.sum()
    vectors: dict[str, list[Varying]] = {part: [] for part in (*BY_COLUMN, *BY_ROW)}
    numbers: dict[str, Any] = {part: 0 * getattr(one, part) for part in MATRICES}
    for group in model.scenarios:
        block, share = group.template, group.weights.sum() / total
        columns, rows = _order(one.names, block.names), _order(one.row_names, block.row_names)
        if columns is None or rows is None:
            return None
        for part, found in vectors.items():
            order = rows if part in BY_ROW else columns
            found.append(group.varying(part).take(order, np.ones(len(order))))
        own = block.with_numbers({m: mean([group.varying(m)], [group.weights]) for m in MATRICES})
        numbers["technology"] += share * own.technology[rows]
        numbers["matrix"] += share * own.matrix[rows][:, columns].sorted_indices()
    weights = [group.weights for group in model.scenarios]
    numbers |= {part: mean(found, weights) for part, found in vectors.items()}
    block = replace(one, **numbers, weight=1.0)
    return StagedModel(model.first, [Scenarios(block, np.ones(1), ["mean"])])


def _order(wanted: Sequence[str], names: Sequence[str]) -> Indices | None:
    """Where the wanted names stand, if they are the same ones."""
    places = {name: place for place, name in enumerate(names)}
    return np.array([places[name] for name in wanted], int) if set(wanted) == set(places) else None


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
