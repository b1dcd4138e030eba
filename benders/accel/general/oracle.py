"""The oracle for linear blocks: the compiled sweep, on one thread or several.

A block that is too large for the compiled simplex method, or whose answer is not borne out, goes to
the run's LP solver.
"""

import functools
from threading import Event, get_ident
from time import perf_counter

import numpy as np

from benders.accel.general.buffers import Buffers
from benders.accel.general.fallbacks import CheckedBlock, LargeBlock
from benders.accel.general.lp.packing import Pack, pack
from benders.accel.general.lp.simplex import OPTIMAL, PAUSED
from benders.accel.general.lp.sweep import UNSOLVED, Space, Totals, lagrangian, sweep
from benders.accel.general.normal_equations import accumulate
from benders.core.model import Indices
from benders.core.oracle import Evaluation, Origin
from benders.core.tally import Tally
from benders.core.threads import in_lanes, own_zeros
from benders.solvers.source import Solvers
from instances import generate
from instances.model import Mask, Vector
from instances.staged import StagedModel

_WORK = 1e8
"""Pivots times the LP's size, between two looks at the clock: about a tenth of a second."""
_SECONDS_A_UNIT = 1e-9
_MOST_PAUSES = 30
"""A block that takes longer than this is too large for the compiled method."""
_MOST_ROWS = 12_000
"""So is one with more rows than this, not counting those with one variable."""
_LEAST_SHARED_WORK = 3e5
"""In the same unit. A smaller pass is over before a second thread has started."""
_START = 5
"""What loading a block and checking its answer cost, in pivots."""


