"""Compiled ascent on the node potentials of a network, for designs within a box.

The method is the primal-dual hybrid gradient with Halpern restarts (Lu and Yang, 2024), under
diagonal steps (Pock and Chambolle, 2011) that each restart shifts towards the flows in play.
Single precision is enough, because any potentials give a valid cut.

A flow is a share of its commodity's demand. The commodity axis and the arc axis of `rows` and
`design` are padded to a multiple of WIDTH.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benders.accel.compiled import kernel
from benders.accel.network.lanes import WIDTH, lanes, larger, load, smaller, store, total

Singles = NDArray[np.float32]
Index = NDArray[np.int64]
f32 = np.float32

PERIOD = 40
"""Iterations between restarts."""
_CAPACITY_WEIGHT = 3.0
_ROW_WEIGHT = 0.3
_HALVING_COST = 0.3
"""The reduced cost, in typical multipliers, at which a variable's step is halved."""
_LEAST_WEIGHT = 0.05
_VIOLATION_PRICE = 0.33


class Data(NamedTuple):
    """S scenarios, A arcs, N nodes, K commodities."""

    tail: Index
    head: Index
    fixed_cost: Singles
    per_capacity: Singles
    """1 / capacity."""
    cost: Singles
    """(S, A, K)."""
    limit: Singles
    """(S, A, K): the strong constraints' coefficients."""
    demand: Singles
    """(S, K)."""
    supply: Singles
    """(S, N, K)."""
    weight: Singles
    """(S, K): the typical size of a commodity's multipliers."""


class Iterate(NamedTuple):
    design: Singles
    flow: Singles
    potential: Singles
    strong: Singles
    """(S, A, K): the multipliers of the strong constraints."""
    toll: Singles
    """(S, A): the multipliers of the capacities."""
    price: Singles
    """The multipliers of the rows on the design."""


class Box(NamedTuple):
    """lower ≤ y ≤ upper and rows · y ≥ 1."""

    lower: Singles
    upper: Singles
    rows: Singles


@kernel
def ascend(
    data: Data,
    box: Box,
    now: Iterate,
    anchor: Iterate,
    steps: Iterate,
    target: float,
    tolerance: float,
    reach: float,
    iterations: int,
) -> tuple[float, Singles, Singles]:
    """Move `now`, and return the best bound that it met, with its potentials and prices.

    It stops at the target, or once the error is within `tolerance` of the way there (or of
    `reach`, if that is less). `anchor` and `steps` are working space.
    """
    for a in range(len(data.tail)):
        now.design[a] = min(max(now.design[a], box.lower[a]), box.upper[a])
    arcs = np.flatnonzero(box.upper)
    best, potential, price = -np.inf, now.potential.copy(), now.price.copy()
    for done in range(0, iterations + 1, PERIOD):
        bound, cost, violation, reduced = _measure(data, box, arcs, now)
        if bound > best:
            best, potential, price = bound, now.potential.copy(), now.price.copy()
        error = abs(cost - best) + _VIOLATION_PRICE * violation
        if best >= target or done + PERIOD > iterations:
            break
        if done and error < tolerance * min(target - best, reach):
            break
        rows = _choose_steps(data, box, arcs, now, reduced, steps)
        _iterate(data, box, arcs, rows, now, anchor, steps)
    return best, potential, price


@kernel
def _measure(
    data: Data, box: Box, arcs: Index, now: Iterate
) -> tuple[float, float, float, Singles]:
    """The Lagrangian bound, the primal cost and violation, and the arcs' reduced costs."""
    S, A, K = data.cost.shape
    N = data.supply.shape[1]
    v, y = now.potential, now.design
    reduced = data.fixed_cost.copy()
    bound = cost = violation = 0.0
    excess = np.empty(N * K, f32)
    for s in range(S):
        for i in range(0, N * K, WIDTH):
            supply = load(data.supply, s * N * K + i)
            store(excess, i, 0 - supply)
            bound += total(load(v, s * N * K + i) * supply)
        unit_toll = _unit_toll(data, s)
        for a in arcs:
            t, h, at = data.tail[a] * K, data.head[a] * K, (s * A + a) * K
            toll = now.toll[s, a] * data.per_capacity[a]
            gain, spent, volume, over = lanes(0), lanes(0), lanes(0), lanes(0)
            for k in range(0, K, WIDTH):
                unit, limit = load(data.cost, at + k), load(data.limit, at + k)
                demand, flow = load(data.demand, s * K + k), load(now.flow, at + k)
                drop = load(v, s * N * K + t + k) - load(v, s * N * K + h + k)
                gain += larger(drop - unit - demand * toll, 0) * limit
                spent += unit * flow
                volume += demand * flow
                over += larger(flow - limit * y[a], 0) * load(data.weight, s * K + k)
                store(excess, t + k, load(excess, t + k) + flow)
                store(excess, h + k, load(excess, h + k) - flow)
            reduced[a] -= total(gain) + now.toll[s, a]
            cost += total(spent)
            overload = max(total(volume) - y[a] / data.per_capacity[a], 0)
            violation += total(over) + overload * unit_toll
        for i in range(0, N * K, WIDTH):
            violation += total(larger(load(excess, i), 0) * load(data.weight, s * K + i % K))
    for row in range(len(box.rows)):
        if now.price[row] > 0:
            bound += now.price[row]
            violation += now.price[row] * max(1 - _activity(box.rows, row, y), 0)
            _subtract(reduced, box.rows, row, now.price[row])
    for a in arcs:
        bound += reduced[a] * (box.lower[a] if reduced[a] > 0 else 1)
        cost += data.fixed_cost[a] * y[a]
    return bound, cost, violation, reduced


