"""A branch and bound over the whole model in which every step is proved.

It is slow, and no method: it checks a method's verdict, and is the last resort where the
solvers' tolerances defeat a method. A value is whole only if it is exactly so, which is why a
big-M row cannot leak here.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.errors import SolverError
from benders.core.formulation import whole_model
from benders.core.model import Outcome
from benders.core.tolerances import NEARLY_WHOLE
from benders.proof.careful_program import CarefulProgram, Proof
from benders.proof.completion import MasterCheck
from benders.proof.solution import evaluate
from instances import InputError, Problem
from instances.problem import Vector

_LONGEST_DIVE = 200


class _Node(NamedTuple):
    bound: float
    order: int
    lower: Vector
    upper: Vector
    branch: tuple[int, int, float] | None = None
    """The side (0 for down), the column, and how far it had to move."""


class CarefulSearch:
    """Improves `bounds`, whose incumbent must be a checked one, until they meet."""

    def __init__(self, problem: Problem, bounds: Bounds, clock: Clock) -> None:
        self._problem, self._bounds, self._clock = problem, bounds, clock
        self._model = whole_model(problem)
        self._program = CarefulProgram(self._model, clock)
        self._order = itertools.count()
        self._gains, self._counts = np.zeros((2, 2, problem.integers))

    def run(self) -> Outcome:
        """`UNBOUNDED` proves a ray, and leaves open whether there is any solution."""
        bounds, whole = self._bounds, slice(self._problem.integers)
        waiting: list[_Node] = []
        node: _Node | None = _Node(-math.inf, 0, self._model.lower[whole], self._model.upper[whole])
        depth = 0
        while node:
            self._clock.remaining()
            children: list[_Node] = []
            if node.bound < bounds.target:
                proof = self._relax(node.lower, node.upper)
                if proof.outcome is Outcome.UNBOUNDED:
                    return proof.outcome
                children = (
                    list(self._visit(node, proof)) if proof.outcome is Outcome.OPTIMAL else []
                )
            else:
                bounds.discard(node.bound)
            depth = depth + 1 if children and depth < _LONGEST_DIVE else 0
            for child in children[bool(depth) :]:
                heapq.heappush(waiting, child)
            node = children[0] if depth else heapq.heappop(waiting) if waiting else None
            lowest = (item.bound for item in (node, *waiting[:1]) if item)
            bounds.observe(min(lowest, default=bounds.upper))
        return (
            Outcome.INFEASIBLE
            if bounds.design is None and bounds.values is None
            else Outcome.OPTIMAL
        )

    def polish(self, y: Vector) -> None:
        """Offer the best design that has the same integer values."""
        whole = y[: self._problem.integers]
        if (proof := self._relax(whole, whole)).outcome is Outcome.OPTIMAL:
            self._offer(proof.x)

    def _relax(self, lower: Vector, upper: Vector) -> Proof:
        rest = slice(len(lower), None)
        box = np.r_[lower, self._model.lower[rest]], np.r_[upper, self._model.upper[rest]]
        return self._program.solve(*box)

    def _visit(self, node: _Node, proof: Proof) -> Iterator[_Node]:
        bound = max(proof.bound + self._problem.offset, node.bound)
        if node.branch:
            side, column, distance = node.branch
            self._gains[side, column] += (bound - node.bound) / max(distance, 0.01)
            self._counts[side, column] += 1
        y, free = proof.x[: len(node.lower)], node.lower < node.upper
        fractions = np.abs(y - y.round())
        feasible = False
        if bound < self._bounds.target and not free.any():
            feasible = self._offer(proof.x)
            if not feasible and not self._breaks_integer_rows(y):
                raise SolverError("a solution of the linear programme failed its check")
        elif bound < self._bounds.target and fractions.max() <= NEARLY_WHOLE:
            self.polish(y.round())
        if bound >= self._bounds.target or feasible:
            self._bounds.discard(bound)
        elif free.any():
            yield from self._children(node, bound, y, self._choose(y, fractions, node))

    def _choose(self, y: Vector, fractions: Vector, node: _Node) -> int:
        """By pseudo-costs; if all is nearly whole, the least whole or the narrowest column."""
        if fractions.max() > NEARLY_WHOLE:
            mean = (self._gains.sum() + 1e-300) / max(self._counts.sum(), 1)
            rates = (self._gains / mean + 0.5) / (self._counts + 0.5)
            gains = np.maximum(rates * np.array([y % 1, -y % 1]), 1e-6)
            return int(np.argmax(gains.prod(axis=0) * (fractions > NEARLY_WHOLE)))
        if fractions.any():
            return int(fractions.argmax())
        widths = np.minimum(node.upper - node.lower, 1e300)
        return int(np.where(widths > 0, widths, np.inf).argmin())

    def _children(self, node: _Node, bound: float, y: Vector, column: int) -> Iterator[_Node]:
        """The nearest first. A whole value gets a node of its own, so that the search advances."""
        value, low, high = y[column], node.lower[column], node.upper[column]
        if abs(value) >= 2**52:
            raise SolverError("an integer variable is too large for double precision")
        ranges = [(low, math.ceil(value) - 1), (math.floor(value) + 1, high)]
        distances = [value - ranges[0][1], ranges[1][0] - value]
        if value % 1 == 0:
            ranges, distances = [*ranges, (value, value)], [*distances, 0.0]
        for side in np.argsort(distances).tolist():
            lower, upper = node.lower.copy(), node.upper.copy()
            lower[column], upper[column] = ranges[side]
            if lower[column] <= upper[column]:
                branch = (side, column, distances[side]) if value % 1 else None
                yield _Node(bound, next(self._order), lower, upper, branch)

    def _breaks_integer_rows(self, y: Vector) -> bool:
        design = np.r_[y, np.zeros(self._problem.continuous)]
        return bool(MasterCheck(self._problem).broken(design))

    def _offer(self, x: Vector) -> bool:
        sizes = [len(self._problem.f), *(len(block.c) for block in self._problem.blocks)]
        y, *witness = np.split(x, np.cumsum(sizes)[:-1])
        with suppress(InputError):
            solution = evaluate(self._problem, y + 0.0, witness, self._clock)
            self._bounds.offer(solution.design, solution.cost, solution.flows)
            return True
        return False
