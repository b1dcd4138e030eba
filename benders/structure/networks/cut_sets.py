"""The capacity that must cross from a set of nodes to the others."""

import itertools
import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from benders.structure.networks.flow_network import FlowNetwork
from instances.problem import Vector

_MOST_NODE_SETS = 1500
_MOST_ENTRIES = 2_000_000
_MOST_ROWS = 10_000
_LEAST_NEED = 1e-6
"""As a share of the demand across the cut; a smaller need may be a rounding error."""


def cut_sets(network: FlowNetwork, capacity: Vector) -> tuple[sparse.csr_array, Vector]:
    """rows · y ≥ needs for the smallest sets and their complements, in their tightest scenarios.

    `capacity` is the network's own, or any finite stand-in that no useful flow exceeds.
    """
    inside = small_sets(network.supply.shape[1], _MOST_ENTRIES // len(network.tail))
    leaving = inside[:, network.tail] & ~inside[:, network.head]
    if len(network.link) > len(network.installed):
        leaving = np.logical_or.reduceat(leaving, network.first_arcs[:-1], axis=1)
    crossing = sparse.csr_array(leaving, dtype=float)
    members = inside * 1.0
    demand = np.array(
        [np.maximum(supply.T @ members.T, 0).sum(axis=0) for supply in network.supply]
    )
    shape = capacity / np.maximum(capacity.max(axis=1, keepdims=True), 1e-300)
    room = min(_MOST_ROWS, _MOST_ENTRIES // len(network.installed)) // max(len(inside), 1)
    kept = 1 if np.allclose(shape, shape[0]) else max(room, 1)
    tightness = demand / np.maximum(capacity @ crossing.T, 1e-100)
    tightest = (
        tightness.argmax(axis=0)[None] if kept == 1 else np.argsort(-tightness, axis=0)[:kept]
    )
    scenario, cut = tightest.ravel(), np.tile(np.arange(len(inside)), len(tightest))
    offered, demand = crossing[cut], demand[scenario, cut]
    offered.data = capacity[scenario.repeat(np.diff(offered.indptr)), offered.indices]
    needs = demand - offered @ network.installed
    largest = np.abs(network.supply).max(axis=(1, 2))[scenario]
    needed = needs > _LEAST_NEED * np.maximum(demand, largest)
    return offered[needed] @ network.modules, needs[needed]


def small_sets(nodes: int, most: int) -> NDArray[np.bool_]:
    """The smallest sets of nodes, and their complements."""
    sets: list[tuple[int, ...]] = []
    most = min(most, _MOST_NODE_SETS)
    for size in range(1, nodes // 2 + 1):
        if size > 1 and len(sets) + math.comb(nodes, size) > most:
            break
        sets += itertools.islice(itertools.combinations(range(nodes), size), most)
    inside = np.zeros((len(sets), nodes), dtype=bool)
    inside[np.repeat(np.arange(len(sets)), list(map(len, sets))), list(itertools.chain(*sets))] = (
        True
    )
    return np.r_[inside, ~inside[2 * inside.sum(axis=1) < nodes]]
