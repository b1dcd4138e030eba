"""The driver's lock. The kernel holds it, so it ends with the driver, however that ends."""

from __future__ import annotations

import fcntl
import os
import socket
import time
from pathlib import Path
from typing import BinaryIO

from storage.errors import InputError

LOCK = "driver.lock"

# `is_locked` holds the lock for an instant; a starting driver must outwait that.
_PATIENCE_S = 0.25


def acquire(folder: Path) -> BinaryIO:
    """Lock the folder until `release` is given the returned file."""
    file = (folder / LOCK).open("a+b", buffering=0)
    try:
        deadline = time.monotonic() + _PATIENCE_S
        while not _try_lock(file, fcntl.LOCK_EX):
            if time.monotonic() > deadline:
                file.seek(0)
                holder = file.readline(200).decode(errors="replace").strip() or "unknown process"
                raise InputError(f"{folder}: in use by another cutbench driver ({holder})")
            time.sleep(0.01)
        file.truncate(0)
        file.write(f"process {os.getpid()} on {socket.gethostname()}\n".encode())
    except BaseException:
        file.close()
        raise
    return file


def release(file: BinaryIO) -> None:
    # Closing alone would leave the lock with any forked child that shares the descriptor.
    fcntl.flock(file, fcntl.LOCK_UN)
    file.close()


def is_locked(folder: Path) -> bool:
    try:
        with (folder / LOCK).open("rb") as file:
            return not _try_lock(file, fcntl.LOCK_SH)
    except FileNotFoundError:
        return False


def _try_lock(file: BinaryIO, mode: int) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
