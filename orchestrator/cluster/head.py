"""What the driver asks of the cluster's head: its nodes, and more of them."""

import logging
import threading
import time
from contextlib import suppress
from typing import Any

import ray
from ray.autoscaler.sdk import request_resources
from ray.exceptions import RayError

_ANSWER_S = 0.25
_SILENCE_S = 10.0
_AUTOSCALER_ROUNDS_S = 12.0  # it looks every five seconds
_MOST_WORKERS = 10_000  # a request lists them one by one

_log = logging.getLogger(__name__)


class Census:
    """Asks for the table of nodes in a thread, since the call blocks while the head is away.

    Workers answer without the head, so the driver can go on storing the runs that they finish.
    """

    def __init__(self) -> None:
        self._thread: threading.Thread | None = None
        self._table: list[dict[str, Any]] | None = None
        self._asked_at: float | None = None

    @property
    def unanswered(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def take(self) -> list[dict[str, Any]] | None:
        """The table, or None for as long as the head does not answer."""
        if self._thread is None:
            self._table, self._asked_at = None, time.monotonic()
            self._thread = threading.Thread(target=self._ask, daemon=True)
            self._thread.start()
        self._thread.join(_ANSWER_S)
        if not self.unanswered:
            self._thread = None
            return self._table
        if self._asked_at is not None and time.monotonic() - self._asked_at > _SILENCE_S:
            self._asked_at = None
            _log.warning("Ray's head does not answer; if Ray gives up, the same command resumes")
        return None

    def _ask(self) -> None:
        with suppress(RayError):
            self._table = ray.nodes()


class Demand:
    """The campaign's request to the autoscaler. It is harmless where there is none.

    Ray's second autoscaler starts nothing for a request that it cannot meet in full, and does not
    say how far it can grow. So while no node comes, the part still missing is halved, over and
    over, and then asked for whole again.
    """

    def __init__(self, memory_limit: int | None) -> None:
        self._memory = {"memory": memory_limit} if memory_limit else {}
        self._asked: tuple[int, int] | None = None
        self._present = self._step = 0
        self._stepped_at = time.monotonic()

    def update(self, wanted: int, present: int, threads: int = 1) -> None:
        """`wanted` workers of `threads` CPUs could be kept busy; there is room for `present`."""
        missing, now = min(wanted, _MOST_WORKERS) - present, time.monotonic()
        if present != self._present or missing <= 0:
            self._present, self._stepped_at = present, now
        elif now - self._stepped_at >= _AUTOSCALER_ROUNDS_S:
            self._step, self._stepped_at = self._step // 2, now
        self._step = max(min(self._step or missing, missing), 0)
        self._ask(min(wanted, present + self._step), threads)

    def withdraw(self) -> None:
        """A request outlives its driver, so this also ends that of a killed one."""
        self._ask(0, 1)

    def _ask(self, workers: int, threads: int) -> None:
        if (workers, threads) != self._asked:
            with suppress(RayError):  # the next update asks again
                request_resources(bundles=[{"CPU": threads} | self._memory] * workers)
                self._asked = workers, threads
