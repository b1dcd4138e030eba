"""The bounded dual simplex method, with Devex pricing and the bound-flipping ratio test.

It solves min cost·x over [A I]x = 0 and lower ≤ x ≤ upper, from the basis that it is given. See
Koberstein (2005). Nothing that it returns is taken on trust.
"""

from typing import NamedTuple

import numpy as np

from benders.accel.compiled import routine
from benders.accel.general.lp.factor import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    FREE,
    Inverse,
    Matrix,
    factorise,
    solve_backward,
    solve_forward,
    update,
)
from benders.core.model import Indices
from benders.core.threads import own_zeros
from instances.problem import Vector

OPTIMAL, INFEASIBLE, FAILED, PAUSED = range(4)
FEASIBLE = 1e-9
"""By how much a variable may be outside its bounds."""
_DUAL_FEASIBLE = 1e-10
_SMALLEST_PIVOT = 1e-9
_PERTURBATION = 1e-6
_ATTEMPTS = 9
_GOLDEN = 0.6180339887498949
_TOUCHED = 1e-300
"""Keeps an entry of a sparse vector from being 0 once it is listed."""


class Program(NamedTuple):
    """The data beside the matrix, for the variables and then the slacks."""

    cost: Vector
    lower: Vector
    upper: Vector


class Simplex(NamedTuple):
    """The results and the working space. Compiled code changes a number only inside an array."""

    x: Vector
    duals: Vector
    """π, for which the reduced costs are cost + [A I]ᵀπ."""
    rays: Vector
    """Rows π with πᵀ[A I]x > 0 within the bounds."""
    ray_count: Indices
    pivots: Indices
    pivot_limit: Indices
    """The value of `pivots` at which the method pauses."""
    reduced: Vector
    weights: Vector
    """Devex's, by basic variable."""
    merit: Vector
    """By row: its variable's squared excess over its weight."""
    column: Vector
    pivot_row: Vector
    """All 0 between two pivots."""
    support: Indices
    """Where the pivot row, and later the column, is not 0."""
    candidates: Indices
    auxiliary: Program
    inverse: Inverse

    @classmethod
    def allocate(cls, rows: int, columns: int, entries: int, rays: int) -> "Simplex":
        """Room for any matrix with at most these sizes, and for this many rays."""
        x, reduced, weights, pivot_row, cost, lower, upper = own_zeros((7, columns + rows))
        duals, merit, column = own_zeros((3, rows))
        ray_count, pivots, pivot_limit = own_zeros((3, 1), dtype=np.int64)
        support, candidates = own_zeros((2, columns + rows + 1), dtype=np.uint32)
        return cls(
            x=x,
            duals=duals,
            rays=own_zeros((rays, rows)),
            ray_count=ray_count,
            pivots=pivots,
            pivot_limit=pivot_limit,
            reduced=reduced,
            weights=weights,
            merit=merit,
            column=column,
            pivot_row=pivot_row,
            support=support,
            candidates=candidates,
            auxiliary=Program(cost, lower, upper),
            inverse=Inverse.allocate(rows, columns, entries),
        )


@routine
def invert(matrix: Matrix, status: Indices, simplex: Simplex) -> None:
    """Factorise the basis, or else that of the slacks."""
    n = len(matrix.starts) - 1
    while not factorise(matrix, status, simplex.inverse):
        for j in range(len(status)):
            status[j] = AT_LOWER if j < n else BASIC


@routine
def optimise(matrix: Matrix, program: Program, status: Indices, simplex: Simplex) -> int:
    """Go on from the inverted basis. The duals are feasible also if the programme is not.

    Pivots follow perturbed costs. Each further attempt checks their result with the true costs,
    and goes on, if it must, with less perturbation.
    """
    simplex.ray_count[0] = 0
    perturbation = _PERTURBATION
    for _ in range(_ATTEMPTS):
        feasible = _price(matrix, program, status, simplex)
        if simplex.ray_count[0]:
            return INFEASIBLE
        chosen = program
        if not feasible:
            # Phase one: the optimum of this programme has the least dual infeasibility.
            chosen = simplex.auxiliary
            for j in range(len(status)):
                chosen.lower[j] = -1.0 if program.lower[j] == -np.inf else 0.0
                chosen.upper[j] = program.upper[j] == np.inf
        before = simplex.pivots[0]
        outcome = _iterate(matrix, chosen, status, simplex, perturbation)
        if outcome >= FAILED or (outcome == INFEASIBLE and not feasible):
            return max(outcome, FAILED)
        if feasible and simplex.pivots[0] == before:
            return outcome
        perturbation *= 0.01 if feasible else 1.0
    return FAILED


