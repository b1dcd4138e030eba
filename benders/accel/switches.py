"""The techniques that an identifier can turn off, to show what each is worth."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

FLAGS = {
    "NoAscent": "ascent",
    "NoCovers": "covers",
    "NoHeuristics": "heuristics",
    "NoProbing": "probing",
    "NoFlowCuts": "flow_cuts",
    "NoRestart": "restart",
    "NoInOut": "in_out",
    "NoNodeCuts": "node_cuts",
    "NoLevel": "level",
    "NoPeriods": "in_time",
    "NoRetain": "retain",
    "NoClosedForm": "closed_form",
    "NoMerging": "merging",
    "NoSteps": "steps",
    "NoPathColumns": "path_columns",
}


@dataclass(frozen=True)
class Switches:
    ascent: bool = True
    covers: bool = True
    heuristics: bool = True
    probing: bool = True
    flow_cuts: bool = True
    restart: bool = True
    in_out: bool = True
    node_cuts: bool = True
    level: bool = True
    in_time: bool = True
    periods: int | None = None
    """About how many a long block is cut into; by default, as many as pay."""
    retain: bool = True
    """Whether blocks that do not pay may stay in the master; all of them make a direct solve."""
    closed_form: bool = True
    merging: bool = True
    steps: bool = True
    path_columns: bool = True
    aggregate: bool = False
    """One value variable for all subproblems."""

    @classmethod
    def from_flags(cls, flags: Mapping[str, float]) -> Switches:
        used = {technique: flag not in flags for flag, technique in FLAGS.items()}
        periods = int(flags["Periods"]) if "Periods" in flags else None
        return cls(**used, periods=periods, aggregate="Agg" in flags)
