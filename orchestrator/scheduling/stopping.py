"""The requests to stop a driver: signals, and the file that `cutbench cancel` leaves."""

import logging
import os
import select
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

CANCEL_FILE = "cancel"
INTERRUPTED = 130
"""The exit code after a request to stop."""
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_LOOK_EVERY_S = 0.2

_log = logging.getLogger(__name__)


class Stop:
    """Only noted when it comes, so that no write is cut in half."""

    def __init__(self, folder: Path) -> None:
        self._request = folder / CANCEL_FILE
        self._handlers: dict[int, Any] = {number: signal.getsignal(number) for number in _SIGNALS}
        self.signalled = False

    @property
    def cancelled(self) -> bool:
        return self._request.exists()

    def __bool__(self) -> bool:
        return self.signalled or self.cancelled

    @contextmanager
    def listening(self) -> Iterator[None]:
        self._request.unlink(missing_ok=True)
        self._listen()
        try:
            yield
        finally:
            self._request.unlink(missing_ok=True)
            for number, handler in self._handlers.items():
                signal.signal(number, handler)

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """Around Ray's start: a request ends the process there and then, so write nothing.

        Ray starts in native code, where Python runs no handler. A thread hears of the signal.
        """
        hearing, telling = socket.socketpair()
        telling.setblocking(False)
        watcher = threading.Thread(target=self._watch, args=[hearing], daemon=True)
        before = signal.set_wakeup_fd(telling.fileno())
        watcher.start()
        try:
            yield
        finally:
            self._listen()  # Ray has taken SIGTERM for itself
            signal.set_wakeup_fd(before)
            telling.close()
            watcher.join()
            hearing.close()

    def _watch(self, hearing: socket.socket) -> None:
        while not self:
            if select.select([hearing], [], [], _LOOK_EVERY_S)[0]:
                if not (number := hearing.recv(1)):
                    return
                self.signalled |= number[0] in _SIGNALS
        _log.info("stopped before any run began; the same command resumes")
        os._exit(INTERRUPTED)

    def _listen(self) -> None:
        for number, handler in self._handlers.items():
            if not (number == signal.SIGHUP and handler is signal.SIG_IGN):  # under nohup
                signal.signal(number, self._note)

    def _note(self, *_: object) -> None:
        self.signalled = True
