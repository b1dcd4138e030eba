"""Shortest paths for all commodities at once, each under its own lengths."""

import numpy as np
from numpy.typing import NDArray

from benders.core.model import Indices
from instances.problem import Vector


class ShortestPaths:
    def __init__(
        self, tail: Indices, head: Indices, origin: Indices, destination: Indices, nodes: int
    ) -> None:
        self._tail, self._origin, self._destination = tail, origin, destination
        order = np.argsort(head, kind="stable")
        rank = np.arange(len(head)) - np.searchsorted(head[order], head[order])
        self._entering = np.full((nodes, rank.max() + 1), -1)
        """Each node's entering arcs, filled up with −1."""
        self._entering[head[order], rank] = order

    def search(self, lengths: Vector) -> tuple[Vector, NDArray[np.bool_]]:
        """Distances by node and commodity, and by arc and commodity whether it is on the path.

        This is the method of Bellman and Ford, which among equally short paths finds the one
        with the fewest arcs. No length may be negative.
        """
        every, entering = np.arange(lengths.shape[1]), self._entering
        distance = np.full((len(entering), len(every)), np.inf)
        distance[self._origin, every] = 0
        last_arc = np.full(distance.shape, -1)
        padded = np.where(entering[:, :, None] < 0, np.inf, lengths[entering])
        while True:
            offers = distance[self._tail[entering]] + padded
            node, commodity = np.nonzero(offers.min(axis=1) < distance)
            if not len(node):
                break
            best = offers[node, :, commodity].argmin(axis=1)
            distance[node, commodity] = offers[node, best, commodity]
            last_arc[node, commodity] = entering[node, best]
        on_path, arc = np.zeros(lengths.shape, dtype=bool), last_arc[self._destination, every]
        while (going := arc >= 0).any():
            arc, every = arc[going], every[going]
            on_path[arc, every] = True
            arc = last_arc[self._tail[arc], every]
        return distance, on_path
