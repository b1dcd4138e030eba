"""One pass over some blocks at a point y: their values, their cuts and their x.

A cut is made from multipliers only after they have been checked against the matrix, so it is valid
wherever they came from.
"""

from typing import NamedTuple

import numpy as np

from benders.accel.compiled import lean_kernel, routine
from benders.accel.general.lp.factor import BASIC, Matrix
from benders.accel.general.lp.packing import Pack, Templates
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
from benders.core.threads import own_zeros
from benders.core.tolerances import COST_NOISE, DUALITY_GAP, DUST, MULTIPLIER_NOISE
from instances.problem import Vector

UNSOLVED = -1
"""The first entry of a block's status, until it has a basis."""
_RAYS_A_BLOCK = 16
_ZERO = 1e-10
"""A scaled value below this is what the simplex method left of a 0."""
_OWN, _INHERITED = 0, 1
_TRIAL = 32
"""One block in so many starts in the way that has lately been the slower."""
_INVERSION = 2
"""What inverting a basis costs, in pivots."""
_MEMORY = 0.15
_LOWER, _UPPER = 0, 1


class Totals(NamedTuple):
    """What a pass finds. A cut is a row (a, b), for a·y + η ≥ b or for a·y ≥ b."""

    values: Vector
    """By group; infinite if one of its blocks is infeasible."""
    optimality: Vector
    """By group; b is minus infinity if one of its blocks gave no cut."""
    x: Vector
    multipliers: Vector
    """Of the optimality cuts, by row of each block; empty if they are not wanted."""
    pivots: Indices
    """By block."""
    feasibility: Vector
    feasibility_count: Indices
    infeasible_blocks: Indices
    rays: Vector
    """The multipliers of the feasibility cuts; without columns if they are not wanted."""


class Space(NamedTuple):
    """Working space for one block at a time."""

    program: Program
    simplex: Simplex
    taken: Vector
    """T·y, by row of the block."""
    pi: Vector
    limiting_rows: Indices
    """By variable: the rows that set its lower and its upper bound, or −1 for its own."""
    reduced: Vector
    terms: Vector
    effort: Vector
    """The recent pivots a block, from its own basis and from that of the block before."""

    @classmethod
    def allocate(cls, templates: Templates) -> "Space":
        first_row, starts = templates.first_row[:-1], templates.matrix.row_starts
        rows = int((templates.first_bound - first_row).max())
        columns = int(np.diff(templates.first_column).max())
        entries = int((starts[templates.first_bound] - starts[first_row]).max())
        cost, lower, upper, reduced, terms = own_zeros((5, rows + columns))
        taken, pi = own_zeros((2, np.diff(templates.first_row).max()))
        return cls(
            program=Program(cost, lower, upper),
            simplex=Simplex.allocate(rows, columns, entries, _RAYS_A_BLOCK),
            taken=taken,
            pi=pi,
            limiting_rows=own_zeros((columns, 2), dtype=np.int64),
            reduced=reduced,
            terms=terms,
            effort=own_zeros(2),
        )


