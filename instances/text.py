"""The one place where a file's bytes become text, and text becomes a file."""

from __future__ import annotations

import codecs
import gzip
import os
import stat
import uuid
from pathlib import Path

from instances.compression import unpacked
from instances.errors import InputError
from instances.limits import MAX_FILE_BYTES

# UTF-32 goes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: str | os.PathLike[str], *, fallback: str | None = None) -> str:
    """The text of a file, compressed or not, in UTF-8, UTF-16 or UTF-32, with `\\n` line ends.

    Any other encoding is refused, unless the caller can do with a guess and names a `fallback`.
    """
    data = _read_bytes(Path(path))
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if fallback is None or encoding != "utf-8":
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(
                f"{path}, line {line}: not valid {encoding.upper()}; save the file as UTF-8"
            ) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode(fallback, "replace")
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    # A final Ctrl-Z is how DOS programs end a file.
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_instance_text(path: str | os.PathLike[str]) -> str:
    """The text of an instance's file, with ASCII's space and minus sign for typographic ones."""
    # Beyond ASCII an instance holds only titles, comments and names. Latin-1 keeps those apart.
    return read_text(path, fallback="latin-1").replace("\xa0", " ").replace("\u2212", "-")


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8, gzipped if the name ends in .gz. The file appears whole or not at all."""
    target = Path(path)
    data = text.encode()
    if target.suffix.lower() == ".gz":
        data = gzip.compress(data, mtime=0)
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # A pipe or a device must not be replaced.
        else:
            _replace(target.resolve(), data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _read_bytes(path: Path) -> bytes:
    if "\0" in str(path):
        raise InputError(f"{path}: no such file")
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path}: is a folder, not a file")
        with path.open("rb") as file, unpacked(file, str(path)) as stream:
            data = bytearray()
            while chunk := stream.read(2**20):
                data += chunk
                if len(data) > MAX_FILE_BYTES:
                    raise InputError(f"{path}: above the limit of {MAX_FILE_BYTES >> 20} MiB")
            return bytes(data)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of text that is mostly ASCII.
    start = data[:512]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
