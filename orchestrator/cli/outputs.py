"""Checking, before the work, that a command may write where it is told to."""

from __future__ import annotations

import gzip
import os
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated

from typer import Option

Force = Annotated[
    bool, Option("--force", help="Replace a file even if this command did not write it.")
]

_START_BYTES = 4096


def check_output(
    path: Path, is_own: Callable[[str], bool], force: bool, inputs: Iterable[object] = ()
) -> None:
    """Refuse an input, a path that cannot be written, and without `force` another's file.

    `is_own` tells from the start of a file whether the command wrote it.
    """
    from instances import InputError

    target = path.resolve()
    if any(other and Path(str(other)).resolve() == target for other in inputs):
        raise InputError(f"{path}: would overwrite an input")
    if target.is_dir():
        raise InputError(f"{path}: is a folder, not a file")
    if path.exists() and not path.is_file():
        return
    folder = next(parent for parent in target.parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"{path}: cannot be written, as {folder} is not a writable folder")
    if not force and path.exists() and path.stat().st_size and not is_own(_start(path)):
        raise InputError(f"{path}: exists, and this command did not write it; add --force")


def _start(path: Path) -> str:
    try:
        with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as file:
            return file.read(_START_BYTES).decode(errors="replace")
    except (OSError, EOFError, zlib.error):
        return ""
