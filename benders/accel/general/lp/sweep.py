"""One pass over the blocks at a design: their values, their cuts and their x.

A cut is made from the simplex method's multipliers only after they have been checked against the
matrix, so it is valid whatever the method did.
"""

from typing import NamedTuple

import numpy as np

from benders.accel.compiled import lean_kernel, routine
from benders.accel.general.lp.factor import BASIC, Matrix
from benders.accel.general.lp.packing import Pack, Shapes
from benders.accel.general.lp.simplex import (
    FAILED,
    FEASIBLE,
    INFEASIBLE,
    OPTIMAL,
    Program,
    Simplex,
    invert,
    optimise,
)
from benders.core.model import Indices
from instances.problem import Vector

UNSOLVED = -1
"""The first entry of a block's status, until it has a basis."""
_ROUNDING = 1e-11
"""The share of a sum's terms that may be its rounding error."""
_NOISE = 1e-13
_DUST = 1e-10
_DUALITY_GAP = 1e-8
_OWN, _INHERITED = 0, 1
_TRIAL = 32
"""One block in so many starts in the way that has lately been the slower."""
_INVERSION = 2
"""What inverting a basis costs, in pivots."""
_MEMORY = 0.15


class Harvest(NamedTuple):
    """What a pass finds. A cut is a row (a, b), for a·y + η ≥ b or for a·y ≥ b."""

    values: Vector
    """By group; infinite if one of its blocks is infeasible."""
    optimality: Vector
    """By group; b is minus infinity if one of its blocks gave no cut."""
    feasibility: Vector
    found: Indices
    """The number of feasibility cuts."""
    x: Vector

    @classmethod
    def allocate(cls, pack: Pack, groups: int, size: int, rays: int) -> "Harvest":
        """For a y of this size."""
        cuts = np.zeros((groups, size + 1)), np.zeros((rays, size + 1))
        return cls(np.zeros(groups), *cuts, np.zeros(1, dtype=np.int64), np.zeros(pack.first_x[-1]))


class Space(NamedTuple):
    """Working space for one block at a time."""

    program: Program
    simplex: Simplex
    taken: Vector
    """G·y, by row of the block."""
    room: Vector
    """q − G·y."""
    pi: Vector
    limits: Indices
    """By variable: the numbers of the bounds that set its lower and its upper limit, or −1."""
    reduced: Vector
    terms: Vector
    effort: Vector
    """The recent pivots a block, from its own basis and from that of the block before."""

    @classmethod
    def allocate(cls, pack: Pack, rays: int) -> "Space":
        shapes = pack.shapes
        rows, columns = np.diff(shapes.first_row).max(), np.diff(shapes.first_column).max()
        entries = np.diff(shapes.matrix.row_starts[shapes.first_row]).max()
        cost, lower, upper, reduced, terms = np.zeros((5, rows + columns))
        taken, room, pi = np.zeros((3, np.diff(pack.first_side).max()))
        return cls(
            Program(cost, lower, upper, np.zeros(rows)),
            Simplex.allocate(int(rows), int(columns), int(entries), rays),
            *(taken, room, pi, np.zeros((columns, 2), dtype=np.int64), reduced, terms),
            np.zeros(2),
        )


