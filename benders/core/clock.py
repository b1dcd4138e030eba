"""The wall clock of one run."""

import math
from time import perf_counter

from benders.core.errors import OutOfTimeError


class Clock:
    def __init__(self, limit: float = math.inf) -> None:
        self._start = perf_counter()
        self.limit = limit

    def elapsed(self) -> float:
        return perf_counter() - self._start

    def remaining(self) -> float:
        """Seconds left, always positive: with none left, this raises OutOfTimeError."""
        seconds = self.limit - self.elapsed()
        if seconds <= 0:
            raise OutOfTimeError
        return seconds
