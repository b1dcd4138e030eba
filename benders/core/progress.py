"""Telling the caller how a run goes, and measuring its node files on the way."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.result import Progress
from benders.core.tally import Tally

_REPORT_INTERVAL_S = 0.05
_NODE_FILE_INTERVAL_S = 1.0


@dataclass(eq=False)
class Reporter:
    clock: Clock
    bounds: Bounds
    tally: Tally
    maximise: bool
    on_progress: Callable[[Progress], None] | None
    node_folder: Path | None
    node_file_bytes: int = 0
    _reported_at: float = -math.inf
    _measured_at: float = -math.inf

    def __call__(self, urgent: bool) -> None:
        now, bounds, tally = self.clock.elapsed(), self.bounds, self.tally
        if self.node_folder and now - self._measured_at >= _NODE_FILE_INTERVAL_S:
            self._measured_at = now
            with suppress(OSError):
                size = sum(path.stat().st_size for path in self.node_folder.rglob("*"))
                self.node_file_bytes = max(self.node_file_bytes, size)
        if self.on_progress and (urgent or now - self._reported_at >= _REPORT_INTERVAL_S):
            self._reported_at = now
            lower, upper = min(bounds.lower, bounds.upper), bounds.upper
            if self.maximise:
                lower, upper = -upper, -lower
            counts = tally.subproblems, tally.feasibility_cuts, tally.optimality_cuts
            self.on_progress(
                Progress(now, upper, lower, bounds.nodes, *counts, tally.subproblem_time_s)
            )
