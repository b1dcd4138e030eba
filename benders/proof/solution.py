"""Whether a design is feasible and what it costs, checked row by row."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.core.clock import Clock
from benders.core.errors import SolverError
from benders.core.formulation import block_model, flow_model
from benders.core.model import Outcome
from benders.core.scaling import typical
from benders.proof.careful_program import SMALL, CarefulProgram
from benders.proof.tolerances import (
    FEASIBILITY,
    broken_integer_rows,
    misses,
    row_tolerance,
    without_dust,
)
from benders.solvers import backend
from benders.solvers.interface import LinearProgram, Options
from instances import Block, InputError, Problem
from instances.network_data import NetworkData
from instances.problem import Vector

_BATCH_ENTRIES = 100_000


class Solution(NamedTuple):
    design: Vector
    flows: list[Vector]
    cost: float
    """As a minimisation."""
    size: float
    """The sum of the sizes of the cost's terms."""


def flows(problem: Problem, design: Sequence[float]) -> list[Vector]:
    """The cheapest continuous variables for a design, one array a block.

    `design` has a value for each master variable. InputError says why it is not feasible.
    """
    try:
        return evaluate(problem, np.asarray(design, dtype=float)).flows
    except SolverError as error:
        raise InputError(f"the design cannot be checked: {error}") from None


def true_cost(problem: Problem, design: Sequence[float]) -> float:
    """The design's cost as a minimisation; infinite if it is not feasible."""
    try:
        return evaluate(problem, np.asarray(design, dtype=float)).cost
    except InputError:
        return math.inf


def evaluate(problem: Problem, y: Vector, witness: Sequence[Vector] | None = None) -> Solution:
    """The design with each block's x: that of `witness` where it passes, or else the cheapest."""
    if y.shape != problem.f.shape:
        raise InputError(f"the design has {y.size} values, not {len(problem.f)}")
    if (y < problem.y_lower).any() or (y > problem.y_upper).any():
        raise InputError("the design is outside its bounds")
    if (y[: problem.integers] % 1).any():
        raise InputError("the design has a fraction in an integer variable")
    for row in MasterCheck(problem).broken(y):
        names = problem.master_rows.names
        name = f"the row {names[row]!r}" if names else "a constraint on the master's variables"
        raise InputError(f"the design violates {name}")
    cheapest, found, terms = _Cheapest(problem, y), [], [problem.offset, *(problem.f * y)]
    size, network = float(np.abs(terms).sum()), problem.network
    passed: set[int] = set()
    if witness is not None:
        witness = [np.maximum(x, 0, dtype=float).ravel() for x in witness]
        if network is None:
            passed = _passed_together(problem.blocks, y, witness)
        else:
            passed = _routed(network, y, witness)
    for index in range(len(problem.blocks)):
        x = None if witness is None else witness[index]
        if network is not None and x is not None and index in passed:
            cost = network.probability[index] * network.unit_cost.ravel()
        else:
            block = problem.blocks[index]
            cost = block.weight * block.c
            if x is None or index not in passed:
                x = cheapest.unless_feasible(block, x)
        found.append(x)
        terms.append(cost @ x)
        size += float(np.abs(cost) @ x)
    return Solution(y, found, math.fsum(terms), size)


def _passed_together(blocks: Sequence[Block], y: Vector, witness: Sequence[Vector]) -> set[int]:
    """The blocks whose x ≥ 0 holds, among neighbours that differ only in their right sides."""

    def kind(item: tuple[int, Block]) -> tuple[int, int, int, bytes]:
        block = item[1]
        return id(block.R), id(block.G), block.strong_rows, block.equality.tobytes()

    passed: set[int] = set()
    for _, run in itertools.groupby(enumerate(blocks), kind):
        indices, alike = zip(*run, strict=True)
        if len(alike) == 1:
            continue
        first = alike[0]
        taken, given, sizes = first.G @ y, abs(first.G) @ np.abs(y), abs(first.R)
        step = 1 + _BATCH_ENTRIES // (1 + len(first.q) + len(first.c))
        for start in range(0, len(alike), step):
            batch = indices[start : start + step]
            x = np.array([witness[index] for index in batch]).T
            q = np.array([block.q for block in alike[start : start + step]])
            allowed = row_tolerance(given + np.abs(q) + (sizes @ x).T, _share(first))
            held = misses((first.R @ x).T - (q - taken), first.equality) <= allowed
            rows = len(first.q) - first.strong_rows
            passed.update(itertools.compress(batch, np.asarray(held[:, :rows].all(axis=1))))
    return passed


def _share(block: Block) -> float:
    """A small block can afford to be stricter."""
    return 1e-9 if len(block.q) * len(block.c) <= SMALL else FEASIBILITY


class MasterCheck:
    """The rows on the master's variables alone."""

    def __init__(self, problem: Problem) -> None:
        rows = problem.master_rows
        mixed = np.diff(rows.matrix[:, problem.integers :].indptr) > 0
        self._kinds = [
            (
                np.flatnonzero(kind),
                partial(check, rows.matrix[kind], rows.lower[kind], rows.upper[kind]),
            )
            for kind, check in ((~mixed, broken_integer_rows), (mixed, _broken_mixed_rows))
            if kind.any()
        ]

    def broken(self, y: Vector) -> list[int]:
        return [int(row) for rows, check in self._kinds for row in rows[check(y)]]


