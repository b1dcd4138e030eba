"""The inverse of a simplex basis, as a product of elementary matrices ("etas").

A basis consists of columns of [A I]. Its triangular parts become etas as they are, and the nucleus
between them is factorised by left-looking LU with threshold pivoting. Each pivot appends an eta.
"""

from typing import NamedTuple

import numpy as np

from benders.accel.compiled import routine
from benders.core.model import Indices
from benders.core.threads import own_zeros
from instances.problem import Vector

AT_LOWER, AT_UPPER, BASIC, FREE = range(4)
"""A variable's status. A free one that is not basic is at 0."""
MOST_UPDATES = 60
_THRESHOLD = 0.1
_SINGULAR = 1e-10
_NEGLIGIBLE = 1e-14
_FILL = 20
"""The etas' room, in multiples of the matrix's entries."""


class Matrix(NamedTuple):
    """A, by columns and by rows. Column n + i of [A I] is the slack of row i."""

    starts: Indices
    rows: Indices
    values: Vector
    row_starts: Indices
    columns: Indices
    row_values: Vector


class Inverse(NamedTuple):
    """Eta k divides entry row[k] by pivot[k], and subtracts that times its span of the pool."""

    head: Indices
    """By row: the basic column that was pivoted there."""
    row: Indices
    pivot: Vector
    begin: Indices
    end: Indices
    pool_rows: Indices
    pool_values: Vector
    etas: Indices
    """With the next two, a count in an array of one."""
    pooled: Indices
    updates: Indices
    row_count: Indices
    row_xor: Indices
    column_count: Indices
    stack: Indices
    nucleus: Indices
    dense: Vector

    @classmethod
    def allocate(cls, rows: int, columns: int, entries: int) -> "Inverse":
        """Room for any basis of a matrix with at most these sizes."""
        etas, pool = 2 * rows + MOST_UPDATES + 1, _FILL * entries + (MOST_UPDATES + 2) * rows
        head, row_count, row_xor, stack, nucleus = own_zeros((5, rows + 1), dtype=np.int64)
        row, begin, end = own_zeros((3, etas), dtype=np.uint32)
        used, pooled, updates = own_zeros((3, 1), dtype=np.int64)
        return cls(
            head=head,
            row=row,
            pivot=own_zeros(etas),
            begin=begin,
            end=end,
            pool_rows=own_zeros(pool, dtype=np.uint32),
            pool_values=own_zeros(pool),
            etas=used,
            pooled=pooled,
            updates=updates,
            row_count=row_count,
            row_xor=row_xor,
            column_count=own_zeros(columns, dtype=np.int64),
            stack=stack,
            nucleus=nucleus,
            dense=own_zeros(rows),
        )


@routine
def solve_forward(inverse: Inverse, x: Vector) -> None:
    """x ← B⁻¹x."""
    rows, values = inverse.pool_rows, inverse.pool_values
    for k in range(inverse.etas[0]):
        value = x[inverse.row[k]]
        if abs(value) > _NEGLIGIBLE:
            value /= inverse.pivot[k]
            x[inverse.row[k]] = value
            for entry in range(inverse.begin[k], inverse.end[k]):
                x[rows[entry]] -= value * values[entry]


@routine
def solve_backward(inverse: Inverse, x: Vector) -> None:
    """x ← B⁻ᵀx."""
    rows, values = inverse.pool_rows, inverse.pool_values
    for k in range(inverse.etas[0] - 1, -1, -1):
        value = x[inverse.row[k]]
        for entry in range(inverse.begin[k], inverse.end[k]):
            value -= x[rows[entry]] * values[entry]
        x[inverse.row[k]] = value / inverse.pivot[k] if abs(value) > _NEGLIGIBLE else 0.0


@routine
def update(inverse: Inverse, row: int, column: Vector, support: Indices) -> bool:
    """Pivot a column, as `solve_forward` gave it, into a row. False asks for a factorisation."""
    first = last = inverse.pooled[0]
    if inverse.updates[0] >= MOST_UPDATES or first + len(column) > len(inverse.pool_rows):
        return False
    for i in support:
        if abs(column[i]) > _NEGLIGIBLE and i != row:
            inverse.pool_rows[last], inverse.pool_values[last] = i, column[i]
            last += 1
    _record(inverse, inverse.etas[0], row, column[row], last)
    inverse.etas[0] += 1
    inverse.updates[0] += 1
    return True


@routine
def factorise(matrix: Matrix, status: Indices, inverse: Inverse) -> bool:
    """Invert the basis that `status` marks; False if it is singular or too dense."""
    m, n = len(matrix.row_starts) - 1, len(matrix.starts) - 1
    for i in range(m):
        inverse.head[i] = n + i if status[n + i] == BASIC else -1
        inverse.row_count[i] = inverse.row_xor[i] = 0
    inverse.etas[0] = inverse.pooled[0] = inverse.updates[0] = 0
    basics = 0
    for j in range(n):
        inverse.column_count[j] = -1
        if status[j] == BASIC:
            inverse.nucleus[basics] = j
            basics += 1
            count = 0
            for entry in range(matrix.starts[j], matrix.starts[j + 1]):
                i = matrix.rows[entry]
                count += inverse.head[i] < 0
                inverse.row_count[i] += 1
                inverse.row_xor[i] ^= j
            inverse.column_count[j] = count
    _take_row_singletons(matrix, inverse)
    # The etas of U apply last and in reverse, so they are stacked downwards from slot 2m.
    top = _take_column_singletons(matrix, inverse, basics, 2 * m)
    left, count = basics, 0
    while left:
        # The sparsest columns first; `count` grows in steps, so that dense ones cost few rounds.
        basics, left, count = left, 0, count + 1 + count // 4
        for j in inverse.nucleus[:basics]:
            if inverse.column_count[j] > count:
                inverse.nucleus[left] = j
                left += 1
            elif inverse.column_count[j] >= 0:
                top -= 1
                if not _eliminate(matrix, inverse, j, top):
                    return False
    for k in range(top, 2 * m):
        slot = inverse.etas[0]
        inverse.row[slot], inverse.pivot[slot] = inverse.row[k], inverse.pivot[k]
        inverse.begin[slot], inverse.end[slot] = inverse.begin[k], inverse.end[k]
        inverse.etas[0] += 1
    # An entry that one scenario needs is stored as a zero in the others.
    regular = True
    for k in range(inverse.etas[0]):
        regular &= inverse.pivot[k] != 0
    return regular


