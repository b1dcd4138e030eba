"""The wall clock of one run."""

import copy
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import perf_counter

from benders.core.errors import OutOfTimeError


@dataclass
class _Shared:
    """What a clock has in common with those that `within` makes of it."""

    start: float
    paused_at: float | None = None


class Clock:
    def __init__(self, limit: float = math.inf, timer: Callable[[], float] = perf_counter) -> None:
        self._timer, self._shared = timer, _Shared(timer())
        self.limit = limit

    def elapsed(self) -> float:
        shared = self._shared
        return (self._timer() if shared.paused_at is None else shared.paused_at) - shared.start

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

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the loading or compiling of code out of the run's time."""
        shared = self._shared
        if shared.paused_at is not None:
            yield
            return
        shared.paused_at = paused_at = self._timer()
        try:
            yield
        finally:
            shared.start += self._timer() - paused_at
            shared.paused_at = None
