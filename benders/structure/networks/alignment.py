"""Lay the commodities' graphs over each other, so that they share nodes and arcs.

Any numbering that keeps one commodity's nodes apart gives the same problem. A poor one only makes
the network larger, so this may guess.
"""

from __future__ import annotations

import numpy as np

from benders.structure.networks.commodities import Commodities
from benders.structure.networks.flow_network import Index
from benders.structure.networks.roles import Mask, require

UNMARKED = -1
_MOST_PAIRS = 4_000_000


def align(graphs: Commodities, marks: Index) -> tuple[Index, Mask]:
    """Each node's common number, and whether each commodity is to be reversed.

    `marks` has two rows, with numbers that equal arcs are likely to share: the first in all
    scenarios, the second in one.
    """
    owner = graphs.commodity[graphs.tail]
    by_owner, sizes = np.argsort(owner, kind="stable"), np.bincount(owner)
    number, reverse = np.zeros(len(graphs.supply), np.int64), np.zeros(len(sizes), bool)
    ends, stops = np.array([graphs.tail, graphs.head]), sizes.cumsum()
    known, count = np.full((2, marks.max() + 2), -1), 0
    order, twin = np.lexsort((-sizes, graphs.scenario)), _twins(graphs, marks[0])
    for commodity in (order if twin is None else order[graphs.scenario[order] == 0]).tolist():
        arcs = by_owner[stops[commodity] - sizes[commodity] : stops[commodity]]
        nodes, local = np.unique(ends[:, arcs], return_inverse=True)
        local, mark = np.tile(local.reshape(2, -1), 2), marks[:, arcs].ravel()
        seen = known[0, mark] >= 0
        common, votes, flip = _match(local[:, seen], known[:, mark[seen]], len(nodes), count)
        new = ~seen & (mark != UNMARKED)
        strange = np.zeros(len(nodes), bool)
        strange[local[:, : len(arcs)][:, new[: len(arcs)]]] = True
        fresh = (strange & (votes == 0)) | (common >= count)
        common[fresh] = count + np.arange(fresh.sum())
        count += int(fresh.sum())
        number[nodes], reverse[commodity] = common, flip
        known[:, mark[new]] = common[local[::-1] if flip else local][:, new]
    if twin is not None:
        reverse[owner] = reverse[graphs.commodity[twin[graphs.tail]]]
        number = number[twin]
    return number, reverse


def _twins(graphs: Commodities, marks: Index) -> Index | None:
    """Each node's counterpart in the first scenario, if all scenarios repeat that arc by arc."""
    scenario = graphs.scenario[graphs.commodity[graphs.tail]]
    sizes = np.bincount(scenario)
    if len(sizes) == 1 or (sizes != sizes[0]).any():
        return None
    arcs = np.argsort(scenario, kind="stable").reshape(len(sizes), -1)
    ends, twin = np.c_[graphs.tail[arcs], graphs.head[arcs]], np.arange(len(graphs.supply))
    twin[ends] = ends[0]
    # With as many nodes in each scenario, no two of one share a counterpart.
    even = np.count_nonzero(np.bincount(ends.ravel())) == len(sizes) * len(np.unique(ends[0]))
    alike = (twin[ends] == ends[0]).all() and (marks[arcs] == marks[arcs[0]]).all()
    return twin if even and alike else None


def _match(local: Index, known: Index, nodes: int, count: int) -> tuple[Index, np.ndarray, bool]:
    """The numbers that most arcs' ends agree with, each node's votes, and the better direction."""
    if not local.size:
        return np.arange(nodes), np.zeros(nodes), False
    shape = nodes, max(nodes, count)
    require(shape[0] * shape[1] <= _MOST_PAIRS)
    along, against = (
        np.bincount((local * shape[1] + ends).ravel(), minlength=shape[0] * shape[1]).reshape(shape)
        for ends in (known, known[::-1])
    )
    # No assignment beats each node's favourite, which mostly is one already.
    tables = 3 * along + 2 * against, 2 * along + 3 * against
    flip = bool(tables[1].max(axis=1).sum() > tables[0].max(axis=1).sum())
    common = tables[flip].argmax(axis=1)
    if np.bincount(common).max() == 1:
        return common, tables[flip].max(axis=1), flip
    from scipy.optimize import linear_sum_assignment  # Slow to import, and seldom needed.

    matches = []
    for flip, votes in zip((False, True), tables, strict=True):
        rows, common = linear_sum_assignment(votes, maximize=True)
        matches.append((common, votes[rows, common], flip))
    return max(matches, key=lambda match: match[1].sum())
