"""Flow cut-set inequalities: flow covers and flow packs around small sets of nodes.

The net flow of some commodities across a cut is known. On each arc we count either that flow or the
capacity that the design opens for it, and round the sum (Atamtürk, 2002; Chouman, Crainic and
Gendron, 2017). A local search chooses the commodities and the arcs that count as open.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benders.accel.compiled import lean_kernel, routine
from benders.accel.network.arrays import Blocking
from benders.accel.network.pool import MOST_ARCS, FlowRows
from benders.structure.networks.flow_network import ALWAYS_OPEN, FlowNetwork, Index
from instances.problem import Mask, Vector

_USED, _JOINED = 0.02, 0.3
_MARGIN = 1e-6
"""The flow across gives way by this share, so that no rounding error is rounded up."""
_SOFTNESS = 0.5
"""A violation is measured against the rounded rest, plus this share of a mean demand."""
_LEAST_SCORE = 0.05
_LURE = 0.3
"""The search's reward for a large rest. Without it, it ends at the empty inequality."""
_PASSES = 4
_MOST_NODES = 64


class _Graph(NamedTuple):
    tail: Index
    head: Index
    gate: Index
    """By arc, as is the capacity. The last variable is always 1."""
    capacity: Vector
    supply: Vector
    demand: Vector


class _Side(NamedTuple):
    """The arcs in use across one cut, and what the search has chosen."""

    arcs: Index
    sign: Vector
    """1 if it leaves the set, and −1 if it enters."""
    room: Vector
    y: Vector
    load: Vector
    """The flow of the chosen commodities."""
    opened: Mask
    net: Vector
    """By commodity, as are the next two: what leaves the set."""
    chosen: Mask
    crossing: Index
    totals: Vector
    """The chosen commodities' net flow and demand."""


def suits_flow_cuts(network: FlowNetwork) -> bool:
    """Whether it has one scenario, whose commodities compete for capacities."""
    one = len(network.supply) == 1 and Blocking(network).pooled
    return one and bool((network.usable > network.capacity).any())


class FlowCuts:
    """For a network that suits them."""

    def __init__(self, network: FlowNetwork) -> None:
        assert network.gate is not None
        gate = np.where(network.gate == ALWAYS_OPEN, network.modules.shape[1], network.gate)
        by_arc = gate[network.link], network.capacity[0, network.link]
        parts = network.tail, network.head, *by_arc, network.supply[0], network.demand[0]
        self._graph = _Graph(*parts)
        self._random = np.random.default_rng(0)

    def node_sets(self, y: Vector, pairs: int) -> NDArray[np.bool_]:
        """Single nodes, and so many pairs that an arc in use joins."""
        graph, nodes = self._graph, len(self._graph.supply)
        singles = self._random.permutation(nodes)[:_MOST_NODES]
        arcs = self._random.permutation(np.flatnonzero(np.append(y, 1.0)[graph.gate] > _JOINED))
        ends = np.c_[
            np.r_[singles, graph.tail[arcs[:pairs]]], np.r_[singles, graph.head[arcs[:pairs]]]
        ]
        return np.asarray((ends[:, :, None] == np.arange(nodes)).any(axis=1))

    def separate(self, y: Vector, flows: Vector, sets: NDArray[np.bool_], most: int) -> FlowRows:
        """The most violated around these sets. Several threads may call it at once."""
        graph, count = self._graph, flows.shape[1]
        side = _Side(
            arcs=np.zeros(MOST_ARCS, np.int64),
            sign=np.zeros(MOST_ARCS),
            room=np.zeros(MOST_ARCS),
            y=np.zeros(MOST_ARCS),
            load=np.zeros(MOST_ARCS),
            opened=np.zeros(MOST_ARCS, bool),
            net=np.zeros(count),
            chosen=np.zeros(count, bool),
            crossing=np.zeros(count, np.int64),
            totals=np.zeros(2),
        )
        found, scores = FlowRows.empty(most, len(y) + 1, count), np.zeros(most)
        soft = _SOFTNESS * float(graph.demand.mean())
        _separate(graph, sets, np.append(y, 1.0), flows, side, soft, found, scores)
        found = found._replace(design=found.design[:, :-1], needs=found.needs - found.design[:, -1])
        return FlowRows._make(part[scores > 0] for part in found)


