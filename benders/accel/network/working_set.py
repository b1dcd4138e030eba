"""The part of a network that one period of the ascent moves, packed, with its step sizes.

Most links are shut and far from paying, and most commodities are far from using a given arc. A
period leaves those out; the measurement that follows it sees them all, and brings back any that
have come near. The steps are diagonal (Pock and Chambolle, 2011): each variable and each constraint
gets a weight, and a step is its own weight over the sum of those that it meets in the matrix.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benders.accel.compiled import routine
from benders.accel.network.arrays import Data, Iterate, Region, Singles, aligned
from benders.accel.network.lanes import (
    WIDTH,
    any_positive,
    lanes,
    larger,
    load,
    smaller,
    store,
    total,
)

f32 = np.float32

# The fields of a packed block and of a packed link, and their lengths.
FLOW, FLOW_START, FLOW_STEP, COST, LIMIT, STRONG, STRONG_START, STRONG_STEP, BLOCK = range(
    0, 9 * WIDTH, WIDTH
)
TOLL, TOLL_START, TOLL_STEP, PER_CAPACITY, LINK = range(0, 5 * WIDTH, WIDTH)
# The rows of `WorkingSet.design` and `WorkingSet.prices`.
VALUE, START, STEP, BASE, REDUCED, AHEAD = range(6)
OPEN = -1

_TERMS_A_BLOCK = 16
"""Room for the packed rows' flows. Rows beyond it keep their prices for a period."""
_HALVING = f32(0.3)
"""A reduced cost of this share of its typical multiplier halves a variable's weight."""
_LEAST_WEIGHT = f32(0.05)
_TOLL_WEIGHT = f32(3)
_IDLE_WEIGHT = f32(0.1)
"""What is left of the weight of a capacity that is far from full."""


class WorkingSet(NamedTuple):
    blocks: Singles
    block_places: NDArray[np.uint32]
    """By block: where its tail, its head and its demand are in their group, and its flow."""
    links: Singles
    link_places: NDArray[np.int32]
    """By link: where its blocks end, its packed gate or OPEN, and where its toll is."""
    group_ends: NDArray[np.int32]
    potential_start: Singles
    potential_step: Singles
    design: Singles
    """BASE is the fixed cost."""
    design_places: NDArray[np.int32]
    rows: Singles
    prices: Singles
    """BASE is what a row needs of the packed variables."""
    row_places: NDArray[np.int32]
    reduced: Singles
    """This and the following are by design variable, packed or not."""
    busy: NDArray[np.bool_]
    """Whether any flow is behind it."""
    place: NDArray[np.int32]
    weight: Singles
    met: Singles
    excess: Singles
    """A group's net outflows; all 0 between uses."""
    cost: Singles
    """The flows' costs less the rows' prices. Without rows of flows, the rest have no entries."""
    rebated: NDArray[np.bool_]
    """By arc: whether those differ from the true costs."""
    ahead: Singles
    """By packed block: its reflected flow; while it is packed, its weight."""
    packed: NDArray[np.int32]
    """By block: its place among the packed ones, if it is there."""
    terms: Singles
    """The packed rows' coefficients of flows, a block at a time."""
    term_places: NDArray[np.uint32]
    term_ends: NDArray[np.uint32]

    @classmethod
    def room_for(cls, data: Data, rows: int, with_flows: bool) -> "WorkingSet":
        blocks, links = data.cost.size // WIDTH, data.per_capacity.size // WIDTH
        variables, terms = len(data.fixed_cost), _TERMS_A_BLOCK * blocks * with_flows
        cost = aligned(*data.cost.shape) if with_flows else data.cost
        cost[:] = data.cost
        return cls(
            aligned(blocks * BLOCK),
            np.zeros((blocks, 4), np.uint32),
            aligned(links * LINK),
            np.zeros((links, 3), np.int32),
            np.zeros(len(data.cost), np.int32),
            aligned(data.supply.size),
            aligned(data.supply.size),
            aligned(AHEAD + 1, variables),
            np.zeros(variables, np.int32),
            aligned(rows * variables),
            aligned(BASE + 1, rows),
            np.zeros(rows, np.int32),
            aligned(variables),
            np.zeros(variables, bool),
            np.zeros(variables, np.int32),
            aligned(variables),
            aligned(variables),
            aligned(data.supply[0].size),
            cost,
            np.zeros(len(data.tail) * with_flows, bool),
            aligned(data.cost.size * with_flows),
            np.zeros(blocks * with_flows, np.int32),
            aligned(terms * WIDTH),
            np.zeros(terms, np.uint32),
            np.zeros(rows + 1, np.uint32),
        )


