"""Compressed files, recognised by their first bytes."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from instances.errors import InputError

DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, RuntimeError, UnicodeError),
)
"""What the standard library raises on damaged or encrypted data."""

_SIGNATURES = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY|\x17rE))|(?P<xz>\xfd7zXZ\0)"
    rb"|(?P<zip>PK\x03\x04|PK\x05\x06)"
)
_STREAMS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_LITTER = re.compile(r"(?:^|/)(?:__MACOSX/|\.[^/]*$|Thumbs\.db$)|/$")
"""Folders, and what macOS and Windows add to an archive."""


@contextmanager
def unpacked(file: io.BufferedReader, path: str) -> Iterator[io.BufferedIOBase]:
    """The content of a plain, gzip, bzip2 or xz file, or of the only file in a zip archive."""
    signature = _SIGNATURES.match(file.peek(8))
    if signature is None:
        yield file
        return
    kind = str(signature.lastgroup)
    try:
        with _only_member(file, path) if kind == "zip" else _STREAMS[kind](file) as stream:
            yield stream
    except DAMAGE:
        fault = "damaged, encrypted or cut short" if kind == "zip" else "damaged or cut short"
        raise InputError(f"{path}: the {kind} data is {fault}") from None


def _only_member(file: io.BufferedReader, path: str) -> Any:
    archive = zipfile.ZipFile(file)
    names = [name for name in archive.namelist() if not _LITTER.search(name)]
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError(f"{path}: a spreadsheet or document, not a text file; save it as CSV")
    if len(names) != 1:
        raise InputError(f"{path}: the zip archive holds {len(names)} files, not one; unpack it")
    return archive.open(names[0])
