"""The one place where a file's bytes become text, and text becomes a file."""

from __future__ import annotations

import codecs
import gzip
import os
import stat
import uuid
import zlib
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from instances.compression import unpacked
from instances.errors import InputError
from instances.limits import MAX_FILE_BYTES, MAX_REPETITIVE_BYTES

# UTF-32 goes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CHUNK, _SAMPLE = 2**20, 2**14
PIECE = 2**17
"""So many characters are parsed at a time."""


def read_text(path: str | os.PathLike[str], *, fallback: str | None = None) -> str:
    """The text of a file, compressed or not, in UTF-8, UTF-16 or UTF-32, with `\\n` line ends.

    Any other encoding is refused, unless the caller can do with a guess and names a `fallback`.
    """
    text = _read_as_latin1(Path(path))
    if not text.isascii() or "\0" in text:
        data, text = text.encode("latin-1"), ""
        text, data = _decoded(path, data, fallback), b""  # Never more than two copies at once.
    # A final Ctrl-Z is how DOS programs end a file.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    text = text.replace("\r\n", "\n")
    return text.replace("\r", "\n")


def pieces(text: str, start: int = 0) -> Iterator[str]:
    """The text in short runs of whole lines, so that working on it needs no second copy."""
    while start < len(text):
        end = text.find("\n", start + PIECE) + 1 or len(text)
        yield text[start:end]
        start = end


def lines_of(text: str) -> Iterator[str]:
    """Without their ends."""
    return chain.from_iterable(piece.removesuffix("\n").split("\n") for piece in pieces(text))


def _decoded(path: str | os.PathLike[str], data: bytes, fallback: str | None) -> str:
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
    return text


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


def _read_as_latin1(path: Path) -> str:
    """A character for each byte. A file in ASCII is then read, and is in memory only once."""
    if "\0" in str(path):
        raise InputError(f"{path}: no such file")
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path}: is a folder, not a file")
        with path.open("rb") as file, unpacked(file, str(path)) as stream:
            text, repetitive = "", 0
            for chunk in iter(lambda: stream.read(_CHUNK), b""):
                text += chunk.decode("latin-1")
                if len(text) > MAX_FILE_BYTES:
                    raise InputError(f"{path}: above the limit of {MAX_FILE_BYTES >> 20} MiB")
                repetitive += len(chunk) * _is_repetitive(chunk)
                if repetitive > MAX_REPETITIVE_BYTES:
                    size = MAX_REPETITIVE_BYTES >> 20
                    raise InputError(f"{path}: over {size} MiB of it only repeat a few characters")
            return text
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _is_repetitive(chunk: bytes) -> bool:
    """Whether it packs 80-fold, as no model does, with all its different names."""
    return all(len(zlib.compress(part, 1)) * 80 < len(part) for part in (chunk[:_SAMPLE], chunk))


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
