"""How Accel's parts are put together for linear blocks."""

from dataclasses import replace

import numpy as np

from benders.accel.general.master import even_groups
from benders.accel.general.relaxation import is_closed
from benders.accel.general.reuse import SavedPool
from benders.accel.general.root import Root, RootSearch
from benders.accel.general.search import branch_and_cut
from benders.accel.switches import Switches
from benders.core.model import Ending, Indices
from benders.master.run import Run
from benders.structure.splitting import linking_mask
from instances.staged import StagedModel

_MOST_GROUPS, _MOST_LEVEL_GROUPS = 32, 1000
"""Each value variable slows the simplex method on the master, but hardly an interior-point one."""
_LARGE_BLOCK, _MANY_SCENARIOS = 500, 128
"""Variables, from which a block is worth an interior point; unless averages can stand for it."""
_LEAST_LINKS = 4
_DEAR_PASS, _FEW_ROUNDS, _MANY_ROUNDS = 500_000, 10, 40
"""The rounds that in-out cuts get before the level method takes over, by the model's entries."""


def solve_general(run: Run, model: StagedModel, switches: Switches) -> Ending:
    """`model` has its integer variables first, and `run.bounds` takes its solutions."""
    solvers, bounds, tally = run.solvers, run.bounds, run.tally
    layout, program, _, separator, y = _relax(run, model, switches)
    return branch_and_cut(layout, program, separator, y, solvers, bounds, tally, switches)


def solve_root(run: Run, model: StagedModel, groups: Indices, switches: Switches) -> Root:
    return RootSearch(run, model, groups, switches, levels=False).solve()


def _relax(run: Run, model: StagedModel, switches: Switches) -> Root:
    """In-out cuts end at a vertex, and are the quicker while few rounds will do."""

    def search(levels: bool, run: Run) -> RootSearch:
        most = 1 if switches.aggregate else _MOST_LEVEL_GROUPS if levels else _MOST_GROUPS
        return RootSearch(run, model, even_groups(model, most), switches, levels)

    linking = np.flatnonzero(linking_mask(model))
    continuous = int((~model.first.integer[linking]).sum())
    if not switches.level or continuous < max(_LEAST_LINKS, len(linking) / 3):
        return search(False, run).solve()
    large = np.diff(model.column_starts).mean() >= _LARGE_BLOCK
    as_before = isinstance(run.earlier, SavedPool) and run.earlier.levels
    if as_before or (large and max(map(len, model.scenarios)) <= _MANY_SCENARIOS):
        return search(True, run).solve()
    if model.integer.any():
        return search(False, run).solve()
    root = search(False, run).solve(_FEW_ROUNDS if model.nonzeros > _DEAR_PASS else _MANY_ROUNDS)
    if is_closed(run.bounds):
        return root
    return search(True, replace(run, start=root.separator.centre, earlier=None)).solve()
