"""Fisch: minimal infeasible subsystems (Fischetti, Salvagnin and Zanette, 2010)."""

import numpy as np

from benders.core.cuts import Point, Separation, Separator
from benders.core.result import relative_gap
from benders.cuts.normalised import Lightest, MostViolated
from benders.cuts.subproblem import Subproblem
from instances.problem import Vector


def _weights(subproblem: Subproblem) -> Vector:
    """−1 for π₀ and for each row that holds a design variable."""
    return np.append(-np.sign(abs(subproblem.G).sum(axis=1)), -1.0)


def separator(subproblem: Subproblem, lightest: bool) -> Separator:
    return (Lightest if lightest else MostViolated)(subproblem, _weights(subproblem))


class AfterFischetti:
    """Fisch until so many designs (M) were admitted and the gap is that small (G)."""

    def __init__(
        self, subproblem: Subproblem, successor: Separator, designs: float, gap: float
    ) -> None:
        self._subproblem, self._successor = subproblem, successor
        self._designs, self._gap = designs, gap
        self._fischetti: Separator | None = MostViolated(subproblem, _weights(subproblem))

    def separate(self, point: Point) -> Separation:
        search = self._subproblem.search
        gap = relative_gap(search.bounds.lower, search.bounds.upper)
        if search.admitted >= self._designs and gap <= self._gap:
            self._fischetti = None
        return (self._fischetti or self._successor).separate(point)
