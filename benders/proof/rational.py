"""The simplex method in rational arithmetic, for systems too delicate for floating point.

The tableau is sparse, and each row's activity is a variable with bounds, as in Dutertre and
de Moura (2006). A number is taken as the decimal that a user would have typed for it.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from gmpy2 import mpq

from benders.core.model import Model
from instances.problem import Vector

Rational = Any
Terms = dict[int, Rational]


def rational(value: float) -> Rational:
    """0.1 is one tenth. Infinities stay as they are."""
    value = float(value)
    if math.isinf(value):
        return value
    return mpq(int(value)) if value.is_integer() else mpq(repr(value))


class Tableau:
    """Variables are the model's columns, then its rows. `tick` is called at each pivot."""

    def __init__(self, model: Model, tick: Callable[[], object]) -> None:
        matrix, self._tick = model.matrix, tick
        self._width = width = len(model.cost)
        self._rows: dict[int, Terms] = {}
        """Each basic variable in terms of the others."""
        for row, (start, end) in enumerate(itertools.pairwise(matrix.indptr)):
            entries = zip(matrix.indices[start:end].tolist(), matrix.data[start:end], strict=True)
            self._rows[width + row] = {j: rational(value) for j, value in entries if value}
        self._costs = {j: rational(value) for j, value in enumerate(model.cost) if value}
        self._reduced = dict(self._costs)
        count = width + len(model.rhs)
        self.values = [mpq(0)] * count
        self._lower: list[Rational] = [-math.inf] * count
        self._upper: list[Rational] = [math.inf] * count

    def objective(self) -> Rational:
        return sum((cost * self.values[j] for j, cost in self._costs.items()), mpq(0))

    def set_bounds(self, variable: int, lower: Rational, upper: Rational) -> None:
        self._lower[variable], self._upper[variable] = lower, upper
        if variable not in self._rows:
            value = min(max(self.values[variable], lower), upper)
            self._move(variable, value - self.values[variable])

    def find_feasible(self) -> tuple[Vector, Rational] | None:
        """Nothing on success; else Farkas multipliers of the rows, and the miss that they prove."""
        values, lower, upper = self.values, self._lower, self._upper
        for step in itertools.count():
            misses = {
                basic: min(max(values[basic], lower[basic]), upper[basic]) - values[basic]
                for basic in self._rows
                if not lower[basic] <= values[basic] <= upper[basic]
            }
            if not misses:
                break
            greedy = self._is_early(step)
            basic = max(misses, key=lambda b: abs(misses[b])) if greedy else min(misses)
            row, sign = self._rows[basic], 1 if misses[basic] > 0 else -1
            helpers = [j for j, entry in row.items() if self._can_move(j, sign * entry)]
            if not helpers:
                return sign * self._by_row({**row, basic: -1}), abs(misses[basic])
            ratios = {j: (abs(self._reduced.get(j, 0) / row[j]) * greedy, j) for j in helpers}
            entering = min(ratios.values())[1]
            self._move(entering, misses[basic] / row[entering])
            self._pivot(basic, entering)
        return None

    def optimise(self) -> bool:
        """From a feasible point. False if the cost falls without end."""
        for step in itertools.count():
            gains = {j: abs(cost) for j, cost in self._reduced.items() if self._can_move(j, -cost)}
            if not gains:
                break
            entering = max(gains, key=gains.__getitem__) if self._is_early(step) else min(gains)
            sign = -1 if self._reduced[entering] > 0 else 1
            rates = {b: sign * row[entering] for b, row in self._rows.items() if entering in row}
            steps = [(self._room(j, rate), j) for j, rate in {**rates, entering: sign}.items()]
            length, leaving = min(steps)
            if length == math.inf:
                return False
            self._move(entering, sign * length)
            if leaving != entering:
                self._pivot(leaving, entering)
        return True

    def primal(self) -> Vector:
        return np.array([float(value) for value in self.values[: self._width]])

    def duals(self) -> Vector:
        """π, for which the reduced costs are cost + matrixᵀπ."""
        return -self._by_row(self._reduced)

    def _by_row(self, terms: Terms) -> Vector:
        return np.array([float(terms.get(j, 0)) for j in range(self._width, len(self.values))])

    def _is_early(self, step: int) -> bool:
        """Later steps follow Bland's rule, which is slow but cannot cycle."""
        return step < 3 * len(self.values)

    def _can_move(self, variable: int, direction: Rational) -> bool:
        value = self.values[variable]
        return bool(
            value < self._upper[variable] if direction > 0 else value > self._lower[variable]
        )

    def _room(self, variable: int, rate: Rational) -> Rational:
        limit = (self._upper if rate > 0 else self._lower)[variable]
        return math.inf if isinstance(limit, float) else (limit - self.values[variable]) / rate

    def _move(self, variable: int, step: Rational) -> None:
        if step:
            self.values[variable] += step
            for basic, row in self._rows.items():
                if variable in row:
                    self.values[basic] += row[variable] * step

    def _pivot(self, leaving: int, entering: int) -> None:
        self._tick()
        old = self._rows.pop(leaving)
        inverse = 1 / old.pop(entering)
        new = {j: -entry * inverse for j, entry in old.items()} | {leaving: inverse}
        for row in (*self._rows.values(), self._reduced):
            if factor := row.pop(entering, 0):
                for j, entry in new.items():
                    if total := row.get(j, 0) + factor * entry:
                        row[j] = total
                    else:
                        del row[j]
        self._rows[entering] = new
