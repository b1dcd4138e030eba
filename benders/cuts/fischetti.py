"""Fisch: minimal infeasible subsystems (Fischetti, Salvagnin and Zanette, 2010)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from benders.cuts.normalised import Lightest, MostViolated
from benders.cuts.separator import Point, Separation, Separator
from benders.cuts.subproblem import Subproblem
from benders.result import relative_gap
from instances.problem import Vector

if TYPE_CHECKING:
    from benders.method import Method


def _weights(subproblem: Subproblem) -> Vector:
    """−1 for π₀ and for each row that holds a design variable."""
    return np.append(-np.sign(abs(subproblem.G).sum(axis=1)), -1.0)


def separator(subproblem: Subproblem, method: Method) -> Separator:
    return (Lightest if "U" in method else MostViolated)(subproblem, _weights(subproblem))


class AfterFischetti:
    """Fisch until M designs were admitted and the gap is at most G; then another family."""

    def __init__(self, subproblem: Subproblem, method: Method, successor: Separator) -> None:
        self._subproblem, self._successor = subproblem, successor
        self._designs = method["M"]
        self._gap = method["G"] if "G" in method else np.inf  # noqa: SIM401
        self._fischetti: Separator | None = MostViolated(subproblem, _weights(subproblem))

    def separate(self, point: Point) -> Separation:
        search = self._subproblem.search
        gap = relative_gap(search.job.lower_bound, search.job.upper_bound)
        if search.admitted >= self._designs and gap <= self._gap:
            self._fischetti = None
        return (self._fischetti or self._successor).separate(point)
