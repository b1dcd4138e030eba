"""The limits and solver options of one run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path

from instances import InputError

ParameterValue = bool | int | float | str
SOLVERS = ("scip", "highs", "gurobi", "cplex")
MAX_SEED = 2_000_000_000
MAX_THREADS = 1024


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The limits and options of one run."""

    time_limit: float = math.inf
    """Seconds of wall time, model building included."""
    seed: int = 0
    """For the random choices of the solvers and of Accel."""
    memory_limit: int | None = None
    """Bytes of the whole process. It also sizes the solvers' working memory."""
    parameters: Mapping[str, Mapping[str, ParameterValue]] = field(default_factory=dict)
    """Native parameters by solver, such as {"gurobi": {"MIPFocus": 1}}."""
    scratch: Path | None = None
    """Where a run makes its folder for node files; by default the system's temporary folder."""
    gurobi_node_files: bool = False
    """Whether Gurobi may move parts of its tree to disk, as CPLEX always does."""
    log: bool = False
    """Whether the tree solver writes its log to standard output."""
    threads: int = 1
    """For Accel and the direct methods; the paper's methods always use one."""
    gap: float | None = None
    """The relative gap at which the run counts as optimal; by default the method's, 1e-4."""
    duals: bool = False
    """Whether the result is to hold the duals of the rows."""
    conflict: bool = True
    """Whether an infeasible run looks for the rows that conflict."""

    def __post_init__(self) -> None:
        for name, kind, wanted in (
            ("time_limit", Real, "a number of seconds"),
            ("seed", Real, "a number"),
            ("memory_limit", Real | None, "a number of bytes"),
            ("parameters", Mapping, "a dict by solver"),
            ("threads", Integral, "a whole number"),
            ("gap", Real | None, "a number"),
            ("duals", bool, "True or False"),
            ("conflict", bool, "True or False"),
        ):
            if not isinstance(value := getattr(self, name), kind):
                raise InputError(f"Settings: {name} must be {wanted}, not {value!r:.60}")
        if not self.time_limit > 0:
            raise InputError(f"the time limit must be positive, not {self.time_limit}")
        if not 0 <= self.seed <= MAX_SEED:
            raise InputError(f"the seed must be between 0 and {MAX_SEED}, not {self.seed}")
        if self.memory_limit is not None and self.memory_limit <= 0:
            raise InputError(f"the memory limit must be positive, not {self.memory_limit}")
        if not 1 <= self.threads <= MAX_THREADS:
            raise InputError(f"threads must be between 1 and {MAX_THREADS}, not {self.threads}")
        if self.gap is not None and not 0 <= self.gap <= 1:
            raise InputError(f"the gap must be a fraction between 0 and 1, not {self.gap}")
        for solver in self.parameters:
            if solver not in SOLVERS:
                raise InputError(
                    f"parameters for unknown solver {solver!r}; solvers are {', '.join(SOLVERS)}"
                )
