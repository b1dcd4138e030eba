"""The two ways in which storage fails. Both carry a one-line message for the user."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

__all__ = ["InputError", "StoreError"]


def printable(text: str) -> str:
    """The text on one line, with what a terminal would obey or hide spelt out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


class InputError(ValueError):
    """The user named a folder, table or option that cannot be used."""

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


class StoreError(RuntimeError):
    """A folder could not be written or read: a full disk, a damaged file."""


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn the operating system's complaint about a write into a StoreError."""
    try:
        yield
    except OSError as error:
        raise StoreError(f"{path}: cannot write: {error.strerror or error}") from error
