"""Which networks Accel's special methods can take."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from benders.core.tolerances import ROUNDING
from benders.structure.networks.flow_network import FlowNetwork
from benders.structure.networks.merging import families
from instances import Problem

_MOST_ROW_ENTRIES = 250_000
_LEAST_SAVING = 4
"""How many times fewer rows than the LP of the arcs that of the paths must have."""


def suits_ascent(problem: Problem, network: FlowNetwork) -> bool:
    """Whether the design is binary, serves mostly to open links, and has few rows of its own."""
    if network.gate is None or problem.continuous:
        return False
    gates = np.isin(np.arange(len(problem.f)), network.gate)
    binary = (problem.y_lower >= 0).all() and (problem.y_upper <= 1).all()
    entries = np.prod(problem.master_rows.matrix.shape)
    return bool(binary and gates.mean() >= 0.5 and entries <= _MOST_ROW_ENTRIES)


def suits_paths(problem: Problem, network: FlowNetwork) -> bool:
    """Whether whole modules carry one scenario's commodities, each between two nodes, unbounded."""
    scenarios, nodes, count = network.supply.shape
    if scenarios > 1 or problem.continuous or network.gate is not None:
        return False
    supply, bound, capacity = network.supply[0], network.bound[0], network.capacity[0]
    if (families(network).max() + 1) * nodes < _LEAST_SAVING * (count + len(capacity)):
        return False
    return bool(
        (problem.y_lower >= 0).all()
        and (network.modules.data >= 0).all()
        and (network.installed >= 0).all()
        and ((capacity > 0) & (capacity < np.inf)).all()
        and (np.count_nonzero(supply, axis=0) == 2).all()
        and (np.abs(supply.sum(axis=0)) <= ROUNDING * network.demand[0]).all()
        and ((bound == 0) | (bound >= network.demand[0])).all()
        and all(_has_path(network, commodity) for commodity in range(count))
    )


def _has_path(network: FlowNetwork, commodity: int) -> bool:
    supply, arcs = network.supply[0, :, commodity], network.bound[0, :, commodity] > 0
    ends = network.tail[arcs], network.head[arcs]
    graph = sparse.csr_array((np.ones(arcs.sum()), ends), (len(supply), len(supply)))
    return supply.argmin() in breadth_first_order(graph, supply.argmax(), return_predecessors=False)
