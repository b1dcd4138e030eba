"""A process that outlives a driver by a moment, to clear its private Ray away.

When the driver is killed, Ray's agents would linger for minutes and its folder would stay.
"""

from __future__ import annotations

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil


@contextmanager
def watching(home: Path) -> Iterator[None]:
    """However this process leaves the block, `home` goes, and every process started with it."""
    command = [sys.executable, "-P", __file__, str(home)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
    ):
        yield


def kill_residents(home: str) -> None:
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get("HOME") == home:
                process.kill()


if __name__ == "__main__":
    sys.stdin.read()
    for _ in range(2):  # one may have been starting another
        kill_residents(sys.argv[1])
    shutil.rmtree(sys.argv[1], ignore_errors=True)
