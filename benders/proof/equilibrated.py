"""An LP that HiGHS sees with balanced rows and columns, and solves to its tightest tolerances."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np
from scipy import sparse

from benders.core.balance import balanced
from benders.core.clock import Clock
from benders.core.model import Model, Outcome
from benders.core.scaling import typical
from benders.solvers import backend
from benders.solvers.interface import Options, Parameters
from instances.problem import Vector

if TYPE_CHECKING:
    from benders.solvers.highs import HighsProgram

_IDLE = 1e15


class EquilibratedProgram:
    """Takes and gives everything in the model's own units.

    `sharpness` multiplies the costs, which makes the tolerance on reduced costs that much finer.
    """

    def __init__(
        self, model: Model, clock: Clock, parameters: Parameters, sharpness: float = 1.0
    ) -> None:
        self._clock = clock
        scaled, self._rows, self._columns = balanced(replace(model, integers=0, offset=0.0))
        self._unit = typical(scaled.cost) / sharpness
        self._box = box = self._scaled_box(model.lower, model.upper)
        scaled = replace(scaled, cost=scaled.cost / self._unit, lower=box[0], upper=box[1])
        options = Options(parameters=parameters, careful=True, clock=clock)
        self._program = cast("HighsProgram", backend("highs").linear_program(scaled, options))

    def solve(self, lower: Vector, upper: Vector) -> Outcome:
        box = self._scaled_box(lower, upper)
        changed = np.flatnonzero((box != self._box).any(axis=0))
        self._program.set_bounds(changed, *box[:, changed])
        self._box = box
        outcome = Outcome.TIME_LIMIT
        while outcome is Outcome.TIME_LIMIT:  # until the clock, which may be slower, runs out too
            outcome = self._program.solve(self._clock.remaining())
        return outcome

    def primal(self) -> Vector:
        return self._program.primal() * self._columns

    def duals(self) -> Vector:
        return self._program.duals() * self._rows * self._unit

    def dual_ray(self) -> Vector | None:
        ray = self._program.dual_ray()
        return None if ray is None else ray * self._rows

    def primal_ray(self) -> Vector | None:
        ray = self._program.primal_ray()
        return None if ray is None else ray * self._columns

    def _scaled_box(self, lower: Vector, upper: Vector) -> Vector:
        box = np.array([lower, upper]) / self._columns
        return np.array(
            [np.where(box[0] < -_IDLE, -np.inf, box[0]), np.where(box[1] > _IDLE, np.inf, box[1])]
        )


def around(model: Model, x: Vector, lower: Vector, upper: Vector) -> Model:
    """The model in the distance from x, without the entries of the columns that are fixed there.

    Its right sides are the residuals, so that solving it refines x (Gleixner, Steffy and Wolter,
    2016).
    """
    residual = model.rhs - model.matrix.astype(np.longdouble) @ x.astype(np.longdouble)
    moving = (lower < upper).astype(float)
    matrix = sparse.csr_array(model.matrix @ sparse.diags_array(moving))
    matrix.eliminate_zeros()
    rhs, cost = residual.astype(float), model.cost * moving
    return replace(model, cost=cost, lower=lower - x, upper=upper - x, matrix=matrix, rhs=rhs)
