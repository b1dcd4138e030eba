"""The oracle for shares of the scenarios, and the first stage that they have in common."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np
from scipy import sparse

from benders.core.clock import Clock
from benders.core.errors import SolverError
from benders.core.model import Indices
from benders.core.oracle import Evaluation
from benders.core.tally import Tally
from benders.core.workers import Workers
from benders.distributed.share import Outline, Share
from benders.solvers.source import Solvers
from instances import InputError, InputWarning
from instances.model import LinearModel, Vector
from instances.modelling.scenario_names import normalised
from instances.modelling.shares import Shares


class ShareOracle:
    """Has the workers build the shares. Its y, like `first`, has the integer variables first."""

    def __init__(
        self, shares: Shares, workers: Workers, solvers: Callable[[], Solvers], most_groups: int
    ) -> None:
        self._builders = [partial(Share, make, solvers) for make in shares.makers]
        self._workers, self.clock, self.tally = workers, Clock(), Tally()
        self.fingerprints: list[str] = []
        outlines: list[Outline] = self._ask(self.clock.remaining, Share.outline)
        for message in dict.fromkeys(text for outline in outlines for text in outline.warnings):
            warnings.warn(message, InputWarning, stacklevel=4)
        self._weights = normalised(np.array([outline.probability for outline in outlines]))
        first = _common([outline.first for outline in outlines], self._weights)
        first = replace(first, names=shares.example.model.first.names)
        self._order = order = np.argsort(~first.integer, kind="stable")
        self.first = first.reordered(order)
        count = min(len(outlines), most_groups)
        self.groups = np.arange(len(outlines)) * count // len(outlines)
        self.least_costs = self._summed(np.array([outline.least_cost for outline in outlines]))
        members = sparse.csr_array(np.arange(count)[:, None] == self.groups, dtype=float)
        self.supports = (members @ sparse.vstack([o.support for o in outlines]))[:, order].sign()
        self.loosening = np.sum([outline.loosening for outline in outlines], axis=0)[order]
        self.largest_side = max(outline.largest_side for outline in outlines)
        self._last: Evaluation | None = None

    def evaluate(self, y: Vector, groups: Indices | None = None) -> Evaluation:
        if self._last is not None and np.array_equal(self._last.y, y):
            return self._last
        began, y, columns = perf_counter(), np.array(y, dtype=float), np.r_[self._order, -1]
        answers = self._ask(self.clock.remaining, Share.cuts, y[np.argsort(self._order)])
        values, optimality, rays, solves, fallbacks = zip(*answers, strict=True)
        feasibility = np.unique(np.vstack(rays), axis=0)[:, columns]
        cuts = self._summed(np.array(optimality))[:, columns]
        self._last = Evaluation(y, self._summed(np.array(values)), cuts, feasibility, y[:0].copy)
        self.tally.fallbacks += sum(fallbacks)
        self.tally.record_pass(sum(solves), perf_counter() - began)
        return self._last

    def verified_cost(self, y: Vector) -> tuple[float, float]:
        """With the size of its terms. No limit holds for it, so that no solution is lost."""
        answers = self._ask(lambda: None, Share.verified_cost, y[np.argsort(self._order)])
        cost, size = self._weights @ np.array(answers)
        return float(cost), float(size)

    def _ask(self, attend: Callable[[], object], *question: object) -> list[Any]:
        if (replies := self._workers.ask(self._builders, question, attend)) is None:
            raise SolverError("all workers are lost, and no other process has the scenarios")
        fingerprints, answers = map(list, zip(*replies, strict=True))
        if fingerprints != (self.fingerprints or fingerprints):
            raise InputError(
                "a scenario that was built again has other numbers; "
                "the function must make each from its name alone"
            )
        self.fingerprints = fingerprints
        return answers

    def _summed(self, rows: Vector) -> Vector:
        """By group and with the shares' weights. An infinite entry counts even without weight."""
        finite = np.isfinite(rows)
        weighted = np.where(finite, (np.where(finite, rows, 0).T * self._weights).T, rows)
        return np.add.reduceat(weighted, np.flatnonzero(np.diff(self.groups, prepend=-1)))


def _common(firsts: Sequence[LinearModel], weights: Vector) -> LinearModel:
    """The mean costs, the tightest bounds, and each different row once."""
    matrix = sparse.vstack([first.matrix for first in firsts], format="csr").sorted_indices()
    lower = np.concatenate([first.row_lower for first in firsts])
    upper = np.concatenate([first.row_upper for first in firsts])
    names, seen = [name for first in firsts for name in first.row_names], {}
    for row, span in enumerate(map(slice, matrix.indptr[:-1], matrix.indptr[1:])):
        terms = matrix.indices[span].tobytes(), matrix.data[span].tobytes()
        seen[lower[row], upper[row], terms] = row
    rows = np.array(list(seen.values()), dtype=int)
    costs = np.array([np.append(first.cost, first.offset) for first in firsts])
    mean = costs[0] + weights @ (costs - costs[0])
    return replace(
        firsts[0],
        cost=mean[:-1],
        offset=float(mean[-1]),
        matrix=matrix[rows],
        integer=np.any([first.integer for first in firsts], axis=0),
        row_lower=lower[rows],
        row_upper=upper[rows],
        lower=np.max([first.lower for first in firsts], axis=0),
        upper=np.min([first.upper for first in firsts], axis=0),
        row_names=tuple(names[row] for row in rows),
    )
