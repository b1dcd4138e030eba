"""Finding a strong cut for a location model, by the volume algorithm (Barahona and Anbil, 2000).

Any price v for each customer gives a cut: service costs at least Σ v, less what each open site
saves the customers whose price is above its cost. Under one cut the master needs no LP.
"""

import numpy as np

from benders.accel.closed_form.budget import Budget
from benders.accel.compiled import kernel, routine
from benders.structure.choices import Preferences
from instances.model import Indices, Mask, Vector

_FIRST_STEP, _LONGEST_STEP = 0.1, 2.0
_FAILURES = 8
"""So many steps in a row that do not lift the bound shorten the next ones."""
_LEAST_WEIGHT, _MOST_WEIGHT = 0.02, 0.2
"""Of the newest subgradient in the direction."""


@kernel
def restricted(preferences: Preferences, lower: Mask, upper: Mask) -> Preferences:
    """With the free sites alone: an open one is a fallback."""
    starts, sites, costs, fallback = preferences
    new_starts, new_fallback = np.zeros_like(starts), fallback.copy()
    new_sites, new_costs, count = np.empty_like(sites), np.empty_like(costs), 0
    for j in range(len(fallback)):
        for k in range(starts[j], starts[j + 1]):
            if lower[sites[k]]:
                new_fallback[j] = costs[k]
                break
            new_sites[count], new_costs[count] = sites[k], costs[k]
            count += upper[sites[k]]
        new_starts[j + 1] = count
    return Preferences(new_starts, new_sites[:count], new_costs[:count], new_fallback)


@kernel
def climb(
    preferences: Preferences,
    fixed_costs: Vector,
    budget: Budget,
    free: Indices,
    scales: Vector,
    prices: Vector,
    design: Vector,
    best_reduced: Vector,
    target: float,
    cutoff: float,
    patience: int,
    share: float,
    steps: int,
) -> float:
    """Improve the prices in place, and put the mean of the masters' solutions into `design`.

    It stops at the cutoff, or once `patience` steps close less than this share of the way there.
    Returns the bound, and puts its cut's reduced costs into `best_reduced`.
    """
    starts, _, costs, fallback = preferences
    count, sites = len(prices), len(design)
    trial, slope, floor = np.empty(count), np.empty(count), np.empty(count)
    direction, reduced, y = np.zeros(count), np.empty(sites), np.zeros(sites)
    ends, queue = np.empty_like(starts), np.empty_like(free)
    for j in range(count):
        floor[j] = costs[starts[j]] if starts[j] < starts[j + 1] else fallback[j]
    best, earlier, factor, length, failures = -np.inf, -np.inf, _FIRST_STEP, 0.0, 0
    for step in range(steps):
        for j in range(count):
            trial[j] = min(
                max(prices[j] + length * scales[j] * direction[j], floor[j]), fallback[j]
            )
        bound = _price(preferences, fixed_costs, trial, reduced, ends)
        bound += _open(budget, free, reduced, y, queue)
        _slopes(preferences, ends, y, slope)
        failures += 1
        if bound > best:
            best, failures = bound, 0
            for j in range(count):
                prices[j] = trial[j]
            for i in free:
                best_reduced[i] = reduced[i]
        agreement = old = new = 0.0
        for j in range(count):
            moving = scales[j] * _can_move(direction[j], prices[j], floor[j], fallback[j])
            agreement += moving * slope[j] * direction[j]
            old += moving * direction[j] ** 2
            new += moving * slope[j] ** 2
        weight = (old - agreement) / max(old + new - 2 * agreement, 1e-300)
        weight = max(min(max(weight, _LEAST_WEIGHT), _MOST_WEIGHT), 1 / (step + 1))
        norm = 0.0
        for j in range(count):
            direction[j] += weight * (slope[j] - direction[j])
            moving = scales[j] * _can_move(direction[j], prices[j], floor[j], fallback[j])
            norm += moving * direction[j] ** 2
        for i in free:
            design[i] += weight * (y[i] - design[i])
        if failures == 0 and agreement >= 0:
            factor = min(1.2 * factor, _LONGEST_STEP)
        elif failures == _FAILURES:
            factor, failures = 0.66 * factor, 0
        if best >= cutoff or norm == 0:
            break
        if step % patience == 0:
            if best - earlier < share * (cutoff - best):
                break
            earlier = best
        length = factor * (target - best) / norm
    return best


@routine
def _can_move(direction: float, price: float, floor: float, ceiling: float) -> bool:
    return ((direction > 0) & (price < ceiling)) | ((direction < 0) & (price > floor))


@routine
def _price(
    preferences: Preferences, fixed_costs: Vector, prices: Vector, reduced: Vector, ends: Indices
) -> float:
    """The sites' costs less their savings, and where each customer's sites stop saving."""
    starts, sites, costs, _ = preferences
    for i in range(len(reduced)):
        reduced[i] = fixed_costs[i]
    total = 0.0
    for j in range(len(prices)):
        k, end, price = np.uint64(starts[j]), np.uint64(starts[j + 1]), prices[j]
        while k < end and costs[k] <= price:
            reduced[np.uint64(sites[k])] += costs[k] - price
            k += np.uint64(1)
        ends[j] = k
        total += price
    return total


@routine
def _slopes(preferences: Preferences, ends: Indices, y: Vector, slope: Vector) -> None:
    for j in range(len(slope)):
        unserved = 1.0
        for k in range(np.uint64(preferences.starts[j]), np.uint64(ends[j])):
            unserved -= y[np.uint64(preferences.sites[k])]
        slope[j] = unserved


@routine
def _open(budget: Budget, free: Indices, reduced: Vector, y: Vector, queue: Indices) -> float:
    """Solve the master, a continuous knapsack. The budget's price joins the reduced costs."""
    weights, used, count = budget.weights, 0.0, 0
    for i in free:
        y[i] = reduced[i] < 0
        used += weights[i] * y[i]
    side, price, total = min(max(used, budget.lower), budget.upper), 0.0, 0.0
    for i in free:
        queue[count] = i
        count += weights[i] > 0 and side != used
    first, room = 0, side
    while first < count:  # Selection, with the sites that are cheaper than the pivot in front.
        pivot = queue[(first + count) // 2]
        price = reduced[pivot] / weights[pivot]
        cheaper, tied, cheaper_weight, tied_weight = first, 0, 0.0, 0.0
        for k in range(first, count):
            i = queue[k]
            if reduced[i] / weights[i] < price:
                queue[k], queue[cheaper] = queue[cheaper], i
                cheaper, cheaper_weight = cheaper + 1, cheaper_weight + weights[i]
        if cheaper_weight > room:
            for i in queue[cheaper:count]:
                y[i] = 0.0
            count = cheaper
            continue
        for k in range(cheaper, count):
            i = queue[k]
            if not reduced[i] / weights[i] > price:
                queue[k], queue[cheaper + tied] = queue[cheaper + tied], i
                tied, tied_weight = tied + 1, tied_weight + weights[i]
        room -= cheaper_weight
        for k in range(first, count):
            y[queue[k]] = (
                1.0 if k < cheaper else min(room / tied_weight, 1.0) * (k < cheaper + tied)
            )
        room -= tied_weight
        first = cheaper + tied if room > 0 else count
    if (price < 0 and budget.upper != side) or (price > 0 and budget.lower != side):
        price = 0.0
    for i in free:
        reduced[i] -= price * weights[i]
        total += min(reduced[i], 0.0)
    return total + price * side
