"""Private temporary folders that do not pile up when their owner is killed."""

from __future__ import annotations

import fcntl
import os
import shutil
import socket
import tempfile
import time
import zlib
from contextlib import suppress
from pathlib import Path

_SETTLING_S = 60  # a younger folder may belong to an owner that is about to lock it


class PrivateFolder:
    """A folder that is locked while its owner lives. Making one removes the abandoned ones."""

    def __init__(self, parent: str | Path | None = None) -> None:
        parent = Path(parent or tempfile.gettempdir())
        parent.mkdir(parents=True, exist_ok=True)
        # Locks need not reach across the hosts that share a disk, so each host sweeps its own.
        prefix = f"cutbench-{zlib.crc32(socket.gethostname().encode()):08x}-"
        for folder in parent.glob(prefix + "*"):
            _remove_if_abandoned(folder)
        self.path = Path(tempfile.mkdtemp(prefix=prefix, dir=parent))
        self._lock = os.open(self.path, os.O_RDONLY)
        with suppress(OSError):  # where nothing can be locked, nothing is swept either
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        if self._lock >= 0:
            os.close(self._lock)
            self._lock = -1


def _remove_if_abandoned(folder: Path) -> None:
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY | os.O_NOFOLLOW)
        try:
            info = os.fstat(descriptor)
            if info.st_uid == os.getuid() and time.time() - info.st_mtime > _SETTLING_S:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree(folder)
        finally:
            os.close(descriptor)


def size_of(folder: Path) -> int:
    """Bytes in the files under a folder that may be changing."""
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += Path(parent, name).lstat().st_size
    return total
