"""How Accel's parts are put together for a network."""

import functools

import numpy as np

from benders.accel.general.in_out import InOut
from benders.accel.incumbent import EagerJudge
from benders.accel.network.ascent import Ascent, Effort
from benders.accel.network.covers import Covers
from benders.accel.network.flows import FlowProgram
from benders.accel.network.heuristics import Explorer
from benders.accel.network.node_cuts import Pilot
from benders.accel.network.potentials import Potentials
from benders.accel.recourse import bundles
from benders.accel.switches import Switches
from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.cuts import Cut
from benders.core.model import Ending, Outcome
from benders.core.tally import Tally
from benders.master.layout import Layout
from benders.master.run import Run
from benders.master.tree import grow_tree
from instances import generate
from instances.network_data import NetworkData

_MOST_VALUE_VARIABLES = 32


def solve_network(run: Run, network: NetworkData, switches: Switches) -> Ending:
    problem, solvers, bounds, tally = run.problem, run.solvers, run.bounds, run.tally
    program = FlowProgram(solvers, tally, network, problem.blocks[0])
    nothing, everything = problem.y_lower, problem.y_upper
    steered = switches.ascent and solvers.steerable
    scenarios = range(len(network.probability))
    parts = [functools.partial(program.solve, scenario=scenario) for scenario in scenarios]
    recourses = bundles(parts, 1 if steered or switches.aggregate else _MOST_VALUE_VARIABLES)
    layout = Layout(problem, run.unit, np.zeros(len(recourses)))
    judge = EagerJudge(layout, recourses, bounds, tally)
    judge.attempt(everything)
    if bounds.design is None:
        return Ending(Outcome.INFEASIBLE, "infeasible with all arcs open")
    guide = InOut(layout, judge, recourses, tally, switches)
    guide.centre, rows = everything, []
    if switches.ascent:
        ascent = Ascent(network, program.potentials, run.unit, solvers.clock, bounds, tally)
        covers = Covers(network) if switches.covers else None
        explorer = Explorer((nothing, everything), bounds, judge, ascent, covers)
        explorer.open_root()
        cut = ascent.cut()
        bounds.observe(cut.rhs + float(np.minimum(problem.f - cut.y, 0).sum()) + problem.offset)
        if steered:
            pilot = Pilot(layout, judge, explorer, bounds, tally, switches)
            return grow_tree(solvers, bounds, layout, [], judge, pilot)
        rows = [layout.row(Cut(row, 0.0, 1.0), 0) for row in ascent.priced_rows]
        guide.centre = 0.9 * ascent.design + 0.1 * everything
        if switches.heuristics:
            root = ascent.snapshot()
            for _ in range(3):
                ascent.restore(root)
                explorer.improve(nothing, everything)
    return grow_tree(solvers, bounds, layout, guide.root(solvers, bounds, rows), judge, guide)


@functools.cache
def load_network_kernels() -> None:
    """Load the kernels' machine code, or compile it once, by using each on a tiny network."""
    problem = generate(nodes=4, arcs=10, commodities=3)
    network = problem.network
    assert network is not None
    ascent = Ascent(network, Potentials(network), 1.0, Clock(), Bounds(0.0), Tally())
    ascent.climb(problem.y_lower, problem.y_upper, Effort(0.0, 1))
    ascent.cut()
    ascent.restore(ascent.snapshot())
    Covers(network).separate(ascent.design)
