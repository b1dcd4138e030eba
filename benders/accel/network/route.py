"""How Accel's parts are put together for a network."""

import functools
from dataclasses import replace
from threading import Condition

import numpy as np
import psutil

from benders.accel.network.arrays import Blocking
from benders.accel.network.ascent import Ascent, Effort
from benders.accel.network.bounding import Bounding
from benders.accel.network.box import Box, MasterBound
from benders.accel.network.branching import Branching
from benders.accel.network.covers import Covers
from benders.accel.network.cutting import CuttingPlanes
from benders.accel.network.designs import Designs
from benders.accel.network.flow_cuts import FlowCuts, suits_flow_cuts
from benders.accel.network.flows import FlowProgram
from benders.accel.network.heuristics import Heuristics
from benders.accel.network.pool import RowPool
from benders.accel.network.potentials import Potentials, Rebates, lower_costs
from benders.accel.network.resuming import keep_tree
from benders.accel.network.search import Search
from benders.accel.network.team import TeamAscent
from benders.accel.network.tree import Parts
from benders.accel.switches import Switches
from benders.core.clock import Clock
from benders.core.model import Ending, Outcome
from benders.core.tally import Tally
from benders.master.run import Run
from benders.structure.networks import FlowNetwork
from benders.structure.networks.splitting import by_terminal
from instances import Problem, generate

_TREE_BYTES = 300e6
_LEAST_TREE_BYTES = 2e6


def solve_network(run: Run, network: FlowNetwork, switches: Switches) -> Ending:
    problem, solvers, bounds, tally = run.problem, run.solvers, run.bounds, run.tally
    split = by_terminal(network)
    flow_cuts = FlowCuts(split) if switches.flow_cuts and suits_flow_cuts(split) else None
    pool = RowPool(problem.master_rows, Blocking(split) if flow_cuts else None)
    program = FlowProgram(network, Potentials(network), solvers, tally)
    designs = Designs(problem, network, program, bounds, tally)
    if (box := _root_box(problem, pool)) is None:
        return Ending(Outcome.INFEASIBLE, "infeasible in the design's own rows")
    bounds.observe(MasterBound.over(box, designs.offset, problem.f).bound)
    if not (cut := designs.evaluate(box.upper)).eta:
        return Ending(Outcome.INFEASIBLE, "infeasible with all arcs open")

    unit = float(abs(cut.rhs - cut.y @ box.upper) + np.abs(problem.f) @ box.upper)
    if pool.own:
        # Rows on the design can make it far dearer than with all links open.
        unit = max(unit, _one_arc_each(network))
    unit = unit or 1.0
    ascent = Ascent(split, problem.f, Potentials(split), pool, unit, solvers.clock, tally)
    # Cut-sets come from the whole commodities: their parts hide which source supplies how much.
    covers = Covers(network) if switches.covers else None
    bounding = Bounding(ascent, designs, cutting := CuttingPlanes(ascent, pool, covers, flow_cuts))
    bounding.size_steps(box, unit)
    parts = Parts(ascent, designs, pool, bounding, Branching(problem.f))

    def member(turn: Condition) -> Parts:
        own = TeamAscent(split, problem.f, Potentials(split), pool, unit, solvers.clock, tally)
        own.join(turn, ascent)
        climbing = Bounding(own, designs, replace(cutting, ascent=own, aside=own.aside))
        return replace(parts, ascent=own, bounding=climbing)

    def heuristics(parts: Parts, lane: int) -> Heuristics | None:
        seed = solvers.settings.seed + lane
        return Heuristics(parts, network, box, seed) if switches.heuristics else None

    memory, threads = _tree_bytes(solvers.settings.memory_limit), solvers.settings.threads
    search = Search(parts, box, bounds, memory, member, heuristics)
    tree, checkpoint = search.tree, run.checkpoint
    restarted = checkpoint and keep_tree(checkpoint, problem, network, tree, parts, bounds)
    if not restarted:
        search.lightly(threads, to_the_end=not switches.restart)
    if not tree.finished:
        search.thoroughly(threads, switches.probing, restart=not restarted)
    if bounds.upper == np.inf:
        return Ending(Outcome.INFEASIBLE, "infeasible")
    return Ending(Outcome.OPTIMAL, "optimal")


def _root_box(problem: Problem, pool: RowPool) -> Box | None:
    """A link that costs nothing is open, unless a row stands against it."""
    lower, upper = problem.y_lower > 0, problem.y_upper >= 1
    if (lower > upper).any():
        return None
    harmless = (problem.f <= 0) & (pool.rows[: pool.own] >= 0).all(axis=0)
    return pool.propagate(Box(lower | (upper & harmless), upper))


def _one_arc_each(network: FlowNetwork) -> float:
    """What it costs to send all demand along an average arc."""
    usable = network.limit > 0
    costs = (network.cost * usable).sum(axis=1) / np.maximum(usable.sum(axis=1), 1)
    return float((costs * network.demand).sum(axis=1) @ network.weight)


def _tree_bytes(memory_limit: int | None) -> float:
    """Under a limit, the tree takes half of what is left."""
    if memory_limit is None:
        return _TREE_BYTES
    left = memory_limit - psutil.Process().memory_info().rss
    return float(np.clip(left / 2, _LEAST_TREE_BYTES, _TREE_BYTES))


@functools.cache
def load_network_kernels() -> None:
    """Load the kernels' machine code, or compile it once, by using each on a tiny network."""
    problem = generate(nodes=4, arcs=10, commodities=3)
    assert problem.network is not None
    network, pool = FlowNetwork.of(problem.network), RowPool(problem.master_rows)
    box = Box(problem.y_lower > 0, problem.y_upper > 0)
    ascent = Ascent(network, problem.f, Potentials(network), pool, 1.0, Clock(), Tally())
    before = ascent.snapshot()
    ascent.climb(box, Effort(0.0, 1), np.inf)
    ascent.master(box)
    ascent.restore(before)
    Covers(network).separate(y := ascent.design)
    FlowCuts(network).separate(y, ascent.flows, np.empty((0, 0), bool), 1)
    lower_costs(network.cost[0], Rebates(np.empty(0, np.int64), np.empty(0), *pool.all[2:]))
