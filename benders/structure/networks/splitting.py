"""A commodity with several sinks is the sum of one commodity for each sink.

Every design costs the same in both forms. But each part's flow on an arc is at most its own demand,
which makes the relaxation far stronger. A commodity with one sink is split by its sources.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from benders.structure.networks.flow_network import ALWAYS_OPEN, FlowNetwork

_MOST_FLOWS = 400_000
_ROOM = 1 + 1e-9
"""Supplies and demands balance only up to rounding, which must not make a design infeasible."""


def by_terminal(network: FlowNetwork) -> FlowNetwork:
    """The network with its commodities split, unless that makes it too large.

    Parts share a capacity but not a bound, so a commodity that a bound holds back stays whole.
    One with several sources and several sinks gains less, and is split only without scenarios.
    """
    given, network = network, _towards_the_smaller_ends(network)
    sources, sinks = _ends(network)
    counts = sources.sum(axis=0), sinks.sum(axis=0)
    several = np.count_nonzero(network.supply, axis=1).max(axis=0) > 2
    pieces = np.where(several, np.where(counts[1] == 1, counts[0], counts[1]), 1)
    size = len(network.supply) * max(len(network.tail), len(sources))
    if pieces.max() <= 1 or size * pieces.sum() > _MOST_FLOWS:
        return given
    recast = _bounds_as_capacities(network)
    binding = (recast.limit > 0) & (recast.bound < recast.implied_limit())
    tangled = (np.minimum(*counts) > 1) | (sources & sinks).any(axis=0)
    divisible = (pieces > 1) & ~binding.any(axis=(0, 1)) & (~tangled | (len(network.supply) == 1))
    if not divisible.any():
        return given
    return _split(_with_one_source(recast, divisible & tangled), divisible)


def _towards_the_smaller_ends(network: FlowNetwork) -> FlowNetwork:
    """The same flows backwards, if the sources are the smaller: small parts are the strongest."""
    supply = network.supply[0]
    given, taken = supply[supply > 0], -supply[supply < 0]
    if not len(given) or not len(taken) or np.median(given) >= np.median(taken):
        return network
    return replace(network, tail=network.head, head=network.tail, supply=-network.supply)


def _ends(network: FlowNetwork) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """By node and commodity: whether it is a source in any scenario, and whether a sink."""
    supply = network.supply
    return np.asarray((supply > 0).any(axis=0)), np.asarray((supply < 0).any(axis=0))


def _bounds_as_capacities(network: FlowNetwork) -> FlowNetwork:
    """An arc with one flow and no capacity becomes a link, whose capacity is that flow's bound."""
    assert network.gate is not None
    possible = np.asarray(network.limit.any(axis=0))
    unlimited = np.asarray(np.isinf(network.capacity).all(axis=0))
    loose = (possible.sum(axis=1) == 1) & unlimited[network.link]
    starts = np.r_[True, (np.diff(network.link) > 0) | loose[1:] | loose[:-1]]
    old, link = network.link[starts], np.cumsum(starts) - 1
    alone = np.bincount(link, possible.sum(axis=1))[link] == 1
    arcs, commodities = np.nonzero(possible & alone[:, None])
    capacity, bounds = network.capacity.take(old, axis=1), network.bound[:, arcs, commodities]
    capacity[:, link[arcs]] = np.minimum(capacity[:, link[arcs]], bounds)
    modules, installed, gate = network.modules[old], network.installed[old], network.gate[old]
    return replace(
        network, link=link, modules=modules, installed=installed, gate=gate, capacity=capacity
    )


def _with_one_source(network: FlowNetwork, chosen: NDArray[np.bool_]) -> FlowNetwork:
    """These commodities start at a new node, from which a link takes each source its supply."""
    assert network.gate is not None
    nodes, commodities = np.nonzero(_ends(network)[0] & chosen)
    if not (count := len(nodes)):
        return network
    given = np.maximum(network.supply, 0) * chosen
    cost, bound = (
        np.pad(part, [(0, 0), (0, count), (0, 0)]) for part in (network.cost, network.bound)
    )
    bound[:, len(network.tail) + np.arange(count), commodities] = np.inf
    unbought = sparse.csr_array((count, network.modules.shape[1]))
    return replace(
        network,
        tail=np.r_[network.tail, np.full(count, given.shape[1])],
        head=np.r_[network.head, nodes],
        link=np.r_[network.link, len(network.gate) + np.arange(count)],
        modules=sparse.vstack([network.modules, unbought], format="csr"),
        installed=np.r_[network.installed, np.ones(count)],
        gate=np.r_[network.gate, np.full(count, ALWAYS_OPEN)],
        capacity=np.ascontiguousarray(
            np.c_[network.capacity, _ROOM * given[:, nodes, commodities]]
        ),
        cost=cost,
        bound=bound,
        supply=np.concatenate([network.supply - given, given.sum(axis=1, keepdims=True)], axis=1),
    )


def _split(network: FlowNetwork, chosen: NDArray[np.bool_]) -> FlowNetwork:
    """Each of these commodities has one source or one sink, its hub."""
    sources, sinks = _ends(network)
    parts = [(k, -1, -1) for k in np.flatnonzero(~chosen).tolist()]
    for k in np.flatnonzero(chosen).tolist():
        one, many = sorted((np.flatnonzero(sources[:, k]), np.flatnonzero(sinks[:, k])), key=len)
        parts += [(k, int(one[0]), node) for node in many.tolist()]
    whole, hub, terminal = np.array(parts).T
    new, supply = np.flatnonzero(hub >= 0), network.supply.take(whole, axis=2) * (hub < 0)
    amounts = network.supply[:, terminal[new], whole[new]]
    supply[:, terminal[new], new], supply[:, hub[new], new] = amounts, -amounts
    cost, bound = (
        np.ascontiguousarray(part[:, :, whole]) for part in (network.cost, network.bound)
    )
    return replace(network, cost=cost, bound=bound, supply=supply, origin=None)
