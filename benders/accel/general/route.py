"""How Accel's parts are put together for a problem without known structure."""

import numpy as np

from benders.accel.general.bounded import BoundedProgram
from benders.accel.general.in_out import InOut
from benders.accel.incumbent import EagerJudge
from benders.accel.recourse import bundles
from benders.accel.switches import Switches
from benders.core.model import Ending
from benders.master.run import Run
from benders.master.start import bounding_rows, lay_out
from benders.master.tree import grow_tree


def solve_general(run: Run, switches: Switches) -> Ending:
    solvers, bounds, tally = run.solvers, run.bounds, run.tally
    layout = lay_out(run.problem, run.unit, switches.aggregate)
    problem = layout.problem
    parts = [BoundedProgram(solvers, tally, problem, block).solve for block in problem.blocks]
    recourses = bundles(parts, len(parts))
    judge = EagerJudge(layout, recourses, bounds, tally)
    rows = bounding_rows(solvers, layout)
    guide = InOut(layout, judge, recourses, tally, switches)
    if recourses and layout.size:
        helpful = sum(block.G.sum(axis=0) for block in problem.blocks) < 0
        roomiest = np.where(helpful, problem.y_upper, problem.y_lower)
        answers = (recourse.solve(roomiest).value for recourse in recourses)
        if np.isfinite(roomiest).all() and None not in answers:
            guide.centre = roomiest
        rows = guide.root(solvers, bounds, rows)
    return grow_tree(solvers, bounds, layout, rows, judge, guide)
