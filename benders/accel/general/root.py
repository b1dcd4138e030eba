"""Solving the master's relaxation, by in-out cuts or by the level method.

Without integer variables that is the whole search.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benders.accel.general.aggregation import coarsenings
from benders.accel.general.cut_pool import CutPool
from benders.accel.general.level import COLD, WARM, LevelMethod
from benders.accel.general.level_master import MOST_WORK, LevelMaster
from benders.accel.general.master import largest_side, lay_out, loosening, supports
from benders.accel.general.oracle import LinearOracle
from benders.accel.general.relaxation import MasterProgram, is_closed, relax
from benders.accel.general.remote import RemoteOracle
from benders.accel.general.resuming import RecentCuts, keep_cuts
from benders.accel.general.reuse import SavedPool, combined_duals
from benders.accel.general.separation import InOutSeparator
from benders.accel.switches import Switches
from benders.core.bounds import Bounds
from benders.core.errors import SolverError
from benders.core.model import Indices
from benders.master.layout import Layout
from benders.master.run import Run
from instances.model import Vector
from instances.staged import StagedModel

_ROOT_GAP = 1e-4
_MOST_KEPT_ROWS = 1_000_000
"""With more, cuts keep their multipliers only if duals are asked for."""
_RAYS = 16


class Root(NamedTuple):
    """The master with its relaxation solved, at y."""

    layout: Layout
    program: MasterProgram
    oracle: LinearOracle
    separator: InOutSeparator
    y: Vector


class RootSearch:
    """With `levels` by the level method, and by in-out cuts if that fails."""

    def __init__(
        self, run: Run, model: StagedModel, groups: Indices, switches: Switches, levels: bool
    ) -> None:
        self._run, self._model, self._groups, self._switches = run, model, groups, switches
        self._layout = layout = lay_out(model, groups, run.unit)
        self._linear, self._levels = not model.integer.any(), levels
        self._prices = self._linear and run.solvers.settings.duals
        self._keeps = self._prices or (self._linear and model.row_starts[-1] <= _MOST_KEPT_ROWS)
        count = len(layout.eta_lower)
        self._pool, rays = CutPool(layout.size, count), _RAYS * (count if levels else 1)
        self._new_oracle = partial(RemoteOracle, run.workers) if run.workers else LinearOracle
        self._oracle = self._new_oracle(
            model, groups, run.solvers, run.tally, rays=rays, multipliers=self._keeps
        )
        self._separator = self._separator_of(self._oracle, run.bounds)
        self._solved: LevelMaster | None = None
        self._taker: CutPool | None = self._pool if self._linear else None
        self._resumed = CutPool(layout.size, count)
        if run.checkpoint:
            keep_cuts(run.checkpoint, "levels" if levels else "cuts", (model, groups), self._pool)
        if run.checkpoint and not self._linear:
            self._taker = RecentCuts(layout.size, count)
            self._resumed = keep_cuts(run.checkpoint, "recent", (model, groups), self._taker)

    def solve(self, rounds: int | None = None) -> Root:
        """In-out cuts stop after so many passes over all blocks."""
        run, separator, own = self._run, self._separator, len(self._pool)
        if rounds and run.checkpoint and run.checkpoint.holds("levels"):
            rounds = 1  # The level method had already taken over.
        start = self._start()
        warm = len(self._pool) > own
        try:
            if self._levels:
                self._by_levels(start, WARM if warm else COLD)
            program = self._program()
            separator.pool = self._taker
            fresh = not (warm or (self._levels and len(self._pool)))
            y = separator.centre if self._solved else self._in_out(program, start, rounds, fresh)
        finally:
            if self._keeps and (best := separator.centre) is not None:
                saved = SavedPool.of(self._model, self._groups, self._pool, best, self._oracle)
                run.bounds.pool = replace(saved, levels=self._levels)
        if self._prices and is_closed(run.bounds):
            run.bounds.duals = self._duals()
        assert y is not None
        return Root(self._layout, program, self._oracle, separator, y)

    def _start(self) -> Vector | None:
        """An earlier run's best point, with its cuts, or else the user's start."""
        run, problem = self._run, self._layout.problem
        if self._linear and isinstance(run.earlier, SavedPool):
            y = run.earlier.restore(self._model, self._groups, self._pool, self._oracle)
            if y is not None:
                return y
        if run.start is None or np.isnan(given := run.start[: self._layout.size]).all():
            return None
        return np.clip(np.nan_to_num(given), problem.y_lower, problem.y_upper)

    def _separator_of(self, oracle: LinearOracle, bounds: Bounds) -> InOutSeparator:
        pull, in_out = loosening(self._model), self._switches.in_out
        return InOutSeparator(self._layout, oracle, bounds, self._run.tally, pull, in_out)

    def _level_master(self) -> LevelMaster | None:
        model, clock = self._model, self._run.solvers.clock
        held = supports(model, self._groups)
        master = LevelMaster(self._layout, held, self._pool, largest_side(model), clock)
        return master if master.equations.work <= MOST_WORK else None

    def _by_levels(self, start: Vector | None, widest: float) -> None:
        if (master := self._level_master()) is None:
            return
        run, layout, problem = self._run, self._layout, self._layout.problem
        y = np.clip(0.0, problem.y_lower, problem.y_upper) if start is None else start
        method = LevelMethod(layout, master, self._pool, self._separator, run.tally)
        if method.relax(
            y, widest, run.bounds.gap if self._linear else _ROOT_GAP, run.bounds.observe
        ):
            self._solved = master
        layout.coarsen_for(self._separator.centre_cost)

    def _program(self) -> MasterProgram:
        """With the pool's cuts, unless the search is over."""
        layout = self._layout
        program = MasterProgram(layout, self._run.solvers)
        for pool in () if self._solved and self._linear else (self._pool, self._resumed):
            program.add(pool.as_rows(layout))
        return program

    def _in_out(
        self, program: MasterProgram, start: Vector | None, rounds: int | None, averages: bool
    ) -> Vector:
        """With `averages`, the first cuts come from averaged scenarios."""
        run, layout, separator = self._run, self._layout, self._separator
        # The cuts of averaged scenarios have no multipliers for the true ones.
        coarse = coarsenings(self._model, self._groups) if averages and not self._prices else []
        for model, groups in reversed(coarse):
            rough = run.bounds.lower_bounds_only(_ROOT_GAP)
            own = self._separator_of(self._new_oracle(model, groups, run.solvers, run.tally), rough)
            own.centre, cheaper = separator.centre, len(self._groups) // len(groups)
            own.pool = self._taker if run.checkpoint else None
            relax(layout, program, own, rough, rounds and rounds * cheaper // 2)
            separator.centre = own.centre
        if start is not None:
            program.add(separator.rows(start, np.full(len(layout.eta_lower), -np.inf)))
        if layout.problem.integers:
            separator.start_inside()
        return relax(layout, program, separator, run.bounds, rounds)

    def _duals(self) -> Vector | None:
        best, master = self._separator.best, self._solved
        if master is None and best and (master := self._level_master()):
            try:
                master.centre(math.inf, np.r_[best.y, best.values], COLD)
            except SolverError:
                return None
        if master is None:
            return None
        return combined_duals(self._model, self._pool, master.optimise(), self._oracle)
