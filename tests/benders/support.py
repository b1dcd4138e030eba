"""Small problems, and their answers by enumeration with SciPy alone."""

import functools
import importlib.util
import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

from instances import Network

ONE_OF_EACH_FAMILY = (
    *("Std", "Std_Decomp", "Fisch", "U_Fisch", "StatBS", "U_StatBS", "M-1_AdaptBS"),
    *("E-2_Seo", "E-4_Seo", "R-0_HT", "R-1_HT", "R-2_HT"),
    *("P-1.0_L-0.5_A_MW", "P-1.0_L-0.5_Papa", "H-0.5_M-1_Glomb"),
)
QUIRKS = ("plain", "zero_costs", "parallel", "tight", "infeasible", "cheap", "dear", "barred")


def needs(library):
    missing = importlib.util.find_spec(library) is None
    return pytest.mark.skipif(missing, reason=f"{library} is not installed")


GUROBI = pytest.param("gurobi", marks=needs("gurobipy"))
CPLEX = pytest.param("cplex", marks=needs("cplex"))
TREES = ("scip", GUROBI, CPLEX)
LP_SOLVERS = ("highs", GUROBI, CPLEX)


@functools.cache
def tiny_network(quirk, seed, scenarios=1):
    """Four nodes, a ring and three more arcs, and three commodities."""
    random = np.random.default_rng([QUIRKS.index(quirk), seed])
    tail = np.r_[0:4, random.integers(0, 4, 3)]
    head = (tail + np.r_[1, 1, 1, 1, random.integers(1, 4, 3)]) % 4
    if quirk == "parallel":
        tail[4:], head[4:] = tail[:3], head[:3]
    supply = np.zeros((scenarios, 4, 3))
    for commodity in range(3):
        origin, destination = random.choice(4, 2, replace=False)
        demand = random.integers(1, 10, scenarios)
        supply[:, origin, commodity], supply[:, destination, commodity] = demand, -demand
    total = np.maximum(supply, 0).sum(axis=(1, 2)).max()
    least, most = {"tight": (0.5, 0.8), "infeasible": (0.02, 0.08)}.get(quirk, (0.6, 1.5))
    capacity = np.round(random.uniform(least, most, 7) * total, 1)
    fixed, unit = random.integers(5, 60, 7) * 1.0, random.integers(1, 9, (7, 3)) * 1.0
    if quirk == "zero_costs":
        fixed *= random.random(7) < 0.6
        unit *= random.random((7, 3)) < 0.4 * (seed % 3)
    bound = np.full((7, 3), np.inf)
    if quirk == "barred":
        bound[4:] = random.choice([0, 2.5, np.inf], (3, 3))
    scale = {"cheap": 1e-3, "dear": 1e4}.get(quirk, 1)
    probability = np.full(scenarios, 1 / scenarios)
    network = Network(tail, head, fixed * scale, capacity, unit * scale, bound, supply, probability)
    return network.to_problem(f"{quirk}-{seed}")


def block_value(block, y):
    rhs, equal = block.q - block.G @ y, block.equality
    found = linprog(block.c, block.R[~equal], rhs[~equal], block.R[equal], rhs[equal])
    assert found.status in (0, 2)
    return block.weight * found.fun if found.status == 0 else math.inf


@functools.cache
def feasible_designs(problem):
    """Every feasible design of a network, as rows, and the cost of its flows."""
    blocks = problem.without_strong_rows().blocks
    designs, values, hopeless = [], [], []
    for y in map(np.array, itertools.product((1.0, 0.0), repeat=len(problem.f))):
        if any((y <= other).all() for other in hopeless):
            continue
        value = sum(block_value(block, y) for block in blocks)
        if value < math.inf:
            designs.append(y)
            values.append(value)
        else:
            hopeless.append(y)
    return np.reshape(designs, (len(designs), len(problem.f))), np.array(values)


def optimum(problem):
    designs, values = feasible_designs(problem)
    return (designs @ problem.f + values).min(initial=math.inf)


def assert_exact(result, best):
    if best == math.inf:
        assert result.status == "infeasible", result
        return
    assert (result.status, result.verified) == ("optimal", True), result
    assert result.objective == pytest.approx(best, rel=1e-4, abs=1e-9), result
    assert result.lower_bound <= best + 1e-6 * abs(best) + 1e-9, result
    assert result.upper_bound >= best - 1e-6 * abs(best) - 1e-9, result


def assert_keeps_every_design(problem, cut):
    designs, values = feasible_designs(problem)
    terms = np.abs(cut.y).sum() + abs(cut.rhs)
    assert (designs @ cut.y + cut.eta * values >= cut.rhs - 1e-8 * terms).all()
