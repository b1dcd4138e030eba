"""Carrying an exception out of a solver's callback."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from types import FrameType
from typing import TypeVar

from benders.core.clock import Clock
from benders.core.errors import OutOfTimeError
from benders.core.model import Outcome
from benders.solvers.interface import TreeResult

T = TypeVar("T")


class Guard:
    """Keeps the first exception, which the solver would swallow, and stops the search.

    A candidate that could not be checked is let through. Rejecting it without a cut could prune a
    good solution; accepting it can only lower the solver's bound, which therefore stays valid.
    """

    def __init__(self) -> None:
        self._error: BaseException | None = None
        self.finished = False
        self._to_reclaim: list[signal.Signals] = []

    @property
    def stopped(self) -> bool:
        return self._error is not None

    def call(self, work: Callable[[], T], stop: Callable[[], object]) -> T | None:
        if self._error is None:
            try:
                return work()
            except BaseException as error:
                self._error = error
        stop()
        return None

    @contextmanager
    def searching(self, clock: Clock, brake: Callable[[], object]) -> Iterator[None]:
        """Keep what a signal handler raises too: it can strike in a solver's own Python code."""
        handlers = {}
        if threading.current_thread() is threading.main_thread():
            found = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
            handlers = {number: handler for number, handler in found.items() if callable(handler)}

        def kept(number: int, frame: FrameType | None) -> None:
            try:
                handlers[signal.Signals(number)](number, frame)
            except BaseException as error:
                self._error = error

        for number in handlers:
            signal.signal(number, kept)
        self._to_reclaim = list(handlers)
        try:
            with clock.stopping(brake):
                yield
        finally:
            self.finished = True
            for number, handler in handlers.items():
                signal.signal(number, handler)

    def reclaim_signals(self) -> None:
        """From a solver that has set its own handler: Gurobi's exits on a second Ctrl-C."""
        while self._to_reclaim:
            number = self._to_reclaim.pop()
            signal.signal(number, signal.getsignal(number))

    def finish(self, result: TreeResult) -> TreeResult:
        if isinstance(self._error, OutOfTimeError):
            return replace(result, outcome=Outcome.TIME_LIMIT)
        if self._error is not None:
            raise self._error
        return result
