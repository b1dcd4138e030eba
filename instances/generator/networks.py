"""Seeded network-design instances, scaled by the two ratios of Crainic, Frangioni and Gendron."""

from __future__ import annotations

import math
from numbers import Integral, Real

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from instances.errors import InputError
from instances.generator import topologies
from instances.limits import MAX_COUNT, check_network_size
from instances.network import Network
from instances.problem import Problem, Vector

Indices = NDArray[np.int64]

_DEMAND_DEVIATION = 0.25
"""A scenario demand's standard deviation, as a share of its mean."""


def generate(
    *,
    nodes: int,
    arcs: int,
    commodities: int,
    tightness: float = 2.0,
    fixed_cost_ratio: float = 0.05,
    topology: str = "random",
    scenarios: int = 0,
    correlation: float = 0.0,
    seed: int = 0,
) -> Problem:
    """A network that is feasible in every scenario. The same arguments give the same numbers.

    `tightness` is total demand over mean capacity: 1 is loose and 8 tight. Arcs are then widened
    where feasibility needs it. `fixed_cost_ratio` is the mean fixed cost over the cost of sending
    the total demand along a mean arc: 0.01 is low and 0.1 high. `correlation` holds between the
    demands of any two commodities across the `scenarios`.
    """
    _check("the number of nodes", nodes, Integral, 2, MAX_COUNT)
    _check("the number of arcs", arcs, Integral, 2, MAX_COUNT)
    _check("the number of commodities", commodities, Integral, 1, MAX_COUNT)
    _check("the number of scenarios", scenarios, Integral, 0, MAX_COUNT)
    _check("the seed", seed, Integral, 0, 2**32 - 1)
    _check("the tightness", tightness, Real, 0.001, 1000)
    _check("the fixed-cost ratio", fixed_cost_ratio, Real, 0, 1000)
    _check("the correlation", correlation, Real, 0, 1)
    check_network_size("too large", nodes, arcs, commodities, max(scenarios, 1))
    if correlation and not scenarios:
        raise InputError("a correlation needs scenarios")

    # NumPy keeps RandomState's stream for ever, which it does not promise for Generator.
    random = RandomState(seed)
    tail, head = topologies.build(topology, nodes, arcs, random)
    origin = random.randint(nodes, size=commodities)
    destination = (origin + random.randint(1, nodes, size=commodities)) % nodes
    mean_demand = random.randint(10, 101, size=commodities).astype(float)
    unit_cost = random.randint(10, 101, size=arcs).astype(float)
    total = mean_demand.sum()
    fixed_cost = _spread(fixed_cost_ratio * total * unit_cost.mean(), arcs, random)
    capacity = np.maximum(_spread(total / tightness, arcs, random), 1)
    length = random.uniform(1, 2, size=arcs) / capacity
    demand = mean_demand[None]
    if scenarios:
        demand = _draw_demands(mean_demand, scenarios, correlation, random)
    load = _route(nodes, tail, head, length, origin, destination, np.ceil(demand.max(axis=0)))

    supply = np.zeros((len(demand), nodes, commodities))
    supply[:, origin, np.arange(commodities)] = demand
    supply[:, destination, np.arange(commodities)] = -demand
    network = Network(
        tail,
        head,
        fixed_cost,
        np.maximum(capacity, load),
        np.repeat(unit_cost[:, None], commodities, axis=1),
        np.full((arcs, commodities), np.inf),
        supply,
        np.full(len(demand), 1 / len(demand)),
    )
    size = f"n{nodes}-a{arcs}-k{commodities}"
    name = f"{topology}-{size}-t{tightness:.15g}-f{fixed_cost_ratio:.15g}-s{seed}"
    return network.to_problem(f"{name}+{scenarios}-c{correlation:.15g}" if scenarios else name)


def _check(what: str, value: float, kind: type, low: float, high: float) -> None:
    if not (isinstance(value, kind) and low <= value <= high):
        noun = "a whole number" if kind is Integral else "a number"
        raise InputError(f"{what} must be {noun} from {low:,} to {high:,}, not {value!r}")


def _spread(mean: float, count: int, random: RandomState) -> Vector:
    """Whole numbers that vary by a factor of three and have about the given mean."""
    weight = random.uniform(1, 3, size=count)
    return np.round(weight * (mean * count / math.fsum(weight)))


def _draw_demands(mean: Vector, scenarios: int, correlation: float, random: RandomState) -> Vector:
    """Normal demands, correlated through one common factor and cut off at 0 and twice the mean."""
    noise = random.standard_normal((scenarios, 1 + len(mean)))
    mixed = math.sqrt(correlation) * noise[:, :1] + math.sqrt(1 - correlation) * noise[:, 1:]
    return np.round(mean * np.clip(1 + _DEMAND_DEVIATION * mixed, 0, 2), 2)


def _route(
    nodes: int,
    tail: Indices,
    head: Indices,
    length: Vector,
    origin: Indices,
    destination: Indices,
    demand: Vector,
) -> Vector:
    """The load on each arc when every commodity takes its shortest path."""
    graph = sparse.csr_array((length, (tail, head)), shape=(nodes, nodes))
    arc_between = {ends: arc for arc, ends in enumerate(zip(tail, head, strict=True))}
    load = np.zeros(len(tail))
    for source in np.unique(origin):
        _, previous = dijkstra(graph, indices=source, return_predecessors=True)
        for commodity in np.flatnonzero(origin == source):
            node = destination[commodity]
            while node != source:
                load[arc_between[previous[node], node]] += demand[commodity]
                node = previous[node]
    return load
