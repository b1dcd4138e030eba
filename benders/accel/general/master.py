"""The master of a staged model whose integer variables come first."""

import numpy as np
from scipy import sparse

from benders.core.model import Indices, Model, Row
from benders.master.layout import Layout
from instances import Problem
from instances.model import LinearModel, Vector, usable_bounds
from instances.problem import MasterRows
from instances.staged import Recourse, Scenarios, StagedModel

_NO_SIDE = 1e12


class _CostlessLayout(Layout):
    """Blocks without costs leave η at 0. The tree then sees whether the objective is whole."""

    def model(self, rows: list[Row]) -> Model:
        model = super().model(rows)
        model.upper[self.size :] = model.cost[self.size :] = 0
        return model


def is_costless(model: StagedModel) -> bool:
    return not any(s.template.cost.any() or "cost" in s.changes for s in model.scenarios)


def even_groups(model: StagedModel, most: int) -> Indices:
    """Each block's group, for at most so many groups of neighbours."""
    blocks = len(model.blocks)
    return np.arange(blocks) * (1 if is_costless(model) else min(most, blocks)) // blocks


def lay_out(model: StagedModel, groups: Indices, unit: float) -> Layout:
    """With a value variable for each group. Its `problem` has no blocks."""
    least = np.bincount(groups, least_costs(model))
    problem = first_stage(model.first)
    return (_CostlessLayout if is_costless(model) else Layout)(problem, unit, least.astype(float))


def first_stage(first: LinearModel) -> Problem:
    return Problem(
        "master",
        first.cost,
        *usable_bounds(first.lower, first.upper, first.integer),
        MasterRows(first.matrix, first.row_lower, first.row_upper),
        (),
        first.offset,
        continuous=int((~first.integer).sum()),
    )


def least_costs(model: StagedModel) -> Vector:
    """By block: a bound on its weighted cost, from its variables' bounds alone."""
    return np.concatenate(list(map(_least_costs, model.scenarios)))


def _least_costs(scenarios: Scenarios) -> Vector:
    varies = any(part in scenarios.changes for part in ("cost", "lower", "upper"))
    cost, lower, upper = (
        scenarios.varying(part).table(slice(None if varies else 1))
        for part in ("cost", "lower", "upper")
    )
    least = (cost * np.where(cost > 0, lower, np.where(cost < 0, upper, 0))).sum(axis=1)
    return scenarios.weights * np.where(scenarios.weights > 0, least, 0)


def supports(model: StagedModel, groups: Indices) -> sparse.csr_array:
    """A row for each group, with a 1 for each entry of y that its blocks hold."""
    held = [np.unique(scenarios.template.technology.indices) for scenarios in model.scenarios]
    starts, columns = np.cumsum([0, *map(len, held)]), np.concatenate(held)
    shape = len(held), len(model.first.cost)
    by_template = sparse.csr_array((np.ones(len(columns)), columns, starts), shape=shape)
    templates = np.repeat(np.arange(len(held)), list(map(len, model.scenarios)))
    return (sparse.csr_array((np.ones(len(groups)), (groups, templates))) @ by_template).sign()


def largest_side(model: StagedModel) -> float:
    """Of the templates' rows and the first stage, leaving out those that stand for none."""
    parts: list[LinearModel | Recourse] = [model.first, *(s.template for s in model.scenarios)]
    sides = [side for part in parts for side in (part.row_lower, part.row_upper)]
    sizes = np.abs(np.concatenate([*sides, model.first.lower, model.first.upper]))
    return float(sizes[sizes < _NO_SIDE].max(initial=1.0))


def loosening(model: StagedModel) -> Vector:
    """By entry of y: positive if raising it mostly loosens the blocks' rows."""
    total = np.zeros(len(model.first.cost))
    for block in (scenarios.template for scenarios in model.scenarios):
        total += (
            1.0 * np.isfinite(block.row_lower) - np.isfinite(block.row_upper)
        ) @ block.technology
    return total
