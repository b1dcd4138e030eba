import tracemalloc

import numpy as np

from benders.accel.network import snapshots
from benders.accel.network.arrays import Iterate, aligned
from benders.accel.network.box import Box
from benders.accel.network.frontier import Frontier, Node

BOX = Box(np.arange(21) % 3 == 0, np.arange(21) % 6 != 1)


def iterate(random):
    now = Iterate(*(aligned(256) for _ in Iterate._fields))
    for part in now:
        part[:] = random.random(256) * (random.random(256) < 0.1)
    return now


def test_a_node_gives_back_its_box_and_its_iterate():
    random = np.random.default_rng(0)
    kept, other = iterate(random), iterate(random)
    node = Node.of(BOX, 0.0, 0, None, snapshots.take(kept))
    snapshots.restore(other, node.start)
    assert np.array_equal(other, kept) and np.array_equal(Box.unpacked(node.bits, 21), BOX)


def test_a_growing_tree_keeps_to_its_budget_and_loses_no_node():
    random, frontier, waiting = np.random.default_rng(0), Frontier(200_000), [0.0]
    now = iterate(random)
    frontier.push(Node.of(BOX, 0.0, 0, None, snapshots.take(now)))
    tracemalloc.start()
    while frontier:
        assert frontier.bound == min(waiting)
        node = frontier.pop()
        waiting.remove(node.bound)
        for bound in node.bound + random.random(2 * (node.depth < 9)):
            frontier.push(Node.of(BOX, bound, node.depth + 1, None, snapshots.take(now)))
            waiting.append(bound)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert not waiting and peak < 300_000
