"""Fewer scenarios that stand for many: the means of neighbours.

Where scenarios differ only in their sides, bounds and technology, the value of their mean is at
most the mean of their values (Jensen's inequality). So its cuts hold for the scenarios too, and
cost far less.
"""

from dataclasses import replace

import numpy as np

from benders.core.model import Indices
from instances.staged import Scenarios, StagedModel

_NEIGHBOURS = 8
_LEAST_REDUCTION = 3


def coarsenings(model: StagedModel, groups: Indices) -> list[tuple[StagedModel, Indices]]:
    """Ever smaller relaxations of a model, each with the group of each of its blocks."""
    ends = np.cumsum([len(scenarios) for scenarios in model.scenarios])
    means = list(map(_averaged, model.scenarios, np.split(groups, ends[:-1])))
    coarse_groups = np.concatenate([own for _, own in means])
    if _LEAST_REDUCTION * len(coarse_groups) > len(groups):
        return []
    coarse = StagedModel(model.first, [scenarios for scenarios, _ in means])
    return [(coarse, coarse_groups), *coarsenings(coarse, coarse_groups)]


def _averaged(scenarios: Scenarios, groups: Indices) -> tuple[Scenarios, Indices]:
    changes, weights = scenarios.changes, scenarios.weights
    finite = all(np.isfinite(varying.values).all() for varying in changes.values())
    if len(scenarios) == 1 or "cost" in changes or "matrix" in changes or not finite:
        return scenarios, groups
    place = np.arange(len(groups)) - np.searchsorted(groups, groups)
    starts = np.flatnonzero(place % _NEIGHBOURS == 0)
    totals, sizes = np.add.reduceat(weights, starts), np.diff(starts, append=len(groups))
    shares = (weights / np.repeat(np.where(totals > 0, totals, 1), sizes))[:, None]
    means = {}
    for part, varying in changes.items():
        # A number that all share stays exactly as it is.
        first = varying.values[starts]
        shifts = shares * (varying.values - np.repeat(first, sizes, axis=0))
        means[part] = replace(varying, values=first + np.add.reduceat(shifts, starts))
    return Scenarios.of(scenarios.template, means, totals, range(len(starts))), groups[starts]