@routine
def _add_column(matrix: Matrix, j: int, factor: float, vector: Vector) -> None:
    n = len(matrix.starts) - 1
    if j >= n:
        vector[j - n] += factor
    else:
        for entry in range(matrix.starts[j], matrix.starts[j + 1]):
            vector[matrix.rows[entry]] += factor * matrix.values[entry]


@routine
def _price(matrix: Matrix, program: Program, status: Indices, simplex: Simplex) -> bool:
    """Compute the duals and reduced costs, and say whether bounds can make them feasible."""
    m, n = len(matrix.row_starts) - 1, len(matrix.starts) - 1
    duals, reduced = simplex.duals, simplex.reduced
    for i in range(m):
        duals[i] = -program.cost[simplex.inverse.head[i]]
    solve_backward(simplex.inverse, duals)
    for j in range(n):
        reduced[j] = program.cost[j]
    for i in range(m):
        reduced[n + i] = duals[i]
        if duals[i] != 0:
            for entry in range(matrix.row_starts[i], matrix.row_starts[i + 1]):
                reduced[matrix.columns[entry]] += duals[i] * matrix.row_values[entry]
    feasible = True
    for j in range(len(status)):
        rises = (reduced[j] < -_DUAL_FEASIBLE) & (program.upper[j] == np.inf)
        falls = (reduced[j] > _DUAL_FEASIBLE) & (program.lower[j] == -np.inf)
        feasible &= not ((rises | falls) & (status[j] != BASIC))
    return feasible


@routine
def _place(matrix: Matrix, program: Program, status: Indices, simplex: Simplex) -> None:
    """Put each nonbasic variable at the bound that its reduced cost asks for, and solve for x."""
    m, x, column = len(matrix.row_starts) - 1, simplex.x, simplex.column
    for i in range(m):
        column[i] = 0.0
    for j in range(len(status)):
        if status[j] != BASIC:
            lower, upper, reduced = program.lower[j], program.upper[j], simplex.reduced[j]
            if lower == -np.inf:
                status[j], x[j] = (FREE, 0.0) if upper == np.inf else (AT_UPPER, upper)
            elif upper < np.inf and (
                reduced < -_DUAL_FEASIBLE or (reduced <= _DUAL_FEASIBLE and status[j] == AT_UPPER)
            ):
                status[j], x[j] = AT_UPPER, upper
            else:
                status[j], x[j] = AT_LOWER, lower
            if x[j] != 0:
                _add_column(matrix, j, -x[j], column)
    solve_forward(simplex.inverse, column)
    for i in range(m):
        x[simplex.inverse.head[i]] = column[i]
        _rate(program, simplex, i)


@routine
def _rate(program: Program, simplex: Simplex, row: int) -> None:
    j = simplex.inverse.head[row]
    excess = max(program.lower[j] - simplex.x[j], simplex.x[j] - program.upper[j])
    simplex.merit[row] = excess * excess / simplex.weights[j] if excess > FEASIBLE else 0.0


@routine
def _iterate(
    matrix: Matrix, program: Program, status: Indices, simplex: Simplex, perturbation: float
) -> int:
    """Pivot until x is feasible. A row that cannot be made so gives a ray, and is then ignored."""
    m, inverse, rays = len(matrix.row_starts) - 1, simplex.inverse, simplex.ray_count
    x, column, weights = simplex.x, simplex.column[:m], simplex.weights
    weights[: len(status)] = 1.0
    _place(matrix, program, status, simplex)
    for step in range(1000 + 10 * len(status)):
        row, score = -1, 0.0
        for i in range(m):
            if simplex.merit[i] > score:
                row, score = i, simplex.merit[i]
        if row < 0 or rays[0] == len(simplex.rays):
            return INFEASIBLE if rays[0] else OPTIMAL
        if simplex.pivots[0] >= simplex.pivot_limit[0]:
            return PAUSED
        if step == 0:
            for j in range(len(status)):
                noise = j * _GOLDEN
                nudge = perturbation * (1 + noise - int(noise)) * (status[j] < BASIC)
                simplex.reduced[j] += -nudge if status[j] == AT_UPPER else nudge
        leaving = inverse.head[row]
        below = x[leaving] < program.lower[leaving]
        bound = program.lower[leaving] if below else program.upper[leaving]
        ray = simplex.rays[rays[0]]
        ray[:m] = 0.0
        ray[row] = 1.0 if below else -1.0
        solve_backward(inverse, ray)
        listed = _form_pivot_row(matrix, ray, simplex)
        entering = _enter(matrix, program, status, simplex, listed, abs(x[leaving] - bound))
        pivot = simplex.pivot_row[max(entering, 0)]
        for j in simplex.support[:listed]:
            simplex.pivot_row[j] = 0.0
        if entering < 0:
            rays[0] += 1
            weights[leaving], simplex.merit[row] = np.inf, 0.0
            continue
        column[:] = 0.0
        _add_column(matrix, entering, 1.0, column)
        solve_forward(inverse, column)
        if abs(abs(column[row] / pivot) - 1) > 1e-6:
            return FAILED
        move, weight = (x[leaving] - bound) / column[row], weights[leaving] / column[row] ** 2
        listed = 0
        for i in range(m):
            simplex.support[listed] = i
            listed += column[i] != 0
        for i in simplex.support[:listed]:
            j = inverse.head[i]
            x[j] -= move * column[i]
            weights[j] = max(weights[j], weight * column[i] ** 2)
            _rate(program, simplex, i)
        x[entering] += move
        x[leaving], weights[entering] = bound, max(weight, 1.0)
        status[entering], status[leaving] = BASIC, AT_LOWER if below else AT_UPPER
        inverse.head[row] = entering
        _rate(program, simplex, row)
        simplex.pivots[0] += 1
        if not update(inverse, row, column, simplex.support[:listed]):
            if not factorise(matrix, status, inverse):
                return FAILED
            if rays[0]:
                return INFEASIBLE
            _place(matrix, program, status, simplex)
    return FAILED


