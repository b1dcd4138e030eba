"""A linear programme that answers only with what it has proved.

A small one is solved in rational arithmetic. A larger one goes through ever more careful solves
in floating point until their vectors pass the checks, and then to rational arithmetic after all.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.core.clock import Clock
from benders.core.errors import SolverError
from benders.core.model import Model, Outcome
from benders.core.tolerances import DUALITY_GAP, HAIR, ROUNDING, misses, without_dust
from benders.proof.claims import Claims
from benders.proof.equilibrated import EquilibratedProgram, around
from benders.proof.rational import Tableau, rational
from benders.solvers.interface import Parameters
from instances.problem import Vector

SMALL = 2500
"""Rows times columns up to which rational arithmetic is as quick as a solver."""
_RATIONAL_SECONDS = 10.0
_SHARP = 2.0**14
_FRESH_SOLVES: tuple[tuple[Parameters, float], ...] = (
    ({}, _SHARP),
    ({"simplex_strategy": 4}, 1.0),  # the primal simplex method
    ({"solver": "ipm", "presolve": "on"}, 1.0),
)
_NONE = np.empty(0)


class Proof(NamedTuple):
    """Optimal: x, the duals, and a lower bound on cost·x. Infeasible: Farkas multipliers.

    Unbounded: a ray was checked, which leaves open whether there is any feasible point.
    """

    outcome: Outcome
    multipliers: Vector = _NONE
    x: Vector = _NONE
    bound: float = -math.inf


class CarefulProgram:
    def __init__(self, model: Model, clock: Clock) -> None:
        self._model, self._clock, self._claims = model, clock, Claims(model)
        self._patience = Clock()
        self._known_box = np.full((2, len(model.cost)), np.nan)

    def solve(self, lower: Vector, upper: Vector) -> Proof:
        """Within these bounds on the columns. SolverError says that nothing could be proved."""
        if len(self._model.rhs) * np.count_nonzero(self._model.lower < self._model.upper) > SMALL:
            for proof in self._attempts(lower, upper):
                if proof:
                    return proof
        return self._exactly(lower, upper)

    def _attempts(self, lower: Vector, upper: Vector) -> Iterator[Proof | None]:
        model, nowhere = self._model, np.zeros(len(lower))
        yield self._checked(self._warm, nowhere, lower, upper)
        origin = np.clip(0, lower, upper)
        moved = around(model, origin, lower, upper)
        for parameters, sharpness in _FRESH_SOLVES:
            program = EquilibratedProgram(moved, self._clock, parameters, sharpness)
            yield self._checked(program, origin, lower, upper)
        yield self._least_violation(moved, lower, upper)

    @functools.cached_property
    def _warm(self) -> EquilibratedProgram:
        return EquilibratedProgram(self._model, self._clock, {})

    def _checked(
        self, program: EquilibratedProgram, origin: Vector, lower: Vector, upper: Vector
    ) -> Proof | None:
        claims, cost = self._claims, self._model.cost
        outcome = program.solve(lower - origin, upper - origin)
        if outcome is Outcome.INFEASIBLE:
            return self._farkas(program.dual_ray(), lower, upper)
        if outcome is Outcome.UNBOUNDED:
            ray = program.primal_ray()
            return Proof(outcome) if ray is not None and claims.is_ray(ray, lower, upper) else None
        if outcome is not Outcome.OPTIMAL:
            return None
        duals = program.duals()
        bound = claims.bound(duals, 1.0, lower, upper)
        cancelled = 4 * ROUNDING * np.abs(duals) @ np.abs(self._model.rhs)
        for x in self._refinements(origin + program.primal(), lower, upper):
            near = abs(cost @ x - bound) <= DUALITY_GAP * np.abs(cost * x).sum() + cancelled
            if near and claims.is_feasible(x):
                return Proof(outcome, duals, x, bound)
        return None

    def _refinements(self, x: Vector, lower: Vector, upper: Vector) -> Iterator[Vector]:
        yield (x := np.clip(x, lower, upper))
        yield np.clip(without_dust(x), lower, upper)
        moved = around(self._model, x, lower, upper)
        if (worst := misses(-moved.rhs, moved.equality).max(initial=0)) > 0:
            zoom = 1 / worst
            magnified = replace(moved, rhs=zoom * moved.rhs)
            program = EquilibratedProgram(magnified, self._clock, {})
            if program.solve(zoom * moved.lower, zoom * moved.upper) is Outcome.OPTIMAL:
                yield (x := np.clip(x + program.primal() / zoom, lower, upper))
                yield np.clip(without_dust(x), lower, upper)

    def _farkas(self, pi: Vector | None, lower: Vector, upper: Vector) -> Proof | None:
        if pi is None:
            return None
        hair = HAIR * np.abs(pi) @ self._claims.size(np.clip(0, lower, upper))
        proved = self._claims.bound(pi, 0.0, lower, upper) > hair
        return Proof(Outcome.INFEASIBLE, pi) if proved else None

    def _least_violation(self, moved: Model, lower: Vector, upper: Vector) -> Proof | None:
        """The duals of the sum of the rows' misses, for when a solver has no ray to give."""
        identity = sparse.eye_array(len(moved.rhs), format="csr")
        slacks = sparse.hstack([-identity, identity[:, moved.equality]])
        ones = np.ones(slacks.shape[1])
        elastic = Model(
            np.r_[0 * moved.cost, ones],
            np.r_[moved.lower, 0 * ones],
            np.r_[moved.upper, np.inf * ones],
            sparse.hstack([moved.matrix, slacks], format="csr"),
            moved.rhs,
            moved.equality,
        )
        program = EquilibratedProgram(elastic, self._clock, {}, _SHARP)
        solved = program.solve(elastic.lower, elastic.upper) is Outcome.OPTIMAL
        return self._farkas(program.duals(), lower, upper) if solved else None

    @functools.cached_property
    def _tableau(self) -> Tableau:
        tableau = Tableau(self._model, self._tick)
        self._widen_rows(tableau, np.zeros(len(self._model.rhs)))
        return tableau

    def _exactly(self, lower: Vector, upper: Vector) -> Proof:
        self._patience, tableau, box = Clock(), self._tableau, np.array([lower, upper])
        for column in np.flatnonzero((box != self._known_box).any(axis=0)).tolist():
            tableau.set_bounds(column, rational(lower[column]), rational(upper[column]))
        self._known_box = box
        if (refutation := tableau.find_feasible()) is None:
            return self._optimum(tableau)
        pi, miss = refutation
        hair = HAIR * self._claims.size(np.clip(0, lower, upper))
        hair = np.minimum(hair, 1e-7 + hair * (ROUNDING / 2 / HAIR)) + self._model.rounding
        if miss > np.abs(pi) @ hair:
            return Proof(Outcome.INFEASIBLE, pi)
        self._widen_rows(tableau, hair)
        try:
            if (refutation := tableau.find_feasible()) is None:
                return self._optimum(tableau)
            return Proof(Outcome.INFEASIBLE, refutation[0])
        finally:
            self._widen_rows(tableau, 0 * hair)

    def _optimum(self, tableau: Tableau) -> Proof:
        if not tableau.optimise():
            return Proof(Outcome.UNBOUNDED)
        return Proof(Outcome.OPTIMAL, tableau.duals(), tableau.primal(), float(tableau.objective()))

    def _widen_rows(self, tableau: Tableau, widths: Vector) -> None:
        model = self._model
        for row, (rhs, width) in enumerate(zip(model.rhs, widths, strict=True)):
            lower = rational(rhs) - rational(width) if model.equality[row] else -math.inf
            tableau.set_bounds(len(model.cost) + row, lower, rational(rhs) + rational(width))

    def _tick(self) -> None:
        self._clock.remaining()
        if self._patience.elapsed() > _RATIONAL_SECONDS:
            raise SolverError("no solve of a linear programme passed the checks")
