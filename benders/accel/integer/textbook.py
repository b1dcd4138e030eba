"""The integer L-shaped method as Laporte and Louveaux (1993) state it: the family LL.

It shares Accel's solvers for the blocks and none of its other techniques, so that it can serve as
a baseline for cuts.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from benders.accel.general.master import even_groups, lay_out, loosening
from benders.accel.general.oracle import LinearOracle
from benders.accel.general.relaxation import MasterProgram, relax
from benders.accel.general.search import LazyCuts
from benders.accel.general.separation import InOutSeparator
from benders.accel.integer.blocks import BlockMips
from benders.accel.integer.candidates import violated_rows
from benders.accel.integer.incumbent import BLOCK_SHARE, Incumbent
from benders.accel.integer.mip.solver import MipSolver
from benders.accel.integer.oracle import IntegerOracle
from benders.accel.integer.stages import links_are_binary
from benders.core.errors import SolverError
from benders.core.model import Ending, Row
from benders.core.oracle import Evaluation
from benders.master.layout import Layout
from benders.master.relaxation import Relaxation
from benders.master.run import Run
from benders.master.tree import grow_tree
from benders.structure.reordering import integers_first
from benders.structure.splitting import linking_mask
from instances import InputError
from instances.model import Mask, Vector


class NoGoodCuts:
    """η ≥ Q − (Q − L) · (the number of linking variables that differ from the candidate).

    L is the best bound on the group that its variables' bounds or an LP's cut have given.
    """

    def __init__(self, layout: Layout, linking: Mask) -> None:
        problem = layout.problem
        self._lower, self._upper = (
            np.where(linking, y, 0) for y in (problem.y_lower, problem.y_upper)
        )
        self._least = layout.eta_lower

    def optimality(self, relaxed: Evaluation, values: Vector) -> Vector:
        slopes, sides = relaxed.optimality[:, :-1], relaxed.optimality[:, -1]
        most = np.maximum(slopes * self._lower, slopes * self._upper).sum(axis=1)
        self._least = np.maximum(self._least, sides - most)
        slopes = np.outer(np.maximum(values - self._least, 0), self._flips(relaxed.y))
        return np.c_[slopes, values + slopes @ relaxed.y]

    def feasibility(self, y: Vector, group: int) -> Vector:
        return np.append(self._flips(y), 1 + self._flips(y) @ y)

    def _flips(self, y: Vector) -> Vector:
        return np.where(y > self._lower, -1.0, 1.0) * (self._lower < self._upper)


def solve_textbook(run: Run, *, alternate: bool, aggregate: bool) -> Ending:
    """With `alternate`, only a candidate that survives the LPs' cuts meets the MIPs."""
    ordered = integers_first(run.problem.model)
    model, tally = ordered.model, run.tally
    if not (model.scenarios and links_are_binary(model)):
        raise InputError(
            "LL needs blocks whose linking variables are all binary; Accel takes any model"
        )
    solvers = replace(run.solvers, settings=replace(run.solvers.settings, threads=1))
    bounds, groups = (
        run.bounds.through(ordered.solution),
        even_groups(model, 1 if aggregate else len(model.blocks)),
    )
    layout, linear = lay_out(model, groups, run.unit), LinearOracle(model, groups, solvers, tally)
    relaxed, program = bounds.lower_bounds_only(bounds.gap), MasterProgram(layout, solvers)
    separator = InOutSeparator(layout, linear, relaxed, tally, loosening(model), in_out=False)
    try:
        relax(layout, program, separator, relaxed)
    except SolverError:
        Relaxation(solvers, run.problem)  # This raises if the model is unbounded.
        raise
    mips, incumbent = BlockMips(model, MipSolver(solvers), tally, 1), Incumbent(layout, bounds)
    cuts, benders_cuts = NoGoodCuts(layout, linking_mask(model)), LazyCuts(layout, separator, tally)
    oracle = IntegerOracle(model, groups, linear, mips, incumbent, cuts, exhaustive=True)

    def lazy_cuts(x: Vector) -> Sequence[Row]:
        if (rows := benders_cuts(x)) and alternate:
            return rows
        evaluation = oracle.evaluate(layout.candidate(x)[0])
        return [*rows, *violated_rows(layout, evaluation, x, tally)]

    tree = bounds.lower_bounds_only((1 - BLOCK_SHARE) * bounds.gap)
    return grow_tree(solvers, tree, layout, program.recent(), lazy_cuts)
