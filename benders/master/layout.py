"""The master's columns and units: y, then one value variable η per subproblem."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from benders.core.bounds import ACCURACY
from benders.core.cuts import Cut, Point
from benders.core.formulation import design_model, nearest_design
from benders.core.model import Indices, Model, Row
from instances import Problem
from instances.problem import Vector

NOTICEABLE = 1e-5
"""A violation, in the master's units, safely above every tree's feasibility tolerance."""
_COST_IN_UNITS = 2**14
_LARGEST_COEFFICIENT = 1e6
_SMALLEST_COEFFICIENT = 1e-8
_WIDEST_RANGE = 1e3
"""Trees lose solutions to rows whose coefficients exceed the need by much more than this."""


class Layout:
    def __init__(self, problem: Problem, unit: float, eta_lower: Vector) -> None:
        self.problem = problem
        self.size = len(problem.f)
        self.eta_lower = eta_lower
        self.rescale(unit)

    def rescale(self, unit: float) -> None:
        """Choose the unit of cost. Rows that were made in another are void."""
        self.unit, self.eta_unit = unit, unit / max(len(self.eta_lower), 1)
        self.tolerance = NOTICEABLE * self.eta_unit
        """By how much one η may fall short at the candidate in hand, in the problem's units."""

    def coarsen_for(self, cost: float) -> None:
        """Costs in euros of capacities in megawatts are beyond a solver's absolute tolerances."""
        if self.unit < (unit := abs(cost) / _COST_IN_UNITS) < math.inf:
            self.rescale(2.0 ** math.floor(math.log2(unit)))

    def model(self, rows: list[Row]) -> Model:
        count = len(self.eta_lower)
        model = design_model(
            self.problem, np.full(count, self.eta_unit), self.eta_lower / self.eta_unit
        )
        cuts, sides = self.stacked(rows)
        return replace(
            model,
            cost=model.cost / self.unit,
            offset=model.offset / self.unit,
            matrix=sparse.vstack([model.matrix, cuts], format="csr"),
            rhs=np.r_[model.rhs, sides],
            equality=np.r_[model.equality, np.zeros(len(rows), dtype=bool)],
        )

    def stacked(self, rows: list[Row]) -> tuple[sparse.csr_array, Vector]:
        """As matrix · x ≤ sides."""
        values = np.concatenate([np.empty(0), *(-row.values for row in rows)])
        columns = np.concatenate([np.empty(0, dtype=int), *(row.columns for row in rows)])
        starts = np.cumsum([0, *(len(row.columns) for row in rows)])
        shape = len(rows), self.size + len(self.eta_lower)
        return sparse.csr_array((values, columns, starts), shape), np.array([-r.rhs for r in rows])

    def candidate(self, x: Vector) -> tuple[Vector, Vector]:
        """The rounded design and the values η of a master point, which sets the tolerance."""
        y, eta = nearest_design(self.problem, x), x[self.size :] * self.eta_unit
        share = abs(self.cost(y, eta)) / max(len(eta), 1)
        self.tolerance = max(ACCURACY / 2 * share, NOTICEABLE * self.eta_unit)
        return y, eta

    def fractional(self, x: Vector) -> tuple[Vector, Vector]:
        """y, within its bounds, and the values η of a master point."""
        y = np.clip(x[: self.size], self.problem.y_lower, self.problem.y_upper)
        return y, x[self.size :] * self.eta_unit

    def point(self, y: Vector, eta: Vector) -> Vector:
        return np.concatenate([y, eta / self.eta_unit])

    def cost(self, y: Vector, eta: Vector) -> float:
        return float(self.problem.f @ y + eta.sum() + self.problem.offset)

    def separates(self, cut: Cut, point: Point) -> bool:
        needed = max(NOTICEABLE * self._scale(cut), self.tolerance * cut.eta)
        return cut.violation(point) > needed

    def _scale(self, cut: Cut) -> float:
        """What to divide by: η's coefficient becomes 1, or else the largest of y's 100."""
        largest = float(np.abs(cut.y).max(initial=0))
        if cut.eta:
            return max(cut.eta * self.eta_unit, largest / _LARGEST_COEFFICIENT)
        return (largest or abs(cut.rhs) or 1.0) / 100

    def row(self, cut: Cut, index: int) -> Row:
        """The cut as a master row. A coefficient too small for a solver moves to the right side."""
        cut = self.tightened(cut, index, _WIDEST_RANGE)
        scale, problem = self._scale(cut), self.problem
        values, rhs = cut.y / scale, cut.rhs / scale
        tiny = np.flatnonzero((np.abs(values) < _SMALLEST_COEFFICIENT) & (values != 0))
        if len(tiny):
            most = np.where(values[tiny] > 0, problem.y_upper[tiny], problem.y_lower[tiny])
            tiny, most = tiny[np.isfinite(most)], most[np.isfinite(most)]
            rhs -= float(values[tiny] @ most)
            values[tiny] = 0
        columns = np.flatnonzero(values)
        if not cut.eta:
            return Row(columns, values[columns], rhs)
        of_eta = cut.eta * self.eta_unit / scale
        return Row(np.append(columns, self.size + index), np.append(values[columns], of_eta), rhs)

    def tightened(self, cut: Cut, index: int, excess: float = 1.0) -> Cut:
        """The same integer solutions, with no coefficient above `excess` times the cut's need."""
        if not self.problem.integers:
            return cut
        problem, used = self.problem, np.flatnonzero(cut.y)
        worst = np.where(cut.y[used] > 0, problem.y_lower[used], problem.y_upper[used])
        least_eta = cut.eta * self.eta_lower[index] if cut.eta else 0.0
        deficit = cut.rhs - float(cut.y[used] @ worst) - least_eta
        whole = slice(problem.integers)
        if not 0 < excess * deficit < np.abs(cut.y[whole]).max(initial=0):
            return cut
        y = cut.y.copy()
        y[whole] = np.clip(y[whole], -excess * deficit, excess * deficit)
        return Cut(y, cut.eta, deficit + float(y[used] @ worst) + least_eta)

    def exclusion(self, y: Vector, columns: Indices) -> Cut | None:
        """The cut that one of these columns must change, if each is an integer at a bound."""
        at_lower, at_upper = y == self.problem.y_lower, y == self.problem.y_upper
        if (columns >= self.problem.integers).any() or not (at_lower | at_upper)[columns].all():
            return None
        away = np.zeros(self.size)
        away[columns] = (at_lower.astype(float) - at_upper)[columns]
        return Cut(away, 0.0, 1 + float(away @ y))

    def pinning(self, y: Vector, value: float | None, index: int) -> Cut | None:
        """A cut that binds at this design alone, where the subproblem has this value or none."""
        other = self.exclusion(y, np.arange(self.size))
        if other is None or value is None:
            return other
        drop = value - self.eta_lower[index]
        return Cut(drop * other.y, 1.0, value + drop * (other.rhs - 1)) if drop < np.inf else None
