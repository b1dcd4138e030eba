"""Fewer scenarios that stand for many: the means of neighbours.

Where scenarios differ only in their right sides, the value of their mean is at most the mean of
their values (Jensen's inequality). So its cuts hold for the scenarios too, and cost far less.
"""

from dataclasses import replace

import numpy as np

from benders.core.model import Indices
from instances import Block, Problem

_NEIGHBOURS = 8
_LEAST_REDUCTION = 3


def coarsenings(problem: Problem, groups: Indices) -> list[tuple[Problem, Indices]]:
    """Ever smaller relaxations of a problem, each with the group of each of its blocks."""
    coarser = _averaged(problem, groups)
    return [coarser, *coarsenings(*coarser)] if coarser else []


def _averaged(problem: Problem, groups: Indices) -> tuple[Problem, Indices] | None:
    """The means, unless they are hardly fewer."""
    alike: dict[tuple[int, int, int, int, bytes], list[Block]] = {}
    for group, block in zip(groups.tolist(), problem.blocks, strict=True):
        key = group, id(block.R), id(block.G), id(block.c), block.equality.tobytes()
        alike.setdefault(key, []).append(block)
    parts = [
        (key[0], blocks[first : first + _NEIGHBOURS])
        for key, blocks in alike.items()
        for first in range(0, len(blocks), _NEIGHBOURS)
    ]
    if _LEAST_REDUCTION * len(parts) > len(groups):
        return None
    means = tuple(_mean(blocks) for _, blocks in parts)
    return replace(problem, blocks=means), np.array([group for group, _ in parts])


def _mean(blocks: list[Block]) -> Block:
    """A side that all share stays exactly as it is."""
    first, weights = blocks[0], np.array([block.weight for block in blocks])
    total = float(weights.sum())
    shift = weights @ (np.array([block.q for block in blocks]) - first.q) / (total or 1.0)
    return replace(first, q=first.q + shift, weight=total)
