"""Cut-set inequalities: the whole modules around a set of nodes must carry the demand across."""

import numpy as np

from benders.structure.networks import FlowNetwork
from instances.model import Mask, Vector

_MOST_ENTRIES = 500_000
"""Of all the inequalities together, as each evaluation looks at them."""
_LEAST_FRACTION = 1e-5


def rounded_cut_sets(network: FlowNetwork) -> Vector:
    """Rows (a, b) for a·y ≥ b, for connected sets of nodes with few arcs around them."""
    sets, supply = _node_sets(network), network.supply[0]
    tails, heads = sets[:, network.tail], sets[:, network.head]
    sources, sinks = sets[:, supply.argmax(axis=0)], sets[:, supply.argmin(axis=0)]
    if len(network.link) > len(network.installed):  # Both directions share a link.
        arcs, crossing = tails != heads, sources != sinks
    else:
        arcs, crossing = (
            np.r_[tails > heads, tails < heads],
            np.r_[sources > sinks, sources < sinks],
        )
    capacities = np.logical_or.reduceat(arcs, network.first_arcs[:-1], axis=1) * network.capacity[0]
    needed = crossing @ network.demand[0] - capacities @ network.installed
    return rounded(np.c_[capacities @ network.modules, needed])


def rounded(rows: Vector) -> Vector:
    """The mixed-integer roundings of those rows a·y ≥ b that gain by it, for whole y ≥ 0."""
    largest = rows[:, :-1].max(axis=1, keepdims=True)
    whole, fractions = np.divmod(rows / np.where(largest > 0, largest, np.inf), 1)
    useful = (fractions[:, -1] > _LEAST_FRACTION) & (rows[:, -1] > 0)
    return whole[useful] + np.minimum(fractions[useful] / fractions[useful, -1:], 1)


def _node_sets(network: FlowNetwork) -> Mask:
    """A beam search: the sets of each size grow from the best that are one node smaller."""
    nodes, tail, head = network.supply.shape[1], network.tail, network.head
    adjacent = np.zeros((nodes, nodes), dtype=np.float32)
    adjacent[tail, head] = adjacent[head, tail] = 1
    width = _MOST_ENTRIES // (nodes * max(nodes, len(tail), network.modules.shape[1]) // 2 + 1)
    levels = [np.eye(nodes, dtype=bool)]
    for _ in range(nodes // 2 - 1 if width else 0):
        parents, added = np.nonzero((levels[-1] @ adjacent > 0) > levels[-1])
        sets = levels[-1][parents] | levels[0][added]
        keys = np.ascontiguousarray(np.packbits(sets, axis=1)).view(f"V{(nodes + 7) // 8}")
        sets = sets[np.unique(keys.ravel(), return_index=True)[1]]
        around = (sets[:, tail] != sets[:, head]).sum(axis=1)
        levels.append(sets[np.argsort(around, kind="stable")[:width]])
    return np.concatenate(levels)
