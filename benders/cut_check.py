"""Testing a family's cuts against designs that are known to be feasible.

A run's verification looks only at the design that it returns, and cannot see that an invalid cut
removed a better one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, product

import numpy as np

from benders.catalogue.method import Method, SeparatorFactory
from benders.core.cuts import Cut, Point, Separation, Separator, checked
from benders.core.settings import Settings
from benders.cuts.subproblem import Subproblem
from benders.proof.solution import true_cost
from benders.solving import solve
from instances import InputError, Problem
from instances.problem import Vector

_DESIGNS = 256
"""How many are tried on a problem: all that it has, or else so many around a good one."""
_TOLERANCE = 1e-6
"""Of the size of a cut's terms."""


@dataclass(frozen=True)
class InvalidCut:
    cut: Cut
    subproblem: int
    candidate: Point
    """Where the family made the cut."""
    feasible: Point
    """A feasible design that the cut removes, with the subproblem's true value there."""


@dataclass
class CutCheck:
    """What the check of a family found on one problem."""

    instance: str
    designs: int
    """How many feasible ones each cut was tested against."""
    cuts: int = 0
    """How many were tested. The first invalid one is the last."""
    invalid: InvalidCut | None = None
    error: str = ""
    """Why the run failed, if it did."""

    @property
    def passed(self) -> bool:
        return self.invalid is None and not self.error


def check_cuts(problem: Problem, method: Method, solver: str, settings: Settings) -> CutCheck:
    """Run a method, and test each cut that its family returns, used or not."""
    family = method.family
    if family.separator is None:
        raise InputError(f"{method} has no cut-generating problem to check")
    designs = _feasible_designs(problem, settings)
    report = CutCheck(problem.name, len(designs))
    audited = replace(family, separator=_audited(family.separator, designs, report))
    result = solve(problem, replace(method, family=audited), solver, settings)
    if result.status in ("error", "unavailable"):
        report.error = result.message
    return report


def _audited(
    separator: SeparatorFactory, designs: list[Vector], report: CutCheck
) -> SeparatorFactory:
    return lambda sub, method: _Auditor(separator(sub, method), sub, designs, report)


class _Auditor:
    def __init__(
        self, separator: Separator, subproblem: Subproblem, designs: list[Vector], report: CutCheck
    ) -> None:
        self._separator, self._index, self._report = separator, subproblem.index, report
        values = (subproblem.primal.solve(y).value for y in designs)
        self._feasible = [
            Point(y, v) for y, v in zip(designs, values, strict=True) if v is not None
        ]

    def separate(self, point: Point) -> Separation:
        if self._report.invalid:
            return Separation()  # standard cuts finish the run
        separation = checked(self._separator.separate(point), len(point.y))
        for cut in separation.cuts:
            self._report.cuts += 1
            if removed := next((item for item in self._feasible if _removes(cut, item)), None):
                self._report.invalid = InvalidCut(cut, self._index, point, removed)
                return Separation()
        return separation


def _removes(cut: Cut, point: Point) -> bool:
    size = np.abs(cut.y) @ np.maximum(1, np.abs(point.y)) + abs(cut.eta * point.eta) + abs(cut.rhs)
    return cut.violation(point) > _TOLERANCE * size


def _feasible_designs(problem: Problem, settings: Settings) -> list[Vector]:
    """The cheapest first, so that a cut is shown with the best design that it removes."""
    best = solve(problem, "ILP_flow", "highs", settings).design
    if best is None:
        raise InputError(f"{problem.name}: no feasible design was found to test cuts against")
    designs = np.unique([best, *islice(_designs(problem, np.array(best, float)), _DESIGNS)], axis=0)
    costs = np.array([true_cost(problem, y.tolist()) for y in designs])
    return [designs[index] for index in np.argsort(costs) if costs[index] < math.inf]


def _designs(problem: Problem, best: Vector) -> Iterator[Vector]:
    lower, upper = np.ceil(problem.y_lower), np.floor(problem.y_upper)
    if not problem.continuous and np.log2(upper - lower + 1).sum() <= math.log2(_DESIGNS):
        yield from map(np.array, product(*map(np.arange, lower, upper + 1)))
        return
    random, whole = np.random.default_rng(0), slice(problem.integers)
    while True:
        # Steps go up more often than down, as capacity is what makes most designs feasible.
        moved = random.random(len(best)) < random.uniform(len(best) ** -0.5, 1) ** 2
        y = best + moved * random.uniform(-1, 2, len(best)) * np.maximum(1, np.abs(best) / 2)
        y[whole] = np.clip(np.round(y[whole]), lower[whole], upper[whole])
        yield np.clip(y, problem.y_lower, problem.y_upper) + 0.0
