"""Optima by SciPy, which share no code with the methods."""

from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from instances.solution import named_values


def join(problem):
    """The normal form as one model, with its strong rows."""
    blocks = [replace(block, strong_rows=0) for block in problem.blocks]
    return replace(problem, blocks=blocks).model.extensive()


def by_name(problem, design, flows):
    return named_values(problem, problem.normal_form.values(np.array(design), flows))


def solved(model, relaxed=False):
    """The optimum in the model's sense and a point that reaches it; None twice if there is none."""
    sign = -1 if model.maximise else 1
    found = milp(
        sign * model.cost,
        integrality=model.integer & (not relaxed),
        bounds=Bounds(model.lower, model.upper),
        constraints=LinearConstraint(model.matrix, model.row_lower, model.row_upper),
        options={"mip_rel_gap": 0},
    )
    return (sign * found.fun + model.offset, found.x) if found.success else (None, None)


def solution(problem, relaxed=False):
    """A split problem's optimum in the source's sense, its design, and each block's flows."""
    value, point = solved(join(problem), relaxed)
    if value is None:
        return None, None, None
    widths = [len(problem.f), *(len(block.c) for block in problem.blocks)]
    design, *flows = np.split(point, np.cumsum(widths)[:-1])
    return -value if problem.maximise else value, design.tolist(), flows


def optimum(problem, relaxed=False):
    return solution(problem, relaxed)[0]
