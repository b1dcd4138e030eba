"""A block's MIP, made as small as its bounds allow and put into the simplex method's form."""

from typing import NamedTuple

import numpy as np

from benders.accel.compiled import routine
from benders.accel.general.lp.factor import Matrix
from benders.accel.general.lp.simplex import Program
from benders.core.model import Indices
from instances.problem import Mask, Vector

SLACK = 1e-9
"""By how much a row may be broken, as a share of its terms."""
_ROUNDS = 4
_WORTHWHILE, _FURTHEST = 0.9, 1e9
_WHOLE = 1e-11
"""A ratio this near to a whole number, as a share of itself, is one."""
_FINEST_STEP = 1e-6
"""As a share of the largest cost."""


class Rows(NamedTuple):
    """The constraints lower ≤ A·x ≤ upper, with A by rows."""

    starts: Indices
    columns: Indices
    values: Vector
    lower: Vector
    upper: Vector


class Columns(NamedTuple):
    cost: Vector
    lower: Vector
    upper: Vector
    integer: Mask


class Reduced(NamedTuple):
    """What is left to decide. A solution's cost is offset + unit · (program.cost · x)."""

    matrix: Matrix
    program: Program
    integer: Mask
    source: Indices
    """The block's column that each column stands for."""
    place: Indices
    """The other way round, and −1 for a fixed column."""
    offset: float
    unit: float
    step: float
    """The cost of any solution is a multiple of this, unless it is 0."""

    @classmethod
    def allocate(cls, rows: int, columns: int, entries: int) -> "Reduced":
        """Room for any block with at most these sizes."""
        by_column, by_row = (
            (np.zeros(size + 2, np.uint32), np.zeros(entries, np.uint32), np.zeros(entries))
            for size in (columns, rows)
        )
        cost, lower, upper = np.zeros((3, columns + rows))
        source, place = np.zeros((2, columns), dtype=np.int64)
        matrix, program = Matrix(*by_column, *by_row), Program(cost, lower, upper)
        return cls(matrix, program, np.zeros(columns, dtype=bool), source, place, 0.0, 1.0, 0.0)


@routine
def _activity(rows: Rows, i: int, lower: Vector, upper: Vector) -> tuple[float, ...]:
    """The least and the most that a row can hold, and the tolerance of each."""
    least = most = least_size = most_size = 0.0
    for entry in range(rows.starts[i], rows.starts[i + 1]):
        j, value = rows.columns[entry], rows.values[entry]
        if value:
            low = value * (lower[j] if value > 0 else upper[j])
            high = value * (upper[j] if value > 0 else lower[j])
            least, least_size = least + low, least_size + abs(low)
            most, most_size = most + high, most_size + abs(high)
    return least, most, SLACK * least_size, SLACK * most_size


@routine
def propagate(rows: Rows, columns: Columns) -> bool:
    """Tighten the bounds by what each row implies; False if one cannot hold."""
    _, lower, upper, integer = columns
    for _ in range(_ROUNDS):
        changed = False
        for i in range(len(rows.lower)):
            least, most, least_error, most_error = _activity(rows, i, lower, upper)
            over, under = rows.upper[i] - least, most - rows.lower[i]
            above, below = over + least_error, under + most_error
            if above < 0 or below < 0:
                return False
            for entry in range(rows.starts[i], rows.starts[i + 1]):
                j, value = rows.columns[entry], rows.values[entry]
                low, high = lower[j], upper[j]
                if min(above, below) < abs(value) * (high - low):
                    rise, fall = (above, below) if value > 0 else (below, above)
                    if not integer[j]:
                        # A continuous variable would use up the tolerance.
                        rise, fall = (over, under) if value > 0 else (under, over)
                    if rise < np.inf:
                        upper[j] = min(
                            high, low + _reach(rise / abs(value), high - low, integer[j])
                        )
                    if fall < np.inf:
                        lower[j] = max(
                            low, high - _reach(fall / abs(value), high - low, integer[j])
                        )
                    if integer[j] and lower[j] > upper[j]:
                        return False
                    lower[j] = min(lower[j], upper[j])
                    changed |= lower[j] > low or upper[j] < high
        if not changed:
            break
    return True


@routine
def _reach(room: float, width: float, integer: bool) -> float:
    """How far a variable can go from its bound. A small gain for a continuous one is forgone."""
    if integer:
        return np.floor(room + SLACK)
    return max(room, 0.0) if room < min(_WORTHWHILE * width, _FURTHEST) else np.inf


