"""The files of a folder, tar or zip archive. An archive's own paths never reach the disk."""

from __future__ import annotations

import io
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO

from instances.compression import DAMAGE
from instances.errors import InputError
from instances.limits import MAX_FILE_BYTES

_MAX_ENTRIES = 100_000

Entry = tuple[str, int, Callable[[], IO[bytes] | None]]
"""A name, a size, and how to open the content; None for a folder, a link or a device."""


def contents(source: Path, wanted: Callable[[str], bool]) -> Iterator[tuple[str, bytes]]:
    """The base name and bytes of each wanted file, at any depth."""
    if not source.exists():
        raise InputError(f"{source}: no such archive or folder")
    total = 0
    try:
        entries = _folder(source, wanted) if source.is_dir() else _archive(source)
        for count, (path, size, open_entry) in enumerate(entries):
            total += size
            if count >= _MAX_ENTRIES or total > MAX_FILE_BYTES:
                limit = f"{_MAX_ENTRIES:,} files or {MAX_FILE_BYTES >> 20} MiB"
                raise InputError(f"{source}: above the limit of {limit}")
            name = path.replace("\\", "/").rpartition("/")[2]
            if wanted(name) and (stream := open_entry()):
                with stream:
                    yield name, stream.read(size)
    except PermissionError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from None
    except (tarfile.TarError, *DAMAGE):
        raise InputError(f"{source}: not a tar or zip archive, or a damaged one") from None


def _folder(source: Path, wanted: Callable[[str], bool]) -> Iterator[Entry]:
    for path in sorted(source.rglob("*")):
        if wanted(path.name) and path.is_file():
            yield path.name, path.stat().st_size, partial(io.FileIO, path)


def _archive(source: Path) -> Iterator[Entry]:
    if zipfile.is_zipfile(source):
        with zipfile.ZipFile(source) as zipped:
            for info in zipped.infolist():
                yield info.filename, info.file_size, partial(zipped.open, info)
        return
    with tarfile.open(source) as tar:
        for member in tar:
            opener = partial(tar.extractfile, member) if member.isfile() else lambda: None
            yield member.name, member.size, opener
        # The checksum comes last, and tarfile would stop short of it.
        tar.fileobj.read(2**20)
