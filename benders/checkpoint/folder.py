"""A checkpoint on disk: one NumPy archive, replaced whole. See docs/parallel.md for its format."""

import fcntl
import hashlib
import itertools
import json
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from instances import InputError, InputWarning

FORMAT = 1
Arrays = dict[str, np.ndarray]

_FILE, _PARTIAL = "checkpoint.npz", "checkpoint.partial"
_LOCK_TRIES, _LOCK_PAUSE_S = 20, 0.1
"""A killed solve's processes may take a moment to end."""


class Stored(NamedTuple):
    header: dict[str, Any]
    arrays: Arrays


@contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other solves out of it."""
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
            if not _lock(handle):
                raise InputError(f"checkpoint folder {folder} is in use by another solve")
            (folder / _PARTIAL).touch()
            (folder / _PARTIAL).unlink()
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"checkpoint folder {folder}: {cause}") from None
        yield


def _lock(handle: int) -> bool:
    for _ in range(_LOCK_TRIES):
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(_LOCK_PAUSE_S)
            continue
        except OSError:
            pass  # Some network file systems have no locks.
        return True
    return False


def write(folder: Path, stored: Stored) -> None:
    header = json.dumps({"format": FORMAT} | stored.header).encode()
    members: dict[str, Any] = {"header": np.frombuffer(header, np.uint8), **stored.arrays}
    with (folder / _PARTIAL).open("wb") as file:
        np.savez(file, sha256=_checksum(members), **members)
        file.flush()
        os.fsync(file.fileno())
    (folder / _PARTIAL).replace(folder / _FILE)


def read(folder: Path) -> Stored | None:
    """None if there is no checkpoint. A damaged one is set aside, with a warning."""
    path = folder / _FILE
    try:
        file = path.open("rb")
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    try:
        with file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            if header["format"] > FORMAT:
                newer = f"has format {header['format']}, and this cutbench reads up to {FORMAT}"
                raise InputError(f"{path} {newer}; upgrade it, or give another folder")
            members = {name: archive[name] for name in archive.files}
        if not np.array_equal(members.pop("sha256"), _checksum(members)):
            raise ValueError("its checksum is wrong")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Damage shows as any of a dozen kinds.
        names = (folder / f"damaged-{number}.npz" for number in itertools.count(1))
        aside = path.rename(next(name for name in names if not name.exists()))
        outcome = f"it is set aside as {aside.name}, and the solve starts afresh"
        warnings.warn(f"{path} is damaged ({error!s:.80}); {outcome}", InputWarning, stacklevel=2)
        return None
    del members["header"]
    return Stored(header, members)


def _checksum(members: Arrays) -> np.ndarray:
    state = hashlib.sha256()
    for name, array in sorted(members.items()):
        state.update(f"{name} {array.dtype.str} {array.shape}".encode())
        state.update(np.ascontiguousarray(array).ravel().data)
    return np.frombuffer(state.digest(), np.uint8)
