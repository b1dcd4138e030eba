"""Compiled ascent on the node potentials of a network, for designs within a region.

The method is the primal-dual hybrid gradient with Halpern restarts (Lu and Yang, 2024). Each period
between restarts moves a working set alone, and keeps the potentials near enough to their start for
the rest not to matter. Single precision is enough, because any potentials give a valid cut.
"""

import numpy as np

from benders.accel.compiled import lean_kernel, routine
from benders.accel.network import working_set as ws
from benders.accel.network.arrays import Data, Iterate, Region, Singles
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
from benders.accel.network.priced_rows import activity, flow_activity, pack_rows, rebate
from benders.accel.network.working_set import WorkingSet, toll_share

f32 = np.float32

_PERIOD = 40
_VIOLATION_WEIGHT = 0.33


@lean_kernel
def ascend(
    data: Data,
    region: Region,
    now: Iterate,
    work: WorkingSet,
    best_potential: Singles,
    best_price: Singles,
    target: float,
    tolerance: float,
    reach: float,
    radius: float,
    periods: int,
) -> tuple[float, bool, int]:
    """Move `now`, and keep the multipliers of the best bound that it meets. Returns that bound,
    whether it stopped of its own accord, and the work done, in blocks.

    It stops at the target, or once the error is within `tolerance` of the way there (or of
    `reach`, if that is less).
    """
    for j in range(len(region.lower)):
        if region.lower[j] or not region.upper[j]:
            now.design[j] = region.lower[j]
    best, done = -np.inf, 0
    for period in range(periods + 1):
        bound, cost, violation, seen = _measure(data, region, now, work)
        done += seen
        if bound > best:
            best = bound
            for at in range(0, best_potential.size, WIDTH):
                store(best_potential, at, load(now.potential, at))
            for at in range(0, best_price.size, WIDTH):
                store(best_price, at, load(now.price, at))
        error = abs(cost - best) + _VIOLATION_WEIGHT * violation
        if best >= target or (period and error < tolerance * min(target - best, reach)):
            return best, True, done
        if period < periods:
            variables = ws.choose_design(data, region, now.design, radius, work)
            ws.pack_flows(data, now, radius, work)
            rows = pack_rows(data, region, now, variables, work)
            ws.pack_design(data, now.design, variables, work)
            _iterate(data, now.potential, work, variables, rows, f32(radius))
            blocks = ws.unpack(work, variables, rows, now)
            others = work.group_ends[-1] + now.potential.size // (2 * WIDTH)
            others += rows * (2 + variables // 32) + work.term_ends[rows] // 3
            done += (_PERIOD + 3) * (blocks + others)
    return best, False, done


@routine
def _measure(
    data: Data, region: Region, now: Iterate, work: WorkingSet
) -> tuple[float, float, float, int]:
    """The Lagrangian bound, the primal cost and violation, and the number of blocks seen.

    It also finds the design's reduced costs, and which of its variables have any flow behind them.
    """
    G, A, B, _ = data.cost.shape
    L, K, span = len(data.gate), B * WIDTH, data.supply.shape[1] * B * WIDTH
    v, y, share = now.potential, now.design, toll_share(data.pooled)
    reduced, busy, excess = work.reduced, work.busy, work.excess
    for j in range(len(y)):
        reduced[j], busy[j] = data.fixed_cost[j], False
    rebate(data, region, now.price, work)
    bound = cost = violation = 0.0
    seen = 0
    for g in range(G):
        for i in range(0, span, WIDTH):
            supply = load(data.supply, g * span + i)
            store(excess, i, 0 - supply)
            bound += total(load(v, g * span + i) * supply)
        spent, wrong = lanes(0), lanes(0)
        for link in range(L):
            j, here = data.gate[link], (g * L + link) * WIDTH
            if not region.upper[j]:
                continue
            toll, per_capacity = load(now.toll, here), load(data.per_capacity, here)
            gain, volume = toll * share, lanes(0)
            for a in range(data.first_arcs[link], data.first_arcs[link + 1]):
                t, h, at = data.tail[a] * K, data.head[a] * K, (g * A + a) * K
                seen += B
                for k in range(0, K, WIDTH):
                    unit, limit = load(work.cost, at + k), load(data.limit, at + k)
                    demand, flow = load(data.demand, g * K + k), load(now.flow, at + k)
                    drop = load(v, g * span + t + k) - load(v, g * span + h + k)
                    gain += larger(drop - unit - demand * (toll * per_capacity), 0) * limit
                    if any_positive(flow):
                        spent += unit * flow
                        volume += demand * flow
                        wrong += larger(flow - limit * y[j], 0) * load(data.weight, g * K + k)
                        store(excess, t + k, load(excess, t + k) + flow)
                        store(excess, h + k, load(excess, h + k) - flow)
            reduced[j] -= total(gain)
            if any_positive(volume):
                busy[j] = True
                if data.pooled:
                    volume = lanes(total(volume))
                overload = larger(volume * per_capacity - y[j], 0) / (per_capacity + 1e-30)
                wrong += overload * load(data.unit_toll, g * WIDTH) * share
        for node in range(0, span, K):
            for k in range(0, K, WIDTH):
                wrong += larger(load(excess, node + k), 0) * load(data.weight, g * K + k)
                store(excess, node + k, lanes(0))
        cost += total(spent)
        violation += total(wrong)
    for row in range(len(region.needs)):
        price = now.price[row]
        if price > 0:
            bound += price * region.needs[row]
            of_flows = flow_activity(region, row, now.flow)
            met = activity(region.rows, row * len(y), y, len(y)) + of_flows
            cost += price * of_flows
            violation += price * max(region.needs[row] - met, 0)
            _subtract(reduced, region.rows, row * len(y), price, len(y))
    for j in range(len(region.lower)):
        if region.lower[j] or (region.upper[j] and reduced[j] < 0):
            bound += reduced[j]
        cost += data.fixed_cost[j] * y[j]
    return bound, cost, violation, seen


@routine
def _subtract(costs: Singles, rows: Singles, row_at: int, price: np.float32, width: int) -> None:
    for i in range(0, width, WIDTH):
        store(costs, i, load(costs, i) - load(rows, row_at + i) * price)


@routine
def _iterate(
    data: Data, v: Singles, work: WorkingSet, variables: int, rows: int, radius: np.float32
) -> None:
    """One period: each iterate is the reflected step, drawn back towards the period's start."""
    blocks, block_places, links, link_places, group_ends, v_start, v_step = work[:7]
    y, entries, prices = work.design, work.rows, work.prices
    demands, supplies, weights, pooled = data.demand, data.supply, data.weight, data.pooled
    K, share = demands.shape[1] * WIDTH, toll_share(pooled)
    span, excess, reflected, reduced = len(work.excess), work.excess, y[ws.AHEAD], y[ws.REDUCED]
    size, width = y.shape[1], -(-variables // WIDTH) * WIDTH
    terms, term_places, term_ends, aheads = work.terms, work.term_places, work.term_ends, work.ahead
    on_flows = term_ends[rows] > 0
    for iteration in range(_PERIOD):
        keep = f32((iteration + 1) / (iteration + 2))
        new, old, start = keep + keep, keep, f32(1) - keep
        if iteration == _PERIOD - 1:
            new, old, start = f32(1), f32(0), f32(0)
        for i in range(0, width, WIDTH):
            design, step = load(y, ws.VALUE * size + i), load(y, ws.STEP * size + i)
            moved = smaller(larger(design - step * load(y, ws.REDUCED * size + i), 0), 1)
            design_start = load(y, ws.START * size + i)
            store(y, ws.AHEAD * size + i, moved + moved - design)
            store(y, ws.VALUE * size + i, moved * new - design * old + design_start * start)
            store(y, ws.REDUCED * size + i, load(y, ws.BASE * size + i))
        first_link = first_block = np.uint32(0)
        for g in range(len(group_ends)):
            for link in range(first_link, np.uint32(group_ends[g])):
                end, gate, here = link_places[link, 0], link_places[link, 1], link * ws.LINK
                toll, per_capacity = (
                    load(links, here + ws.TOLL),
                    load(links, here + ws.PER_CAPACITY),
                )
                opening = f32(1) if gate == ws.OPEN else reflected[np.uint32(gate)]
                volume, gain, unit_toll = lanes(0), lanes(0), toll * per_capacity
                for block in range(first_block, np.uint32(end)):
                    t, h, at = block_places[block, 0], block_places[block, 1], block * ws.BLOCK
                    flow, limit = load(blocks, at + ws.FLOW), load(blocks, at + ws.LIMIT)
                    demand = load(demands, g * K + block_places[block, 2])
                    drop = load(v, g * span + t) - load(v, g * span + h)
                    slope = load(blocks, at + ws.COST) + demand * unit_toll - drop
                    step = load(blocks, at + ws.FLOW_STEP)
                    if gate == ws.OPEN:
                        moved = smaller(larger(flow - step * slope, 0), limit)
                        ahead = moved + moved - flow
                    else:
                        strong = load(blocks, at + ws.STRONG)
                        moved = larger(flow - step * (slope + strong), 0)
                        ahead = moved + moved - flow
                        rise = load(blocks, at + ws.STRONG_STEP) * (ahead - limit * opening)
                        strong = larger(strong + rise, 0) * new - strong * old
                        strong += load(blocks, at + ws.STRONG_START) * start
                        store(blocks, at + ws.STRONG, strong)
                        gain += strong * limit
                    flow = moved * new - flow * old + load(blocks, at + ws.FLOW_START) * start
                    store(blocks, at + ws.FLOW, flow)
                    if on_flows:
                        store(aheads, block * WIDTH, ahead)
                    volume += ahead * demand
                    store(excess, t, load(excess, t) + ahead)
                    store(excess, h, load(excess, h) - ahead)
                first_block = np.uint32(end)
                if pooled:
                    volume = lanes(total(volume))
                raised = toll + load(links, here + ws.TOLL_STEP) * (volume * per_capacity - opening)
                toll = larger(raised, 0) * new - toll * old
                toll += load(links, here + ws.TOLL_START) * start
                store(links, here + ws.TOLL, toll)
                if gate != ws.OPEN:
                    reduced[np.uint32(gate)] -= total(gain + toll * share)
            first_link = np.uint32(group_ends[g])
            for node in range(0, span, K):
                for k in range(0, K, WIDTH):
                    at = g * span + node + k
                    potential, anchor = load(v, at), load(v_start, at)
                    shortage = load(supplies, at) - load(excess, node + k)
                    leash = load(weights, g * K + k) * radius
                    moved = potential + load(v_step, at) * shortage
                    moved = smaller(larger(moved, anchor - leash), anchor + leash)
                    store(v, at, moved * new - potential * old + anchor * start)
                    store(excess, node + k, lanes(0))
        for row in range(np.uint32(rows)):
            price = before = prices[ws.VALUE, row]
            first, last = term_ends[row], term_ends[row + 1]
            shortage = prices[ws.BASE, row] - activity(entries, row * width, reflected, width)
            if first < last:
                met = lanes(0)
                for term in range(first, last):
                    met += load(terms, term * WIDTH) * load(aheads, term_places[term] * WIDTH)
                shortage -= total(met)
            raised = max(price + prices[ws.STEP, row] * shortage, f32(0))
            price = raised * new - price * old + prices[ws.START, row] * start
            prices[ws.VALUE, row] = price
            _subtract(reduced, entries, row * width, price, width)
            for term in range(first, last if price != before else first):
                at = term_places[term] * ws.BLOCK + ws.COST
                store(blocks, at, load(blocks, at) - load(terms, term * WIDTH) * (price - before))
