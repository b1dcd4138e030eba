"""The ways in which storage fails. Each carries a one-line message for the user."""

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
    """A folder could not be written or read: a full disk, a missing permission."""


class DamageError(StoreError):
    """A file's content is not what was written."""

    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(path, cause)
        self.path, self._cause = path, " ".join(str(cause).split()).rstrip(".")[:120]

    def __str__(self) -> str:
        return f"{self.path} is damaged ({self._cause})"


class DamageWarning(UserWarning):
    """A campaign folder is used without one of its files, which is damaged."""


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn the operating system's complaint about a write into a StoreError."""
    try:
        yield
    except OSError as error:
        raise StoreError(f"{path}: cannot write: {error.strerror or error}") from error
