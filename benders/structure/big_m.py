"""Lowering big-M coefficients to what the bounds need, which leaves every solution as it is.

A solver takes 1e-6 for a whole 0. In x ≤ 1e9·y that buys a thousand units of x for nothing.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from benders.proof.implied_bounds import implied_upper_bounds, least_activity
from instances import Block, Network, Problem

_EXCESS = 1e3
"""Only a coefficient so many times too large is touched: on other models, cuts stay the paper's."""
_ROUNDS = 10
_MOST_BLOCKS = 2000


def tighten(problem: Problem) -> Problem:
    if (network := problem.network) is not None:
        demand = np.maximum(network.supply, 0).sum(axis=(1, 2)).max()
        idle = network.capacity > _EXCESS * demand
        if not (demand and idle.any()):
            return problem
        capacity = np.where(idle, 2 * demand, network.capacity)
        tight = Network(**vars(network) | {"capacity": capacity}).to_problem(problem.name)
        return replace(problem, network=tight.network, blocks=tight.blocks)
    if len(problem.blocks) > _MOST_BLOCKS:
        return problem
    return replace(problem, blocks=tuple(_tighten(problem, block) for block in problem.blocks))


def _tighten(problem: Problem, block: Block) -> Block:
    """In each inequality, the largest entry of an integer variable.

    The row is tightest with that variable at one of its bounds. It must stay as it is there, and
    stay slack from one step away.
    """
    G, q = block.G.copy(), block.q.copy()
    upper = implied_upper_bounds(problem, block, _ROUNDS)
    of_x = -least_activity(-block.R, np.zeros(len(upper)), upper)
    for row in np.flatnonzero(np.isfinite(of_x) & ~block.equality & (np.diff(G.indptr) > 0)):
        span = slice(*G.indptr[row : row + 2])
        columns, entries = G.indices[span], G.data[span]
        worst = np.where(entries > 0, problem.y_upper[columns], problem.y_lower[columns])
        big = np.argmax(np.abs(entries) * (columns < problem.integers))
        if columns[big] >= problem.integers or not np.isfinite(worst).all():
            continue
        terms = entries * worst
        room = q[row] - terms[big]
        others = np.delete(terms, big)
        needed = 2 * (of_x[row] + others.sum() - room) + 1e-9 * (of_x[row] + abs(others).sum())
        exact = not terms[big] or (terms[big] % 1 == 0 and q[row] % 1 == 0)
        if exact and 0 < _EXCESS * needed < abs(entries[big]):
            entries[big] = np.copysign(2.0 ** np.ceil(np.log2(needed)), entries[big])
            q[row] = room + entries[big] * worst[big]
    return replace(block, G=sparse.csr_array(G), q=q) if (G != block.G).nnz else block
