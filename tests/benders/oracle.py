"""The exact answer to a small model, by enumeration and a textbook simplex method on fractions."""

import itertools
import math
from fractions import Fraction

import numpy as np


def exact(value):
    return value if math.isinf(value) else Fraction(repr(float(value)))


def _pivot(table, basis, row, column):
    table[row] = [entry / table[row][column] for entry in table[row]]
    for other, line in enumerate(table):
        if other != row and (factor := line[column]):
            table[other] = [
                a - factor * b if b else a for a, b in zip(line, table[row], strict=True)
            ]
    basis[row] = column


def _descend(table, basis, width):
    """Bland's rule on the last line; False if it is unbounded."""
    while (column := next((j for j in range(width) if table[-1][j] < 0), None)) is not None:
        rows = [i for i in range(len(basis)) if table[i][column] > 0]
        if not rows:
            return False
        _pivot(
            table,
            basis,
            min(rows, key=lambda i: (table[i][-1] / table[i][column], basis[i])),
            column,
        )
    return True


def minimum(cost, rows):
    """min cost·x over x ≥ 0 and a·x ≤ b for each (a, b): inf if infeasible, −inf if unbounded."""
    width, one = len(cost) + len(rows), Fraction(1)
    table = [
        [*a, *(one * (i == k) for k in range(len(rows))), -one, b] for i, (a, b) in enumerate(rows)
    ]
    table += [[*cost, *[0 * one] * (len(rows) + 2)], [*[0 * one] * width, one, 0 * one]]
    basis = list(range(len(cost), width))
    if rows and table[worst := min(range(len(rows)), key=lambda i: table[i][-1])][-1] < 0:
        _pivot(table, basis, worst, width)
        _descend(table, basis, width + 1)
        if table[-1][-1]:
            return math.inf
        if width in basis:
            row = basis.index(width)
            _pivot(table, basis, row, next(j for j in range(width) if table[row][j]))
    table.pop()
    return -table[-1][-1] if _descend(table, basis, width) else -math.inf


def optimum(model):
    """Of the minimisation. `model.box` holds an optimal value of each integer variable."""
    integers, rest = np.flatnonzero(model.integer), np.flatnonzero(~model.integer)
    unit = np.eye(len(model.cost))
    lines = [*zip(model.matrix, model.row_lower, model.row_upper, strict=True)]
    lines += [(unit[j], model.lower[j] or -math.inf, model.upper[j]) for j in rest]
    parts = [(j, 1) for j in rest] + [(j, -1) for j in rest if model.lower[j] < 0]

    def split(line):
        return [exact(line[j]) for j in integers], [sign * exact(line[j]) for j, sign in parts]

    sides = [(*split(line), exact(upper)) for line, _, upper in lines if upper < math.inf]
    sides += [(*split(-line), exact(-lower)) for line, lower, _ in lines if lower > -math.inf]
    (of_y, of_x), best = split(model.cost), math.inf
    for y in itertools.product(*(range(low, high + 1) for low, high in model.box)):
        rows = [(a, b - np.dot(g, y)) for g, a, b in sides]
        if all(b >= 0 for a, b in rows if not any(a)):
            value = minimum(of_x, [(a, Fraction(b)) for a, b in rows if any(a)])
            best = min(best, value + np.dot(of_y, y))
    return best


def largest_miss(model, values):
    """Of any row or bound, as a share of what the manual allows."""
    x = [exact(value) for value in values]
    if any(x[j].denominator != 1 for j in np.flatnonzero(model.integer)):
        return math.inf
    lines = [*zip(model.matrix, model.row_lower, model.row_upper, strict=True)]
    lines += zip(np.eye(len(x)), model.lower, model.upper, strict=True)
    worst = 0.0
    for line, lower, upper in lines:
        terms = [exact(entry) * value for entry, value in zip(line, x, strict=True)]
        nearest = min(max(sum(terms), exact(lower)), exact(upper))
        size = sum(map(abs, terms)) + abs(nearest)
        allowed = min(1e-6, 1e-6 * size) + 4e-15 * size
        if not line[~model.integer].any():
            step = np.abs(line[line != 0]).min(initial=1)
            allowed = min(1e-11 * size + 1e-9 * step, 1e-3 * step)
        if miss := abs(sum(terms) - nearest):
            worst = max(worst, miss / allowed)
    return worst


def grade(model, best, result):
    """ "right", "within tolerances", "error" or "wrong", for a result on this model."""
    if result.status in ("error", "time_limit"):
        return "error"
    if result.status != "optimal":
        expected = {"infeasible": math.inf, "unbounded": -math.inf}[result.status]
        return "right" if best == expected else "wrong"
    values = [result.values[f"v{j}"] for j in range(len(model.cost))]
    terms = [exact(cost) * exact(value) for cost, value in zip(model.cost, values, strict=True)]
    noise = 1e-14 * sum(map(abs, terms)) + 1e-12
    honest = abs(sum(terms) - result.objective) <= 1e-9 * abs(result.objective) + noise
    if best == -math.inf or not (honest and result.verified and largest_miss(model, values) <= 1):
        return "wrong"
    if best == math.inf or result.objective < best - 1e-6 * abs(best) - noise:
        return "within tolerances"
    bounded = result.lower_bound <= best + 1e-5 * abs(best) + noise
    return "right" if bounded and result.objective <= best + 1.1e-4 * abs(best) + noise else "wrong"