@lean_kernel
def sweep(
    pack: Pack,
    order: Indices,
    groups: Indices,
    y: Vector,
    statuses: Indices,
    space: Space,
    totals: Totals,
) -> tuple[int, int]:
    """Solve the blocks in this order, and add up what they give.

    A block starts from its own last basis or from its neighbour's, whichever has been quicker.

    Returns how many are done and, if that is not all, the outcome of the next one. INFEASIBLE means
    that there is no more room for feasibility cuts.
    """
    templates, simplex, effort, previous = pack.templates, space.simplex, space.effort, -1
    for done in range(len(order)):
        if totals.feasibility_count[0] == len(totals.feasibility):
            return done, INFEASIBLE
        block = order[done]
        template, group = pack.template[block], groups[block]
        matrix = _matrix(templates, template)
        status = statuses[pack.first_status[block] : pack.first_status[block + 1]]
        alike = previous >= 0 and pack.template[previous] == template
        _load(pack, block, alike, y, space)
        if _bounds_cross(pack, block, space, totals):
            totals.values[group], totals.optimality[group, -1] = np.inf, -np.inf
            previous = -1
            continue
        inherit = (effort[_INHERITED] < effort[_OWN]) != (done % _TRIAL == _TRIAL // 4)
        inherit = alike and (inherit or status[0] == UNSOLVED)
        if inherit:
            for j in range(len(status)):
                status[j] = statuses[pack.first_status[previous] + j]
        elif status[0] == UNSOLVED:
            for j in range(len(status)):
                status[j] = BASIC * (j >= len(matrix.starts) - 1)
        inverted = inherit and templates.same_matrix[template]
        if not inverted:
            invert(matrix, status, simplex)
        pivots = simplex.pivots[0]
        simplex.pivot_limit[0] -= 1
        outcome = optimise(matrix, space.program, status, simplex)
        pivots = totals.pivots[block] = simplex.pivots[0] - pivots + (0 if inverted else _INVERSION)
        if alike:
            effort[int(inherit)] += _MEMORY * (pivots - effort[int(inherit)])
        if outcome < FAILED:
            outcome = _collect(pack, block, group, matrix, outcome, space, totals)
        if outcome >= FAILED:
            return done, outcome
        previous = block
    return len(order), OPTIMAL


@lean_kernel
def lagrangian(
    pack: Pack,
    blocks: Indices,
    y: Vector,
    multipliers: Vector,
    pi0: float,
    space: Space,
    cut: Vector,
) -> None:
    """Add up the cuts that any multipliers prove for these blocks; with π₀ = 0, feasibility cuts.

    The multipliers lie block after block. Those of one-variable rows are chosen anew, for y, and
    written back. The last block stays loaded in `space`.
    """
    templates, start = pack.templates, 0
    for k in range(len(blocks)):
        block = blocks[k]
        template = pack.template[block]
        _load(pack, block, k > 0 and pack.template[blocks[k - 1]] == template, y, space)
        matrix, first = _matrix(templates, template), templates.first_row[template]
        weight = pack.weight[block] * templates.cost_scale[template] if pi0 else 1.0
        own = multipliers[start : start + templates.first_row[template + 1] - first]
        for i in range(len(matrix.row_starts) - 1):
            scale = weight * templates.row_scale[first + i]
            space.simplex.duals[i] = own[templates.row_source[first + i]] / scale if scale else 0.0
        _, _, constant = _certify(templates, template, matrix, space.simplex.duals, pi0, space)
        _add_cut(templates, template, space.pi, constant, weight, cut, own)
        start += len(own)


@routine
def _matrix(templates: Templates, template: int) -> Matrix:
    whole, columns = templates.matrix, templates.first_column
    starts = whole.starts[columns[template] : columns[template + 1] + 1]
    rows = whole.row_starts[templates.first_row[template] : templates.first_bound[template] + 1]
    return Matrix(starts, whole.rows, whole.values, rows, whole.columns, whole.row_values)


@routine
def _load(pack: Pack, block: int, alike: bool, y: Vector, space: Space) -> None:
    """Set the costs and bounds. `alike` says that the loaded block has the same template."""
    templates, template, program = pack.templates, pack.template[block], space.program
    places = pack.places[pack.first_place[template] : pack.first_place[template + 1]]
    changes = pack.changes[pack.first_change[block] :]
    for k in range(len(places)):
        templates.numbers[places[k]] = changes[k]
    first, last = templates.first_row[template], templates.first_row[template + 1]
    if not (alike and templates.same_links[template]):
        starts = templates.link_starts[first:]
        for i in range(last - first):
            taken = 0.0
            for entry in range(starts[i], starts[i + 1]):
                taken += templates.link_values[entry] * y[templates.link_columns[entry]]
            space.taken[i] = taken
    columns = slice(templates.first_column[template], templates.first_column[template + 1])
    cost, lower, upper = templates.cost[columns], templates.lower[columns], templates.upper[columns]
    n, m, limiting = len(cost), templates.first_bound[template] - first, space.limiting_rows
    for j in range(n):
        program.cost[j], program.lower[j], program.upper[j] = cost[j], lower[j], upper[j]
        limiting[j, _LOWER] = limiting[j, _UPPER] = -1
    row_lower, row_upper = templates.row_lower[first:last], templates.row_upper[first:last]
    for i in range(m):
        program.cost[n + i] = 0.0
        program.lower[n + i] = -_room(row_upper[i], space.taken[i])
        program.upper[n + i] = -_room(row_lower[i], space.taken[i])
    bounded = templates.matrix.columns[templates.matrix.row_starts[first + m] :]
    for i in range(m, last - first):
        j = bounded[i - m]
        least, most = _room(row_lower[i], space.taken[i]), _room(row_upper[i], space.taken[i])
        # In a tie the later row wins: strong rows come last, and give the better cut.
        if -np.inf < least >= program.lower[j]:
            program.lower[j], limiting[j, _LOWER] = least, i
        if np.inf > most <= program.upper[j]:
            program.upper[j], limiting[j, _UPPER] = most, i


@routine
def _room(side: float, taken: float) -> float:
    room = side - taken
    return room if abs(room) > DUST * abs(taken) else 0.0


@routine
def _bounds_cross(pack: Pack, block: int, space: Space, totals: Totals) -> bool:
    """Say whether the bounds of any variable cross, and make the feasibility cuts of those."""
    templates, template = pack.templates, pack.template[block]
    lower, upper, crossed = space.program.lower, space.program.upper, False
    for j in range(templates.first_column[template + 1] - templates.first_column[template]):
        if lower[j] > upper[j] + FEASIBLE:
            crossed = True
            if totals.feasibility_count[0] == len(totals.feasibility):
                break
            space.pi[:] = 0.0
            constant = _price_bound(templates, template, j, 1.0, space)
            constant += _price_bound(templates, template, j, -1.0, space)
            _add_feasibility_cut(pack, block, constant, space, totals)
        upper[j] = max(upper[j], lower[j])
    return crossed


@routine
def _collect(
    pack: Pack, block: int, group: int, matrix: Matrix, outcome: int, space: Space, totals: Totals
) -> int:
    """Add a solved block to the totals, or else nothing if its answer is not borne out."""
    templates, template, simplex = pack.templates, pack.template[block], space.simplex
    before, rays, program = totals.feasibility_count[0], simplex.ray_count[0], space.program
    proved = size = constant = 0.0
    for k in range(rays + 1):
        duals = simplex.rays[k] if k < rays else simplex.duals
        proved, size, constant = _certify(
            templates, template, matrix, duals, 1.0 * (k == rays), space
        )
        room = totals.feasibility_count[0] < len(totals.feasibility)
        if k < rays and room and proved > COST_NOISE * size:
            _add_feasibility_cut(pack, block, constant, space, totals)
    weight = pack.weight[block] * templates.cost_scale[template]
    if outcome == OPTIMAL:
        value = exact = 0.0
        scales = templates.column_scale[templates.first_column[template] :]
        x = totals.x[pack.first_x[block] : pack.first_x[block + 1]]
        for j in range(len(x)):
            scaled = simplex.x[j] if abs(simplex.x[j]) > _ZERO else 0.0
            scaled = max(min(scaled, program.upper[j]), program.lower[j])
            x[j] = scaled * scales[j]
            value += program.cost[j] * scaled
            exact += program.cost[j] * simplex.x[j]
        if not abs(exact - proved) <= DUALITY_GAP * (1 + abs(value)) + DUST * size:
            return FAILED
        totals.values[group] += weight * value
    elif totals.feasibility_count[0] == before:
        return FAILED
    else:
        totals.values[group] = np.inf
    kept = totals.multipliers[pack.first_multiplier[block] : pack.first_multiplier[block + 1]]
    _add_cut(templates, template, space.pi, constant, weight, totals.optimality[group], kept)
    return outcome


@routine
def _certify(
    templates: Templates, template: int, matrix: Matrix, duals: Vector, pi0: float, space: Space
) -> tuple[float, float, float]:
    """Extend the LP's multipliers to all rows, in `space.pi`, by pricing the bounds.

    Returns their Lagrangian bound at the loaded y, the size of that sum's terms, and the bound at
    y = 0. The bounds are minus infinity if the multipliers prove none.
    """
    pi, program, first = space.pi, space.program, templates.first_row[template]
    m, n = len(matrix.row_starts) - 1, len(matrix.starts) - 1
    reduced, terms = space.reduced, space.terms
    pi[: templates.first_row[template + 1] - first] = 0.0
    for j in range(n):
        reduced[j] = pi0 * program.cost[j]
        terms[j] = abs(reduced[j])
    largest = proved = size = constant = 0.0
    for i in range(m):
        largest = max(largest, abs(duals[i]))
    for i in range(m):
        dual = duals[i]
        slack = program.lower[n + i] if dual > 0 else program.upper[n + i]
        if abs(dual) > DUST * largest and abs(slack) < np.inf:
            pi[i] = dual
            proved += dual * slack
            size += abs(dual * slack)
            side = templates.row_upper[first + i] if dual > 0 else templates.row_lower[first + i]
            constant -= dual * side
            for entry in range(matrix.row_starts[i], matrix.row_starts[i + 1]):
                term = dual * matrix.row_values[entry]
                reduced[matrix.columns[entry]] += term
                terms[matrix.columns[entry]] += abs(term)
    for j in range(n):
        if abs(reduced[j]) > COST_NOISE * terms[j]:
            term = reduced[j] * (program.lower[j] if reduced[j] > 0 else program.upper[j])
            entries = matrix.starts[j + 1] - matrix.starts[j]
            if term == -np.inf and abs(reduced[j]) <= MULTIPLIER_NOISE * largest * entries:
                continue
            proved += term
            size += abs(term)
            constant += _price_bound(templates, template, j, reduced[j], space)
    return proved, size if proved > -np.inf else 0.0, constant


@routine
def _price_bound(
    templates: Templates, template: int, j: int, reduced: float, space: Space
) -> float:
    """Charge a reduced cost to the bound that stops the variable. Returns its term at y = 0."""
    row = space.limiting_rows[j, _LOWER if reduced > 0 else _UPPER]
    if row < 0:
        column = templates.first_column[template] + j
        return reduced * (templates.lower[column] if reduced > 0 else templates.upper[column])
    space.pi[row] -= reduced
    row += templates.first_row[template]
    return reduced * (templates.row_lower[row] if reduced > 0 else templates.row_upper[row])


@routine
def _add_feasibility_cut(
    pack: Pack, block: int, constant: float, space: Space, totals: Totals
) -> None:
    k, template = totals.feasibility_count[0], pack.template[block]
    cut, kept = totals.feasibility[k], totals.rays[k]
    _add_cut(pack.templates, template, space.pi, constant, 1.0, cut, kept)
    totals.infeasible_blocks[k] = block
    totals.feasibility_count[0] += 1


@routine
def _add_cut(
    templates: Templates,
    template: int,
    pi: Vector,
    constant: float,
    weight: float,
    cut: Vector,
    kept: Vector,
) -> None:
    """Add the multipliers' cut to `cut`. Write them to `kept`, unscaled, unless that is empty."""
    first, last = templates.first_row[template], templates.first_row[template + 1]
    starts = templates.link_starts[first:]
    for i in range(last - first):
        if pi[i] != 0:
            for entry in range(starts[i], starts[i + 1]):
                cut[templates.link_columns[entry]] -= weight * pi[i] * templates.link_values[entry]
    cut[-1] += weight * constant if constant > -np.inf else constant
    for i in range(last - first if len(kept) else 0):
        kept[templates.row_source[first + i]] = weight * pi[i] * templates.row_scale[first + i]
