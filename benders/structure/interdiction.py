"""Recognising blocks that are the dual of a shortest or a most reliable path, as in interdiction.

Each row is an arc, x[head] ≥ gain · x[tail] + side − relief · y[gate], and no cost is negative. So
the least feasible x is optimal, and a labelling method finds it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from instances.model import Indices, LinearModel, Vector, usable_bounds
from instances.staged import Scenarios, StagedModel


class Graph(NamedTuple):
    """Arcs by tail. The last node is a source with x = 0, whose arcs are the lower bounds.

    The numbers have a row for each kind of scenario: those of a kind differ only in their costs.
    """

    starts: Indices
    heads: Indices
    gates: Indices
    """The entry of y that relieves the arc, or −1."""
    gains: Vector
    sides: Vector
    reliefs: Vector


class PathBlocks(NamedTuple):
    """The scenarios of one template."""

    graph: Graph
    kinds: Indices
    """By scenario."""
    costs: sparse.csr_array
    """By kind and node: summed over the scenarios, with their weights."""


@dataclass(frozen=True, eq=False)
class Interdiction:
    master: LinearModel
    blocks: list[PathBlocks]


def find_interdiction(model: StagedModel) -> Interdiction | None:
    first, blocks = model.first, []
    lower, upper = usable_bounds(first.lower, first.upper, first.integer)
    if not (first.integer & (lower >= 0) & (upper <= 1) & (lower <= upper)).all():
        return None
    for scenarios in model.scenarios:
        if (found := _path_blocks(scenarios)) is None:
            return None
        blocks.append(found)
    gated = any((graph.gates[: graph.starts[-2]] >= 0).any() for graph, _, _ in blocks)
    return Interdiction(first, blocks) if gated and any(b.costs.nnz for b in blocks) else None


def _path_blocks(scenarios: Scenarios) -> PathBlocks | None:
    block = scenarios.template
    matrix, technology, nodes = block.matrix, block.technology, len(block.cost)
    lengths, gated = np.diff(matrix.indptr), np.diff(technology.indptr)
    if block.integer.any() or not matrix.nnz or not np.isin(lengths, (1, 2)).all():
        return None
    costs = scenarios.weights[:, None] * scenarios.varying("cost").table()
    if gated.max() > 1 or costs.min() < 0:
        return None
    firsts, kinds = _kinds(scenarios)
    values, reliefs, row_lower, row_upper, lower, upper = (
        scenarios.varying(part).table(firsts)
        for part in ("matrix", "technology", "row_lower", "row_upper", "lower", "upper")
    )
    # Turn each row so that it holds its head up. A lone variable is the head.
    front, back, alone = matrix.indptr[:-1], matrix.indptr[1:] - 1, lengths == 1
    sign = np.where(np.where(alone, values[0, front] > 0, row_upper[0] == np.inf), 1.0, -1.0)
    in_front = sign * values[0, front] > 0
    head, tail = np.where(in_front, front, back), np.where(in_front, back, front)
    if (sign * values[:, head] <= 0).any():
        return None
    unit, heads = values[:, head], matrix.indices[head]
    gains = np.where(alone, 0.0, -values[:, tail] / unit)
    sides = np.where(sign > 0, row_lower, row_upper) / unit
    limits = np.where(sign > 0, row_upper, row_lower) / unit
    entry = np.where(gated > 0, technology.indptr[:-1], technology.nnz)
    reliefs = np.c_[reliefs, np.zeros(len(firsts))][:, entry] / unit
    if (limits[:, ~alone | (gated > 0)] < np.inf).any() or (sides[:, ~alone] > 0).any():
        return None
    if gains.min() < 0 or gains.max() > 1 or reliefs.min() < 0:
        return None
    # No x rises above the highest lower bound, so higher upper bounds never bind.
    highest = np.c_[lower, sides[:, alone]].max(axis=1)
    if (np.c_[upper, limits].min(axis=1) < highest).any() or (highest == np.inf).any():
        return None
    # A gain below 1 would raise a negative x.
    if (gains[:, ~alone] < 1).any() and lower.min() < 0:
        return None
    tails = np.r_[np.where(alone, nodes, matrix.indices[tail]), np.full(nodes, nodes)]
    heads, sides = np.r_[heads, np.arange(nodes)], np.c_[sides, lower]
    gates = np.r_[np.append(technology.indices, -1)[entry], np.full(nodes, -1)]
    sure = np.isfinite(sides).all(axis=0)
    links = sparse.csr_array((np.ones(sure.sum()), (tails[sure], heads[sure])), (nodes + 1,) * 2)
    if len(breadth_first_order(links, nodes, return_predecessors=False)) <= nodes:
        return None
    order, nothing = np.argsort(tails, kind="stable"), np.zeros_like(lower)
    numbers = np.c_[gains, nothing], sides, np.c_[reliefs, nothing]
    graph = Graph(
        np.r_[0, np.bincount(tails).cumsum()],
        heads[order].astype(int),
        gates[order].astype(int),
        *(np.ascontiguousarray(table[:, order]) for table in numbers),
    )
    members = sparse.csr_array((np.ones(len(kinds)), (kinds, np.arange(len(kinds)))))
    return PathBlocks(graph, kinds, members @ sparse.csr_array(costs))


def _kinds(scenarios: Scenarios) -> tuple[Indices, Indices]:
    """The first scenario of each kind, and each scenario's kind."""
    tables = [varying.values for part, varying in scenarios.changes.items() if part != "cost"]
    numbers: dict[bytes, int] = {}
    table = np.hstack([np.empty((len(scenarios), 0)), *tables])
    kinds = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in table])
    return np.unique(kinds, return_index=True)[1], kinds
