"""Small members of the usual families with integer recourse."""

from dataclasses import replace

import numpy as np
from scipy import sparse

import benders
from instances import from_arrays
from instances.decomposition import as_problem
from instances.model import LinearModel
from instances.staged import Recourse, StagedModel, grouped


def _staged(opening, blocks):
    """Binary sites, and equally likely blocks (cost, upper, integer, T, W, row bounds)."""
    sites, none = len(opening), np.empty(0)
    first = LinearModel(
        cost=opening,
        matrix=sparse.csr_array((0, sites)),
        integer=np.ones(sites, dtype=bool),
        row_lower=none,
        row_upper=none,
        lower=np.zeros(sites),
        upper=np.ones(sites),
        names=[f"open{j}" for j in range(sites)],
        row_names=[],
    )
    recourses = (
        Recourse(
            cost=cost,
            lower=np.zeros(len(cost)),
            upper=upper,
            integer=integer,
            technology=sparse.csr_array(T),
            matrix=sparse.csr_array(W),
            row_lower=row_lower,
            row_upper=row_upper,
            weight=1 / len(blocks),
            names=[f"x{j}" for j in range(len(cost))],
            row_names=[f"r{i}" for i in range(len(row_lower))],
        )
        for cost, upper, integer, T, W, row_lower, row_upper in blocks
    )
    return as_problem(StagedModel(first, list(grouped(recourses))), "generated")


def server_location(sites=4, clients=7, scenarios=6, seed=0):
    """Each client that appears goes to one site, and overflow is dear."""
    rng, pairs = np.random.default_rng(seed), sites * clients
    demand = rng.integers(1, 26, (sites, clients)).astype(float)
    served = np.c_[np.tile(np.eye(clients), sites), np.zeros((clients, sites))]
    loads = np.c_[np.repeat(np.eye(sites), clients, axis=1) * demand.ravel(), -np.eye(sites)]
    T = np.r_[np.zeros((clients, sites)), -6.0 * clients * np.eye(sites)]
    cost, integer = np.r_[-demand.ravel(), np.full(sites, 100.0)], np.arange(pairs + sites) < pairs
    shared = cost, np.where(integer, 1, np.inf), integer, T, np.r_[served, loads]
    blocks = [
        (*shared, np.r_[present, np.full(sites, -np.inf)], np.r_[present, np.zeros(sites)])
        for present in 1.0 * (rng.random((scenarios, clients)) < 0.7)
    ]
    return _staged(rng.integers(5, 20, sites).astype(float), blocks)


def fixed_charge(sites=9, clients=2, scenarios=4, seed=0):
    """Lanes from the sites have a fixed charge behind a loose big M, so the LPs' bound is weak."""
    rng, pairs = np.random.default_rng(seed), sites * clients
    W = sparse.block_array(
        [
            [np.tile(np.eye(clients), sites), None, np.eye(clients)],
            [np.repeat(np.eye(sites), clients, axis=1), None, None],
            [np.eye(pairs), -200 * np.eye(pairs), None],
        ]
    )
    T = np.eye(W.shape[0], sites, -clients) * -rng.uniform(15, 30, sites)
    cost = np.r_[rng.uniform(1, 8, pairs), rng.uniform(60, 120, pairs), np.full(clients, 30.0)]
    integer, rest = np.arange(len(cost)) // pairs == 1, np.zeros(sites + pairs)
    shared = cost, np.where(integer, 1, np.inf), integer, T, W
    demands = rng.integers(10, 36, (scenarios, clients))
    blocks = [(*shared, np.r_[demand, rest - np.inf], np.r_[demand, rest]) for demand in demands]
    return _staged(rng.uniform(20, 40, sites), blocks)


def plain(model, seed=0):
    """A LinearModel as a file without stages would give it, in a random order."""
    rng = np.random.default_rng(seed)
    rows, columns = map(rng.permutation, model.matrix.shape)
    by_column = {part: getattr(model, part)[columns] for part in ("integer", "lower", "upper")}
    by_row = {part: getattr(model, part)[rows] for part in ("row_lower", "row_upper")}
    return from_arrays(model.cost[columns], model.matrix[rows][:, columns], **by_column, **by_row)


def with_copies(staged, chain=False):
    """A whole model for each scenario, and equations to the first scenario or to the one before."""
    count, size = len(staged.blocks), len(staged.first.cost)
    first = replace(staged.first, cost=staged.first.cost / count)
    parts = [StagedModel(first, list(grouped([block]))).extensive() for block in staged.blocks]
    others = np.eye(count)[np.arange(count - 1) * chain]
    ties = sparse.kron(np.eye(count)[1:] - others, np.eye(size, len(parts[0].cost)))
    joined = {
        field: np.concatenate([getattr(part, field) for part in parts])
        for field in ("cost", "integer", "lower", "upper", "row_lower", "row_upper")
    }
    for side in ("row_lower", "row_upper"):
        joined[side] = np.r_[joined[side], np.zeros(ties.shape[0])]
    matrix = sparse.vstack([sparse.block_diag([part.matrix for part in parts]), ties], format="csr")
    matrix.eliminate_zeros()
    return replace(parts[0], matrix=matrix, **joined)


def direct_optimum(problem):
    return benders.solve(problem, "T-0.000001_ILP_flow", "highs").objective
