"""The oracle for interdiction: Dijkstra's method in place of an LP, and step inequalities.

A path holds up x at its end unless one of its gates is 1. So for paths with the values
v₁ ≥ v₂ ≥ … ≥ vₙ, of which the last has no gate, x ≥ vₙ + Σ (vₖ − vₖ₊₁)(1 − Σ y on path k). These
step inequalities (Pan and Morton, 2008) hold for binary y, and are far stronger than the LP's cut.
The best one uses the paths that no other beats in both value and Σ y.
"""

import heapq
from collections.abc import Sequence
from time import perf_counter
from typing import NamedTuple

import numpy as np

from benders.accel.compiled import kernel, routine
from benders.core.clock import Clock
from benders.core.model import Indices
from benders.core.oracle import Evaluation
from benders.core.tally import Tally
from benders.structure.interdiction import Graph, PathBlocks
from instances.model import Vector

_LABELS_A_NODE = 40
_GATE_LENGTH = 1e-4
"""Added to each gate's y, so that of two paths the one with fewer gates counts as the shorter."""


class Labels(NamedTuple):
    """Paths from the source, each as its last arc and the label before."""

    values: Vector
    arcs: Indices
    """−1 − arc where the path takes the arc as it is with its gate at 1."""
    parents: Indices
    better: Indices
    """The label of the same node with the next higher value, or −1."""
    last: Indices
    """By node: its label with the lowest value."""


class PathOracle:
    """Each node that has a cost in a kind of scenario is a term, and the terms form the groups."""

    def __init__(
        self, blocks: Sequence[PathBlocks], most: int, steps: bool, clock: Clock, tally: Tally
    ) -> None:
        self._blocks, self._steps, self._clock, self._tally = blocks, steps, clock, tally
        ends = np.cumsum([block.costs.nnz for block in blocks])
        self._count = int(min(most, ends[-1]))
        self._groups = np.split(np.arange(ends[-1]) * self._count // ends[-1], ends[:-1])
        self._last: Evaluation | None = None

    def evaluate(self, y: Vector, groups: Indices | None = None) -> Evaluation:
        """At a fractional y, a value is raised to what its step inequality proves."""
        if self._last is not None and np.array_equal(self._last.y, y):
            return self._last
        began, y, tables = perf_counter(), np.array(y, dtype=float), []
        values, cuts = np.zeros(self._count), np.zeros((self._count, len(y) + 1))
        for (graph, _, costs), own in zip(self._blocks, self._groups, strict=True):
            tables.append(np.empty(costs.shape))
            for kind, x in enumerate(tables[-1]):
                self._clock.remaining()
                exact = _label(graph, kind, y, False)
                x[:], span = exact.values[exact.last[:-1]], slice(*costs.indptr[kind : kind + 2])
                stepped = _label(graph, kind, y, True) if self._steps else exact
                terms = costs.indices[span].astype(int), costs.data[span], own[span]
                _add_cuts(graph, kind, y, exact, stepped, self._steps, terms, values, cuts)
        self._tally.record_pass(sum(map(len, tables)), perf_counter() - began)

        def solution() -> Vector:
            pairs = zip(tables, self._blocks, strict=True)
            return np.concatenate([table[block.kinds].ravel() for table, block in pairs])

        self._last = Evaluation(y, values, cuts, cuts[:0], solution)
        return self._last


@kernel
def _label(graph: Graph, kind: int, y: Vector, steps: bool) -> Labels:
    """Each node's best path at y or, with `steps`, all that are best for their Σ y below 1."""
    nodes = len(graph.starts) - 1
    room = nodes * (_LABELS_A_NODE if steps else 1)
    values, shortest, count = np.empty(room), np.ones(nodes), 0
    arcs, parents = np.empty(room, np.int64), np.empty(room, np.int64)
    better, last = np.empty(room, np.int64), np.full(nodes, -1)
    gains, sides, reliefs = graph.gains[kind], graph.sides[kind], graph.reliefs[kind]
    floor = np.full(nodes, -np.inf)  # the best value so far of a path without a gate
    heap = [(0.0, 0.0, nodes - 1, -1, -1)]
    while heap:
        loss, length, node, parent, last_arc = heapq.heappop(heap)
        if length >= shortest[node] or (length > 0 and count + nodes >= room):
            continue
        values[count], arcs[count], parents[count] = -loss, last_arc, parent
        better[count], last[node], shortest[node] = last[node], count, length
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            head, gate, value = graph.heads[arc], graph.gates[arc], sides[arc] - gains[arc] * loss
            taken = arc
            if gate >= 0 and steps:
                longer = length + y[gate] + _GATE_LENGTH
                if longer < shortest[head] and value > floor[head]:
                    heapq.heappush(heap, (-value, longer, head, count, arc))
                value, taken = value - reliefs[arc], -1 - arc
            elif gate >= 0:
                value -= reliefs[arc] * y[gate]
            if length < shortest[head] and value > floor[head]:
                heapq.heappush(heap, (-value, length, head, count, taken))
                if length == 0:
                    floor[head] = value
        count += 1
    return Labels(values, arcs, parents, better, last)


@kernel
def _add_cuts(
    graph: Graph,
    kind: int,
    y: Vector,
    exact: Labels,
    stepped: Labels,
    steps: bool,
    terms: tuple[Indices, Vector, Indices],
    values: Vector,
    cuts: Vector,
) -> None:
    """For each term, the LP's cut or the step inequality, whichever proves more at y."""
    nodes, weights, groups = terms
    spare = np.empty(len(y) + 1)
    for term in range(len(nodes)):
        node, weight, cut = nodes[term], weights[term], cuts[groups[term]]
        value = exact.values[exact.last[node]]
        proved = _add_steps(graph, y, stepped, node, 0.0, spare) if steps else -np.inf
        if proved >= value - 1e-12 * abs(value):
            _add_steps(graph, y, stepped, node, weight, cut)
        else:
            _add_path(graph, kind, exact, node, weight, cut)
        values[groups[term]] += weight * max(value, proved)


@routine
def _add_path(
    graph: Graph, kind: int, labels: Labels, node: int, weight: float, cut: Vector
) -> None:
    label = labels.last[node]
    while label:
        arc = labels.arcs[label]
        cut[-1] += weight * graph.sides[kind, arc]
        if graph.gates[arc] >= 0:
            cut[graph.gates[arc]] += weight * graph.reliefs[kind, arc]
        weight, label = weight * graph.gains[kind, arc], labels.parents[label]


@routine
def _add_steps(
    graph: Graph, y: Vector, labels: Labels, node: int, weight: float, cut: Vector
) -> float:
    """Returns what the inequality proves at y, without its weight."""
    label = labels.last[node]
    proved = labels.values[label]
    while labels.better[label] >= 0:
        step = labels.values[labels.better[label]] - labels.values[label]
        label = on_path = labels.better[label]
        proved += step
        while on_path:
            arc, on_path = labels.arcs[on_path], labels.parents[on_path]
            if arc >= 0 and graph.gates[arc] >= 0:
                cut[graph.gates[arc]] += weight * step
                proved -= step * y[graph.gates[arc]]
    cut[-1] += weight * labels.values[label]
    return proved
