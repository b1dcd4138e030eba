"""The bounded dual simplex method, with Devex pricing and the bound-flipping ratio test.

It solves min cost·x over [A I]x = rhs and lower ≤ x ≤ upper, where every lower bound is finite,
from the basis that it is given. See Koberstein (2005). Nothing that it returns is taken on trust.
"""

from typing import NamedTuple

import numpy as np

from benders.accel.compiled import routine
from benders.accel.general.lp.factor import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    Inverse,
    Matrix,
    factorise,
    solve_backward,
    solve_forward,
    update,
)
from benders.core.model import Indices
from instances.problem import Vector

OPTIMAL, INFEASIBLE, FAILED, PAUSED = range(4)
FEASIBLE = 1e-9
"""By how much a variable may be outside its bounds."""
_DUAL_FEASIBLE = 1e-10
_SMALLEST_PIVOT = 1e-9
_PERTURBATION = 1e-6
_ATTEMPTS = 5
_GOLDEN = 0.6180339887498949


class Program(NamedTuple):
    """The data beside the matrix. All but `rhs` cover the slacks too."""

    cost: Vector
    lower: Vector
    upper: Vector
    rhs: Vector


class Simplex(NamedTuple):
    """The results and the working space."""

    x: Vector
    duals: Vector
    """π, for which the reduced costs are cost + [A I]ᵀπ."""
    rays: Vector
    """Rows π with πᵀ([A I]x − rhs) > 0 within the bounds."""
    counts: Indices
    """The numbers of rays and of pivots made, and the pivots that may still be made."""
    reduced: Vector
    weights: Vector
    column: Vector
    pivot_row: Vector
    candidates: Indices
    auxiliary: Program
    inverse: Inverse

    @classmethod
    def allocate(cls, rows: int, columns: int, entries: int, rays: int) -> "Simplex":
        """Room for any matrix with at most these sizes, and for this many rays."""
        x, reduced, pivot_row, cost, lower, upper = np.zeros((6, columns + rows))
        duals, weights, column, rhs = np.zeros((4, rows))
        return cls(
            x=x,
            duals=duals,
            rays=np.zeros((rays, rows)),
            counts=np.zeros(3, dtype=np.int64),
            reduced=reduced,
            weights=weights,
            column=column,
            pivot_row=pivot_row,
            candidates=np.zeros(columns + rows, dtype=np.uint32),
            auxiliary=Program(cost, lower, upper, rhs),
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
    simplex.counts[0] = 0
    perturbation = _PERTURBATION
    for _ in range(_ATTEMPTS):
        feasible = _price(matrix, program, status, simplex)
        if simplex.counts[0]:
            return INFEASIBLE
        chosen = program
        if not feasible:
            # Phase one: the optimum of this programme has the least dual infeasibility.
            chosen = simplex.auxiliary
            for j in range(len(status)):
                chosen.upper[j] = program.upper[j] == np.inf
        before = simplex.counts[1]
        outcome = _iterate(matrix, chosen, status, simplex, perturbation)
        if outcome >= FAILED or (outcome == INFEASIBLE and not feasible):
            return max(outcome, FAILED)
        if feasible and simplex.counts[1] == before:
            return outcome
        perturbation *= 0.01 if feasible else 1.0
    return FAILED


@routine
def _multiply(matrix: Matrix, pi: Vector, product: Vector) -> None:
    """product += [A I]ᵀπ."""
    n = len(matrix.starts) - 1
    for i in range(len(matrix.row_starts) - 1):
        if pi[i] != 0:
            product[n + i] += pi[i]
            for entry in range(matrix.row_starts[i], matrix.row_starts[i + 1]):
                product[matrix.columns[entry]] += pi[i] * matrix.row_values[entry]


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
    for i in range(len(matrix.row_starts) - 1):
        simplex.duals[i] = -program.cost[simplex.inverse.head[i]]
    solve_backward(simplex.inverse, simplex.duals)
    for j in range(len(status)):
        simplex.reduced[j] = program.cost[j]
    _multiply(matrix, simplex.duals, simplex.reduced)
    feasible = True
    for j in range(len(status)):
        wrong = (simplex.reduced[j] < -_DUAL_FEASIBLE) & (program.upper[j] == np.inf)
        feasible &= not (wrong & (status[j] != BASIC))
    return feasible


@routine
def _place(matrix: Matrix, program: Program, status: Indices, simplex: Simplex) -> None:
    """Put each nonbasic variable at the bound that its reduced cost asks for, and solve for x."""
    m, x, column = len(matrix.row_starts) - 1, simplex.x, simplex.column
    for i in range(m):
        column[i] = program.rhs[i]
    for j in range(len(status)):
        if status[j] != BASIC:
            if simplex.reduced[j] > _DUAL_FEASIBLE or program.upper[j] == np.inf:
                status[j] = AT_LOWER
            elif simplex.reduced[j] < -_DUAL_FEASIBLE:
                status[j] = AT_UPPER
            x[j] = program.upper[j] if status[j] == AT_UPPER else program.lower[j]
            if x[j] != 0:
                _add_column(matrix, j, -x[j], column)
    solve_forward(simplex.inverse, column)
    for i in range(m):
        x[simplex.inverse.head[i]] = column[i]
        simplex.weights[i] = 1.0


@routine
def _iterate(
    matrix: Matrix, program: Program, status: Indices, simplex: Simplex, perturbation: float
) -> int:
    """Pivot until x is feasible. A row that cannot be made so gives a ray, and is then ignored."""
    m, inverse, counts = len(matrix.row_starts) - 1, simplex.inverse, simplex.counts
    x, column, pivot_row = simplex.x, simplex.column[:m], simplex.pivot_row
    _place(matrix, program, status, simplex)
    for step in range(1000 + 10 * len(status)):
        row, score = -1, 0.0
        for i in range(m):
            j = inverse.head[i]
            excess = max(program.lower[j] - x[j], x[j] - program.upper[j])
            if excess > FEASIBLE and excess * excess > score * simplex.weights[i]:
                row, score = i, excess * excess / simplex.weights[i]
        if row < 0 or counts[0] == len(simplex.rays):
            return INFEASIBLE if counts[0] else OPTIMAL
        if counts[2] <= 0:
            return PAUSED
        if step == 0:
            for j in range(len(status)):
                noise = j * _GOLDEN
                nudge = perturbation * (1 + noise - int(noise)) * (status[j] != BASIC)
                simplex.reduced[j] += -nudge if status[j] == AT_UPPER else nudge
        leaving = inverse.head[row]
        below = x[leaving] < program.lower[leaving]
        bound = program.lower[leaving] if below else program.upper[leaving]
        ray = simplex.rays[counts[0]]
        ray[:m] = 0.0
        ray[row] = 1.0 if below else -1.0
        solve_backward(inverse, ray)
        pivot_row[: len(status)] = 0.0
        _multiply(matrix, ray, pivot_row)
        entering = _enter(matrix, program, status, simplex, abs(x[leaving] - bound))
        if entering < 0:
            counts[0] += 1
            simplex.weights[row] = np.inf
            continue
        column[:] = 0.0
        _add_column(matrix, entering, 1.0, column)
        solve_forward(inverse, column)
        if abs(abs(column[row] / pivot_row[entering]) - 1) > 1e-6:
            return FAILED
        move, weight = (x[leaving] - bound) / column[row], simplex.weights[row] / column[row] ** 2
        for i in range(m):
            if column[i] != 0:
                x[inverse.head[i]] -= move * column[i]
                simplex.weights[i] = max(simplex.weights[i], weight * column[i] ** 2)
        x[entering] += move
        x[leaving], simplex.weights[row] = bound, max(weight, 1.0)
        status[entering], status[leaving] = BASIC, AT_LOWER if below else AT_UPPER
        inverse.head[row] = entering
        counts[1] += 1
        counts[2] -= 1
        if not update(inverse, row, column):
            if not factorise(matrix, status, inverse):
                return FAILED
            if counts[0]:
                return INFEASIBLE
            _place(matrix, program, status, simplex)
    return FAILED


@routine
def _enter(
    matrix: Matrix, program: Program, status: Indices, simplex: Simplex, excess: float
) -> int:
    """The ratio test: take the dual step, flip the bounds that it passes, and name the column.

    It is -1, and nothing changes, if all flips together cannot remove the leaving row's excess.
    """
    alpha, reduced, candidates = simplex.pivot_row, simplex.reduced, simplex.candidates
    found = 0
    for j in range(len(status)):
        if abs(alpha[j]) > _SMALLEST_PIVOT:
            wanted = AT_LOWER if alpha[j] < 0 else AT_UPPER
            candidates[found] = j
            found += (status[j] == wanted) & (program.upper[j] > program.lower[j])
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
    for j in range(len(status)):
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
        x[simplex.inverse.head[i]] += change[i]