class LinearOracle:
    """For a model's blocks without their integrality. `groups` has each block's, and ascends.

    A pass ends once a thread has made `rays` feasibility cuts. With `multipliers`, an Evaluation
    keeps those of its cuts.
    """

    def __init__(
        self,
        model: StagedModel,
        groups: Indices,
        solvers: Solvers,
        tally: Tally,
        *,
        rays: int = 16,
        multipliers: bool = False,
    ) -> None:
        with solvers.clock.paused():
            load_general_kernels()
        self._model, self._groups, self._solvers, self._tally = model, groups, solvers, tally
        self._rays, self._keeps = rays, multipliers
        self._pack = packed = pack(model.scenarios)
        # Gurobi's programmes share an environment, which only its own thread may use.
        self._one_solver, self._caller = solvers.choice.lp == "gurobi", get_ident()
        self._lanes = [(packed, Space.allocate(packed.templates))]
        self.statuses = np.full(packed.first_status[-1], UNSOLVED, dtype=np.int8)
        """The blocks' last bases."""
        self.basis_starts = packed.first_status
        self._order = np.arange(len(groups))
        self._sizes = 100 + np.diff(packed.first_status)
        self._pivots = np.diff(packed.first_multiplier)
        heights = packed.templates.first_bound - packed.templates.first_row[:-1]
        self._large: dict[int, LargeBlock | None] = dict.fromkeys(
            np.flatnonzero(heights[packed.template] > _MOST_ROWS).tolist()
        )
        self._checked: dict[int, CheckedBlock] = {}
        self._in_solver = np.zeros(len(groups))
        self._last: Evaluation | None = None
        self._solutions = Buffers(packed.first_x[-1])
        self._multipliers = Buffers(packed.first_multiplier[-1] * multipliers)
        self._totals: list[Totals] = []
        self._touched: dict[int, slice] = {}
        """By lane: its last pass's groups. The memory of all others is never touched."""

    @property
    def seconds(self) -> Vector:
        """By block: roughly what its last solve took, or its first will take."""
        return (self._pivots + _START) * self._sizes * _SECONDS_A_UNIT + self._in_solver

    def evaluate(self, y: Vector, groups: Indices | None = None) -> Evaluation:
        if groups is None and self._last is not None and np.array_equal(self._last.y, y):
            return self._last
        start, y = perf_counter(), np.array(y, dtype=float)
        order = self._order
        if groups is not None:
            order = order[np.isin(self._groups[order], groups)]
        x, multipliers = self._solutions.take(), self._multipliers.take()
        shares = self._shares(order)
        totals = [self._cleared(lane, share, x, multipliers) for lane, share in enumerate(shares)]
        done, self._caller = [0] * len(shares), get_ident()

        def go_on(lane: int, abandoned: Event) -> None:
            done[lane] += self._sweep(lane, shares[lane][done[lane] :], y, totals[lane], abandoned)

        in_lanes(go_on, len(shares))
        for lane in range(1, len(shares)):  # What only this thread may solve.
            go_on(lane, Event())
        evaluation = self._sum(y, totals)
        if sum(done) < len(self._order):
            seen = np.concatenate(
                [share[:count] for share, count in zip(shares, done, strict=True)]
            )
            unseen = self._groups[np.setdiff1d(self._order, seen, assume_unique=True)]
            evaluation.values[unseen], evaluation.optimality[unseen, -1] = np.inf, -np.inf
            if groups is None and done[0]:
                # The next pass starts with the last infeasible block.
                self._order = np.roll(self._order, 1 - done[0])
        self._last = evaluation if groups is None else None
        self._tally.record_pass(sum(done), perf_counter() - start)
        return evaluation

    def replay(self, origin: Origin, eta: float) -> tuple[Vector, Vector]:
        """The cut that an origin's multipliers prove for these blocks, whichever they came from.

        With `eta` 0 it is a feasibility cut. The multipliers of all its blocks' rows come with it.
        """
        (packed, space), blocks = self._lanes[0], origin.blocks
        cut, starts = np.zeros(len(origin.y) + 1), packed.first_multiplier
        multipliers = np.zeros(starts[blocks.stop] - starts[blocks.start])
        multipliers[origin.rows] = origin.multipliers
        lagrangian(
            packed, np.arange(blocks.start, blocks.stop), origin.y, multipliers, eta, space, cut
        )
        return cut, multipliers

    @functools.cached_property
    def _in_lp(self) -> Mask:
        """By row of each block: whether it is no mere bound."""
        templates, counts = self._pack.templates, map(len, self._model.scenarios)
        ends = templates.first_row[:-1], templates.first_bound, templates.first_row[1:]
        return np.concatenate(
            [
                np.tile(
                    np.bincount(templates.row_source[first:bound], minlength=last - first) > 0,
                    count,
                )
                for first, bound, last, count in zip(*ends, counts, strict=True)
            ]
        )

    def _shares(self, order: Indices) -> list[Indices]:
        """A run of blocks for each thread, of equal work by their last pivots."""
        if self._solvers.settings.threads == 1:
            return [order]
        work = ((self._pivots + _START) * self._sizes)[order].cumsum()
        count = int(min(self._solvers.settings.threads, 1 + _more_lanes(work[-1])))
        while len(self._lanes) < count:
            packed = self._pack
            if len(packed.changes):
                packed = packed._replace(templates=packed.templates.copy())
            self._lanes.append((packed, Space.allocate(packed.templates)))
        middles = work - np.diff(work, prepend=0) / 2
        return np.split(order, np.searchsorted(middles, work[-1] * np.arange(1, count) / count))

    def _cleared(self, lane: int, share: Indices, x: Vector, multipliers: Vector) -> Totals:
        """A lane's totals, for a pass over these blocks."""
        if lane == len(self._totals):
            sizes = self._groups[-1] + 1, len(self._model.first.cost)
            self._totals.append(
                _totals(*sizes, self._rays, len(self._lanes[0][1].pi) * self._keeps)
            )
        totals = self._totals[lane]
        groups, rays = self._touched.get(lane, slice(0)), slice(totals.feasibility_count[0])
        totals.values[groups] = totals.optimality[groups] = 0
        totals.feasibility[rays] = totals.rays[rays] = 0
        own = self._groups[share]
        self._touched[lane] = slice(own.min(initial=len(totals.values)), own.max(initial=0) + 1)
        totals.feasibility_count[0] = 0
        return totals._replace(x=x, multipliers=multipliers, pivots=self._pivots)

    def _sweep(self, lane: int, order: Indices, y: Vector, totals: Totals, abandoned: Event) -> int:
        """Fill the totals, and return the number of blocks that this took."""
        (packed, space), position, pauses = self._lanes[lane], 0, 0
        simplex = space.simplex
        size = 100 + len(space.program.cost) + len(simplex.inverse.pool_rows) / 100
        while position < len(order) and totals.feasibility_count[0] < self._rays:
            self._solvers.clock.remaining()
            if abandoned.is_set():
                break
            simplex.pivot_limit[0] = simplex.pivots[0] + 2 + _WORK / size
            rest = order[position:]
            if self._large:
                rest = rest[: np.append(np.isin(rest, list(self._large)), True).argmax()]
            done, outcome = sweep(packed, rest, self._groups, y, self.statuses, space, totals)
            position, pauses = position + done, 0 if done else pauses + 1
            if position == len(order) or totals.feasibility_count[0] == self._rays:
                break
            block = int(order[position])
            if pauses > _MOST_PAUSES:
                self._large.setdefault(block)
            if outcome not in (OPTIMAL, PAUSED) or block in self._large:
                if self._one_solver and get_ident() != self._caller:
                    break
                self._fall_back(block, packed, space, y, totals)
                position, pauses = position + 1, 0
        return position

    def _fall_back(self, block: int, packed: Pack, space: Space, y: Vector, totals: Totals) -> None:
        self._tally.fallbacks += 1
        answer, start = None, perf_counter()
        if block in self._large:
            large = self._large[block] = self._large[block] or LargeBlock(self._solvers, block)
            answer = large.solve(packed, space, y)
        if answer is None:
            if block not in self._checked:
                self._checked[block] = CheckedBlock(self._solvers, self._model, block)
            answer = self._checked[block].solve(y)
        self._in_solver[block] = perf_counter() - start
        group, found = self._groups[block], totals.feasibility_count[0]
        rows = slice(*packed.first_multiplier[block : block + 2])
        totals.values[group] += answer.value
        if answer.x is None:
            totals.optimality[group, -1] = -np.inf
            totals.feasibility[found], totals.infeasible_blocks[found] = answer.cut, block
            totals.feasibility_count[0] += 1
            kept = totals.rays[found, : rows.stop - rows.start]
        else:
            totals.optimality[group] += answer.cut
            totals.x[slice(*packed.first_x[block : block + 2])] = answer.x
            kept = totals.multipliers[rows]
        if self._keeps:
            kept[:] = answer.multipliers

    def _sum(self, y: Vector, lanes: list[Totals]) -> Evaluation:
        """In the lanes' order, so that a run can be repeated."""
        starts, x, multipliers = self._pack.first_multiplier, lanes[0].x, lanes[0].multipliers
        values, optimality = np.zeros(lanes[0].values.shape), np.zeros(lanes[0].optimality.shape)
        for totals, groups in zip(lanes, self._touched.values(), strict=False):
            values[groups] += totals.values[groups]
            optimality[groups] += totals.optimality[groups]
        feasibility, blocks, rays = (
            np.concatenate([getattr(lane, part)[: lane.feasibility_count[0]] for lane in lanes])
            for part in ("feasibility", "infeasible_blocks", "rays")
        )

        def origin(number: int, of_feasibility: bool) -> Origin | None:
            if not self._keeps:
                return None
            if of_feasibility:
                begin, end, kept = blocks[number], blocks[number] + 1, rays[number]
            else:
                begin, end = np.searchsorted(self._groups, [number, number + 1])
                span = slice(starts[begin], starts[end])
                kept = multipliers[span] * self._in_lp[span]
            rows = np.flatnonzero(kept).astype(np.uint32)
            known = not np.isnan(kept[rows]).any()
            return Origin(y, range(begin, end), rows, kept[rows]) if known else None

        return Evaluation(y, values, optimality, feasibility, lambda: x, origin)


