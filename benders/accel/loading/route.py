"""How Accel's parts are put together for network loading."""

import functools
from contextlib import suppress
from dataclasses import replace

import numpy as np

from benders.accel.general.master import first_stage
from benders.accel.general.relaxation import is_closed, relax
from benders.accel.general.resuming import warm_program
from benders.accel.general.search import branch_and_cut
from benders.accel.general.separation import InOutSeparator
from benders.accel.loading.oracle import PathColumns, shortest_paths
from benders.accel.switches import Switches
from benders.core.errors import SolverError
from benders.core.model import Ending
from benders.master.layout import Layout
from benders.master.run import Run
from benders.solvers.highs_block import solve_block
from benders.structure.networks import FlowNetwork
from instances.model import LinearModel

_NODES = 300


def solve_loading(run: Run, first: LinearModel, network: FlowNetwork, switches: Switches) -> Ending:
    solvers, bounds, tally = run.solvers, run.bounds, run.tally
    problem = first_stage(replace(first, offset=first.offset + network.offset))
    layout, oracle = (
        Layout(problem, run.unit, np.zeros(1)),
        PathColumns(network, switches.covers, solvers, tally),
    )
    separator = InOutSeparator(layout, oracle, bounds, tally, np.ones(layout.size), switches.in_out)
    start = None if run.start is None else run.start[: layout.size]
    program = warm_program(run, layout, separator, start)
    separator.start_inside()
    y = relax(layout, program, separator, bounds)
    if switches.heuristics and separator.centre is not None and not is_closed(bounds):
        # The best rounding of the relaxation's best point, by a small MIP on the paths at hand.
        centre = separator.centre
        near = replace(first, lower=np.floor(centre), upper=np.ceil(centre))
        with suppress(SolverError):
            found = solve_block(solvers, oracle.restriction(near, centre), np.inf, 0.0, _NODES)
            if found.x is not None:
                separator.evaluate(found.x[: len(y)])
    return branch_and_cut(layout, program, separator, y, solvers, bounds, tally, switches)


@functools.cache
def load_loading_kernels() -> None:
    """Load the kernel's machine code, or compile it once, by calling it on nothing."""
    none, table = np.empty(0, dtype=int), np.empty((0, 0))
    shortest_paths(none, none, table, table, table.astype(int))