@kernel
def _unit_toll(data: Data, s: int) -> float:
    """The typical multiplier of one unit of flow."""
    return data.weight[s].sum() / max(data.demand[s].sum(), 1e-30)


@kernel
def _activity(rows: Singles, row: int, y: Singles) -> np.float32:
    activity = lanes(0)
    for a in range(0, len(y), WIDTH):
        activity += load(rows, row * len(y) + a) * load(y, a)
    return total(activity)


@kernel
def _subtract(costs: Singles, rows: Singles, row: int, price: np.float32) -> None:
    for a in range(0, len(costs), WIDTH):
        store(costs, a, load(costs, a) - load(rows, row * len(costs) + a) * price)


@kernel
def _choose_steps(
    data: Data, box: Box, arcs: Index, now: Iterate, reduced: Singles, steps: Iterate
) -> Index:
    """Fill `steps`, and return the rows that are priced or violated.

    Each variable and each constraint gets a weight; a step is its own weight over the sum of the
    weights that it meets in the matrix.
    """
    S, A, K = data.cost.shape
    N = data.supply.shape[1]
    v, y = now.potential, now.design
    of_arc, of_design = np.ones(len(y), f32), np.zeros(len(y), f32)
    met_by_design = np.full(len(y), 1e-30, f32)
    for a in arcs:
        if box.lower[a] == 0:
            if y[a] < 1e-3 and reduced[a] > 0:
                halving = _HALVING_COST * abs(data.fixed_cost[a])
                of_arc[a] = max(halving / (halving + reduced[a]), _LEAST_WEIGHT)
            of_design[a] = of_arc[a]
    met = np.empty(N * K, f32)
    for s in range(S):
        met[:] = 1e-3
        unit_toll, all_demand = _unit_toll(data, s), data.demand[s].sum()
        for a in arcs:
            t, h, at = data.tail[a] * K, data.head[a] * K, (s * A + a) * K
            per_capacity, free = data.per_capacity[a], f32(box.lower[a] == 0)
            toll = now.toll[s, a] * per_capacity
            volume = lanes(0)
            for k in range(0, K, WIDTH):
                volume += load(data.demand, s * K + k) * load(now.flow, at + k)
            crowded = toll > 0 or total(volume) * per_capacity > 0.9 * y[a]
            share = (1.0 if crowded else 0.1) * of_arc[a] * (1.0 if y[a] > 0 else 0.3)
            of_toll = f32(_CAPACITY_WEIGHT * unit_toll * min(share / per_capacity, all_demand))
            met_by_toll, strong_sum = lanes(0), lanes(0)
            for k in range(0, K, WIDTH):
                weight, limit = load(data.weight, s * K + k), load(data.limit, at + k)
                demand = load(data.demand, s * K + k)
                drop = load(v, s * N * K + t + k) - load(v, s * N * K + h + k)
                dearth = larger(load(data.cost, at + k) + demand * toll - drop, 0)
                halving_cost = weight * _HALVING_COST + 1e-30
                of_flow = larger(halving_cost / (halving_cost + dearth), _LEAST_WEIGHT)
                of_flow = of_flow * smaller(limit * 1e6, of_arc[a])
                of_strong = weight * of_flow * free
                met_by_flow = weight * 2 + of_strong + demand * (per_capacity * of_toll) + 1e-30
                store(steps.flow, at + k, of_flow / met_by_flow)
                store(steps.strong, at + k, of_strong / (of_flow + limit * of_design[a] + 1e-9))
                store(met, t + k, load(met, t + k) + of_flow)
                store(met, h + k, load(met, h + k) + of_flow)
                met_by_toll += of_flow * demand
                strong_sum += of_strong * limit
            steps.toll[s, a] = of_toll / (total(met_by_toll) * per_capacity + of_design[a] + 1e-9)
            met_by_design[a] += total(strong_sum) + of_toll
        for i in range(0, N * K, WIDTH):
            store(steps.potential, s * N * K + i, load(data.weight, s * K + i % K) / load(met, i))
    rows, count = np.empty(len(box.rows), np.int64), 0
    for row in range(len(box.rows)):
        if now.price[row] > 0 or _activity(box.rows, row, y) < 0.999:
            size = dearness = met_by_row = f32(1e-9)
            for a in arcs:
                size += box.rows[row, a]
                dearness += box.rows[row, a] * abs(data.fixed_cost[a])
                met_by_row += box.rows[row, a] * of_design[a]
            of_row = f32(_ROW_WEIGHT * dearness / size)
            steps.price[row] = of_row / max(float(met_by_row), 0.1)
            _subtract(met_by_design, box.rows, row, -of_row)
            rows[count] = row
            count += 1
    for a in range(len(y)):
        steps.design[a] = of_design[a] / met_by_design[a]
    return rows[:count]


