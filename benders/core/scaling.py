"""The units in which solvers see costs, since their tolerances are absolute."""

import numpy as np

from instances import Problem
from instances.problem import Vector
from instances.staged import StagedModel

_TERM_IN_UNITS = 128


def typical(values: Vector) -> float:
    """A power of two near the median size of the non-zero values; 1 if there are none.

    It is lower where the smallest values would otherwise vanish beside a majority of penalties.
    """
    sizes = np.abs(values[values != 0])
    if not len(sizes):
        return 1.0
    median = np.median(sizes)
    return float(2.0 ** np.round(np.log2(np.clip(2**10 * sizes.min(), median / 2**20, median))))


def cost_unit(problem: Problem | StagedModel) -> float:
    """The unit of cost in which a typical term of the objective is about a hundred."""
    first, later, needs = _sample(problem)
    terms = [typical(first)] if first.any() else []
    if later.any():
        terms.append(typical(later) * typical(needs))
    return max(terms, default=_TERM_IN_UNITS) / _TERM_IN_UNITS


def smallest_term(problem: Problem | StagedModel) -> float:
    """About the least by which a decision can change the objective."""
    first, later, needs = _sample(problem)
    terms = np.abs(np.r_[first, later * np.abs(needs[needs != 0]).min(initial=1.0)])
    return float(terms[terms > 0].min()) if terms.any() else 1.0


def finer_unit(problem: Problem | StagedModel, unit: float, optimum: float) -> float | None:
    """The unit to solve again in, if this optimum is too small to trust in the present one."""
    size = max(abs(optimum), smallest_term(problem))
    return typical(np.array([size])) / _TERM_IN_UNITS if size < unit else None


def _sample(problem: Problem | StagedModel) -> tuple[Vector, Vector, Vector]:
    """The master's costs, one block's, and that block's sides that force x away from 0.

    Its other sides may be idle bounds of any size. A Problem gives those of its normal form.
    """
    if isinstance(problem, Problem):
        block = problem.blocks[0]
        return problem.f, block.c, block.q[block.equality | (block.q < 0)]
    if not problem.scenarios:
        return problem.first.cost, np.empty(0), np.empty(0)
    own = problem.blocks[0]
    continuous = ~own.integer & (own.lower < own.upper)
    first = np.r_[problem.first.cost, own.weight * own.cost[own.integer]]
    moved = own.matrix @ np.clip(0, own.lower, own.upper)
    return first, own.cost[continuous], np.clip(0, own.row_lower - moved, own.row_upper - moved)
