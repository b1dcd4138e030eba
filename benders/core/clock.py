"""The wall clock of one run, which also runs out when the run is stopped for another reason."""

import copy
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from time import perf_counter

from benders.core.errors import OutOfTimeError


class Stop(Enum):
    """Why a run is to end before its time."""

    INTERRUPT = auto()
    CALLBACK = auto()
    MEMORY = auto()


@dataclass
class ClockState:
    """What a clock has in common with those that `within` makes of it, and with its watchdog."""

    start: float
    paused_at: float | None = None
    stop: Stop | None = None
    enforced: bool = False
    """Whether the watchdog may break off what the run is doing."""
    brakes: list[Callable[[], object]] = field(default_factory=list)
    """For each solver that is at work, a function that stops it from another thread."""


class Clock:
    def __init__(self, limit: float = math.inf, timer: Callable[[], float] = perf_counter) -> None:
        self._timer, self.state = timer, ClockState(timer())
        self._run: ClockState | None = None
        self.limit = limit

    def elapsed(self) -> float:
        paused_at = self.state.paused_at
        return (self._timer() if paused_at is None else paused_at) - self.state.start

    def within(self, seconds: float) -> "Clock":
        """The same clock, but that it runs out after so many more seconds at the latest."""
        clock = copy.copy(self)
        clock.limit = min(self.limit, self.elapsed() + seconds)
        return clock

    def overtime(self, seconds: float, timer: Callable[[], float]) -> "Clock":
        """A new clock for work that comes on top of the limits, which only an interrupt ends."""
        clock = Clock(seconds, timer)
        clock._run = self.state
        return clock

    @property
    def expired(self) -> bool:
        return self._left() <= 0

    def remaining(self) -> float:
        """Seconds left, always positive: with none left, this raises OutOfTimeError."""
        if (seconds := self._left()) <= 0:
            raise OutOfTimeError
        return seconds

    def _left(self) -> float:
        if self.state.stop or (self._run and self._run.stop is Stop.INTERRUPT):
            return 0.0
        return self.limit - self.elapsed()

    def stop(self, reason: Stop) -> None:
        """Run out now. The first reason stands, unless an interrupt follows."""
        if self.state.stop is None or reason is Stop.INTERRUPT:
            self.state.stop = reason
        self.brake()

    def brake(self) -> None:
        """Stop the solvers that are at work. One that is just starting may miss that."""
        for brake in self.state.brakes.copy():
            with suppress(Exception):
                brake()

    @contextmanager
    def stopping(self, brake: Callable[[], object]) -> Iterator[None]:
        """While a solver works: another thread calls `brake`, perhaps often, to stop it."""
        self.state.brakes.append(brake)
        try:
            yield
        finally:
            self.state.brakes.remove(brake)

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Let the watchdog end this block by OutOfTimeError if it overruns the clock."""
        try:
            self.state.enforced = True
            yield
        finally:
            self.state.enforced = False

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the loading or compiling of code out of the run's time."""
        state = self.state
        if state.paused_at is not None:
            yield
            return
        state.paused_at = paused_at = self._timer()
        try:
            yield
        finally:
            state.start += self._timer() - paused_at
            state.paused_at = None
