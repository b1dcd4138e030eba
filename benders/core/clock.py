"""The wall clock of one run."""

import copy
import math
from collections.abc import Callable
from time import perf_counter

from benders.core.errors import OutOfTimeError


class Clock:
    def __init__(self, limit: float = math.inf, timer: Callable[[], float] = perf_counter) -> None:
        self._timer, self._start = timer, timer()
        self.limit = limit

    def elapsed(self) -> float:
        return self._timer() - self._start

    def within(self, seconds: float) -> "Clock":
        """The same clock, but that it runs out after so many more seconds at the latest."""
        clock = copy.copy(self)
        clock.limit = min(self.limit, self.elapsed() + seconds)
        return clock

    def remaining(self) -> float:
        """Seconds left, always positive: with none left, this raises OutOfTimeError."""
        seconds = self.limit - self.elapsed()
        if seconds <= 0:
            raise OutOfTimeError
        return seconds