@routine
def reduce(rows: Rows, columns: Columns, room: Reduced) -> Reduced:
    """Leave out fixed columns and rows that always hold. The result is a view of `room`.

    A continuous column that some optimum has whole is made integer, in `columns` too.
    """
    cost, lower, upper = room.program
    n, offset, logs, priced = 0, 0.0, 0.0, 0
    for j in range(len(columns.cost)):
        room.place[j] = -1
        if columns.lower[j] < columns.upper[j]:
            room.place[j], room.source[n], room.integer[n] = n, j, columns.integer[j]
            cost[n], lower[n], upper[n] = columns.cost[j], columns.lower[j], columns.upper[j]
            if cost[n]:
                logs, priced = logs + np.log2(abs(cost[n])), priced + 1
            n += 1
        else:
            offset += columns.cost[j] * columns.lower[j]
    unit, m = np.exp2(np.rint(logs / max(priced, 1))), _keep_rows(rows, columns, n, room)
    matrix = _by_columns(room.matrix, m, n)
    program = Program(cost[: n + m], lower[: n + m], upper[: n + m])
    integer = room.integer[:n]
    for j in range(n):
        cost[j] /= unit
        if not integer[j] and _is_implied_integer(matrix, program, integer, j):
            source = room.source[j]
            integer[j] = columns.integer[source] = True
            lower[j] = columns.lower[source] = np.rint(lower[j])
            upper[j] = columns.upper[source] = np.rint(upper[j])
    step = _step(cost, integer)
    return Reduced(matrix, program, integer, room.source[:n], room.place, offset, unit, step)


@routine
def _keep_rows(rows: Rows, columns: Columns, n: int, room: Reduced) -> int:
    """Write the rows that can be broken, scaled, as equations with slacks. Returns how many.

    No integer variable keeps a coefficient beyond what makes a one-sided row hold in any case.
    """
    matrix, program, m, last = room.matrix, room.program, 0, 0
    for i in range(len(rows.lower)):
        least, most, least_error, most_error = _activity(rows, i, columns.lower, columns.upper)
        capped = rows.upper[i] < (most - most_error if most < np.inf else most)
        floored = rows.lower[i] > (least + least_error if least > -np.inf else least)
        if not (capped or floored):
            continue
        fixed = largest = 0.0
        excess = most - rows.upper[i] if capped else rows.lower[i] - least
        both = rows.upper[i] < np.inf and rows.lower[i] > -np.inf
        for entry in range(rows.starts[i], rows.starts[i + 1]):
            j, value = rows.columns[entry], rows.values[entry]
            if room.place[j] < 0:
                fixed += value * columns.lower[j]
            elif value:
                if columns.integer[j] and not both and excess < _WORTHWHILE * abs(value):
                    worst = columns.upper[j] if (value > 0) == capped else columns.lower[j]
                    fixed += (value - np.copysign(excess, value)) * worst
                    value = np.copysign(excess, value)
                matrix.columns[last], matrix.row_values[last] = room.place[j], value
                last, largest = last + 1, max(largest, abs(value))
        scale = 1 / np.exp2(np.rint(np.log2(largest or 1.0)))
        for entry in range(matrix.row_starts[m], last):
            matrix.row_values[entry] *= scale
        program.cost[n + m] = 0.0
        program.lower[n + m] = scale * (fixed - rows.upper[i])
        program.upper[n + m] = scale * (fixed - rows.lower[i])
        m += 1
        matrix.row_starts[m] = last
    return m


@routine
def _by_columns(room: Matrix, m: int, n: int) -> Matrix:
    """Complete a matrix that is given by rows."""
    starts, rows, values, row_starts, columns, row_values = room
    for j in range(n + 2):
        starts[j] = 0
    for entry in range(row_starts[m]):
        starts[columns[entry] + 2] += 1
    for j in range(n):
        starts[j + 2] += starts[j + 1]
    for i in range(m):
        for entry in range(row_starts[i], row_starts[i + 1]):
            slot = starts[columns[entry] + 1]
            rows[slot], values[slot] = i, row_values[entry]
            starts[columns[entry] + 1] += 1
    return Matrix(starts[: n + 1], rows, values, row_starts[: m + 1], columns, row_values)


@routine
def _is_whole(ratio: float) -> bool:
    return abs(ratio) == np.inf or abs(ratio - np.rint(ratio)) <= _WHOLE * abs(ratio)


@routine
def _is_implied_integer(matrix: Matrix, program: Program, whole: Mask, j: int) -> bool:
    """Whether each bound on a continuous column is whole once the integer ones are chosen."""
    n = len(whole)
    implied = _is_whole(program.lower[j]) and _is_whole(program.upper[j])
    for entry in range(matrix.starts[j], matrix.starts[j + 1]):
        i, own = matrix.rows[entry], matrix.values[entry]
        implied &= _is_whole(program.lower[n + i] / own) and _is_whole(program.upper[n + i] / own)
        for other in range(matrix.row_starts[i], matrix.row_starts[i + 1]):
            k, ratio = matrix.columns[other], matrix.row_values[other] / own
            if not (implied and (k == j or whole[k]) and _is_whole(ratio)):
                return False
    return implied


@routine
def _step(cost: Vector, integer: Mask) -> float:
    """The costs' greatest common divisor, by Euclid's algorithm, if only integers have a cost."""
    step = largest = 0.0
    for j in range(len(integer)):
        if cost[j] and not integer[j]:
            return 0.0
        largest = max(largest, abs(cost[j]))
    for j in range(len(integer)):
        rest = abs(cost[j])
        while rest > _FINEST_STEP * largest:
            step, rest = rest, abs(step - rest * np.rint(step / rest))
        step = largest / np.rint(largest / step) if step else 0.0
    for j in range(len(integer)):
        if not (step and _is_whole(cost[j] / step)):
            return 0.0
    return step
