"""Seeded two-stage models with ordinary numbers, and their optima by SciPy."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from benders.core.formulation import whole_model
from instances import Block, Problem
from instances.problem import MasterRows


def random_block(random, size, rows, columns):
    """Sparse and degenerate, with bounds as rows. It is feasible at y = 1 and bounded at any y."""
    R = random.integers(-3, 5, (rows, columns)) * (random.random((rows, columns)) < 4 / columns)
    G = random.integers(-6, 2, (rows, size)) * (random.random((rows, size)) < 0.3)
    c, x = random.integers(-2, 9, columns), random.integers(0, 3, columns)
    capped = np.flatnonzero((c < 0) | (random.random(columns) < 0.3))
    gates = np.zeros((len(capped), size))
    gates[np.arange(len(capped)), random.integers(0, size, len(capped))] = -3
    R, G = np.vstack([R, np.eye(columns)[capped]]), np.vstack([G, gates])
    equality = np.r_[random.random(rows) < 0.2, np.zeros(len(capped), dtype=bool)]
    q = R @ x + G.sum(axis=1) + random.integers(0, 3, len(R)) * ~equality
    q[rows:] = 0
    return Block(c * 1.0, sparse.csr_array(G), sparse.csr_array(R), q, equality)


def two_stage(seed, blocks=3, continuous=0, alike=False, size=5, rows=6, columns=9):
    random = np.random.default_rng(seed)
    parts = [random_block(random, size, rows, columns) for _ in range(1 if alike else blocks)]
    if alike:
        first = parts[0]
        looser = random.integers(0, 4, (blocks, len(first.q))) * ~first.equality
        parts = [replace(first, q=first.q + more) for more in looser]
    weights = random.dirichlet(np.ones(blocks))
    parts = [replace(part, weight=weight) for part, weight in zip(parts, weights, strict=True)]
    budget = MasterRows(sparse.csr_array(np.ones((1, size))), np.r_[-np.inf], np.r_[2.0 * size])
    f, lower, upper = random.integers(1, 9, size) * 1.0, np.zeros(size), np.full(size, 4.0)
    return Problem(f"two-stage-{seed}", f, lower, upper, budget, parts, continuous=continuous)


def direct_optimum(problem):
    model = whole_model(problem)
    rows = LinearConstraint(model.matrix, np.where(model.equality, model.rhs, -np.inf), model.rhs)
    found = milp(
        model.cost,
        constraints=rows,
        integrality=np.arange(len(model.cost)) < model.integers,
        bounds=Bounds(model.lower, model.upper),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    assert found.status in (0, 2)
    return found.fun + model.offset if found.status == 0 else math.inf
