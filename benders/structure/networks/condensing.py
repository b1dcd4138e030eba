"""A network's subproblems as smaller linear programmes: one commodity for each source."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from benders.structure.networks.flow_network import FlowNetwork, Index
from benders.structure.networks.merging import families, merged, unmerged
from instances.problem import Block, Problem, Vector

_LEAST_REDUCTION = 1.5


@dataclass(frozen=True, eq=False)
class Condensed:
    problem: Problem
    network: FlowNetwork
    family: Index
    pairs: tuple[Index, Index]
    """The arc and the family of each of a block's variables."""

    def flows(self, y: Vector, flows: Sequence[Vector]) -> Sequence[Vector]:
        """The original blocks' x. Round a cycle that costs nothing it may be off: check it."""
        arcs = np.arange(len(self.network.tail))
        joint = np.zeros((len(flows), len(arcs), self.family.max() + 1))
        joint[:, *self.pairs] = list(flows)
        return self.network.variables(unmerged(self.network, self.family, arcs, joint))


def condense(problem: Problem, network: FlowNetwork) -> Condensed | None:
    """None if that gains little, or would lose the strong rows of links that are open or shut."""
    family = families(network)
    if network.gate is not None or len(family) < _LEAST_REDUCTION * (family.max() + 1):
        return None
    small = merged(network, family)
    limited = np.isfinite(small.capacity)
    possible = np.asarray(small.limit.any(axis=0))
    if np.isfinite(small.bound[:, possible]).any() or (limited != limited[0]).any():
        return None
    if not limited[0][small.installed != 1].all():
        return None
    arcs, commodities = np.nonzero(possible)
    balances, links = small.supply[0].size, np.flatnonzero(limited[0])
    R = small.rows(arcs, commodities)[np.r_[0:balances, balances + links]]
    equality = np.arange(R.shape[0]) < balances
    nothing = sparse.csr_array((balances, len(problem.f)))
    costs = list(small.cost[:, arcs, commodities])
    blocks = []
    for scenario, capacity in enumerate(small.capacity[:, links]):
        G = sparse.vstack([nothing, sparse.diags_array(-capacity) @ small.modules[links]], "csr")
        q = np.r_[small.supply[scenario].ravel(), capacity * small.installed[links]]
        weight = float(small.weight[scenario])
        blocks.append(Block(costs[scenario % len(costs)], G, R, q, equality, weight=weight))
    offset = problem.offset + network.offset
    smaller = replace(problem, blocks=tuple(blocks), offset=offset, columns=None)
    return Condensed(smaller, network, family, (arcs, commodities))
