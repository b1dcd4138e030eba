"""The units in which solvers see costs, since their tolerances are absolute."""

import numpy as np

from instances import Problem
from instances.problem import Vector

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


def cost_unit(problem: Problem) -> float:
    """The unit of cost in which a typical term of the objective is about a hundred."""
    block = problem.blocks[0]
    terms = [typical(problem.f)] if problem.f.any() else []
    if block.c.any():
        terms.append(typical(block.c) * typical(_needs(problem)))
    return max(terms, default=_TERM_IN_UNITS) / _TERM_IN_UNITS


def smallest_term(problem: Problem) -> float:
    """About the least by which a decision can change the objective."""
    needs = np.abs(_needs(problem))
    terms = np.abs(np.r_[problem.f, problem.blocks[0].c * needs[needs > 0].min(initial=1.0)])
    return float(terms[terms > 0].min()) if terms.any() else 1.0


def finer_unit(problem: Problem, unit: float, optimum: float) -> float | None:
    """The unit to solve again in, if this optimum is too small to trust in the present one."""
    size = max(abs(optimum), smallest_term(problem))
    return typical(np.array([size])) / _TERM_IN_UNITS if size < unit else None


def _needs(problem: Problem) -> Vector:
    """The right sides that force x away from 0; the others may be idle bounds of any size."""
    block = problem.blocks[0]
    return block.q[block.equality | (block.q < 0)]
