"""The open nodes of a tree, within a budget of memory."""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benders.accel.network.box import Box
from benders.accel.network.branching import Step
from benders.accel.network.snapshots import Snapshot

_NODE_BYTES = 600


@dataclass(slots=True, eq=False)
class Node:
    bound: float
    bits: bytes
    depth: int
    step: Step | None
    start: Snapshot | None
    """Where the parent's climb ended."""

    @classmethod
    def of(
        cls, box: Box, bound: float, depth: int, step: Step | None, start: Snapshot | None
    ) -> "Node":
        return cls(bound, np.packbits(box).tobytes(), depth, step, start)


class Frontier:
    """Hands out the node with the lowest bound, unless one was put in front.

    Beyond the budget, the nodes with the highest bounds lose their snapshots. If that is not
    enough, the search goes depth first, which needs no more memory.
    """

    def __init__(self, budget: float) -> None:
        self._budget = budget
        self._heap: list[tuple[float, int, Node]] = []
        self._front: list[Node] = []
        self._numbers = itertools.count()
        self._node_bytes = self._snapshot_bytes = 0

    def __len__(self) -> int:
        return len(self._heap) + len(self._front)

    def __iter__(self) -> Iterator[Node]:
        return itertools.chain((node for _, _, node in self._heap), self._front)

    @property
    def first(self) -> Node:
        """The node that `pop` will give."""
        return self._front[-1] if self._front else self._heap[0][2]

    @property
    def bound(self) -> float:
        waiting = self._heap[0][0] if self._heap else math.inf
        return min([waiting, *(node.bound for node in self._front)])

    def push(self, node: Node, in_front: bool = False) -> None:
        if in_front or self._node_bytes > self._budget / 2:
            self._front.append(node)
            return
        heapq.heappush(self._heap, (node.bound, next(self._numbers), node))
        self._count(node, 1)
        if self._node_bytes + self._snapshot_bytes > self._budget:
            self._shed()

    def pop(self) -> Node:
        if self._front:
            return self._front.pop()
        node = heapq.heappop(self._heap)[2]
        self._count(node, -1)
        return node

    def _count(self, node: Node, sign: int) -> None:
        self._node_bytes += sign * (_NODE_BYTES + len(node.bits))
        self._snapshot_bytes += sign * node.start.size if node.start else 0

    def _shed(self) -> None:
        self._heap.sort()
        room = 0.8 * (self._budget - self._node_bytes)
        for _, _, node in reversed(self._heap):
            if self._snapshot_bytes <= room:
                break
            if node.start:
                self._snapshot_bytes -= node.start.size
                node.start = None
