"""A cut-generating problem: a linear programme over the cone of certificates (π, π₀)."""

import math
from time import perf_counter

import numpy as np
from scipy import sparse

from benders.core.cuts import Answer
from benders.core.model import Outcome
from benders.cuts.programs.path_flows import PathProgram
from benders.cuts.programs.routing import Routing
from benders.cuts.programs.statement import Normalisation, Optimum
from benders.cuts.programs.whole import WholeProgram
from benders.cuts.subproblem import Subproblem
from instances.problem import Vector

LARGE = 3000
"""Arcs × commodities from which path flows are faster than the whole programme."""


class CutProgram:
    """max objective·(π, π₀) over the cone, with rows·(π, π₀, τ) ≤ rhs (= with `equality`).

    Columns of `rows` beyond π₀ are auxiliary variables τ ≥ 0. With `dual_subproblem`, π₀ is 1.
    Each solve starts from what the last one found.
    """

    def __init__(
        self,
        subproblem: Subproblem,
        rows: Vector | sparse.sparray | None = None,
        rhs: float | Vector = 1.0,
        *,
        equality: bool = False,
        dual_subproblem: bool = False,
    ) -> None:
        if rows is None:
            rows = sparse.csr_array((0, len(subproblem.q) + 1))
        rows = sparse.csr_array(np.atleast_2d(rows) if isinstance(rows, np.ndarray) else rows)
        sides = np.full(rows.shape[0], rhs, dtype=float)
        self._normalisation = Normalisation(rows, sides, equality, dual_subproblem)
        self._subproblem, search = subproblem, subproblem.search
        self._solver: PathProgram | WholeProgram
        network = search.layout.problem.network
        if network and len(subproblem.c) >= LARGE and Routing.suits(subproblem, network):
            self._solver = PathProgram(search.solvers, Routing(subproblem, network))
        else:
            self._solver = WholeProgram(subproblem, self._normalisation)

    def maximise(
        self, objective: Vector, last_row: Vector | None = None, rhs: float | None = None
    ) -> Answer:
        """Solve for this objective, after changing the last row or its right side if given."""
        start, cut = perf_counter(), None
        outcome, value, certificate = self._optimum(objective, last_row, rhs)
        if certificate is not None and (value is not None or self._normalisation.dual_subproblem):
            cut = self._subproblem.certificates.cut(certificate[:-1], certificate[-1])
        answer = Answer(outcome, value, cut, perf_counter() - start)
        counted = math.inf if outcome is Outcome.UNBOUNDED else value
        self._subproblem.tally.record(outcome, counted, answer.seconds)
        return answer

    def _optimum(self, objective: Vector, last_row: Vector | None, rhs: float | None) -> Optimum:
        if isinstance(self._solver, PathProgram):
            self._normalisation = self._normalisation.ending_in(last_row, rhs)
            if optimum := self._solver.maximise(objective, self._normalisation):
                return optimum
            self._solver = WholeProgram(self._subproblem, self._normalisation)
        return self._solver.maximise(objective, last_row, rhs)