@lean_kernel
def _separate(
    graph: _Graph,
    sets: NDArray[np.bool_],
    y: Vector,
    flows: Vector,
    side: _Side,
    soft: float,
    found: FlowRows,
    scores: Vector,
) -> None:
    """Keep the best inequalities in `found`, at most one for each set and direction."""
    for number in range(2 * len(sets)):
        inside, outwards = sets[number // 2], number % 2 == 0
        arcs, commodities = _gather(graph, inside, outwards, y, flows, side)
        slot = 0
        for other in range(len(scores)):
            if scores[other] < scores[slot]:
                slot = other
        for seed in range(arcs):
            if side.sign[seed] < 0 or side.y[seed] > 1 - _USED:
                continue
            _search(graph, flows, side, arcs, commodities, seed, soft)
            score, divisor = _score(side, arcs, seed, soft, 0.0)
            if score > max(scores[slot], _LEAST_SCORE):
                scores[slot] = score
                _write(graph, inside, outwards, side, arcs, divisor, soft, found, slot)


@routine
def _gather(
    graph: _Graph, inside: Mask, outwards: bool, y: Vector, flows: Vector, side: _Side
) -> tuple[int, int]:
    """Returns how many arcs in use cross the cut, or 0 if too many; and how many commodities."""
    arcs = commodities = np.int64(0)
    for a in range(len(graph.tail)):
        if inside[graph.tail[a]] != inside[graph.head[a]] and y[graph.gate[a]] > _USED:
            if arcs == MOST_ARCS:
                return 0, 0
            side.arcs[arcs], side.room[arcs], side.y[arcs] = a, graph.capacity[a], y[graph.gate[a]]
            side.sign[arcs] = 1.0 if inside[graph.tail[a]] == outwards else -1.0
            arcs += 1
    for k in range(len(side.net)):
        side.net[k], side.chosen[k] = 0.0, False
    for node in range(len(inside)):
        if inside[node]:
            for k in range(len(side.net)):
                side.net[k] += graph.supply[node, k] if outwards else -graph.supply[node, k]
    for k in range(len(side.net)):
        across = 0.0
        for i in range(arcs):
            across += flows[side.arcs[i], k]
        if across > _USED * graph.demand[k]:
            side.crossing[commodities] = k
            commodities += 1
    return int(arcs), int(commodities)


@routine
def _search(
    graph: _Graph, flows: Vector, side: _Side, arcs: int, commodities: int, seed: int, soft: float
) -> None:
    """Start from the commodities on a partly open arc, and change one choice at a time."""
    side.totals[0] = side.totals[1] = 0.0
    for i in range(arcs):
        side.load[i] = 0.0
    for n in range(commodities):
        k = side.crossing[n]
        side.chosen[k] = False
        if flows[side.arcs[seed], k] > 0.2 * side.y[seed] * graph.demand[k]:
            _flip(graph, flows, side, arcs, arcs + n)
    for i in range(arcs):
        side.opened[i] = side.y[i] > 0.5 and side.load[i] > 0.5 * min(side.room[i], side.totals[1])
    best, idle, moves = -np.inf, 0, arcs + commodities
    for step in range(_PASSES * moves):
        move = step % moves
        _flip(graph, flows, side, arcs, move)
        score = _score(side, arcs, seed, soft, _LURE)[0]
        if step == 0 or score > best + 1e-9:
            best, idle = score, 0
            continue
        _flip(graph, flows, side, arcs, move)
        idle += 1
        if idle == moves:
            break


@routine
def _flip(graph: _Graph, flows: Vector, side: _Side, arcs: int, move: int) -> None:
    """The moves are the arcs, and then the crossing commodities."""
    if move < arcs:
        side.opened[move] = not side.opened[move]
        return
    k = side.crossing[move - arcs]
    change = -1.0 if side.chosen[k] else 1.0
    side.chosen[k] = not side.chosen[k]
    side.totals[0] += change * side.net[k]
    side.totals[1] += change * graph.demand[k]
    for i in range(arcs):
        side.load[i] += change * flows[side.arcs[i], k]


@routine
def _score(side: _Side, arcs: int, seed: int, soft: float, lure: float) -> tuple[float, float]:
    """The violation for its size, with the better of two divisors."""
    left, demand = side.totals[0], side.totals[1]
    own = largest = min(side.room[seed], demand)
    for i in range(arcs):
        if side.opened[i]:
            size = min(side.room[i], demand)
            left, largest = left - side.sign[i] * size, max(largest, size)
    best, best_divisor = -1e9, own
    for choice in range((own > 1e-6 * soft) * (1 + (largest > own))):
        divisor = largest if choice else own
        inverse = 1 / divisor
        needed = math.ceil(left * inverse - 1e-6)
        rest = left - (needed - 1) * divisor
        violation = rest * needed
        for i in range(arcs):
            size, sign, y = min(side.room[i], demand), side.sign[i], side.y[i]
            spare = size * y - side.load[i] if sign < 0 else 0.0
            if side.opened[i]:
                violation -= _rounded(-sign * size, divisor, inverse, rest) * (1 - y) + spare
            else:
                counted = _rounded(sign * size, divisor, inverse, rest) * y + spare
                violation -= min(counted, side.load[i] if sign > 0 else 0.0)
        score = (violation + lure * rest * (1 - rest * inverse)) / (rest + soft)
        if score > best:
            best, best_divisor = score, divisor
    return best, best_divisor


@routine
def _rounded(size: float, divisor: float, inverse: float, rest: float) -> float:
    """The coefficient after mixed-integer rounding, where the right side leaves this rest."""
    whole = math.floor(size * inverse)
    return rest * whole + min(rest, size - whole * divisor)


@routine
def _write(
    graph: _Graph,
    inside: Mask,
    outwards: bool,
    side: _Side,
    arcs: int,
    divisor: float,
    soft: float,
    found: FlowRows,
    slot: int,
) -> None:
    """The inequality of the search's choices, with all its sums formed anew."""
    design, left, demand = found.design[slot], 0.0, 0.0
    for k in range(len(side.net)):
        left, demand = (
            left + side.chosen[k] * side.net[k],
            demand + side.chosen[k] * graph.demand[k],
        )
    left -= _MARGIN * demand
    for i in range(arcs):
        left -= side.opened[i] * side.sign[i] * min(side.room[i], demand)
    needed, inverse = math.ceil(left / divisor), 1 / divisor
    rest = left - (needed - 1) * divisor
    need, scale, count, i = rest * needed - _MARGIN * demand, 1 / (rest + soft), 0, 0
    for j in range(len(design)):
        design[j] = 0.0
    for a in range(len(graph.tail)):
        if inside[graph.tail[a]] == inside[graph.head[a]]:
            continue
        size, sign = (
            min(graph.capacity[a], demand),
            1.0 if inside[graph.tail[a]] == outwards else -1.0,
        )
        entry, flow = _rounded(sign * size, divisor, inverse, rest), False
        if i < arcs and side.arcs[i] == a:
            if side.opened[i]:
                entry, flow = -_rounded(-sign * size, divisor, inverse, rest), sign < 0
                need += entry
                entry += size * flow
            elif sign > 0:
                flow = side.load[i] < entry * side.y[i]
                entry *= not flow
            else:
                flow = (entry + size) * side.y[i] < side.load[i]
                entry = (entry + size) * flow
            i += 1
        elif sign < 0:
            continue
        design[graph.gate[a]] += scale * entry
        if flow:
            found.arcs[slot, count], found.signs[slot, count] = a, sign
            count += 1
    found.needs[slot], found.counts[slot] = scale * need, count
    for k in range(len(side.net)):
        found.members[slot, k] = scale * side.chosen[k]