@kernel
def _iterate(
    data: Data, box: Box, arcs: Index, rows: Index, now: Iterate, anchor: Iterate, steps: Iterate
) -> None:
    """One period: each iterate is the reflected step, drawn back towards the period's start."""
    S, A, K = data.cost.shape
    N = data.supply.shape[1]
    y, flows, v, strongs, tolls, prices = now
    tail, head, fixed_cost, per_capacity, costs, limits, demands, supplies, _ = data
    y0, flows0, v0, strongs0, tolls0, prices0 = anchor
    y_step, flow_step, v_step, strong_step, toll_step, price_step = steps
    lower = box.lower
    reduced = _start_period(data, box, arcs, rows, now, anchor)
    reflected, excess = np.empty_like(y), np.zeros(N * K, f32)
    for j in range(PERIOD):
        keep = f32((j + 1) / (j + 2))
        new, old, start = keep + keep, keep, f32(1) - keep
        if j == PERIOD - 1:
            new, old, start = f32(1), f32(0), f32(0)
        for i in range(0, len(y), WIDTH):
            design = load(y, i)
            moved = smaller(larger(design - load(y_step, i) * load(reduced, i), 0), 1)
            store(reflected, i, moved + moved - design)
            store(y, i, moved * new - design * old + load(y0, i) * start)
            store(reduced, i, load(fixed_cost, i))
        for s in range(S):
            for a in arcs:
                t, h, at = tail[a] * K, head[a] * K, (s * A + a) * K
                toll, opening, free = tolls[s, a], reflected[a], lower[a] == 0
                volume, gain = lanes(0), lanes(0)
                for k in range(0, K, WIDTH):
                    flow, limit = load(flows, at + k), load(limits, at + k)
                    demand = load(demands, s * K + k)
                    drop = load(v, s * N * K + t + k) - load(v, s * N * K + h + k)
                    slope = load(costs, at + k) + demand * (toll * per_capacity[a]) - drop
                    if free:
                        strong = load(strongs, at + k)
                        moved = larger(flow - load(flow_step, at + k) * (slope + strong), 0)
                        ahead = moved + moved - flow
                        rise = load(strong_step, at + k) * (ahead - limit * opening)
                        strong = larger(strong + rise, 0) * new - strong * old
                        strong += load(strongs0, at + k) * start
                        store(strongs, at + k, strong)
                        gain += strong * limit
                    else:
                        moved = smaller(larger(flow - load(flow_step, at + k) * slope, 0), limit)
                        ahead = moved + moved - flow
                    store(flows, at + k, moved * new - flow * old + load(flows0, at + k) * start)
                    volume += ahead * demand
                    store(excess, t + k, load(excess, t + k) + ahead)
                    store(excess, h + k, load(excess, h + k) - ahead)
                raised = toll + toll_step[s, a] * (total(volume) * per_capacity[a] - opening)
                tolls[s, a] = max(raised, f32(0)) * new - toll * old + tolls0[s, a] * start
                reduced[a] -= total(gain) + tolls[s, a]
            for i in range(0, N * K, WIDTH):
                at = s * N * K + i
                potential = load(v, at)
                moved = potential + load(v_step, at) * (load(supplies, at) - load(excess, i))
                store(v, at, moved * new - potential * old + load(v0, at) * start)
                store(excess, i, lanes(0))
        for row in rows:
            raised = prices[row] + price_step[row] * (f32(1) - _activity(box.rows, row, reflected))
            prices[row] = max(raised, f32(0)) * new - prices[row] * old + prices0[row] * start
            _subtract(reduced, box.rows, row, prices[row])


@kernel
def _start_period(
    data: Data, box: Box, arcs: Index, rows: Index, now: Iterate, anchor: Iterate
) -> Singles:
    """Anchor the period at `now`, and return the arcs' reduced costs under its multipliers."""
    S, A, K = data.cost.shape
    reduced = data.fixed_cost.copy()
    for s in range(S):
        for a in arcs:
            gain = lanes(0)
            for at in range((s * A + a) * K, (s * A + a + 1) * K, WIDTH):
                store(anchor.flow, at, load(now.flow, at))
                store(anchor.strong, at, load(now.strong, at))
                gain += load(now.strong, at) * load(data.limit, at)
            anchor.toll[s, a] = now.toll[s, a]
            reduced[a] -= total(gain) + now.toll[s, a]
    for at in range(0, now.potential.size, WIDTH):
        store(anchor.potential, at, load(now.potential, at))
    for at in range(0, len(reduced), WIDTH):
        store(anchor.design, at, load(now.design, at))
    for row in rows:
        anchor.price[row] = now.price[row]
        _subtract(reduced, box.rows, row, now.price[row])
    return reduced