@routine
def _form_pivot_row(matrix: Matrix, pi: Vector, simplex: Simplex) -> int:
    """Compute [A I]ᵀπ, and return how many entries its support lists."""
    n, alpha, support, listed = len(matrix.starts) - 1, simplex.pivot_row, simplex.support, 0
    for i in range(len(matrix.row_starts) - 1):
        if pi[i] != 0:
            alpha[n + i], support[listed] = pi[i], n + i
            listed += 1
            for entry in range(matrix.row_starts[i], matrix.row_starts[i + 1]):
                j = support[listed] = matrix.columns[entry]
                listed += alpha[j] == 0
                total = alpha[j] + pi[i] * matrix.row_values[entry]
                alpha[j] = total if total != 0 else _TOUCHED
    return listed


@routine
def _enter(
    matrix: Matrix, program: Program, status: Indices, simplex: Simplex, listed: int, excess: float
) -> int:
    """The ratio test: take the dual step, flip the bounds that it passes, and name the column.

    It is -1, and nothing changes, if all flips together cannot remove the leaving row's excess.
    """
    alpha, reduced, candidates = simplex.pivot_row, simplex.reduced, simplex.candidates
    found = 0
    for j in simplex.support[:listed]:
        wanted = (status[j] == (AT_LOWER if alpha[j] < 0 else AT_UPPER)) | (status[j] == FREE)
        candidates[found] = j
        found += wanted & (abs(alpha[j]) > _SMALLEST_PIVOT) & (program.upper[j] > program.lower[j])
    flipped = passed = 0
    entering = -1
    while excess > FEASIBLE / 2:
        if passed == found:
            return -1
        flipped, reach, largest = passed, np.inf, 0.0
        for j in candidates[flipped:found]:
            reach = min(reach, _DUAL_FEASIBLE / 2 / abs(alpha[j]) - reduced[j] / alpha[j])
        for k in range(flipped, found):
            j = candidates[k]
            if -reduced[j] / alpha[j] <= reach:
                candidates[k], candidates[passed] = candidates[passed], j
                passed += 1
                excess -= abs(alpha[j]) * (program.upper[j] - program.lower[j])
                if abs(alpha[j]) > largest:
                    entering, largest = j, abs(alpha[j])
        if passed == flipped:
            return -1
    step = max(-reduced[entering] / alpha[entering], 0.0)
    reduced[entering] = -step * alpha[entering]
    for j in simplex.support[:listed]:
        reduced[j] += step * alpha[j]
    if flipped:
        _flip(matrix, program, status, simplex, flipped)
    return entering


@routine
def _flip(matrix: Matrix, program: Program, status: Indices, simplex: Simplex, count: int) -> None:
    """Move the first candidates to their other bounds."""
    x, change = simplex.x, simplex.column[: len(matrix.row_starts) - 1]
    change[:] = 0.0
    for j in simplex.candidates[:count]:
        status[j] = AT_LOWER + AT_UPPER - status[j]
        bound = program.upper[j] if status[j] == AT_UPPER else program.lower[j]
        _add_column(matrix, int(np.int64(j)), x[j] - bound, change)
        x[j] = bound
    solve_forward(simplex.inverse, change)
    for i in range(len(change)):
        if change[i] != 0:
            x[simplex.inverse.head[i]] += change[i]
            _rate(program, simplex, i)