@routine
def _record(inverse: Inverse, slot: int, row: int, pivot: float, last: int) -> None:
    """Make an eta of the pool's entries that were just written, up to `last`."""
    inverse.row[slot], inverse.pivot[slot] = row, pivot
    inverse.begin[slot], inverse.end[slot] = inverse.pooled[0], last
    inverse.pooled[0] = last


@routine
def _take_column(matrix: Matrix, inverse: Inverse, j: int, row: int, slot: int) -> None:
    last, pivot = inverse.pooled[0], 0.0
    for entry in range(matrix.starts[j], matrix.starts[j + 1]):
        if matrix.rows[entry] == row:
            pivot = matrix.values[entry]
        else:
            inverse.pool_rows[last] = matrix.rows[entry]
            inverse.pool_values[last] = matrix.values[entry]
            last += 1
    _record(inverse, slot, row, pivot, last)
    inverse.head[row], inverse.column_count[j] = j, -1


@routine
def _take_row_singletons(matrix: Matrix, inverse: Inverse) -> None:
    """A row with one column left finds it as the exclusive-or of its columns' numbers."""
    waiting = 0
    for i in range(len(matrix.row_starts) - 1):
        if inverse.head[i] < 0 and inverse.row_count[i] == 1:
            inverse.stack[waiting] = i
            waiting += 1
    while waiting:
        waiting -= 1
        row = inverse.stack[waiting]
        if inverse.row_count[row] != 1:
            continue
        j = inverse.row_xor[row]
        _take_column(matrix, inverse, j, row, inverse.etas[0])
        inverse.etas[0] += 1
        for entry in range(matrix.starts[j], matrix.starts[j + 1]):
            i = matrix.rows[entry]
            inverse.row_count[i] -= 1
            inverse.row_xor[i] ^= j
            if inverse.row_count[i] == 1 and inverse.head[i] < 0:
                inverse.stack[waiting] = i
                waiting += 1


@routine
def _take_column_singletons(matrix: Matrix, inverse: Inverse, basics: int, top: int) -> int:
    waiting = 0
    for j in inverse.nucleus[:basics]:
        if inverse.column_count[j] == 1:
            inverse.stack[waiting] = j
            waiting += 1
    while waiting:
        waiting -= 1
        j = inverse.stack[waiting]
        if inverse.column_count[j] != 1:
            continue
        row = 0
        for entry in range(matrix.starts[j], matrix.starts[j + 1]):
            if inverse.head[matrix.rows[entry]] < 0:
                row = matrix.rows[entry]
        top -= 1
        _take_column(matrix, inverse, j, row, top)
        for entry in range(matrix.row_starts[row], matrix.row_starts[row + 1]):
            other = matrix.columns[entry]
            if inverse.column_count[other] > 0:
                inverse.column_count[other] -= 1
                if inverse.column_count[other] == 1:
                    inverse.stack[waiting] = other
                    waiting += 1
    return top


@routine
def _eliminate(matrix: Matrix, inverse: Inverse, j: int, slot: int) -> bool:
    """Split a column of the nucleus into an eta of L and, in this slot, one of U."""
    m, dense, head = len(matrix.row_starts) - 1, inverse.dense, inverse.head
    if inverse.pooled[0] + m > len(inverse.pool_rows):
        return False
    for entry in range(matrix.starts[j], matrix.starts[j + 1]):
        dense[matrix.rows[entry]] = matrix.values[entry]
        inverse.row_count[matrix.rows[entry]] -= 1
    solve_forward(inverse, dense)
    found, largest = 0, 0.0
    for i in range(m):
        if dense[i] != 0:
            inverse.stack[found] = i
            found += 1
            if head[i] < 0:
                largest = max(largest, abs(dense[i]))
    row = -1
    for i in inverse.stack[:found]:
        eligible = head[i] < 0 and abs(dense[i]) >= max(_THRESHOLD * largest, _SINGULAR)
        if eligible and (row < 0 or inverse.row_count[i] < inverse.row_count[row]):
            row = i
    pivot = dense[row]
    for upper in (True, False):
        last = inverse.pooled[0]
        for i in inverse.stack[:found]:
            if (head[i] >= 0) == upper:
                if abs(dense[i]) > _NEGLIGIBLE and i != row:
                    inverse.pool_rows[last], inverse.pool_values[last] = i, dense[i]
                    last += 1
                dense[i] = 0.0
        _record(inverse, slot if upper else inverse.etas[0], row, 1.0 if upper else pivot, last)
    inverse.etas[0] += 1
    head[row] = j
    return row >= 0