def _more_lanes(work: float) -> float:
    """Threads start one after another, so the best number grows with the root of the work."""
    units = work / _LEAST_SHARED_WORK
    return min(units, (3 * units) ** 0.5)


def _totals(groups: int, size: int, rays: int, height: int) -> Totals:
    return Totals(
        values=own_zeros(groups),
        optimality=own_zeros((groups, size + 1)),
        x=np.empty(0),
        multipliers=np.empty(0),
        pivots=np.empty(0, dtype=np.int64),
        feasibility=np.zeros((rays, size + 1)),
        feasibility_count=own_zeros(1, dtype=np.int64),
        infeasible_blocks=np.zeros(rays, dtype=np.int64),
        rays=np.zeros((rays, height)),
    )


@functools.cache
def load_general_kernels() -> None:
    """Load the kernels' machine code, or compile it once, by calling them on nothing."""
    packed = pack(generate(nodes=3, arcs=4, commodities=1).model.scenarios)
    none, y, space = np.empty(0, dtype=np.int64), np.empty(0), Space.allocate(packed.templates)
    sweep(packed, none, none, y, np.empty(0, dtype=np.int8), space, _totals(1, 1, 1, 1))
    lagrangian(packed, none, y, y, 1.0, space, y)
    accumulate(none, np.empty(0, dtype=np.uint32), y, y, y, np.empty((0, 0)), np.empty((0, 0)))
