"""Commodities with the same source and costs can travel as one, which makes a far smaller LP."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from benders.structure.networks.flow_network import FlowNetwork, Index
from instances.problem import Vector

_SAME_SHARE = 1e-12


def families(network: FlowNetwork, eligible: NDArray[np.bool_] | bool = True) -> Index:
    """Number the commodities. Those that share a number are eligible and have, in every scenario,
    the same single source, the same costs, and no bounds of their own."""
    tighter = network.bound < network.implied_limit() * (1 - _SAME_SHARE)
    bounded = np.asarray(tighter.any(axis=(0, 1)))
    source = np.asarray((network.supply > 0).any(axis=0))
    family, founders = np.arange(len(bounded)), dict[int, list[int]]()
    for k in np.flatnonzero(eligible & ~bounded & (source.sum(axis=0) == 1)).tolist():
        known, own = founders.setdefault(int(source[:, k].argmax()), []), network.cost[:, :, [k]]
        same = (np.abs(network.cost[:, :, known] - own) <= _SAME_SHARE * own).all(axis=(0, 1))
        if same.any():
            family[k] = known[same.argmax()]
        else:
            known.append(k)
    return np.unique(family, return_inverse=True)[1]


def merged(network: FlowNetwork, family: Index) -> FlowNetwork:
    """The network with one commodity a family, in which every design costs the same."""
    _, founder, sizes = np.unique(family, return_index=True, return_counts=True)
    if len(founder) == len(family):
        return network
    return replace(
        network,
        cost=network.cost[:, :, founder],
        bound=np.where(sizes > 1, np.inf, network.bound[:, :, founder]),
        supply=np.add.reduceat(
            network.supply[:, :, np.argsort(family)], np.cumsum(sizes) - sizes, axis=2
        ),
        origin=None,
    )


def unmerged(network: FlowNetwork, family: Index, arcs: Index, flows: Vector) -> Vector:
    """Each commodity's flows on these arcs, from its family's, which must have no cycle.

    Of all that enters a node, a commodity takes the share that it needs there and beyond.
    """
    if (shared := np.flatnonzero(np.bincount(family)[family] > 1)).size:
        nodes, tail, head = network.supply.shape[1], network.tail[arcs], network.head[arcs]
        leaving, entering = (sparse.eye_array(nodes, format="csc")[:, end] for end in (tail, head))
        joint, kept = (
            np.hstack(list(part))
            for part in (flows[:, :, family[shared]], np.maximum(-network.supply[:, :, shared], 0))
        )
        shares = np.divide(joint, (entering @ joint)[head], out=joint, where=joint > 0)
        own = np.zeros_like(shares)
        for _ in range(nodes):
            own, before = shares * (kept + leaving @ own)[head], own
            if np.array_equal(own, before):
                break
    flows = flows[:, :, family]
    if shared.size:
        flows[:, :, shared] = own.reshape(len(arcs), len(flows), -1).transpose(1, 0, 2)
    return flows
