"""Some scenarios on their worker, which has built them itself. No other process has them."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from benders.accel.general.master import largest_side, least_costs, loosening, supports
from benders.accel.general.oracle import LinearOracle
from benders.checkpoint.fingerprint import fingerprint
from benders.core.clock import Clock
from benders.core.tally import Tally
from benders.proof.solution import verified
from benders.solvers.source import Solvers
from instances import InputError
from instances.decomposition import as_problem
from instances.model import LinearModel, Vector
from instances.modelling.shares import Maker
from instances.staged import StagedModel


class Outline(NamedTuple):
    """What the master needs to know of a share."""

    first: LinearModel
    probability: float
    least_cost: float
    support: sparse.csr_array
    loosening: Vector
    largest_side: float
    warnings: list[str]


class Cuts(NamedTuple):
    """Its value and its optimality cut count as if the share were the whole problem."""

    value: float
    optimality: Vector
    feasibility: Vector
    solves: int
    fallbacks: int


class Share:
    """A question is one of its methods and that one's arguments. The answer has its fingerprint."""

    def __init__(self, make: Maker, solvers: Callable[[], Solvers]) -> None:
        with warnings.catch_warnings(record=True) as heard:
            self._model, self._probability = make()
        refuse_integer_recourse(self._model)
        self._warnings = [str(warning.message) for warning in heard]
        self._fingerprint = fingerprint(self._model, self._probability)
        self._group, self._tally = np.zeros(len(self._model.blocks), dtype=np.int64), Tally()
        self._oracle = LinearOracle(self._model, self._group, solvers(), self._tally, rays=1)

    def __call__(self, question: tuple[Any, ...]) -> tuple[str, Any]:
        method, *arguments = question
        return self._fingerprint, method(self, *arguments)

    def outline(self) -> Outline:
        model = self._model
        return Outline(
            first=model.first,
            probability=self._probability,
            least_cost=float(least_costs(model).sum()),
            support=supports(model, self._group),
            loosening=loosening(model),
            largest_side=largest_side(model),
            warnings=self._warnings,
        )

    def cuts(self, y: Vector) -> Cuts:
        tally = self._tally
        tally.subproblems = tally.fallbacks = 0
        found = self._oracle.evaluate(y)
        numbers = float(found.values[0]), found.optimality[0], found.feasibility
        return Cuts(*numbers, tally.subproblems, tally.fallbacks)

    def verified_cost(self, y: Vector) -> tuple[float, float]:
        """With the size of its terms, by the check of the lossless model. That may raise."""
        values = np.r_[y, self._oracle.evaluate(y).solution()]
        solution = verified(as_problem(self._model, "share"), values, Clock(), whole=True)
        return solution.cost, solution.size


def refuse_integer_recourse(model: StagedModel) -> None:
    for block in (scenarios.template for scenarios in model.scenarios):
        for column in np.flatnonzero(block.integer).tolist():
            raise InputError(
                f"{block.names[column]!r} is an integer in the second stage, which workers cannot "
                "hold alone; give solve the Problem of from_scenarios"
            )
