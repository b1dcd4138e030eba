"""Whether a solution is feasible and what it costs, on the lossless model's own numbers."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.core.tolerances import (
    FEASIBILITY,
    MOST_STEP_SHARE,
    ROUNDING,
    SHORT_DECIMAL,
    STEP_SHARE,
    STRICT_FEASIBILITY,
    row_tolerance,
)
from benders.proof.batches import Batch, batches
from benders.proof.careful_program import SMALL
from benders.proof.rational import rational
from instances.model import Indices, Mask, Vector, usable_bounds
from instances.scenarios import MATRICES
from instances.staged import StagedModel


class Check(NamedTuple):
    cost: float
    """As a minimisation."""
    size: float
    """The sum of the sizes of the cost's terms."""
    fault: str
    """What is wrong, in the model's names; empty for a feasible solution."""
    doubtful: list[int]
    """The blocks that fail, or that are small and hold only within the tolerance."""


def check(model: StagedModel, values: Vector) -> Check:
    """Put a flat solution into every bound and row, and add up its cost."""
    y, terms, fault, doubtful = values[None, : len(model.first.cost)], [], "", []
    size = abs(model.first.offset)
    for batch in batches(model):
        x = batch.own(values)
        costs = batch.table("cost") * x
        terms += (batch.weights * costs.sum(axis=1)).tolist()
        size += float(np.abs(batch.weights) @ np.abs(costs).sum(axis=1))
        failed = np.zeros(len(x), dtype=bool)
        for wrong, message, of_rows in _faults(
            model, batch, y if batch.block >= 0 else y[:, :0], x
        ):
            if wrong.any():
                failed |= wrong.any(axis=1)
                names, span = (
                    (model.row_names, batch.rows) if of_rows else (model.names, batch.columns)
                )
                fault = fault or message.format(names[span.start + int(wrong.argmax())])
        doubtful += (batch.block + np.flatnonzero(failed)).tolist()
    cost = math.fsum([model.first.offset, *terms]) if math.isfinite(size) else math.inf
    return Check(cost, size, fault, doubtful)


def rounded(model: StagedModel, values: Vector) -> Vector:
    """A solver's solution, put within its bounds and made whole."""
    values = np.add(values, 0.0)
    for batch in batches(model):
        x, integer = batch.own(values), batch.group.template.integer
        x[:, integer] = x[:, integer].round() + 0.0
        np.clip(x, *_bounds(batch), out=x)
    return values


def strict_share(rows: int, columns: int) -> float:
    """A small block can afford to be stricter."""
    return STRICT_FEASIBILITY if rows * columns <= SMALL else FEASIBILITY


def _bounds(batch: Batch) -> tuple[Vector, Vector]:
    return usable_bounds(batch.table("lower"), batch.table("upper"), batch.group.template.integer)


def _faults(
    model: StagedModel, batch: Batch, y: Vector, x: Vector
) -> Iterator[tuple[Mask, str, bool]]:
    """Tables of what fails, each with its message and whether it is about rows."""
    block, (lower, upper) = batch.group.template, _bounds(batch)
    if not (finite := np.isfinite(x)).all():
        yield ~finite, "has no finite value for {!r}", False
        return
    if block.integer.any():
        yield block.integer & (x != x.round()), "has a fraction in the variable {!r}", False
    if (outside := (x < lower) | (x > upper)).any():
        nearest, lenient = np.clip(x, lower, upper), ~block.integer & (batch.block >= 0)
        near = np.abs(x - nearest) <= row_tolerance(np.abs(x) + np.abs(nearest))
        outside &= ~(lenient & near & (lower <= upper))
        yield outside, "is outside the bounds of {!r}", False

    wrong, doubtful = _broken_rows(model, batch, y, x)
    yield wrong, "violates the row {!r}", True
    yield doubtful, "", True


