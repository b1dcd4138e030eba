"""A Problem laid out as the Models that solvers take."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from benders.core.model import Model
from benders.core.tolerances import DUST
from instances import Block, Problem
from instances.decomposition import as_problem
from instances.problem import Vector


def design_model(problem: Problem, cost: Vector, lower: Vector) -> Model:
    """y under its own rows, followed by continuous columns with these costs and lower bounds."""
    rows = problem.master_rows
    equal = rows.lower == rows.upper
    below, above = np.isfinite(rows.upper), np.isfinite(rows.lower) & ~equal
    matrix = sparse.vstack([rows.matrix[below], -rows.matrix[above]], format="csr")
    matrix.resize((matrix.shape[0], len(problem.f) + len(cost)))
    return Model(
        np.r_[problem.f, cost],
        np.r_[problem.y_lower, lower],
        np.r_[problem.y_upper, np.full(len(cost), np.inf)],
        matrix,
        np.r_[rows.upper[below], -rows.lower[above]],
        np.r_[equal[below], np.zeros(above.sum(), dtype=bool)],
        problem.integers,
        problem.offset,
    )


def whole_model(problem: Problem) -> Model:
    """The undecomposed model: y, then each block's x; the blocks' rows, then the master's."""
    block = merge(problem.blocks)
    model = design_model(problem, block.weight * block.c, np.zeros(len(block.c)))
    return replace(
        model,
        matrix=sparse.vstack([sparse.hstack([block.G, block.R]), model.matrix], format="csr"),
        rhs=np.r_[block.q, model.rhs],
        equality=np.r_[block.equality, model.equality],
        rounding=np.r_[_rounding(block), np.zeros(len(model.rhs))],
    )


def nearest_design(problem: Problem, x: Vector) -> Vector:
    """The y at the start of a solver's point, put within its bounds and made whole."""
    y = np.clip(x[: len(problem.f)], problem.y_lower, problem.y_upper)
    y[: problem.integers] = y[: problem.integers].round()
    y[np.abs(y) < DUST] = 0.0
    return np.clip(y, problem.y_lower, problem.y_upper)


def merge(blocks: Sequence[Block]) -> Block:
    """All scenarios as one subproblem."""
    if len(blocks) == 1:
        return blocks[0]
    return Block(
        np.concatenate([block.weight * block.c for block in blocks]),
        sparse.vstack([block.G for block in blocks], format="csr"),
        sparse.block_diag([block.R for block in blocks], format="csr"),
        np.concatenate([block.q for block in blocks]),
        np.concatenate([block.equality for block in blocks]),
        rounding=np.concatenate([_rounding(block) for block in blocks]),
    )


def _rounding(block: Block) -> Vector:
    return np.broadcast_to(block.rounding, len(block.q))


def flow_model(block: Block, y: Vector, cost: Vector) -> Model:
    """The primal subproblem at y."""
    zeros = np.zeros(len(cost))
    return Model(cost, zeros, zeros + np.inf, block.R, block.q - block.G @ y, block.equality)


def block_model(block: Block, y: Vector) -> Model:
    """The primal subproblem with y as fixed columns, so that no rounding enters its right side."""
    zeros = np.zeros(len(block.c))
    return Model(
        np.r_[np.zeros(len(y)), block.c],
        np.r_[y, zeros],
        np.r_[y, zeros + np.inf],
        sparse.hstack([block.G, block.R], format="csr"),
        block.q,
        block.equality,
        rounding=block.rounding,
    )


def without_costs(problem: Problem) -> Problem:
    model = problem.model
    first = replace(model.first, cost=0.0 * model.first.cost, offset=0.0)
    groups = [
        replace(
            group,
            template=replace(group.template, cost=0.0 * group.template.cost),
            changes={part: change for part, change in group.changes.items() if part != "cost"},
        )
        for group in model.scenarios
    ]
    return as_problem(replace(model, first=first, scenarios=groups), problem.name)
