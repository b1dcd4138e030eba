"""A two-stage programme's blocks, made from the core without an extensive form in between."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from instances.decomposition.split import (
    master_columns,
    non_negative,
    rounding_error,
    sides,
    signed_rows,
    split,
    with_bounds_as_rows,
)
from instances.errors import InputError
from instances.lazy_blocks import LazyBlocks
from instances.limits import MAX_CELLS
from instances.model import LinearModel
from instances.problem import MASTER, Block, Indices, Mask, Problem, Vector
from instances.stochastic.law import LOWER, RHS, UPPER
from instances.stochastic.programme import SAMPLE_HINT, Core, Programme
from instances.stochastic.tree import Stage, Tree, Varying


def has_alike_blocks(programme: Programme) -> bool:
    """Whether every scenario's block has the same variables, with the same shifts."""
    core, model = programme.core, programme.core.model
    later = core.column_stages > 0
    shifted = later & (np.clip(0, model.lower, model.upper) != 0)
    return (
        core.stages == 2
        and not model.integer[later].any()
        and bool((model.lower < model.upper)[later].any())
        and not any(
            row in (LOWER, UPPER) or (row >= 0 and column != RHS and shifted[column])
            for row, column in programme.entries
        )
    )


def split_two_stages(programme: Programme, name: str) -> Problem:
    """For a programme with alike blocks. They are built on first use."""
    tree = Tree(programme)
    first, second = tree.stage(0), tree.stage(1)
    count = len(second.scenarios)
    size = count * len(second.rows) + second.coefficients.distinct() * second.pattern.nnz
    if size > MAX_CELLS:
        raise InputError(
            f"the {count:,} scenarios take {size:,} numbers, above the limit of {MAX_CELLS:,}; "
            f"{SAMPLE_HINT}"
        )
    places = np.where(programme.core.column_stages > 0, 0, MASTER)
    problem = split(_master_model(tree, first, second), name, places)
    assert problem.columns is not None
    labels = tree.labels if count == len(tree.labels) else range(1, count + 1)
    return replace(
        problem,
        blocks=LazyBlocks(partial(_blocks, programme), count),
        columns=replace(problem.columns, scenarios=labels),
    )


def _in_blocks(core: Core, stage: Stage) -> Mask:
    """The second stage's rows that are random, or that have a variable which can move."""
    model, pattern = core.model, stage.pattern
    moving = (core.column_stages > 0) & (model.lower < model.upper)
    rows = np.zeros(len(stage.rows), dtype=bool)
    rows[pattern.row[moving[pattern.col]]] = True
    rows[pattern.row[stage.coefficients.places]] = True
    rows[stage.row_lower.places] = True
    return rows


def _master_model(tree: Tree, first: Stage, second: Stage) -> LinearModel:
    """All variables at their expected costs, under the rows that are in no block."""
    model, own = tree.core.model, second.rows[~_in_blocks(tree.core, second)]
    cost = np.empty(len(model.cost))
    for stage in (first, second):
        cost[stage.columns] = stage.cost.expected(stage.probability)
    entries = first.coefficients.table()[0], first.pattern.coords
    leading = sparse.csr_array(entries, shape=first.pattern.shape)
    leading.eliminate_zeros()
    return replace(
        model,
        cost=cost,
        matrix=sparse.vstack([leading, model.matrix[own]], format="csr"),
        row_lower=np.r_[first.row_lower.table()[0], model.row_lower[own]],
        row_upper=np.r_[first.row_upper.table()[0], model.row_upper[own]],
        row_names=[model.row_names[row] for row in np.r_[first.rows, own]],
        offset=tree.offset,
    )


def _blocks(programme: Programme) -> Callable[[int], Block]:
    core = _with_bounds_as_rows(programme.core)
    model, stage = core.model, Tree(replace(programme, core=core)).stage(1)
    x = stage.columns
    shift, transform = non_negative(model.lower[x], model.upper[x])
    lower, upper = model.row_lower[stage.rows], model.row_upper[stage.rows]
    rows, signs = sides(lower, upper, _in_blocks(core, stage))

    # Each coefficient's number, counted from 1, takes its place on the way into G and R.
    numbers = np.arange(1.0, stage.pattern.nnz + 1), stage.pattern.coords
    numbered = signed_rows(sparse.csr_array(numbers, stage.pattern.shape), rows, signs)
    G = numbered[:, master_columns(model, core.column_stages > 0)]
    R = numbered[:, x] @ transform

    A = model.matrix[stage.rows[rows]][:, x]
    side = _sides(stage, rows, signs)
    largest = np.abs(side.base)
    largest[side.places] = np.abs(side.values).max(axis=0)
    rounding = rounding_error(abs(A) @ np.abs(shift), largest)
    columns = transform.tocsc()
    cost = stage.cost.take(columns.indices, -columns.data if model.maximise else columns.data)
    block = partial(
        Block,
        equality=(lower == upper)[rows],
        row_names=tuple(model.row_names[row] for row in stage.rows[rows]),
        rounding=rounding if rounding.any() else 0.0,
    )
    parts = zip(
        cost.shared(np.asarray),
        _matrices(G, stage.coefficients),
        _matrices(R, stage.coefficients),
        side.plus(-signs * (A @ shift)).shared(np.asarray),
        strict=True,
    )
    weights = stage.probability.tolist()
    blocks = [block(*part, weight=weight) for part, weight in zip(parts, weights, strict=True)]
    return blocks.__getitem__


def _with_bounds_as_rows(core: Core) -> Core:
    model = with_bounds_as_rows(core.model, core.column_stages > 0)
    added = 0, len(model.row_names) - len(core.rhs)
    stages = np.pad(core.row_stages, added, constant_values=1)
    return replace(core, model=model, rhs=np.pad(core.rhs, added), row_stages=stages)


def _sides(stage: Stage, rows: Indices, signs: Vector) -> Varying:
    upper, lower, height = stage.row_upper, stage.row_lower, len(stage.rows)
    both = Varying(
        np.r_[upper.base, lower.base],
        np.r_[upper.places, lower.places + height],
        np.hstack([upper.values, lower.values]),
    )
    return both.take(rows + height * (signs < 0), signs)


def _matrices(numbered: sparse.csr_array, coefficients: Varying) -> list[sparse.csr_array]:
    numbered = numbered.sorted_indices()

    def build(data: Vector) -> sparse.csr_array:
        parts = data, numbered.indices, numbered.indptr
        matrix = sparse.csr_array(parts, shape=numbered.shape, copy=not data.all())
        if not data.all():
            matrix.eliminate_zeros()
        return matrix

    indices = np.abs(numbered.data).astype(int) - 1
    return coefficients.take(indices, np.sign(numbered.data)).shared(build)
