"""What a run reports, while it works and when it ends."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

Status = Literal[
    "optimal", "time_limit", "memory_limit", "infeasible", "unbounded", "unavailable", "error"
]


def relative_gap(lower: float, upper: float) -> float:
    """(upper − lower) / |upper|; 0 for equal bounds, infinite where that has no value."""
    if not (math.isfinite(lower) and math.isfinite(upper)):
        return math.inf
    if upper <= lower:
        return 0.0
    return (upper - lower) / abs(upper) if upper else math.inf


@dataclass(frozen=True)
class Progress:
    """Bounds in the source model's sense (infinite while unknown), and the work done so far."""

    time_s: float
    upper_bound: float
    lower_bound: float
    nodes: int = 0
    subproblems: int = 0
    feasibility_cuts: int = 0
    optimality_cuts: int = 0
    subproblem_time_s: float = 0.0


@dataclass(frozen=True)
class Result:
    """One method's outcome on one problem. Counters are None where the method has no such thing.

    The optimum lies between the bounds. `objective` is the cost of `design`: the upper bound of a
    minimisation, the lower bound of a maximisation.
    """

    status: Status
    instance: str = ""
    method: str = ""
    solver: str = ""
    seed: int = 0
    time_s: float = 0.0
    upper_bound: float = math.inf
    lower_bound: float = -math.inf
    gap: float = math.inf
    nodes: int | None = None
    subproblems: int | None = None
    feasibility_cuts: int | None = None
    optimality_cuts: int | None = None
    fallbacks: int | None = None
    subproblem_time_s: float | None = None
    peak_rss_bytes: int | None = None
    verified: bool | None = None
    message: str = ""
    kind: Literal["benders", "direct", "baseline"] = "benders"
    sense: Literal["min", "max"] = "min"
    objective: float | None = None
    solver_status: str = ""
    separations: int | None = None
    cgp_positive: int | None = None
    cgp_negative: int | None = None
    cgp_null: int | None = None
    cgp_infeasible: int | None = None
    cgp_unbounded_positive: int | None = None
    cgp_unbounded_negative: int | None = None
    subproblem_time_squared_s2: float | None = None
    peak_virtual_bytes: int | None = None
    peak_node_file_bytes: int | None = None
    solver_versions: str = ""
    design: list[float] | None = field(default=None, repr=False)
    values: Mapping[str, float] = field(default_factory=dict, repr=False, compare=False)
    """Every variable of the best solution, by its name in the source model."""
    route: str = ""
    """Which of Accel's routes ran; empty for other methods."""
    decomposed: float | None = None
    """The share of the model's variables that Accel solved in subproblems; 0 for a direct solve."""

    def to_dict(self) -> dict[str, Any]:
        """Every field but `values`."""
        return {
            item.name: getattr(self, item.name) for item in fields(self) if item.name != "values"
        }
