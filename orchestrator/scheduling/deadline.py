"""The end of an allocation, which a run must not be started too close to."""

import math
import time
from dataclasses import dataclass

from orchestrator.worker.monitor import grace_period

_HANDOVER_S = 5.0  # to start a run's process and to store its row


@dataclass(frozen=True)
class Deadline:
    time_limit: float
    """Of one run."""
    at: float = math.inf
    """In the seconds of `time.time`."""

    @property
    def needed_s(self) -> float:
        """The longest that a run can take."""
        return self.time_limit + grace_period(self.time_limit) + _HANDOVER_S

    @property
    def admits_a_run(self) -> bool:
        return time.time() + self.needed_s <= self.at

    @property
    def passed(self) -> bool:
        return time.time() >= self.at
