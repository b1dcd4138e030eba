"""A two-stage programme as a lossless model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from instances.errors import InputError
from instances.limits import INFINITY
from instances.model import Indices, LinearModel
from instances.scenarios import SHARED
from instances.staged import Recourse, Scenarios, StagedModel, Varying
from instances.stochastic.programme import Programme
from instances.stochastic.tree import Stage, Tree


def staged(programme: Programme) -> StagedModel:
    tree = Tree(programme)
    core, first, second = programme.core.model, tree.stage(0), tree.stage(1)
    own = _scenarios(tree, first, first.columns[:0]).template
    own.matrix.eliminate_zeros()
    model = LinearModel(
        **{part: getattr(own, part) for part in SHARED},
        offset=0.0 - tree.offset if core.maximise else tree.offset,
        maximise=core.maximise,
        objective_name=core.objective_name,
    )
    return StagedModel(model, [_scenarios(tree, second, first.columns)])


def _scenarios(tree: Tree, stage: Stage, earlier: Indices) -> Scenarios:
    core, cost = tree.core.model, stage.cost
    sign = -1.0 if core.maximise else 1.0
    parts = {
        # The order of the places settles the last digit of the expected cost, and so the digest.
        "cost": Varying(sign * cost.base, cost.places, sign * cost.values),
        "lower": _side(stage.lower, -1),
        "upper": _side(stage.upper, 1),
        "row_lower": _side(stage.row_lower, -1),
        "row_upper": _side(stage.row_upper, 1),
    }
    vectors: dict[str, Any] = {part: varying.base for part, varying in parts.items()}
    # Each coefficient's number, counted from 1, takes its place on the way into the matrices.
    numbers = np.arange(1, stage.pattern.nnz + 1), stage.pattern.coords
    numbered, matrices = sparse.csr_array(numbers, stage.pattern.shape), {}
    for part, columns in (("technology", earlier), ("matrix", stage.columns)):
        matrices[part] = matrix = numbered[:, columns].sorted_indices()
        parts[part] = stage.coefficients.take(matrix.data - 1, np.ones(matrix.nnz))
    shape = Recourse(
        **vectors,
        **matrices,
        integer=core.integer[stage.columns],
        names=tuple(core.names[column] for column in stage.columns),
        row_names=tuple(core.row_names[row] for row in stage.rows),
    )
    count = len(stage.scenarios)
    labels = tree.labels if count == len(tree.labels) else range(1, count + 1)
    return Scenarios.of(shape, parts, stage.probability, labels)


def _side(side: Varying, sign: int) -> Varying:
    """With huge values as infinite, and with no place that is infinite in every scenario."""
    if (sign * side.values <= -INFINITY).any():
        raise InputError("lower cannot be +infinity, nor upper -infinity")
    absent = sign * side.values >= INFINITY
    varies, values = ~absent.all(axis=0), np.where(absent, sign * np.inf, side.values)
    return Varying(replace(side, values=values).at(0), side.places[varies], values[:, varies])
