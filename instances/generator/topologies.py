"""Strongly connected directed graphs, with a given number of arcs and no parallel ones."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from instances.errors import InputError

Arcs = set[tuple[int, int]]


def _both_ways(edges: Arcs) -> Arcs:
    return edges | {(head, tail) for tail, head in edges}


def _random(nodes: int, random: RandomState) -> Arcs:
    tour = random.permutation(nodes).tolist()
    return {(tour[step - 1], tour[step]) for step in range(nodes)}


def _ring(nodes: int, random: RandomState) -> Arcs:
    return _both_ways({(node, (node + 1) % nodes) for node in range(nodes)})


def _grid(nodes: int, random: RandomState) -> Arcs:
    """As square as can be, filled row by row."""
    width = math.isqrt(nodes - 1) + 1
    across = {(node - 1, node) for node in range(nodes) if node % width}
    return _both_ways(across | {(node - width, node) for node in range(width, nodes)})


BACKBONES: dict[str, Callable[[int, RandomState], Arcs]] = {
    "random": _random,
    "grid": _grid,
    "ring": _ring,
}


def build(topology: str, nodes: int, arcs: int, random: RandomState) -> NDArray[np.int64]:
    """Tails and heads, of shape (2, arcs): the topology's backbone, then arcs drawn at random."""
    if topology not in BACKBONES:
        raise InputError(f"unknown topology {topology!r}; topologies are {', '.join(BACKBONES)}")
    chosen = BACKBONES[topology](nodes, random)
    fewest, most = len(chosen), nodes * (nodes - 1)
    if not fewest <= arcs <= most:
        raise InputError(
            f"a {topology} network on {nodes} nodes has {fewest} to {most} arcs, not {arcs}"
        )
    while len(chosen) < arcs:
        for tail, head in random.randint(nodes, size=(arcs, 2)).tolist():
            if tail != head and len(chosen) < arcs:
                chosen.add((tail, head))
    return np.array(sorted(chosen), dtype=np.int64).T.copy()
