"""Ending a run promptly on an interrupt, above its memory limit, or when it overruns its time.

A thread watches for these, as Python handles no signal while a solver's own code runs. It stops the
clock, which a method reads often, and brakes any solver that is at work. A method that still goes
on gets an OutOfTimeError wherever it is, if it runs in the main thread.
"""

import math
import os
import select
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from time import perf_counter
from types import FrameType

from benders.core.clock import Clock, Stop
from benders.core.errors import OutOfTimeError
from benders.core.memory import Memory

_INTERRUPTS = (signal.SIGINT, signal.SIGTERM)
_NUDGE = signal.SIGURG
"""Makes the main thread run our handler. Nothing else uses it, and a stray one is ignored."""
_GRACE_S, _GRACE_SHARE = 1.0, 0.02
"""What a method gets to wind up by itself: this long, or this share of its time limit."""
_MEMORY_GRACE = 1.05
_FASTEST_GROWTH = 4e9
"""Bytes a second, from which follows how soon the memory must be measured again."""
_SHORTEST_TICK_S, _BRAKING_TICK_S, _LONGEST_TICK_S = 0.005, 0.02, 0.25
_IMPATIENCE_S = 3.0
"""A Ctrl-C so long after the first gives up the result. Sooner, it may be an echo."""


class Watchdog:
    def __init__(self, clock: Clock, memory: Memory) -> None:
        self._clock, self._memory = clock, memory
        self._main = threading.current_thread() is threading.main_thread()
        self._heard: list[int] = []
        self._handled_at = self._stopped_at = math.inf
        self._spared_until = -math.inf
        self._forward_to = -1
        self.signal_number: int = signal.SIGINT
        """The signal that interrupted the run, if one did."""

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Signals count as interrupts where they would have raised KeyboardInterrupt."""
        readable, writable = os.pipe()
        with ExitStack() as stack:
            stack.callback(os.close, readable)
            stack.callback(os.close, writable)
            thread = threading.Thread(target=self._watch, args=(readable,), daemon=True)
            self._look()
            thread.start()
            stack.callback(thread.join)
            stack.callback(os.write, writable, b"\0")
            if self._main:
                self._take_signals(writable, stack)
            yield

    def _take_signals(self, wakeup: int, stack: ExitStack) -> None:
        os.set_blocking(wakeup, False)
        self._heard = [n for n in _INTERRUPTS if signal.getsignal(n) is signal.default_int_handler]
        for number in (*self._heard, _NUDGE):
            before = signal.signal(number, self._break_off if number == _NUDGE else self._on_signal)
            stack.callback(signal.signal, number, before or signal.SIG_DFL)
        self._forward_to = signal.set_wakeup_fd(wakeup, warn_on_full_buffer=False)
        stack.callback(signal.set_wakeup_fd, self._forward_to)

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        self._interrupt(number)
        self._handled_at = min(self._handled_at, perf_counter())
        if number == signal.SIGINT and perf_counter() > self._handled_at + _IMPATIENCE_S:
            raise KeyboardInterrupt

    def _interrupt(self, number: int) -> None:
        if self._clock.state.stop is not Stop.INTERRUPT:
            self.signal_number = number
        self._clock.stop(Stop.INTERRUPT)

    def _break_off(self, number: int, frame: FrameType | None) -> None:
        if self._breakable():
            raise OutOfTimeError

    def _breakable(self) -> bool:
        """A solver would swallow the exception, and code that is half compiled is lost."""
        state = self._clock.state
        working = state.paused_at is None or state.stop is Stop.INTERRUPT
        return state.enforced and working and not state.brakes

    def _watch(self, signals: int) -> None:
        poller = select.poll()
        poller.register(signals, select.POLLIN)
        while True:
            for number in os.read(signals, 64) if poller.poll(1000 * self._look()) else b"":
                if not number:
                    return
                self._received(number)

    def _received(self, number: int) -> None:
        if number in self._heard:
            self._interrupt(number)
        elif number != _NUDGE and self._forward_to >= 0:
            with suppress(OSError):  # An event loop was listening before us.
                os.write(self._forward_to, bytes([number]))

    def _look(self) -> float:
        """Enforce the limits, and say in how many seconds to look again."""
        clock, limit, now = self._clock, self._memory.limit, perf_counter()
        tick = _LONGEST_TICK_S
        overdue = clock.elapsed() > clock.limit + max(_GRACE_S, _GRACE_SHARE * clock.limit)
        if limit:
            used = self._memory.used()
            tick = min(max((limit - used) / _FASTEST_GROWTH, _SHORTEST_TICK_S), tick)
            if used > limit and not clock.state.stop:
                clock.stop(Stop.MEMORY)
            overdue |= used > _MEMORY_GRACE * limit
        if not ((overdue or clock.state.stop) and clock.state.enforced):
            return tick
        clock.brake()
        self._stopped_at = min(self._stopped_at, now)
        overdue |= now > self._stopped_at + _GRACE_S
        if clock.state.brakes:  # Once the solver has stopped, its solution must still be read.
            self._spared_until = now + _GRACE_S
        if self._main and overdue and now > self._spared_until and self._breakable():
            self._spared_until = now + _GRACE_S
            signal.pthread_kill(threading.main_thread().ident or 0, _NUDGE)
        return min(tick, _BRAKING_TICK_S)
