"""How Accel's parts are put together for a problem and a tree."""

from __future__ import annotations

import functools

import numpy as np

from benders.accel.ascent import Ascent, Effort
from benders.accel.bounded import BoundedProgram
from benders.accel.covers import Covers
from benders.accel.explorer import Explorer
from benders.accel.flows import FlowProgram
from benders.accel.in_out import InOut
from benders.accel.incumbent import EagerJudge
from benders.accel.pilot import Pilot
from benders.accel.potentials import Potentials
from benders.accel.recourse import bundles
from benders.branch_and_cut import grow_tree
from benders.clock import Clock
from benders.cuts.separator import Cut
from benders.job import Job
from benders.layout import Layout
from benders.method import Method
from benders.result import Result
from benders.search import Search
from benders.settings import Settings
from benders.solvers import SolverChoice, backend
from benders.solvers.interface import Outcome
from instances import generate
from instances.network_data import NetworkData

_MOST_VALUE_VARIABLES = 32


def run(job: Job) -> Result:
    network = job.problem.network
    if network is None or not network.unit_cost.size:
        return _run_generic(job)
    return _run_network(job, network)


def _run_generic(job: Job) -> Result:
    search, problem = Search(job), job.problem
    parts = [BoundedProgram(job, block).solve for block in search.blocks]
    recourses = bundles(parts, len(parts))
    judge = EagerJudge(job, search.layout, recourses)
    rows = search.initial_rows()
    guide = InOut(job, search.layout, judge, recourses)
    if recourses and search.layout.size:
        helpful = sum(block.G.sum(axis=0) for block in search.blocks) < 0
        roomiest = np.where(helpful, problem.y_upper, problem.y_lower)
        answers = (recourse.solve(roomiest).value for recourse in recourses)
        if np.isfinite(roomiest).all() and None not in answers:
            guide.centre = roomiest
        rows = guide.root(rows)
    return grow_tree(job, search.layout, rows, judge, guide)


def _run_network(job: Job, network: NetworkData) -> Result:
    method, program = job.method, FlowProgram(job, network)
    nothing, everything = job.problem.y_lower, job.problem.y_upper
    steered = "NoAscent" not in method and backend(job.solver.tree).STEERABLE
    scenarios = range(len(network.probability))
    parts = [functools.partial(program.solve, scenario=scenario) for scenario in scenarios]
    recourses = bundles(parts, 1 if steered or "Agg" in method else _MOST_VALUE_VARIABLES)
    layout = Layout(job, np.zeros(len(recourses)))
    judge = EagerJudge(job, layout, recourses)
    judge.attempt(everything)
    if job.design is None:
        return job.result(Outcome.INFEASIBLE, "infeasible with all arcs open")
    guide = InOut(job, layout, judge, recourses)
    guide.centre, rows = everything, []
    if "NoAscent" not in method:
        ascent = Ascent(job, network, program.potentials)
        explorer = Explorer(job, judge, ascent, None if "NoCovers" in method else Covers(network))
        explorer.open_root()
        cut = ascent.cut()
        job.observe(
            cut.rhs + float(np.minimum(job.problem.f - cut.y, 0).sum()) + job.problem.offset
        )
        if steered:
            return grow_tree(job, layout, [], judge, Pilot(job, layout, judge, explorer))
        rows = [layout.row(Cut(row, 0.0, 1.0), 0) for row in ascent.priced_rows]
        guide.centre = 0.9 * ascent.design + 0.1 * everything
        if "NoHeuristics" not in method:
            root = ascent.snapshot()
            for _ in range(3):
                ascent.restore(root)
                explorer.improve(nothing, everything)
    return grow_tree(job, layout, guide.root(rows), judge, guide)


@functools.cache
def load_kernels() -> None:
    """Load the kernels' machine code, or compile it once, by using each on a tiny network."""
    problem = generate(nodes=4, arcs=10, commodities=3)
    network = problem.network
    assert network is not None
    job = Job(problem, Method.parse("Accel"), SolverChoice.parse("scip"), Settings(), Clock())
    ascent = Ascent(job, network, Potentials(network))
    ascent.climb(problem.y_lower, problem.y_upper, Effort(0.0, 1))
    ascent.cut()
    ascent.restore(ascent.snapshot())
    Covers(network).separate(ascent.design)
