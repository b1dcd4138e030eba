"""Completing a design in the normal form: the cheapest x of each block that has none yet."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
from scipy import sparse

from benders.core.clock import Clock
from benders.core.formulation import block_model, flow_model
from benders.core.model import Outcome
from benders.core.scaling import typical
from benders.core.tolerances import misses, row_tolerance, without_dust
from benders.proof.careful_program import SMALL, CarefulProgram
from benders.proof.feasibility import broken_integer_rows, strict_share
from benders.solvers import backend
from benders.solvers.interface import LinearProgram, Options
from instances import Block, InputError, Problem
from instances.problem import Vector


def completed(
    problem: Problem,
    y: Vector,
    clock: Clock,
    witness: Sequence[Vector] | None = None,
    doubtful: Iterable[int] | None = None,
) -> list[Vector]:
    """Each block's x: that of `witness` where it holds, or else the cheapest.

    Only the `doubtful` blocks are looked at, if they are given. InputError says why there is none.
    """
    if not ((y >= problem.y_lower) & (y <= problem.y_upper) & np.isfinite(y)).all():
        raise InputError("the design is outside its bounds")
    if (y[: problem.integers] % 1).any():
        raise InputError("the design has a fraction in an integer variable")
    for row in MasterCheck(problem).broken(y):
        names = problem.master_rows.names
        name = f"the row {names[row]!r}" if names else "a constraint on the master's variables"
        raise InputError(f"the design violates {name}")
    solver = _BlockSolver(problem, y, clock)
    if witness is None:
        return [solver.unless_feasible(block, None) for block in problem.blocks]
    found = list(witness)
    for index in range(len(found)) if doubtful is None else doubtful:
        found[index] = solver.unless_feasible(problem.blocks[index], found[index])
    return found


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
        share = strict_share(*block.R.shape)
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


class _BlockSolver:
    """Solves blocks at one design. Those that differ only in their right sides share an LP."""

    def __init__(self, problem: Problem, y: Vector, clock: Clock) -> None:
        self._problem, self._y, self._clock, self._check = problem, y, clock, BlockCheck()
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
            options = Options(parameters={"presolve": "on"}, clock=self._clock)
            self._shared = block, backend("highs").linear_program(model, options)
        solved = self._shared[1].solve(self._clock.remaining()) is Outcome.OPTIMAL
        return self._check.feasible(block, y, self._shared[1].primal()) if solved else None

    def _carefully(self, block: Block) -> Vector:
        self._clock.remaining()
        y, model = self._y, block_model(block.without_strong_rows(), self._y)
        proof = CarefulProgram(model, self._clock).solve(model.lower, model.upper)
        if proof.outcome is Outcome.OPTIMAL:
            return proof.x[len(y) :]
        if proof.outcome is Outcome.UNBOUNDED:
            raise InputError("the design's subproblem ends unbounded")
        if len(block.c) and (x := self._quickly(block)) is not None:
            return x
        rows = np.flatnonzero(proof.multipliers[: len(block.row_names)]).tolist()
        names = ", ".join(repr(block.row_names[row]) for row in rows[:3])
        cause = f" in the rows {names}{' and more' * (len(rows) > 3)}" if rows else ""
        raise InputError(f"the design's subproblem ends infeasible{cause}")
