"""The requests to stop a driver: signals, and the file that `cutbench cancel` leaves."""

from __future__ import annotations

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

CANCEL_FILE = "cancel"
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Stop:
    """Only noted when it comes, so that neither a write nor Ray's start is cut in half."""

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
        self.listen()
        try:
            yield
        finally:
            self._request.unlink(missing_ok=True)
            for number, handler in self._handlers.items():
                signal.signal(number, handler)

    def listen(self) -> None:
        """To be called again after `ray.init`, which takes SIGTERM for itself."""
        for number, handler in self._handlers.items():
            if not (number == signal.SIGHUP and handler is signal.SIG_IGN):  # under nohup
                signal.signal(number, self._note)

    def _note(self, *_: object) -> None:
        self.signalled = True
