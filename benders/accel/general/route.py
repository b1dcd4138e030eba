"""How Accel's parts are put together for any problem."""

from dataclasses import replace

import numpy as np

from benders.accel.general.aggregation import coarsenings
from benders.accel.general.relaxation import MasterProgram, is_closed, relax
from benders.accel.general.search import LazyCuts, NodeCuts
from benders.accel.general.separation import Separation
from benders.accel.general.subproblems import Subproblems
from benders.accel.switches import Switches
from benders.core.bounds import Bounds
from benders.core.errors import SolverError
from benders.core.model import Ending, Indices, Model, Outcome, Row
from benders.master.layout import Layout
from benders.master.relaxation import Relaxation
from benders.master.run import Run
from benders.master.tree import grow_tree
from instances.problem import Vector

_MOST_GROUPS = 32
_COARSE_GAP = 1e-4
_ROUNDINGS = (1e-6, 0.1, 0.3, 0.5)


class _CostlessLayout(Layout):
    """Blocks without costs leave η at 0. The tree then sees whether the objective is whole."""

    def model(self, rows: list[Row]) -> Model:
        model = super().model(rows)
        model.upper[self.size :] = model.cost[self.size :] = 0
        return model


def solve_general(run: Run, switches: Switches) -> Ending:
    solvers, bounds, tally = run.solvers, run.bounds, run.tally
    problem = replace(run.problem, blocks=tuple(run.problem.blocks))
    blocks, costless = len(problem.blocks), not any(block.c.any() for block in problem.blocks)
    count = 1 if switches.aggregate or costless else min(_MOST_GROUPS, blocks)
    groups = np.arange(blocks) * count // blocks
    subproblems = Subproblems(problem, groups, solvers, tally)
    layout = (_CostlessLayout if costless else Layout)(problem, run.unit, subproblems.lower)
    separation = Separation(layout, subproblems, bounds, tally, switches.in_out)
    program = MasterProgram(layout, solvers)
    try:
        separation.centre = _solve_coarsely(run, layout, program, groups, switches)
        if problem.integers:
            separation.start_inside()
        y = relax(layout, program, separation, bounds)
    except SolverError:
        # Cuts cannot show that a problem is unbounded. Its relaxation raises that.
        Relaxation(solvers, problem)
        raise
    guide = NodeCuts(layout, separation, switches)
    guide.round(y, _ROUNDINGS)
    if is_closed(bounds):
        return Ending(Outcome.OPTIMAL, "optimal")
    judge = LazyCuts(layout, separation, bounds, tally)
    return grow_tree(solvers, bounds, layout, program.recent(), judge, guide)


def _solve_coarsely(
    run: Run, layout: Layout, program: MasterProgram, groups: Indices, switches: Switches
) -> Vector | None:
    """Give the master the cuts of averaged scenarios, the fewest first. Returns their best y."""
    centre = None
    for problem, its_groups in reversed(coarsenings(layout.problem, groups)):
        subproblems = Subproblems(problem, its_groups, run.solvers, run.tally)
        rough = _lower_bounds_only(run.bounds)
        separation = Separation(layout, subproblems, rough, run.tally, switches.in_out)
        separation.centre = centre
        relax(layout, program, separation, rough)
        centre = separation.centre
    return centre


def _lower_bounds_only(bounds: Bounds) -> Bounds:
    rough = Bounds(_COARSE_GAP)
    rough.on_change = lambda notable: bounds.observe(rough.lower)
    return rough
