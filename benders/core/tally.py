"""The counters of a Benders run."""

import math
from dataclasses import dataclass

from benders.core.cuts import Cut
from benders.core.model import Outcome

_NULL = 1e-9


@dataclass
class Tally:
    separations: int = 0
    subproblems: int = 0
    feasibility_cuts: int = 0
    optimality_cuts: int = 0
    fallbacks: int = 0
    cgp_positive: int = 0
    cgp_negative: int = 0
    cgp_null: int = 0
    cgp_infeasible: int = 0
    cgp_unbounded_positive: int = 0
    cgp_unbounded_negative: int = 0
    subproblem_time_s: float = 0.0
    subproblem_time_squared_s2: float = 0.0
    route: str = ""
    decomposed: float | None = None

    def count(self, cut: Cut) -> None:
        self.optimality_cuts += bool(cut.eta)
        self.feasibility_cuts += not cut.eta

    def record_pass(self, blocks: int, seconds: float) -> None:
        """A pass counts as one separation, and its blocks share its time evenly."""
        self.separations += 1
        self.subproblems += blocks
        self.subproblem_time_s += seconds
        self.subproblem_time_squared_s2 += seconds**2 / max(blocks, 1)

    def record(self, outcome: Outcome, value: float | None, seconds: float) -> None:
        """Count one cut-generating problem; an unbounded one has an infinite value."""
        self.subproblems += 1
        self.subproblem_time_s += seconds
        self.subproblem_time_squared_s2 += seconds**2
        if value is None:
            self.cgp_infeasible += outcome is Outcome.INFEASIBLE
        elif math.isinf(value := float(value)):
            self.cgp_unbounded_positive += value > 0
            self.cgp_unbounded_negative += value < 0
        else:
            self.cgp_positive += value > _NULL
            self.cgp_negative += value < -_NULL
            self.cgp_null += abs(value) <= _NULL