@routine
def choose_design(data: Data, region: Region, y: Singles, radius: float, work: WorkingSet) -> int:
    """Weigh the design variables, with 0 for those left out, and return how many are to move."""
    reduced, weight, variables = work.reduced, work.weight, np.int64(0)
    for j in range(len(region.lower)):
        work.place[j], weight[j], work.met[j] = OPEN, region.upper[j], 0
        if region.lower[j] or not region.upper[j]:
            continue
        worth = data.worth[j]
        if y[j] < 1e-3 and reduced[j] > 0:
            weight[j] = max(_HALVING * worth / (_HALVING * worth + reduced[j]), _LEAST_WEIGHT)
            if not work.busy[j] and y[j] == 0 and reduced[j] > radius * worth:
                weight[j] = 0
                continue
        work.place[j], work.design_places[variables] = variables, j
        variables += 1
    return int(variables)


@routine
def pack_design(data: Data, y: Singles, variables: int, work: WorkingSet) -> None:
    """This comes last, since a step depends on the flows and rows that meet the variable."""
    for i in range(-(-variables // WIDTH) * WIDTH):
        j, real = work.design_places[i], i < variables
        work.design[VALUE, i] = work.design[START, i] = y[j] * real
        work.design[STEP, i] = real * work.weight[j] / max(work.met[j], 0.01 * data.worth[j])
        work.design[BASE, i], work.design[REDUCED, i] = data.fixed_cost[j], work.reduced[j]


@routine
def pack_flows(data: Data, now: Iterate, radius: float, work: WorkingSet) -> None:
    place, of_design, met_by_design = work.place, work.weight, work.met
    G, A, B, _ = data.cost.shape
    L, K, span = len(data.gate), B * WIDTH, data.supply.shape[1] * B * WIDTH
    v, y, blocks, met = now.potential, now.design, work.blocks, work.potential_step
    near = f32(radius / 2)
    places, share = work.block_places, toll_share(data.pooled)
    count = links = np.int64(0)
    for g in range(G):
        for i in range(g * span, (g + 1) * span, WIDTH):
            store(met, i, lanes(_LEAST_WEIGHT))
        for link in range(L):
            j, here = data.gate[link], (g * L + link) * WIDTH
            if of_design[j] == 0:
                continue
            free, first = f32(place[j] != OPEN), count
            toll, per_capacity = load(now.toll, here), load(data.per_capacity, here)
            volume, met_by_toll, met_by_gate = lanes(0), lanes(0), lanes(0)
            for a in range(data.first_arcs[link], data.first_arcs[link + 1]):
                t, h = data.tail[a] * K, data.head[a] * K
                for k in range(0, K, WIDTH):
                    at = (g * A + a) * K + k
                    flow, limit = load(now.flow, at), load(data.limit, at)
                    weight, demand = load(data.weight, g * K + k), load(data.demand, g * K + k)
                    drop = load(v, g * span + t + k) - load(v, g * span + h + k)
                    profit = drop - load(work.cost, at) - demand * toll * per_capacity
                    if not any_positive(larger(flow, smaller(profit + weight * near, limit))):
                        continue
                    halving = weight * _HALVING + 1e-30
                    of_flow = larger(halving / (halving + larger(0 - profit, 0)), _LEAST_WEIGHT)
                    of_flow = of_flow * smaller(limit * 1e6, of_design[j])
                    to = count * BLOCK
                    strong = larger(profit, 0) * free
                    store(blocks, to + FLOW, flow)
                    store(blocks, to + FLOW_START, flow)
                    store(blocks, to + FLOW_STEP, of_flow)
                    store(blocks, to + COST, load(work.cost, at))
                    store(blocks, to + LIMIT, limit)
                    store(blocks, to + STRONG, strong)
                    store(blocks, to + STRONG_START, strong)
                    store(met, g * span + t + k, load(met, g * span + t + k) + of_flow)
                    store(met, g * span + h + k, load(met, g * span + h + k) + of_flow)
                    places[count, 0], places[count, 1] = t + k, h + k
                    places[count, 2], places[count, 3] = k, at // WIDTH
                    volume += demand * flow
                    met_by_toll += demand * of_flow
                    count += 1
            if count == first and not any_positive(toll):
                continue
            if data.pooled:
                volume, met_by_toll = lanes(total(volume)), lanes(total(met_by_toll))
            crowded = larger(toll, volume * per_capacity - f32(0.9) * y[j])
            filled = larger(smaller(crowded * 1e30, 1), _IDLE_WEIGHT) * of_design[j]
            filled = filled * f32(1.0 if y[j] > 0 else 0.3)
            carried = smaller(filled / (per_capacity + 1e-30), load(data.volume, g * WIDTH))
            of_toll = load(data.unit_toll, g * WIDTH) * carried * _TOLL_WEIGHT
            of_toll = of_toll * smaller(per_capacity * 1e30, 1)
            of_gate = of_design[j] * free
            for block in range(first, count):
                to, k = np.int64(block * BLOCK), g * K + work.block_places[block, 2]
                weight, limit = load(data.weight, k), load(blocks, to + LIMIT)
                of_flow = load(blocks, to + FLOW_STEP)
                of_strong = weight * of_flow * free
                if len(work.ahead):
                    store(work.ahead, block * WIDTH, of_flow)
                    work.packed[work.block_places[block, 3]] = block
                tolled = load(data.demand, k) * per_capacity * of_toll
                store(blocks, to + FLOW_STEP, of_flow / (weight * 2 + of_strong + tolled + 1e-30))
                store(blocks, to + STRONG_STEP, of_strong / (of_flow + limit * of_gate + 1e-9))
                met_by_gate += of_strong * limit
            met_by_design[j] += total(met_by_gate + of_toll * share)
            to = links * LINK
            store(work.links, to + TOLL, toll)
            store(work.links, to + TOLL_START, toll)
            store(work.links, to + PER_CAPACITY, per_capacity)
            step = of_toll / (met_by_toll * per_capacity + of_gate + 1e-9)
            store(work.links, to + TOLL_STEP, step)
            work.link_places[links, 0], work.link_places[links, 1] = count, place[j]
            work.link_places[links, 2] = g * L + link
            links += 1
        work.group_ends[g] = links
        for node in range(g * span, (g + 1) * span, K):
            for k in range(0, K, WIDTH):
                store(met, node + k, load(data.weight, g * K + k) / load(met, node + k))
                store(work.potential_start, node + k, load(v, node + k))


@routine
def toll_share(pooled: bool) -> np.float32:
    """What makes the sum of a toll's lanes count each scenario once."""
    return f32(1 / WIDTH if pooled else 1)


@routine
def unpack(work: WorkingSet, variables: int, rows: int, now: Iterate) -> int:
    """Write the moved values back, and return the number of blocks."""
    links = work.group_ends[-1]
    blocks = work.link_places[links - 1, 0] if links else 0
    for block in range(blocks):
        at = np.int64(work.block_places[block, 3]) * WIDTH
        store(now.flow, at, load(work.blocks, block * BLOCK + FLOW))
    for link in range(links):
        store(now.toll, work.link_places[link, 2] * WIDTH, load(work.links, link * LINK + TOLL))
    for i in range(variables):
        now.design[work.design_places[i]] = work.design[VALUE, i]
    for row in range(rows):
        now.price[work.row_places[row]] = work.prices[VALUE, row]
    return blocks
