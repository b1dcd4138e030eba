"""How Accel's parts are put together for blocks with a closed form."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from benders.accel.closed_form.budget import budget_of
from benders.accel.closed_form.designs import Designs
from benders.accel.closed_form.knapsacks import KnapsackOracle
from benders.accel.closed_form.paths import PathOracle
from benders.accel.closed_form.resuming import keep_sites
from benders.accel.closed_form.tree import SiteTree
from benders.accel.general.master import first_stage
from benders.accel.general.relaxation import relax
from benders.accel.general.resuming import warm_program
from benders.accel.general.search import branch_and_cut
from benders.accel.general.separation import InOutSeparator
from benders.accel.switches import Switches
from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.model import Ending, Outcome
from benders.core.oracle import Oracle
from benders.core.tally import Tally
from benders.master.layout import Layout
from benders.master.run import Run
from benders.structure.choices import Choices, Preferences
from benders.structure.interdiction import Graph, Interdiction, PathBlocks
from instances.model import Indices, LinearModel, Vector

_TREE_BYTES, _TREE_SHARE = 300e6, 0.1
_TRIAL_NODES = 300
"""If these find no design, feasibility is the hard part, at which a solver's tree is better."""
_FEW_GROUPS = 32
"""For customers that are too many to have a value variable each, and so give dense cuts."""
_MOST_PATHS, _MOST_CUT_ENTRIES = 1000, 4_000_000
"""Limits on the value variables, and on their number times that of the master's others."""


def solve_closed_form(run: Run, found: Choices | Interdiction, switches: Switches) -> Ending:
    """`run.bounds` takes solutions of the model in which these blocks were found."""
    if isinstance(found, Choices):
        return _locate(run, found, switches)
    most = (
        1 if switches.aggregate else min(_MOST_PATHS, _MOST_CUT_ENTRIES // len(found.master.cost))
    )
    oracle = PathOracle(found.blocks, max(most, 1), switches.steps, run.solvers.clock, run.tally)
    return _cut(run, found.master, oracle, np.arange(len(found.master.cost)), np.asarray, switches)


def _locate(run: Run, choices: Choices, switches: Switches) -> Ending:
    master, bounds = choices.master, run.bounds
    preferences = choices.preferences.merged() if switches.merging else choices.preferences
    if switches.ascent and (budget := budget_of(master)):
        designs = Designs(master, preferences, budget, bounds, choices.solution)
        memory = min(_TREE_BYTES, _TREE_SHARE * (run.solvers.settings.memory_limit or math.inf))
        parts = designs, run.solvers.clock, run.tally
        tree = SiteTree(master, preferences, budget, *parts, memory, switches.heuristics)
        if run.checkpoint:
            keep_sites(run.checkpoint, choices.site_columns, preferences, tree, bounds)
        if _grow(tree, designs, bounds):
            outcome = Outcome.OPTIMAL if bounds.upper < math.inf else Outcome.INFEASIBLE
            return Ending(outcome, outcome.value)
    master, preferences = _with_covers(master, preferences)
    customers, sites = len(preferences.fallback), len(master.cost)
    apart = customers <= 2 * sites and customers * sites <= _MOST_CUT_ENTRIES
    count = 1 if switches.aggregate else customers if apart else min(customers, _FEW_GROUPS)
    oracle = KnapsackOracle(preferences, np.arange(customers) * count // customers, run.tally)
    return _cut(run, master, oracle, choices.site_columns, choices.solution, switches)


def _grow(tree: SiteTree, designs: Designs, bounds: Bounds) -> bool:
    """Search to the end, or else return False as soon as the solver's tree promises more."""
    while not tree.finished:
        tree.advance()
        bounds.observe(designs.rounded(tree.bound), nodes=tree.nodes)
        if tree.nodes >= _TRIAL_NODES and bounds.upper == math.inf:
            return False
    return True


def _with_covers(master: LinearModel, preferences: Preferences) -> tuple[LinearModel, Preferences]:
    """A customer without a fallback gets a row that opens one of its sites, and a finite one."""
    starts, sites, costs, fallback = preferences
    needy, shape = np.isinf(fallback), (len(fallback), len(master.cost))
    rows = sparse.csr_array((np.ones(len(sites)), sites.copy(), starts.copy()), shape)[needy].sign()
    anywhere = np.diff(rows.indptr) == master.upper.sum()
    rows = rows[~anywhere | (anywhere.cumsum() == 1)]
    covered = replace(
        master,
        matrix=sparse.vstack([master.matrix, rows], format="csr"),
        row_lower=np.r_[master.row_lower, np.ones(rows.shape[0])],
        row_upper=np.r_[master.row_upper, np.full(rows.shape[0], np.inf)],
    )
    dearest = np.append(costs, 0.0)[starts[1:] - 1]
    return covered, preferences._replace(fallback=np.where(needy, dearest, fallback))


def _cut(
    run: Run,
    master: LinearModel,
    oracle: Oracle,
    columns: Indices,
    way_back: Callable[[Vector], Vector],
    switches: Switches,
) -> Ending:
    """Branch and cut in the solver's tree, for blocks that cost least with every y at its top.

    `columns` are the master's variables in the model.
    """
    bounds, problem = run.bounds.through(way_back), first_stage(master)
    layout = Layout(problem, run.unit, oracle.evaluate(problem.y_upper).values)
    loosening = np.ones(layout.size)
    separator = InOutSeparator(layout, oracle, bounds, run.tally, loosening, switches.in_out)
    program = warm_program(
        run, layout, separator, None if run.start is None else run.start[columns]
    )
    separator.start_inside()
    y = relax(layout, program, separator, bounds)
    return branch_and_cut(layout, program, separator, y, run.solvers, bounds, run.tally, switches)


@functools.cache
def load_closed_form_kernels() -> None:
    """Load the kernels' machine code, or compile it once, by using each on two sites."""
    none, both, one = np.empty(0), np.ones(2), np.zeros(1, dtype=int)
    master = LinearModel(
        cost=both,
        matrix=sparse.csr_array((0, 2)),
        integer=both > 0,
        row_lower=none,
        row_upper=none,
        lower=0 * both,
        upper=both,
        names=(),
        row_names=(),
    )
    preferences = Preferences(np.array([0, 2]), np.arange(2), both, np.full(1, 9.0))
    budget = budget_of(master)
    assert budget is not None
    designs = Designs(master, preferences, budget, Bounds(0.0), lambda y: y)
    SiteTree(master, preferences, budget, designs, Clock(), Tally(), _TREE_BYTES, True).advance()
    KnapsackOracle(preferences, one, Tally()).evaluate(both)
    graph = Graph(np.array([0, 0, 1]), one, one, *np.ones((3, 1, 1)))
    blocks = PathBlocks(graph, one, sparse.csr_array(np.ones((1, 1))))
    PathOracle([blocks], 1, True, Clock(), Tally()).evaluate(both)
