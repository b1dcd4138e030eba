"""Progress on standard error: a live display in a terminal, plain lines elsewhere."""

from __future__ import annotations

import logging
import sys
import time
import warnings
from collections import deque
from contextlib import suppress
from functools import cache
from statistics import fmean
from typing import Self

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text

from instances.errors import printable
from orchestrator.core.messages import Row
from orchestrator.scheduling.ledger import Ledger
from orchestrator.scheduling.phrases import FAILURES, describe, duration

_REFRESH_S = 0.5
_PLAIN_EVERY_S = 60.0
_RUNS_SHOWN = 8


def say(message: str) -> None:
    """A terminal or pipe that has gone away must not end a campaign."""
    with suppress(OSError):
        print(printable(message), file=sys.stderr, flush=True)


class _Notices(logging.Handler):
    """Prints through whatever `sys.stderr` is at the time, and so above a live display."""

    def emit(self, record: logging.LogRecord) -> None:
        say(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def show_notices() -> None:
    """Have the orchestrator's log and any warnings printed on standard error, as plain lines."""
    warn_once = cache(lambda text: say(f"warning: {text}"))
    warnings.showwarning = lambda message, *_, **__: warn_once(str(message))
    logger = logging.getLogger("orchestrator")
    logger.handlers, logger.propagate = [_Notices()], False
    logger.setLevel(logging.INFO)


class Display:
    def __init__(self, ledger: Ledger, total: int, time_limit: float) -> None:
        self._ledger, self._total, self._time_limit = ledger, total, time_limit
        self._done = total - ledger.unfinished
        self._recent: deque[float] = deque(maxlen=200)
        console = Console(stderr=True)
        self._live = None
        if sys.stderr.isatty() and not console.is_dumb_terminal:
            self._live = Live(console=console, auto_refresh=False, transient=True)
        self._shown_at = time.monotonic()

    def __enter__(self) -> Self:
        if self._live:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            with suppress(OSError):
                self._live.stop()

    @property
    def seconds_left(self) -> float:
        """At the pace of the latest runs; until there is one, as if each took its limit."""
        usual = fmean(self._recent) if self._recent else self._time_limit
        flights = self._ledger.flights.values()
        rests = [
            max((usual if flight.elapsed_s < usual else self._time_limit) - flight.elapsed_s, 0)
            for flight in flights
        ]
        work = sum(rests) + usual * len(self._ledger.waiting)
        return max([work / max(len(rests), 1), *rests])

    def finished(self, row: Row) -> None:
        # Rows arrive in batches after the ledger has them, and a reopened run comes twice.
        self._done = min(self._done + 1, self._total - self._ledger.unfinished)
        self._recent.append(row["wall_time_s"])
        failed = row["status"] in FAILURES
        if failed or not self._live:
            outcome = f"{row['status']} in {row['time_s']:.2f} s"
            detail = f": {row['message']}" if failed else ""
            say(f"[{self._done}/{self._total}] {describe(row)}: {outcome}{detail}")

    def refresh(self) -> None:
        if time.monotonic() - self._shown_at < (_REFRESH_S if self._live else _PLAIN_EVERY_S):
            return
        self._shown_at = time.monotonic()
        if self._live:
            with suppress(OSError):
                self._live.update(self._picture(), refresh=True)
        else:
            say(self._summary())

    def _summary(self) -> str:
        failed = sum(self._ledger.statuses[status] for status in FAILURES)
        return (
            f"{self._done:,} of {self._total:,} done, {len(self._ledger.flights)} running, "
            f"{failed:,} failed, about {duration(self.seconds_left)} left"
        )

    def _picture(self) -> RenderableType:
        oldest = list(self._ledger.flights.values())[:_RUNS_SHOWN]
        lines = [f"  {duration(run.elapsed_s)}  {describe(run.labels)}" for run in oldest]
        texts = [Text(line, no_wrap=True) for line in [self._summary(), *lines]]
        return Group(ProgressBar(self._total, self._done, width=60), Text(), *texts)
