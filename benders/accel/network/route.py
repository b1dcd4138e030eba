"""How Accel's parts are put together for a network."""

import functools
from collections.abc import Callable
from dataclasses import replace
from threading import Condition

import numpy as np
import psutil

from benders.accel.network.ascent import Ascent, Effort
from benders.accel.network.bounding import Bounding
from benders.accel.network.box import Box, MasterBound
from benders.accel.network.branching import Branching
from benders.accel.network.covers import Covers
from benders.accel.network.designs import Designs
from benders.accel.network.flows import FlowProgram
from benders.accel.network.heuristics import Heuristics
from benders.accel.network.pool import RowPool
from benders.accel.network.potentials import Potentials
from benders.accel.network.resuming import keep_tree
from benders.accel.network.team import MOST_THREADS, TeamAscent, search_together
from benders.accel.network.tree import Parts, Strategy, Tree
from benders.accel.switches import Switches
from benders.core.clock import Clock
from benders.core.model import Ending, Outcome
from benders.core.result import relative_gap
from benders.core.tally import Tally
from benders.master.run import Run
from benders.structure.networks import FlowNetwork
from benders.structure.networks.splitting import by_terminal
from instances import Problem, generate

_ROOT_EFFORT, _ROOT_ROUNDS = Effort(0.01, 50), 15
_NODE_EFFORT, _COVER_DEPTH, _PLUNGE = Effort(0.15, 20), 6, 0.5
_NODES_ALONE = 8
"""A smaller tree is over before other threads are ready."""
_TREE_BYTES = 300e6
_LEAST_TREE_BYTES = 2e6


def solve_network(run: Run, network: FlowNetwork, switches: Switches) -> Ending:
    problem, solvers, bounds, tally = run.problem, run.solvers, run.bounds, run.tally
    pool = RowPool(problem.master_rows)
    program = FlowProgram(network, Potentials(network), solvers, tally)
    designs = Designs(problem, network, program, bounds, tally)
    if (box := _root_box(problem, pool)) is None:
        return Ending(Outcome.INFEASIBLE, "infeasible in the design's own rows")
    bound = MasterBound.over(box, designs.offset, problem.f).bound
    bounds.observe(bound)
    if not (cut := designs.evaluate(box.upper)).eta:
        return Ending(Outcome.INFEASIBLE, "infeasible with all arcs open")

    unit = float(abs(cut.rhs - cut.y @ box.upper) + np.abs(problem.f) @ box.upper)
    if pool.own:
        # Rows on the design can make it far dearer than with all links open.
        unit = max(unit, _one_arc_each(network))
    unit, split = unit or 1.0, by_terminal(network)
    ascent = Ascent(split, problem.f, Potentials(split), pool, unit, solvers.clock, tally)
    # Cut-sets come from the whole commodities: their parts hide which source supplies how much.
    covers = Covers(network) if switches.covers else None
    bounding = Bounding(ascent, designs, pool, covers)
    bounding.size_steps(box, unit)
    bounds.observe(bound := max(bound, bounding.proven(box).bound))
    bounds.observe(bound := max(bound, bounding.solve(box, _ROOT_EFFORT, _ROOT_ROUNDS).bound))

    parts = Parts(ascent, designs, pool, bounding, Branching(problem.f))
    memory = _tree_bytes(solvers.settings.memory_limit)
    strategy = Strategy(_NODE_EFFORT, _COVER_DEPTH, _PLUNGE, memory)
    tree = Tree(parts, strategy, box, bound)
    if run.checkpoint:
        keep_tree(run.checkpoint, problem, network, tree, parts, bounds)

    def stepper(parts: Parts, lane: int) -> Callable[[], None]:
        heuristics = Heuristics(parts, network, box, solvers.settings.seed + lane)

        def step() -> None:
            branched = tree.advance(parts)
            bounds.observe(tree.bound, nodes=tree.nodes)
            if branched and switches.heuristics:
                heuristics.improve(branched[0], relative_gap(bounds.lower, bounds.upper))

        return step

    def member(lane: int) -> Callable[[], None]:
        own = TeamAscent(split, problem.f, Potentials(split), pool, unit, solvers.clock, tally)
        own.join(turn, ascent)
        climbing = replace(parts, ascent=own, bounding=Bounding(own, designs, pool, covers))
        return stepper(climbing, lane)

    step, threads = stepper(parts, 0), min(solvers.settings.threads, MOST_THREADS)
    while not tree.finished and (threads == 1 or tree.nodes < _NODES_ALONE):
        step()
    if not tree.finished:
        turn = Condition()
        search_together(tree, turn, [member(lane) for lane in range(threads)])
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
    Covers(network).separate(ascent.design)
