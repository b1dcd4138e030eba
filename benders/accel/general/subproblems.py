"""All subproblems of a problem, solved together and summed by group.

Each group has one value variable in the master. The compiled simplex method solves what it can; a
block on which it fails, or whose answer is not borne out, goes to the run's LP solver.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from benders.accel.general.lp.packing import pack
from benders.accel.general.lp.simplex import OPTIMAL, PAUSED
from benders.accel.general.lp.sweep import UNSOLVED, Harvest, Space, sweep
from benders.core.cuts import Answer, Cut
from benders.core.errors import SolverError
from benders.core.model import Indices, Outcome
from benders.core.tally import Tally
from benders.master.primal import PrimalSubproblem
from benders.proof.certificates import Certificates
from benders.solvers.source import Solvers
from instances import Problem, generate
from instances.problem import Vector

_RAYS = 16
"""The most feasibility cuts from one pass."""
_WORK = 1e8
"""Pivots times the LP's size, between two looks at the clock: about a tenth of a second."""
_MOST_PAUSES = 20
"""A block that takes longer than this is too large for the compiled method."""
_KEPT_PROGRAMS = 64


class Witness(Sequence[Vector]):
    """Each block's x, as a part of one array."""

    def __init__(self, x: Vector, offsets: Indices) -> None:
        self._x, self._offsets = x, offsets

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __getitem__(self, block: int) -> Vector:  # type: ignore[override]
        return self._x[self._offsets[block] : self._offsets[block + 1]]


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The subproblems at a point y. A cut is a row (a, b), for a·y + η ≥ b or for a·y ≥ b."""

    y: Vector
    values: Vector
    """By group; infinite unless all its blocks are known to be feasible."""
    optimality: Vector
    """By group; b is minus infinity where there is no cut."""
    feasibility: Vector
    witness: Witness

    @property
    def feasible(self) -> bool:
        return not len(self.feasibility)

    def answer(self, group: int) -> Answer:
        if not self.feasible:
            return Answer(Outcome.INFEASIBLE, None, as_cut(self.feasibility[0], 0.0))
        row = self.optimality[group]
        cut = as_cut(row, 1.0) if row[-1] > -np.inf else None
        return Answer(Outcome.OPTIMAL, float(self.values[group]), cut)


def as_cut(row: Vector, eta: float) -> Cut:
    return Cut(row[:-1], eta, float(row[-1]))


class Subproblems:
    def __init__(self, problem: Problem, groups: Indices, solvers: Solvers, tally: Tally) -> None:
        """`groups` has the number of each block's group. The blocks must be stored, not built."""
        self._problem, self._solvers, self._tally = problem, solvers, tally
        self._pack = packed = pack(problem.blocks)
        self._space = Space.allocate(packed, _RAYS)
        self._statuses = np.full(packed.first_status[-1], UNSOLVED, dtype=np.int8)
        self._groups = groups
        self._order = np.flatnonzero(np.diff(packed.first_status))
        self._too_large: set[int] = set()
        self._last: Evaluation | None = None
        self._primal = functools.lru_cache(_KEPT_PROGRAMS)(self._build_primal)
        negative = np.r_[0, np.cumsum(packed.costs < 0)]
        gains = negative[packed.first_cost + np.diff(packed.first_x)] - negative[packed.first_cost]
        self.lower = np.where(np.bincount(self._groups, gains) > 0, -np.inf, 0.0)
        """By group: a bound on its value."""
        self.pull = -np.bincount(packed.link_columns, packed.link_values, len(problem.f))
        """By entry of y: positive if raising it mostly loosens the blocks' rows."""

    def evaluate(self, y: Vector) -> Evaluation:
        if self._last is None or not np.array_equal(self._last.y, y):
            start = perf_counter()
            harvest = Harvest.allocate(self._pack, len(self.lower), len(y), _RAYS)
            y = np.array(y, dtype=float)
            solved = self._sweep(y, harvest)
            feasibility = harvest.feasibility[: harvest.found[0]]
            witness = Witness(harvest.x, self._pack.first_x)
            self._last = Evaluation(y, harvest.values, harvest.optimality, feasibility, witness)
            self._count(solved, self._last, perf_counter() - start)
        return self._last

    def _sweep(self, y: Vector, harvest: Harvest) -> int:
        """Fill the harvest, and return the number of blocks that this took."""
        space, position, pauses = self._space, 0, 0
        size = 100 + len(space.program.cost) + len(space.simplex.inverse.pool_rows) / 20
        while position < len(self._order):
            self._solvers.clock.remaining()
            space.simplex.counts[2] = 2 + _WORK / size
            rest = self._order[position:]
            done, outcome = 0, PAUSED
            if rest[0] not in self._too_large:
                done, outcome = sweep(
                    self._pack, rest, self._groups, y, self._statuses, space, harvest
                )
            position += done
            pauses = 0 if done else pauses + 1
            if outcome != OPTIMAL and harvest.found[0] == _RAYS:
                unseen = self._groups[self._order[position:]]
                harvest.values[unseen], harvest.optimality[unseen, -1] = np.inf, -np.inf
                # The next pass starts with the last infeasible block.
                self._order = np.roll(self._order, 1 - position)
                break
            if outcome == OPTIMAL:
                break
            block = int(self._order[position])
            if pauses > _MOST_PAUSES:
                self._too_large.add(block)
            if outcome != PAUSED or block in self._too_large:
                self._solve_carefully(block, y, harvest)
                position, pauses = position + 1, 0
        return position

    def _solve_carefully(self, block: int, y: Vector, harvest: Harvest) -> None:
        self._tally.fallbacks += 1
        answer, group = self._primal(block).solve(y), self._groups[block]
        if answer.cut is None:
            raise SolverError("a subproblem gave no cut")
        row = np.append(answer.cut.y, answer.cut.rhs)
        if answer.value is None:
            harvest.values[group], harvest.optimality[group, -1] = np.inf, -np.inf
            harvest.feasibility[harvest.found[0]] = row
            harvest.found[0] += 1
        else:
            harvest.values[group] += answer.value
            harvest.optimality[group] += row / answer.cut.eta
            harvest.x[self._pack.first_x[block] : self._pack.first_x[block + 1]] = answer.x

    def _build_primal(self, index: int) -> PrimalSubproblem:
        block = self._problem.blocks[index]
        return PrimalSubproblem(self._solvers, block, Certificates(self._problem, block))

    def _count(self, solved: int, evaluation: Evaluation, seconds: float) -> None:
        """A pass counts as one separation, and its blocks share its time evenly."""
        tally = self._tally
        tally.separations += 1
        tally.subproblems += solved
        tally.subproblem_time_s += seconds
        tally.subproblem_time_squared_s2 += seconds**2 / max(solved, 1)


@functools.cache
def load_general_kernels() -> None:
    """Load the sweep's machine code, or compile it once, by using it on a tiny problem."""
    problem = generate(nodes=4, arcs=10, commodities=3)
    packed, first = pack([problem.blocks[0]]), np.zeros(1, dtype=np.int64)
    statuses = np.full(packed.first_status[-1], UNSOLVED, dtype=np.int8)
    space, harvest = Space.allocate(packed, 1), Harvest.allocate(packed, 1, len(problem.f), 1)
    sweep(packed, first, first, np.zeros(len(problem.f)), statuses, space, harvest)
