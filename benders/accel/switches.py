"""The techniques that an identifier can turn off, to show what each is worth."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass

FLAGS = {
    "NoAscent": "ascent",
    "NoCovers": "covers",
    "NoHeuristics": "heuristics",
    "NoProbing": None,  # Accel does not probe, but campaigns may name the flag.
    "NoInOut": "in_out",
    "NoNodeCuts": "node_cuts",
    "NoRetain": "retain",
}


@dataclass(frozen=True)
class Switches:
    ascent: bool = True
    covers: bool = True
    heuristics: bool = True
    in_out: bool = True
    node_cuts: bool = True
    retain: bool = True
    """Whether blocks that do not pay may stay in the master; all of them make a direct solve."""
    aggregate: bool = False
    """One value variable for all subproblems."""

    @classmethod
    def from_flags(cls, flags: Container[str]) -> Switches:
        used = {technique: flag not in flags for flag, technique in FLAGS.items() if technique}
        return cls(**used, aggregate="Agg" in flags)
