"""From balance rows in any signs and units to commodities, each on a graph of its own."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from benders.structure.networks.flow_network import Index
from benders.structure.networks.roles import NO_ROW, Roles, require
from instances.problem import Vector

_IMBALANCE = 1e-10
_TYPICAL_DEMAND = 64


class Commodities(NamedTuple):
    """Some of the columns as arcs between nodes, of which each belongs to one commodity.

    An arc's flow is `unit` times its column, and counts once in its capacity row.
    """

    column: Index
    tail: Index
    head: Index
    unit: Vector
    cost: Vector
    offset: float
    supply: Vector
    commodity: Index
    """Of each node."""
    scenario: Index
    """Of each commodity; those that share no capacity are in different scenarios."""
    row_unit: Vector
    """What each capacity row is multiplied by."""


def find_commodities(roles: Roles) -> Commodities:
    """A column with a single balance leads to the commodity's root, whose row was left out."""
    matrix, rows = roles.balances, len(roles.supply)
    entries = np.diff(matrix.indptr)
    require(rows > 0 and entries.max() <= 2)
    require(roles.cost[entries == 0] >= 0)
    column = np.flatnonzero(entries)
    first, last = matrix.indptr[column], matrix.indptr[column + 1] - 1
    near, far, inner = matrix.indices[first], matrix.indices[last], first < last
    ratio = -matrix.data[last] / matrix.data[first]
    factor, commodity = _factors(rows, near[inner], far[inner], ratio[inner])
    count = commodity.max() + 1
    far = np.where(inner, far, rows + commodity[near])
    outflow = factor[near] * matrix.data[first]
    tail, head = np.where(outflow > 0, near, far), np.where(outflow > 0, far, near)
    rooted = np.bincount(commodity[near[~inner]], minlength=count) > 0
    supply = _balanced(factor * roles.supply, commodity, rooted)
    commodity = np.r_[commodity, np.arange(count)]

    row, unit = roles.capacity_row[column], np.abs(outflow)
    shared = row != NO_ROW
    loads = (roles.load[column] / unit)[shared]
    size, group = _factors(
        count + len(roles.given), commodity[tail[shared]], count + row[shared], loads
    )
    volume = np.bincount(group[commodity], np.maximum(supply, 0) * size[commodity], group.max() + 1)
    members = np.bincount(group[:count], minlength=len(volume))
    mean = np.where(volume > 0, volume, 1) / np.maximum(members, 1)
    size *= np.exp2(np.round(np.log2(_TYPICAL_DEMAND / mean)))[group]
    unit, supply = unit * size[commodity[tail]], supply * size[commodity]

    cost = roles.cost[column] / unit
    distance = _distances(tail, head, cost, len(supply), int(np.bincount(commodity).max()))
    return Commodities(
        column,
        tail,
        head,
        unit,
        np.maximum(cost + distance[tail] - distance[head], 0),
        -float(distance @ supply),
        supply,
        commodity,
        np.unique(group[:count], return_inverse=True)[1],
        size[count:],
    )


def _factors(nodes: int, left: Index, right: Index, ratio: Vector) -> tuple[Vector, Index]:
    """Numbers with factor[left] = ratio · factor[right], and the nodes' connected components."""
    graph = sparse.coo_array((np.ones(len(left)), (left, right)), shape=(nodes, nodes)).tocsr()
    component = csgraph.connected_components(graph, directed=False)[1].astype(np.int64)
    roots = np.unique(component, return_index=True)[1]
    parent = csgraph.dijkstra(
        graph, False, roots, return_predecessors=True, unweighted=True, min_only=True
    )[1]
    parent[roots] = roots
    factor = np.ones(nodes)
    below, above = parent[left] == right, parent[right] == left
    factor[left[below]], factor[right[above]] = ratio[below], 1 / ratio[above]
    with np.errstate(all="ignore"):
        while (parent != parent[parent]).any():
            factor, parent = factor * factor[parent], parent[parent]
        require(np.abs(ratio * factor[right] / factor[left] - 1) <= _IMBALANCE)
    return factor, component


def _balanced(supply: Vector, commodity: Index, rooted: np.ndarray) -> Vector:
    """The supplies and then the roots', with no rounding error left in a commodity's sum."""
    surplus = np.bincount(commodity, supply)
    rounding = np.abs(surplus) <= _IMBALANCE * np.bincount(commodity, np.abs(supply))
    require(rooted | rounding)
    order = np.lexsort((np.abs(supply), commodity))
    largest = order[np.cumsum(np.bincount(commodity)) - 1]
    supply[largest] -= surplus * rounding
    return np.r_[supply, -surplus * ~rounding]


def _distances(tail: Index, head: Index, cost: Vector, nodes: int, longest: int) -> Vector:
    """Potentials that leave no cost negative (Bellman and Ford); a negative cycle has none."""
    distance = np.zeros(nodes)
    for _ in range(longest):
        shorter = np.flatnonzero(distance[tail] + cost < distance[head])
        if not len(shorter):
            break
        np.minimum.at(distance, head[shorter], distance[tail[shorter]] + cost[shorter])
    require(distance[tail] + cost >= distance[head])
    return distance
