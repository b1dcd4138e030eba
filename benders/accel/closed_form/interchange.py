"""Local search on a location model: open a site, close one, or both (Whitaker, 1983)."""

import numpy as np

from benders.accel.closed_form.budget import Budget
from benders.accel.compiled import kernel, routine
from benders.structure.choices import Preferences
from instances.model import Indices, Mask, Vector

_MOST_WORK = 5e7
"""Entries that one search may look at."""


@kernel
def interchange(
    preferences: Preferences,
    by_site: tuple[Indices, Indices, Vector],
    fixed_costs: Vector,
    budget: Budget,
    candidates: Indices,
    kept: Mask,
    opened: Mask,
    least_gain: float,
) -> None:
    """Improve `opened` within the budget, by opening candidates and closing sites not `kept`.

    `by_site` has the preferences by column: starts, customers and costs. Fallbacks must be finite.
    """
    (starts, customers, costs), weights = by_site, budget.weights
    count, sites = len(preferences.fallback), len(opened)
    nearest, best, second = np.empty(count, np.int64), np.empty(count), np.empty(count)
    loss, regained, closable = (
        np.empty(sites + 1),
        np.zeros(sites + 1),
        np.empty(sites + 1, np.int64),
    )
    position, idle, work, used, listed = 0, 0, 0, 0.0, 0
    while idle <= len(candidates) and work < _MOST_WORK:
        if idle == 0:
            work += _assign(preferences, opened, nearest, best, second, loss)
            used, closable[0], listed = 0.0, sites, 1  # The last site stands for none.
            for i in range(sites):
                used += weights[i] * opened[i]
                loss[i] -= fixed_costs[i]
                closable[listed] = i
                listed += opened[i] and not kept[i]
        position, idle = (position + 1) % (len(candidates) + 1), idle + 1
        new, gain, load = sites, 0.0, used
        if position < len(candidates):
            new = candidates[position]
            if opened[new]:
                continue
            gain, load = -fixed_costs[new], used + weights[new]
            work += starts[new + 1] - starts[new] + listed
            for k in range(starts[new], starts[new + 1]):
                j = customers[k]
                if costs[k] < second[j]:
                    gain += max(best[j] - costs[k], 0.0)
                    regained[nearest[j]] += second[j] - max(costs[k], best[j])
        old, most = -1, least_gain
        for i in closable[:listed]:
            net = gain - loss[i] + regained[i] if i < sites else gain
            rest, regained[i] = load - weights[i] if i < sites else load, 0.0
            if net > most and budget.lower <= rest <= budget.upper:
                old, most = i, net
        if old >= 0:
            idle = 0
            if new < sites:
                opened[new] = True
            if old < sites:
                opened[old] = False


@routine
def _assign(
    preferences: Preferences,
    opened: Mask,
    nearest: Indices,
    best: Vector,
    second: Vector,
    loss: Vector,
) -> int:
    """Each customer's two cheapest options, and what closing each site loses. Returns the work."""
    starts, sites, costs, fallback = preferences
    loss[:], work = 0.0, len(opened)
    for j in range(len(fallback)):
        nearest[j], best[j], second[j] = len(opened), fallback[j], fallback[j]
        for k in range(starts[j], starts[j + 1]):
            work += 1
            if opened[sites[k]]:
                if nearest[j] < len(opened):
                    second[j] = costs[k]
                    break
                nearest[j], best[j] = sites[k], costs[k]
        loss[nearest[j]] += second[j] - best[j]
    return work
