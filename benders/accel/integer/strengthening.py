"""What the integer L-shaped method does when the LPs' bound proves too weak.

The sign is that the MIPs keep rejecting candidates. The answers are Lagrangian cuts (Zou, Ahmed and
Sun, 2019; Chen and Luedtke, 2022) and, if the gap stays open, giving up.
"""

import math
from collections.abc import Iterator

import numpy as np

from benders.accel.integer.blocks import BlockMips
from benders.accel.integer.oracle import IntegerOracle
from benders.core.bounds import Bounds
from benders.core.model import Row

_FIRST_REVIEW = 8
"""Points that needed MIPs. A further review follows each doubling."""
_WEAK, _NEGLIGIBLE = 0.03, 0.003
"""Shares of the incumbent's cost that its LPs miss: too much to search, too little to cut."""
_PATIENCE, _PROGRESS = 128, 0.8
"""From so many points on, each review must find the gap at this share of the last one's."""


class NoHeadwayError(Exception):
    """The direct solve is likely to be quicker."""


class Strengthening:
    """Called after each candidate's MIPs, it returns rows for the master, or raises."""

    def __init__(
        self,
        oracle: IntegerOracle,
        mips: BlockMips,
        bounds: Bounds,
        rounds: Iterator[list[Row]],
        links: int | None,
    ) -> None:
        """`rounds` solves for cuts. `links` counts the linking variables; None never gives up."""
        self._oracle, self._mips, self._bounds = oracle, mips, bounds
        self._rounds = rounds
        self._all_points = 0.0 if links is None else np.exp2(min(links, 100))
        self._review, self._gap, self._spent = _FIRST_REVIEW, math.inf, 0

    def __call__(self) -> list[Row]:
        points, bounds = self._oracle.points, self._bounds
        if points < self._review:
            return []
        self._review *= 2
        rows = self._lagrangian_cuts() if self._oracle.shortfall > _NEGLIGIBLE else []
        gap, before = bounds.upper - bounds.lower, self._gap
        self._gap = gap
        weak = self._oracle.shortfall > _WEAK and gap >= _WEAK * abs(bounds.upper)
        stalled = points >= _PATIENCE and gap >= _PROGRESS * before
        # The direct solve grows faster with the blocks than this method does.
        if (weak or stalled) and len(self._mips) <= 4 * points < self._all_points / 2:
            raise NoHeadwayError
        return rows

    def _lagrangian_cuts(self) -> list[Row]:
        """Further rounds, while they have cost less than half of what the candidates have."""
        mips, rows, before = self._mips, [], self._mips.work
        while 2 * (self._spent + mips.work - before) < before - self._spent:
            if (found := next(self._rounds, None)) is None:
                break
            rows += found
        self._spent += mips.work - before
        return rows
