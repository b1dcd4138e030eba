"""An independent look at a returned design. Nothing here touches cut code."""

import math
from collections.abc import Sequence

import numpy as np

from benders.core.formulation import flow_model
from benders.core.model import Outcome
from benders.core.scaling import typical
from benders.solvers import backend
from benders.solvers.interface import Options
from instances import InputError, Problem
from instances.problem import Vector

_TOLERANCE = 1e-6


def flows(problem: Problem, design: Sequence[float]) -> list[Vector]:
    """The cheapest continuous variables for a design, one array a scenario."""
    y = np.asarray(design, dtype=float)
    if y.shape != problem.f.shape:
        raise InputError(f"the design has {y.size} values, not {len(problem.f)}")
    rows = problem.master_rows
    activity = rows.matrix @ y
    slack = _TOLERANCE * np.maximum(1, abs(rows.matrix) @ np.abs(y))
    if (y < problem.y_lower).any() or (y > problem.y_upper).any():
        raise InputError("the design is outside its bounds")
    if (activity < rows.lower - slack).any() or (activity > rows.upper + slack).any():
        raise InputError("the design violates a constraint on the integer variables")
    solutions = []
    for block in problem.without_strong_rows().blocks:
        if not len(block.c):
            solutions.append(np.empty(0))
            continue
        model = flow_model(block, y, block.c / typical(block.c))
        program = backend("highs").linear_program(model, Options(parameters={"presolve": "on"}))
        if (outcome := program.solve(math.inf)) is not Outcome.OPTIMAL:
            raise InputError(f"the design's flow problem ends {outcome.value}")
        solutions.append(program.primal())
    return solutions


def true_cost(problem: Problem, design: Sequence[float]) -> float:
    """The design's cost as a minimisation; infinite if it is not feasible."""
    try:
        solutions = flows(problem, design)
    except InputError:
        return math.inf
    recourse = sum(
        block.weight * (block.c @ x) for block, x in zip(problem.blocks, solutions, strict=True)
    )
    return float(problem.f @ np.asarray(design, dtype=float) + recourse + problem.offset)
