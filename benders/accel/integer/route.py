"""How Accel's parts are put together for blocks with integer variables."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benders.accel.general.aggregation import coarsenings
from benders.accel.general.master import even_groups
from benders.accel.general.oracle import LinearOracle
from benders.accel.general.route import solve_root
from benders.accel.general.search import LazyCuts, NodeCuts
from benders.accel.integer.blocks import BlockMips
from benders.accel.integer.boxes import BoxSearch, linking_range
from benders.accel.integer.candidates import AlternatingCuts
from benders.accel.integer.cuts import LiftedCuts
from benders.accel.integer.incumbent import BLOCK_SHARE, Incumbent
from benders.accel.integer.lagrangian import Box, LagrangianDual
from benders.accel.integer.mip.solver import MipSolver
from benders.accel.integer.oracle import IntegerOracle
from benders.accel.integer.scenario_designs import scenario_designs
from benders.accel.integer.stages import links_are_binary
from benders.accel.integer.strengthening import NoHeadwayError, Strengthening
from benders.accel.switches import Switches
from benders.core.errors import SolverError
from benders.core.model import Ending, Row
from benders.core.oracle import as_cut
from benders.master.run import Run
from benders.master.tree import grow_tree
from benders.structure.splitting import linking_mask
from instances.model import Vector
from instances.staged import StagedModel

_FEW_LINKS, _DENSE = 20, 12
"""A tree over so few linking variables is best kept lean, and so is one whose first stage has more
entries than this for each variable: with few value variables, and no cuts at its nodes.
"""
_LEAN_GROUPS, _MOST_GROUPS = 4, 64
_ROUNDINGS = (1e-6, 0.1, 0.3, 0.5)


def solve_integer(run: Run, model: StagedModel, switches: Switches) -> Ending | None:
    """`model` is from `find_stages`, and `run.bounds` takes its solutions.

    None leaves the rest to another route, with the bounds found so far.
    """
    try:
        route = _Route(run, model, switches)
    except SolverError:
        return None  # Cuts cannot show that the relaxation is unbounded.
    try:
        return route.branch_and_cut() if links_are_binary(model) else route.branch_on_boxes()
    except NoHeadwayError:
        return None


class _Route:
    def __init__(self, run: Run, model: StagedModel, switches: Switches) -> None:
        self._run, self._model, self._switches = run, model, switches
        self._links, own = int(linking_mask(model).sum()), model.first.matrix
        self._lean = self._links <= _FEW_LINKS or own.nnz > _DENSE * own.shape[1]
        most = 1 if switches.aggregate else _LEAN_GROUPS if self._lean else _MOST_GROUPS
        self._groups = groups = even_groups(model, most)
        relaxed = replace(run, bounds=run.bounds.lower_bounds_only(run.bounds.gap))
        self._root = root = solve_root(relaxed, model, groups, switches)
        self._solver = MipSolver(run.solvers)
        self._mips = BlockMips(model, self._solver, run.tally, run.solvers.settings.threads)
        self._incumbent = Incumbent(root.layout, run.bounds)
        cuts = LiftedCuts(model, groups, root.layout) if links_are_binary(model) else None
        self._oracle = IntegerOracle(model, groups, root.oracle, self._mips, self._incumbent, cuts)
        self._node_cuts = NodeCuts(root.layout, root.separator, switches)

    def branch_and_cut(self) -> Ending:
        """The integer L-shaped method, in one tree."""
        run, layout, separator = self._run, self._root.layout, self._root.separator
        linear = LazyCuts(layout, separator, run.tally), self._node_cuts
        levels = reversed(coarsenings(self._model, self._groups))
        screens = [LinearOracle(*level, run.solvers, run.tally) for level in levels]
        rounds, links = self._lagrangian_rounds(), self._links if self._switches.retain else None
        strengthening = Strengthening(self._oracle, self._mips, run.bounds, rounds, links)
        cuts = AlternatingCuts(
            layout,
            separator,
            linear,
            screens,
            self._oracle,
            self._incumbent,
            run.tally,
            strengthening,
        )
        self._guess()
        cuts.try_best()
        tree = run.bounds.lower_bounds_only((1 - BLOCK_SHARE) * run.bounds.gap)
        rows, at_nodes = self._root.program.recent(), None if self._lean else cuts
        return grow_tree(run.solvers, tree, layout, rows, cuts, at_nodes, cuts.solution())

    def branch_on_boxes(self) -> Ending | None:
        run, root = self._run, self._root
        self._guess()
        if best := root.separator.best:
            self._oracle.evaluate(best.y)
        linking, rows = linking_mask(self._model), root.program.rows
        if not (ends := linking_range(root.layout, rows, linking, run.bounds.upper, run.solvers)):
            return None
        dual, box = self._dual(*ends)
        search = BoxSearch(root.layout, dual, self._oracle, self._incumbent, run.bounds)
        return search.run(box)

    def _guess(self) -> None:
        """Let the separator rank some designs by their cost as LPs."""
        start, first = self._run.start, self._root.layout.problem
        if start is not None and not np.isnan(design := start[: len(first.f)]).any():
            self._root.separator.evaluate(np.clip(design, first.y_lower, first.y_upper))
        self._node_cuts.round(self._root.y, _ROUNDINGS)
        if self._switches.heuristics:
            for design in scenario_designs(self._model, self._solver):
                self._root.separator.evaluate(design)

    def _dual(self, lower: Vector, upper: Vector) -> tuple[LagrangianDual, Box]:
        """The first prices are the LPs' own, so its first cuts are strengthened Benders cuts."""
        run, root = self._run, self._root
        dual = LagrangianDual(root.layout, self._mips, run.solvers, upper - lower)
        singly = LinearOracle(self._model, np.arange(len(self._mips)), run.solvers, run.tally)
        centre = root.separator.centre
        evaluation = singly.evaluate(root.y if centre is None else centre)
        prices = dual.prices(evaluation.optimality) * evaluation.feasible
        return dual, Box(lower, upper, prices)

    def _lagrangian_rounds(self) -> Iterator[list[Row]]:
        """Each round's cuts, which hold for the whole first stage."""
        run, layout = self._run, self._root.layout
        dual, box = self._dual(layout.problem.y_lower, layout.problem.y_upper)
        for found in dual.rounds(box, self._incumbent.allowance(run.bounds.lower)):
            run.bounds.observe(min(found.bound, run.bounds.upper))
            rows = []
            for group, row in enumerate(dual.cuts(found, self._groups)):
                if np.isfinite(row[-1]):
                    run.tally.count(cut := as_cut(row, 1.0))
                    rows.append(layout.row(cut, group))
            yield rows
