"""What a master starts from: its subproblems, its columns, and rows that keep it bounded."""

from dataclasses import replace

import numpy as np

from benders.core.errors import SolverError
from benders.core.formulation import merge
from benders.core.model import Row
from benders.master.layout import Layout
from benders.master.relaxation import Relaxation
from benders.proof.certificates import Certificates
from benders.solvers.source import Solvers
from instances import Problem


def lay_out(problem: Problem, unit: float, aggregate: bool) -> Layout:
    """A value variable for each block that has variables or, with `aggregate`, one for all."""
    blocks = (merge(problem.blocks),) if aggregate else problem.blocks
    blocks = tuple(block for block in blocks if len(block.c))
    eta_lower = np.array([0.0 if block.c.min() >= 0 else -np.inf for block in blocks])
    return Layout(replace(problem, blocks=blocks), unit, eta_lower)


def bounding_rows(solvers: Solvers, layout: Layout) -> list[Row]:
    """No rows if the master is bounded as it is; else the relaxation's cuts, which bound it."""
    problem = layout.problem
    cheapest = np.where(problem.f > 0, problem.y_lower, problem.y_upper)[problem.f != 0]
    if not problem.blocks or np.isfinite(np.r_[cheapest, layout.eta_lower]).all():
        return []
    relaxation = Relaxation(solvers, problem)
    for careful in (False, True):
        if careful:
            relaxation.solve_carefully()
        pairs = zip(problem.blocks, relaxation.duals(), strict=True)
        cuts = [Certificates(problem, block).cut(pi, 1.0) for block, pi in pairs]
        if all(cut and cut.eta for cut in cuts):
            return [layout.row(cut, index) for index, cut in enumerate(cuts) if cut]
    raise SolverError("the relaxation's duals give no bound on a subproblem")
