"""One run in progress: its input, its clock, and the bounds known so far."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from benders.clock import Clock
from benders.result import Progress, Result, Status
from benders.scaling import cost_unit
from benders.settings import Settings
from benders.solvers import SolverChoice, backend
from benders.solvers.interface import LinearProgram, Master, Model, Options, Outcome
from benders.tally import Tally
from instances import Problem
from instances.problem import Vector

if TYPE_CHECKING:
    from benders.method import Method

ACCURACY = 1e-6
"""The relative error in a design's cost that a master may keep."""
_REPORT_INTERVAL_S = 0.05
_NODE_FILE_INTERVAL_S = 1.0


@dataclass(eq=False)
class Job:
    """Bounds are those of the minimisation; only `on_progress` gets the source model's sense."""

    problem: Problem
    method: Method
    solver: SolverChoice
    settings: Settings
    clock: Clock
    on_progress: Callable[[Progress], None] | None = None
    node_folder: Path | None = None
    unit: float = 0.0
    """The master's unit of cost; by default, one that suits the problem."""
    tally: Tally = field(default_factory=Tally)
    lower_bound: float = -math.inf
    upper_bound: float = math.inf
    discarded: float = math.inf
    """A bound on the designs that the method, and not the tree, left out of the search."""
    design: Vector | None = None
    nodes: int = 0
    node_file_bytes: int = 0
    _reported_at: float = -math.inf
    _measured_at: float = -math.inf

    def __post_init__(self) -> None:
        self.unit = self.unit or cost_unit(self.problem)

    def linear_program(self, model: Model) -> LinearProgram:
        return backend(self.solver.lp).linear_program(model, self._options(self.solver.lp))

    def master(self, model: Model, *, own_benders: bool = False) -> Master:
        options = replace(
            self._options(self.solver.tree),
            gap=self._gap,
            memory_limit=self.settings.memory_limit,
            node_folder=self.node_folder,
            log=self.settings.log,
            own_benders=own_benders,
        )
        return backend(self.solver.tree).master(model, options)

    @functools.cached_property
    def _gap(self) -> float:
        """The margin lets the true bounds meet the gap, whichever of the two it is relative to."""
        return max(self.method.gap / (1 + self.method.gap) - ACCURACY, 0.0)

    @property
    def target(self) -> float:
        """The lower bound that proves the incumbent optimal."""
        upper = self.upper_bound
        return upper - self._gap * abs(upper) if upper < math.inf else upper

    def _options(self, solver: str) -> Options:
        return Options(seed=self.settings.seed, parameters=self.settings.parameters.get(solver, {}))

    def offer(self, design: Vector, cost: float) -> bool:
        """Keep a feasible design if it is the best so far, and say whether it was."""
        if cost >= self.upper_bound:
            return False
        self.design, self.upper_bound = design, cost
        self._report(urgent=True)
        return True

    def discard(self, bound: float) -> None:
        self.discarded = min(self.discarded, bound)

    def observe(self, lower: float, upper: float = math.inf, nodes: int = 0) -> None:
        lower = min(lower, self.discarded)
        first = self.lower_bound == -math.inf < lower
        improved = upper < self.upper_bound
        if lower < math.inf:
            self.lower_bound = max(self.lower_bound, lower)
        self.upper_bound = min(self.upper_bound, upper)
        self.nodes = max(self.nodes, nodes)
        self._report(urgent=first or improved)

    def _report(self, urgent: bool) -> None:
        now = self.clock.elapsed()
        if self.node_folder and now - self._measured_at >= _NODE_FILE_INTERVAL_S:
            self._measured_at = now
            with suppress(OSError):
                size = sum(path.stat().st_size for path in self.node_folder.rglob("*"))
                self.node_file_bytes = max(self.node_file_bytes, size)
        if self.on_progress and (urgent or now - self._reported_at >= _REPORT_INTERVAL_S):
            self._reported_at = now
            lower, upper = min(self.lower_bound, self.upper_bound), self.upper_bound
            if self.problem.maximise:
                lower, upper = -upper, -lower
            tally = self.tally
            counts = tally.subproblems, tally.feasibility_cuts, tally.optimality_cuts
            self.on_progress(
                Progress(now, upper, lower, self.nodes, *counts, tally.subproblem_time_s)
            )

    def result(self, outcome: Outcome, solver_status: str = "", message: str = "") -> Result:
        """The run as it stands, before verification."""
        status: Status = "error" if outcome is Outcome.FAILED else outcome.value
        if status == "error" and not message:
            message = f"the solver stopped with status {solver_status}"
        return Result(
            status,
            upper_bound=float(self.upper_bound),
            lower_bound=float(self.lower_bound),
            nodes=self.nodes,
            message=message,
            solver_status=solver_status,
            peak_node_file_bytes=self.node_file_bytes if self.node_folder else None,
            design=None if self.design is None else [round(value) for value in self.design],
            **(asdict(self.tally) if self.method.family.kind == "benders" else {}),
        )