@lean_kernel
def sweep(
    pack: Pack,
    order: Indices,
    groups: Indices,
    y: Vector,
    statuses: Indices,
    space: Space,
    harvest: Harvest,
) -> tuple[int, int]:
    """Solve the blocks in this order, and add up what they give.

    A block starts from its own last basis or from its neighbour's, whichever has been quicker.

    Returns how many are done and, if that is not all, the outcome of the next one. INFEASIBLE means
    that there is no more room for feasibility cuts.
    """
    shapes, simplex, effort, previous = pack.shapes, space.simplex, space.effort, -1
    for done in range(len(order)):
        if harvest.found[0] == len(harvest.feasibility):
            return done, INFEASIBLE
        block = order[done]
        shape, group = pack.shape[block], groups[block]
        matrix = _matrix(shapes, shape)
        status = statuses[pack.first_status[block] : pack.first_status[block + 1]]
        alike = previous >= 0 and pack.shape[previous] == shape
        _load(pack, block, previous if alike else -1, y, space)
        if _bound(pack, block, space, harvest):
            harvest.values[group], harvest.optimality[group, -1] = np.inf, -np.inf
            previous = -1
            continue
        inherit = (effort[_INHERITED] < effort[_OWN]) != (done % _TRIAL == _TRIAL // 4)
        inherit = alike and (inherit or status[0] == UNSOLVED)
        if inherit:
            for j in range(len(status)):
                status[j] = statuses[pack.first_status[previous] + j]
        else:
            if status[0] == UNSOLVED:
                for j in range(len(status)):
                    status[j] = BASIC * (j >= len(matrix.starts) - 1)
            invert(matrix, status, simplex)
        pivots = simplex.counts[1]
        simplex.counts[2] -= 1
        outcome = optimise(matrix, space.program, status, simplex)
        if alike:
            pivots = simplex.counts[1] - pivots + (0 if inherit else _INVERSION)
            effort[int(inherit)] += _MEMORY * (pivots - effort[int(inherit)])
        if outcome < FAILED:
            outcome = _reap(pack, block, group, matrix, outcome, space, harvest)
        if outcome >= FAILED:
            return done, outcome
        previous = block
    return len(order), OPTIMAL


@routine
def _matrix(shapes: Shapes, shape: int) -> Matrix:
    whole = shapes.matrix
    starts = whole.starts[shapes.first_column[shape] : shapes.first_column[shape + 1] + 1]
    row_starts = whole.row_starts[shapes.first_row[shape] : shapes.first_row[shape + 1] + 1]
    return Matrix(starts, whole.rows, whole.values, row_starts, whole.columns, whole.row_values)


@routine
def _load(pack: Pack, block: int, previous: int, y: Vector, space: Space) -> None:
    """Set the costs and right sides. `previous` is the loaded block, if it has the same shape."""
    shapes, shape, program = pack.shapes, pack.shape[block], space.program
    sides = pack.sides[pack.first_side[block] : pack.first_side[block + 1]]
    if previous < 0 or pack.first_link[block] != pack.first_link[previous]:
        starts = pack.link_starts[pack.first_link[block] :]
        for i in range(len(sides)):
            taken = 0.0
            for entry in range(starts[i], starts[i + 1]):
                taken += pack.link_values[entry] * y[pack.link_columns[entry]]
            space.taken[i] = taken
    for i in range(len(sides)):
        room = sides[i] - space.taken[i]
        space.room[i] = room if abs(room) > _NOISE * abs(sides[i]) else 0.0
    scales = shapes.column_scale[shapes.first_column[shape] : shapes.first_column[shape + 1]]
    if previous < 0 or pack.first_cost[block] != pack.first_cost[previous]:
        costs = pack.costs[pack.first_cost[block] :]
        for j in range(len(scales)):
            program.cost[j] = costs[j] * scales[j] / shapes.cost_scale[shape]
    first, n = shapes.first_row[shape], len(scales)
    for i in range(shapes.first_row[shape + 1] - first):
        program.rhs[i] = space.room[shapes.row_source[first + i]] * shapes.row_scale[first + i]
        program.cost[n + i] = program.lower[n + i] = 0.0
        program.upper[n + i] = shapes.row_slack[first + i]


@routine
def _bound(pack: Pack, block: int, space: Space, harvest: Harvest) -> bool:
    """Set the variables' bounds. Say whether any cross, and make the feasibility cuts of those."""
    shapes, shape, limits = pack.shapes, pack.shape[block], space.limits
    lower, upper = space.program.lower, space.program.upper
    n = shapes.first_column[shape + 1] - shapes.first_column[shape]
    for j in range(n):
        lower[j], upper[j] = 0.0, np.inf
        limits[j, 0] = limits[j, 1] = -1
    for k in range(shapes.first_bound[shape], shapes.first_bound[shape + 1]):
        j, factor = shapes.bound_column[k], shapes.bound_factor[k]
        limit = space.room[shapes.bound_source[k]] / factor
        # In a tie the later row wins: strong rows come last, and give the better cut.
        if (factor > 0 or shapes.bound_equality[k]) and limit <= upper[j]:
            upper[j], limits[j, 1] = limit, k
        if (factor < 0 or shapes.bound_equality[k]) and limit >= lower[j]:
            lower[j], limits[j, 0] = limit, k
    crossed = False
    for j in range(n):
        if lower[j] > upper[j] + FEASIBLE and harvest.found[0] < len(harvest.feasibility):
            crossed = True
            space.pi[:] = 0.0
            for side in range(2):
                k = limits[j, side]
                if k >= 0:
                    space.pi[shapes.bound_source[k]] = (2 * side - 1) / shapes.bound_factor[k]
            _add_cut(pack, block, space.pi, 1.0, harvest.feasibility[harvest.found[0]])
            harvest.found[0] += 1
        upper[j] = max(upper[j], lower[j])
    return crossed


@routine
def _reap(
    pack: Pack,
    block: int,
    group: int,
    matrix: Matrix,
    outcome: int,
    space: Space,
    harvest: Harvest,
) -> int:
    """Add a solved block to the harvest, or else nothing if its answer is not borne out."""
    shapes, shape, simplex = pack.shapes, pack.shape[block], space.simplex
    weight, before = pack.weight[block] * shapes.cost_scale[shape], harvest.found[0]
    for k in range(simplex.counts[0]):
        if harvest.found[0] < len(harvest.feasibility):
            proved, size = _certify(pack, block, matrix, simplex.rays[k], 0.0, space)
            if proved > _ROUNDING * size:
                _add_cut(pack, block, space.pi, 1.0, harvest.feasibility[harvest.found[0]])
                harvest.found[0] += 1
    proved, size = _certify(pack, block, matrix, simplex.duals, 1.0, space)
    value = np.inf
    if outcome == OPTIMAL:
        value = 0.0
        scales = shapes.column_scale[shapes.first_column[shape] :]
        x = harvest.x[pack.first_x[block] : pack.first_x[block + 1]]
        for j in range(len(x)):
            scaled = min(simplex.x[j], space.program.upper[j]) if simplex.x[j] > _DUST else 0.0
            x[j] = scaled * scales[j]
            value += space.program.cost[j] * scaled
        if not abs(value - proved) <= _DUALITY_GAP * (1 + abs(value)) + _NOISE * size:
            return FAILED
    elif harvest.found[0] == before:
        return FAILED
    harvest.values[group] += weight * value if outcome == OPTIMAL else np.inf
    if proved > -np.inf:
        _add_cut(pack, block, space.pi, weight, harvest.optimality[group])
    else:
        harvest.optimality[group, -1] = -np.inf
    return outcome


@routine
def _certify(
    pack: Pack, block: int, matrix: Matrix, duals: Vector, pi0: float, space: Space
) -> tuple[float, float]:
    """Extend the LP's multipliers to `space.pi`, for which Rᵀπ + cπ₀ ≥ 0, by pricing the bounds.

    Returns πᵀ(Gy − q), or minus infinity if there is no such π, and the size of that sum's terms.
    """
    shapes, shape, pi = pack.shapes, pack.shape[block], space.pi
    m, n = len(matrix.row_starts) - 1, len(matrix.starts) - 1
    reduced, terms, first = space.reduced, space.terms, shapes.first_row[shape]
    pi[:] = 0.0
    for j in range(n):
        reduced[j] = pi0 * space.program.cost[j]
        terms[j] = abs(reduced[j])
    largest = proved = size = 0.0
    for i in range(m):
        largest = max(largest, abs(duals[i]))
    for i in range(m):
        dual = duals[i]
        if abs(dual) > _NOISE * largest and (dual > 0 or shapes.row_slack[first + i] == 0):
            pi[shapes.row_source[first + i]] = dual * shapes.row_scale[first + i]
            proved -= dual * space.program.rhs[i]
            size += abs(dual * space.program.rhs[i])
            for entry in range(matrix.row_starts[i], matrix.row_starts[i + 1]):
                term = dual * matrix.row_values[entry]
                reduced[matrix.columns[entry]] += term
                terms[matrix.columns[entry]] += abs(term)
    for j in range(n):
        if abs(reduced[j]) > _ROUNDING * terms[j]:
            k = space.limits[j, 1] if reduced[j] < 0 else space.limits[j, 0]
            if k >= 0:
                row = shapes.bound_source[k]
                pi[row] = -reduced[j] / shapes.bound_factor[k]
                proved -= pi[row] * space.room[row]
                size += abs(pi[row] * space.room[row])
            elif reduced[j] < 0:
                return -np.inf, size
    return proved, size


@routine
def _add_cut(pack: Pack, block: int, pi: Vector, weight: float, cut: Vector) -> None:
    sides = pack.sides[pack.first_side[block] : pack.first_side[block + 1]]
    starts, side = pack.link_starts[pack.first_link[block] :], 0.0
    for i in range(len(sides)):
        if pi[i] != 0:
            side += pi[i] * sides[i]
            for entry in range(starts[i], starts[i + 1]):
                cut[pack.link_columns[entry]] -= weight * pi[i] * pack.link_values[entry]
    cut[-1] -= weight * side
