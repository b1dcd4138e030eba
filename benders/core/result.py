"""What a run reports, while it works and when it ends."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal

Status = Literal[
    "optimal",
    "time_limit",
    "memory_limit",
    "infeasible",
    "unbounded",
    "unavailable",
    "error",
    "interrupted",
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
    design: Sequence[float] | None = field(default=None, repr=False, compare=False)
    """The best so far, not yet verified. It is worked out only if it is read."""
    objective: float | None = None
    """The cost of `design`."""

    @property
    def gap(self) -> float:
        """The relative distance between the bounds."""
        return relative_gap(self.lower_bound, self.upper_bound)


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
    duals: Mapping[str, float] = field(default_factory=dict, repr=False, compare=False)
    """If asked for, by row name: the objective's change for a unit more on the row's right side."""
    conflict: list[str] = field(default_factory=list, repr=False, compare=False)
    """If infeasible: the names of a few rows that cannot all hold."""
    conflict_bounds: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)
    """By variable, which of its bounds take part in the conflict: lower, upper or both."""
    _pool: object = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The columns of a stored run: every field but the values, duals and conflict."""
        return {item.name: getattr(self, item.name) for item in fields(self) if item.compare}

    def write_to(self, model: Any) -> None:
        """Put the values, and any duals, into `model`: the modelling tool's one that was solved."""
        from instances.modelling import write_solution

        write_solution(model, self.values, self.duals, optimal=self.status == "optimal")
