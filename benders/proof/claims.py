"""What a solver's vectors prove about a Model, computed from the Model's own numbers."""

import numpy as np

from benders.core.model import Model
from benders.core.tolerances import HAIR, ROUNDING, cost_noise, misses, row_tolerance
from instances.problem import Vector


class Claims:
    def __init__(self, model: Model) -> None:
        self._model, self._sizes = model, abs(model.matrix)
        self._transposed, self._transposed_sizes = model.matrix.T, self._sizes.T
        self._norms = self._sizes.sum(axis=0)

    def size(self, x: Vector) -> Vector:
        return self._sizes @ np.abs(x) + np.abs(self._model.rhs)

    def is_feasible(self, x: Vector) -> bool:
        model = self._model
        missed = misses(model.matrix @ x - model.rhs, model.equality)
        return bool((missed <= row_tolerance(self.size(x)) + model.rounding).all())

    def bound(self, pi: Vector, pi0: float, lower: Vector, upper: Vector) -> float:
        """A lower bound on π₀·cost·x within the box (Neumaier and Shcherbina, 2004).

        It holds for any multipliers. With π₀ = 0, a positive one proves that there is no x.
        """
        model, cost = self._model, pi0 * self._model.cost
        pi = np.where(model.equality, pi, np.maximum(pi, 0))
        reduced = cost + self._transposed @ pi
        terms = np.abs(cost) + self._transposed_sizes @ np.abs(pi)
        x = np.where(reduced > 0, lower, upper)
        noise = cost_noise(self._transposed_sizes, cost, pi, self._norms)
        level = np.abs(reduced) <= np.where(np.isfinite(x), ROUNDING * terms, noise)
        x[level] = np.clip(0, lower, upper)[level]
        if not np.isfinite(x).all():
            return -np.inf
        error = ROUNDING * (terms @ np.abs(x) + np.abs(pi) @ np.abs(model.rhs))
        return float(reduced @ x - pi @ model.rhs - error - (np.abs(pi) * model.rounding).sum())

    def is_ray(self, direction: Vector, lower: Vector, upper: Vector) -> bool:
        """Whether the cost falls in this direction, while no row or bound ever stops it."""
        model = self._model
        stopped = np.isfinite(np.where(direction > 0, upper, lower))
        direction = np.where(stopped, 0.0, direction)
        missed = misses(model.matrix @ direction, model.equality)
        free = (missed <= HAIR * (self._sizes @ np.abs(direction))).all()
        return bool(free and model.cost @ direction < -1e-9 * np.abs(model.cost * direction).sum())