def _broken_mixed_rows(
    matrix: sparse.csr_array, lower: Vector, upper: Vector, y: Vector
) -> np.ndarray:
    activity = matrix @ y
    nearest = np.clip(activity, lower, upper)
    allowed = row_tolerance(abs(matrix) @ np.abs(y) + np.abs(nearest))
    return np.flatnonzero(np.abs(activity - nearest) > allowed)


class BlockCheck:
    """The rows of blocks, which often share their matrices from one to the next."""

    def __init__(self) -> None:
        self._sizes: dict[str, tuple[sparse.csr_array, sparse.csr_array]] = {}

    def feasible(self, block: Block, y: Vector, x: Vector) -> Vector | None:
        """x, cleaned if need be, if it holds every row."""
        share = _share(block)
        given = self._size("G", block.G) @ np.abs(y) + np.abs(block.q)
        room, rows = block.q - block.G @ y, slice(len(block.q) - block.strong_rows)
        cleanings: tuple[Callable[[Vector], Vector], ...] = (np.asarray, without_dust)
        for clean in cleanings:
            x = clean(np.maximum(x, 0))
            allowed = row_tolerance(given + self._size("R", block.R) @ x, share) + block.rounding
            if (misses(block.R @ x - room, block.equality) <= allowed)[rows].all():
                return x
        return None

    def _size(self, name: str, matrix: sparse.csr_array) -> sparse.csr_array:
        if name not in self._sizes or self._sizes[name][0] is not matrix:
            self._sizes[name] = matrix, abs(matrix)
        return self._sizes[name][1]


class _Cheapest:
    """Solves blocks at one design. Those that differ only in their right sides share an LP."""

    def __init__(self, problem: Problem, y: Vector) -> None:
        self._problem, self._y, self._check = problem, y, BlockCheck()
        self._shared: tuple[Block, LinearProgram] | None = None

    def unless_feasible(self, block: Block, x: Vector | None) -> Vector:
        if x is not None and (x := self._check.feasible(block, self._y, x)) is not None:
            return x
        if len(block.q) * len(block.c) > SMALL or len(self._problem.blocks) > 50:
            x = self._quickly(block)
        return self._carefully(block) if x is None else x

    def _quickly(self, block: Block) -> Vector | None:
        y, rows = self._y, np.arange(len(block.q) - block.strong_rows)
        scale, last = typical(block.c), self._shared and self._shared[0]
        if self._shared and last and last.R is block.R and np.array_equal(last.c, block.c):
            self._shared[1].set_rhs(rows, (block.q - block.G @ y)[rows])
        else:
            model = flow_model(block.without_strong_rows(), y, block.c / scale)
            options = Options(parameters={"presolve": "on"})
            self._shared = block, backend("highs").linear_program(model, options)
        solved = self._shared[1].solve(math.inf) is Outcome.OPTIMAL
        return self._check.feasible(block, y, self._shared[1].primal()) if solved else None

    def _carefully(self, block: Block) -> Vector:
        y, model = self._y, block_model(block.without_strong_rows(), self._y)
        proof = CarefulProgram(model, Clock()).solve(model.lower, model.upper)
        if proof.outcome is Outcome.OPTIMAL:
            return proof.x[len(y) :]
        if proof.outcome is Outcome.UNBOUNDED:
            raise InputError("the design's flow problem ends unbounded")
        if len(block.c) and (x := self._quickly(block)) is not None:
            return x
        rows = np.flatnonzero(proof.multipliers[: len(block.row_names)]).tolist()
        names = ", ".join(repr(block.row_names[row]) for row in rows[:3])
        cause = f" in the rows {names}{' and more' * (len(rows) > 3)}" if rows else ""
        raise InputError(f"the design's flow problem ends infeasible{cause}")


def _routed(network: NetworkData, y: Vector, witness: Sequence[Vector]) -> set[int]:
    """The scenarios of a network whose x ≥ 0 serves them. This builds no block, so it is quick."""
    (scenarios, nodes, commodities), arcs = network.supply.shape, len(network.tail)
    ends = [
        sparse.csr_array((np.ones(arcs), (end, np.arange(arcs))), shape=(nodes, arcs))
        for end in (network.tail, network.head)
    ]
    capacity = (network.capacity * y)[:, None]
    limit = (np.minimum(network.bound, network.capacity[:, None]) * y[:, None])[:, None]
    passed: set[int] = set()
    step = 1 + _BATCH_ENTRIES // (1 + arcs * commodities)
    for start in range(0, scenarios, step):
        batch = range(start, min(start + step, scenarios))
        # The axes are the arc or node, the scenario, and the commodity.
        flow = np.stack([np.reshape(witness[index], (arcs, commodities)) for index in batch], 1)
        supply = network.supply[start : start + step].swapaxes(0, 1)
        by_arc, load = flow.reshape(arcs, len(batch) * commodities), flow.sum(axis=2)
        out, into = ((end @ by_arc).reshape(supply.shape) for end in ends)
        held = (
            (abs(out - into - supply) <= row_tolerance(out + into + abs(supply))).all(axis=(0, 2))
            & (load - capacity <= row_tolerance(load + capacity)).all(axis=0)
            & (flow - limit <= row_tolerance(flow + limit)).all(axis=(0, 2))
        )
        passed.update(itertools.compress(batch, held))
    return passed