def _broken_rows(model: StagedModel, batch: Batch, y: Vector, x: Vector) -> tuple[Mask, Mask]:
    """Those beyond the tolerance, and those beyond the strict one."""
    block, lower, upper = batch.group.template, batch.table("row_lower"), batch.table("row_upper")
    activity, size = map(np.add, batch.sums("matrix", x), batch.sums("technology", y))
    miss = np.maximum(lower - activity, activity - upper)
    with_side = size + np.abs(np.clip(activity, lower, upper))
    share = strict_share(*block.matrix.shape) if batch.block >= 0 else FEASIBILITY
    doubtful = miss > row_tolerance(with_side, share)
    wrong = miss > row_tolerance(with_side) if doubtful.any() else doubtful.copy()

    first, left = model.first, y.shape[1]
    moves = np.r_[first.lower[:left] < first.upper[:left], np.less(*_bounds(batch)).any(axis=0)]
    integer = np.r_[first.integer[:left], block.integer]
    discrete = ~_reached(batch, moves & ~integer)
    if len(rows := np.flatnonzero(discrete)):
        miss, size = miss[:, rows], size[:, rows]
        # The values of fixed variables, if a row has no others, are often cut to ten digits.
        fixed = ~_reached(batch, moves | integer)[rows]
        excused = fixed & (miss <= STEP_SHARE * np.clip(size, MOST_STEP_SHARE, 1) + ROUNDING * size)
        step = min(_least(batch.table(part)) for part in MATRICES)
        unsure = ~excused & (miss + ROUNDING * size > _allowance(size, step))
        wrong[:, rows] = False
        for scenario in np.flatnonzero(unsure.any(axis=1)):
            own, among = batch.group[batch.scenarios.start + scenario], rows[unsure[scenario]]
            matrix = sparse.hstack([own.technology[among], own.matrix[among]], format="csr")
            matrix.eliminate_zeros()
            sides, point = (own.row_lower[among], own.row_upper[among]), np.r_[y[0], x[scenario]]
            wrong[scenario, among[broken_integer_rows(matrix, *sides, point)]] = True
        doubtful[:, rows] = wrong[:, rows]
    return wrong, doubtful


def _reached(batch: Batch, columns: Mask) -> Mask:
    """The template's rows that have one of these columns, the first stage's coming first."""
    block = batch.group.template
    earlier, own = np.split(columns, [block.technology.shape[1]])
    counts = (
        np.diff(np.r_[0, mask[matrix.indices].cumsum()][matrix.indptr])
        for matrix, mask in ((block.technology, earlier), (block.matrix, own))
    )
    return np.add(*counts) > 0


def broken_integer_rows(
    matrix: sparse.csr_array, lower: Vector, upper: Vector, y: Vector
) -> Indices:
    """The rows of integer variables that y misses. Close cases are decided exactly."""
    activity, size = matrix @ y, abs(matrix) @ np.abs(y)
    miss = np.maximum(lower - activity, activity - upper)
    error = ROUNDING * size
    whole = (
        not ((matrix.data % 1).any() or (y[matrix.indices] % 1).any())
        and size.max(initial=0) < 2**53
    )
    broken = []
    for row in np.flatnonzero(miss > (0 if whole else -error)):
        span = slice(*matrix.indptr[row : row + 2])
        allowed = _allowance(size[row], _least(matrix.data[span]))
        if abs(miss[row] - allowed) <= error[row]:
            terms = zip(matrix.data[span], y[matrix.indices[span]], strict=True)
            exact = sum(rational(entry) * rational(value) for entry, value in terms)
            miss[row] = max(rational(lower[row]) - exact, exact - rational(upper[row]))
        if miss[row] > allowed:
            broken.append(row)
    return np.array(broken, dtype=np.int64)


def _allowance(size: Vector, step: float) -> Vector:
    """It is for decimals cut short, and stays far below the least step of the row's activity."""
    return np.minimum(SHORT_DECIMAL * size + STEP_SHARE * step, MOST_STEP_SHARE * step)


def _least(entries: Vector) -> float:
    return float(np.abs(entries).min(initial=1.0, where=entries != 0))
