"""How Accel's parts are put together for linear blocks."""

from typing import NamedTuple

from benders.accel.general.aggregation import coarsenings
from benders.accel.general.master import even_groups, lay_out, loosening
from benders.accel.general.oracle import LinearOracle
from benders.accel.general.relaxation import MasterProgram, is_closed, relax
from benders.accel.general.search import LazyCuts, NodeCuts
from benders.accel.general.separation import InOutSeparator
from benders.accel.switches import Switches
from benders.core.bounds import Bounds
from benders.core.model import Ending, Indices, Outcome
from benders.master.layout import Layout
from benders.master.run import Run
from benders.master.tree import grow_tree
from instances.model import Vector
from instances.staged import StagedModel

_MOST_GROUPS = 32
_COARSE_GAP = 1e-4
_ROUNDINGS = (1e-6, 0.1, 0.3, 0.5)


class Root(NamedTuple):
    """The master with its relaxation solved, at y."""

    layout: Layout
    program: MasterProgram
    oracle: LinearOracle
    separator: InOutSeparator
    y: Vector


def solve_root(run: Run, model: StagedModel, groups: Indices, switches: Switches) -> Root:
    """`model` has its integer variables first, and `run.bounds` takes its solutions."""
    solvers, bounds, tally = run.solvers, run.bounds, run.tally
    layout, pull, centre = lay_out(model, groups, run.unit), loosening(model), None
    program = MasterProgram(layout, solvers)
    for level, its_groups in [*reversed(coarsenings(model, groups)), (model, groups)]:
        own = bounds if level is model else _lower_bounds_only(bounds)
        oracle = LinearOracle(level, its_groups, solvers, tally)
        separator = InOutSeparator(layout, oracle, own, tally, pull, switches.in_out)
        separator.centre = centre
        if level is model and layout.problem.integers:
            separator.start_inside()
        y, centre = relax(layout, program, separator, own), separator.centre
    return Root(layout, program, oracle, separator, y)


def solve_general(run: Run, model: StagedModel, switches: Switches) -> Ending:
    solvers, bounds, tally = run.solvers, run.bounds, run.tally
    groups = even_groups(model, 1 if switches.aggregate else _MOST_GROUPS)
    layout, program, _, separator, y = solve_root(run, model, groups, switches)
    node_cuts = NodeCuts(layout, separator, switches)
    node_cuts.round(y, _ROUNDINGS)
    if is_closed(bounds):
        return Ending(Outcome.OPTIMAL, "optimal")
    lazy_cuts = LazyCuts(layout, separator, tally)
    return grow_tree(solvers, bounds, layout, program.recent(), lazy_cuts, node_cuts)


def _lower_bounds_only(bounds: Bounds) -> Bounds:
    rough = Bounds(_COARSE_GAP)
    rough.on_change = lambda notable: bounds.observe(rough.lower)
    return rough
