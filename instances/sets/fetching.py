"""Putting a published set into the cache, whole and checked or not at all."""

from __future__ import annotations

import re
import tempfile
import urllib.request
import warnings
from collections.abc import Callable
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path

from instances.digest import digest
from instances.errors import InputError, InputWarning, printable
from instances.files import PathLike, read, stem
from instances.limits import MAX_FILE_BYTES
from instances.sets import archives
from instances.sets.catalog import SETS, members, set_folder, set_paths

TIMEOUT_S = 30
"""The longest silence from a server."""

OnProgress = Callable[[int, int | None], None]


class DownloadError(OSError):
    """The server could not be reached, or did not send the archive."""


def fetch(
    name: str,
    source: PathLike | None = None,
    *,
    accept_different: bool = False,
    on_progress: OnProgress | None = None,
) -> list[Path]:
    """Cache a set from its publisher, or from a local archive or folder, and give its files.

    `on_progress` gets the bytes downloaded so far, and their total if the server states it.
    """
    folder = set_folder(name)
    if source is None:
        with suppress(InputError):
            cached = {stem(path): digest(read(path)) for path in set_paths(name)}
            _check(name, str(folder), cached, accept_different)
            return set_paths(name)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{name}-", dir=folder.parent) as temporary:
        work = Path(temporary)
        if source is None:
            origin, digests = SETS[name].url, _download_and_unpack(name, work, on_progress)
        else:
            origin, digests = str(source), _unpack(name, Path(source), work / "new")
        _check(name, origin, digests, accept_different)
        if folder.exists():
            folder.rename(work / "old")
        (work / "new").rename(folder)
    return set_paths(name)


def _download_and_unpack(name: str, work: Path, on_progress: OnProgress | None) -> dict[str, str]:
    url, archive = SETS[name].url, work / "archive"
    try:
        _download(url, archive, on_progress)
        return _unpack(name, archive, work / "new")
    except (OSError, HTTPException, InputError) as error:
        cause = str(getattr(error, "reason", error)).removeprefix(f"{archive}: ")
        raise DownloadError(
            printable(
                f"cannot download {url}: {cause}; get the archive another way, then run: "
                f"cutbench fetch {name} --from ARCHIVE_OR_FOLDER"
            )
        ) from None


def _download(url: str, target: Path, on_progress: OnProgress | None) -> None:
    request = urllib.request.Request(url, headers={"User-Agent": "cutbench"})
    with urllib.request.urlopen(request, timeout=TIMEOUT_S) as response, target.open("wb") as file:
        total = response.length
        while chunk := response.read1(2**16):
            file.write(chunk)
            if max(file.tell(), total or 0) > MAX_FILE_BYTES:
                raise DownloadError(f"above the limit of {MAX_FILE_BYTES >> 20} MiB")
            if on_progress:
                on_progress(file.tell(), total)
        if total is not None and file.tell() < total:
            raise DownloadError(f"it ended after {file.tell():,} of {total:,} bytes")


def _unpack(name: str, source: Path, target: Path) -> dict[str, str]:
    """Copy the set's DOW files into one folder, and give their digests by instance name."""
    listed = members(name)

    def wanted(file: str) -> bool:
        if listed:
            return re.sub(r"(\.dow)?(\.gz)?$", "", file.lower()) in listed
        return re.fullmatch(r"\w[\w.+ -]{0,200}\.dow(\.gz)?", file.lower()) is not None

    target.mkdir()
    digests: dict[str, str] = {}
    for file, data in archives.contents(source, wanted):
        instance = stem(file.lower())
        copy = target / f"{instance}.dow"
        copy.write_bytes(data)
        try:
            found = digest(read(copy, format="dow"))
        except InputError as error:
            cause = str(error).removeprefix(printable(str(copy)))
            raise InputError(f"{source}: {file}{cause}") from None
        if digests.setdefault(instance, found) != found:
            raise InputError(f"{source}: holds two different files for {instance}")
    if not digests:
        raise InputError(f"{source}: holds no .dow file of {name}")
    return digests


def _check(name: str, origin: str, digests: dict[str, str], accept_different: bool) -> None:
    listed = members(name)
    for other in SETS.keys() - {name}:
        if {member.digest for member in members(other).values()} & set(digests.values()):
            raise InputError(f"{origin}: holds files of {other}, which are not part of {name}")
    needed = {instance: member.digest for instance, member in listed.items() if member.feasible}
    if missing := [instance for instance in needed if instance not in digests]:
        raise InputError(f"{origin}: lacks {_some(missing)} of {name}")
    if different := [instance for instance in needed if digests[instance] != needed[instance]]:
        finding = f"{origin}: the numbers in {_some(different)} differ from those of {name}"
        if not accept_different:
            raise InputError(f"{finding}; --accept-different keeps such a file")
        message = f"{finding}, so the known values do not apply there"
        warnings.warn(printable(message), InputWarning, stacklevel=3)


def _some(instances: list[str]) -> str:
    shown = ", ".join(f"{instance}.dow" for instance in instances[:10])
    return shown + (f" and {len(instances) - 10} more" if len(instances) > 10 else "")
